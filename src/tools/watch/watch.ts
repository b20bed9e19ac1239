import { constants } from 'node:os';
import { displayName } from '../../base/files/source.js';
import { plural } from '../../base/text.js';
import { escapeControlChars, painter, wantsColour } from '../../run/report/terminal.js';
import { type Change, Inputs } from './inputs.js';
import type { News, Order } from './messages.js';
import { startRun } from './process.js';

export interface WatchOptions {
  config: string | undefined;
  /** Every change runs all files. */
  isAlwaysWhole: boolean;
}

type WatchAction = 'all' | 'failing' | 'update';

const actions: Record<string, WatchAction> = { a: 'all', '\r': 'all', f: 'failing', u: 'update' };
const pollInterval = 150;
const paint = painter(wantsColour(process.stderr));

/** Runs the command again whenever what it depends on changes. Resolves to an exit code when the user quits. */
export function watch(options: WatchOptions): Promise<number> {
  return new WatchLoop(options).loop();
}

class WatchLoop {
  readonly #inputs: Inputs;
  readonly #isAlwaysWhole: boolean;
  readonly #failing = new Set<string>();
  /** The last run did not get to its end, or failed outside of any file. */
  #isBroken = false;
  /** As of the last run of all files. */
  #isUnderMinimum = false;
  #action: WatchAction | undefined;
  #exitCode: number | undefined;
  #wake = (): void => {};

  constructor({ config, isAlwaysWhole }: WatchOptions) {
    this.#inputs = new Inputs(config);
    this.#isAlwaysWhole = isAlwaysWhole;
  }

  async loop(): Promise<number> {
    this.#listen();
    let order: Order | undefined = {};
    while (order) order = (await this.#run(order)) ?? (await this.#nextOrder());
    return this.#exitCode as number;
  }

  #listen(): void {
    const quit = (exitCode: number): void => {
      this.#exitCode ??= exitCode;
      this.#wake();
    };
    for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const)
      process.on(signal, () => quit(128 + constants.signals[signal]));
    if (process.stdin.isTTY) process.stdin.setRawMode(true);
    process.stdin.setEncoding('utf8').on('data', (key: string) => {
      // Several characters at once are a paste or an escape sequence, in which a `u` is no wish to update.
      const pressed = key.length > 1 ? key.trim() : key.replace('\n', '\r');
      if (pressed === '\x03') quit(128 + constants.signals.SIGINT);
      else if (pressed === 'q' || pressed === '\x04')
        quit(this.#isBroken ? 2 : Number(this.#failing.size > 0 || this.#isUnderMinimum));
      else if (Object.hasOwn(actions, pressed)) this.#action = actions[pressed];
      this.#wake();
    });
  }

  /** Carries out an order. If that is interrupted, it resolves to the order that takes its place. */
  async #run(given: Order): Promise<Order | undefined> {
    const needsAll = this.#isAlwaysWhole || this.#isBroken;
    // An update never takes more than the failures that were shown, so the run of all files comes after it.
    const order = needsAll && !given.isUpdate ? {} : given;
    let end: Extract<News, { kind: 'end' }> | undefined;
    for (const path of order.only ?? [...this.#failing]) this.#failing.delete(path);
    this.#isBroken = true;
    this.#inputs.beginRun();
    const { ended, stop } = startRun(order, (news) => {
      this.#inputs.learn(news);
      if (news.kind === 'end') end = news;
      else if (news.kind === 'file' && news.isFailing) this.#failing.add(news.path);
    });
    let outcome: number | string | undefined;
    const ending = ended.then((value) => {
      outcome = value;
      this.#wake();
    });
    let changed: string[] = [];
    while (outcome === undefined && changed.length === 0 && this.#exitCode === undefined && this.#action !== 'all') {
      await this.#pause(pollInterval);
      changed = this.#inputs.changedSources();
    }
    if (outcome === undefined) stop();
    await ending;

    // Any other key was pressed before the results were there to be read.
    const isRestart = this.#action === 'all' || changed.length > 0 || (needsAll && order.isUpdate);
    this.#action = undefined;
    if (this.#exitCode !== undefined) return undefined;
    if (isRestart) return this.#announce(changed.length > 0 ? describeChange(changed) : 'Running all files', {});
    this.#isBroken = end?.hasError ?? true;
    if (!order.only) this.#isUnderMinimum = end?.isUnderMinimum ?? false;
    this.#inputs.endRun(this.#isBroken);
    if (!end && outcome !== 2) console.error(paint.red(`\nThe run ended early (${outcome}).`));
    console.error(`\n${this.#status()}`);
    return undefined;
  }

  /** Waits for a change or a key. It resolves to nothing when the user quits. */
  async #nextOrder(): Promise<Order | undefined> {
    while (this.#exitCode === undefined) {
      const started = performance.now();
      const change = this.#inputs.change();
      const action = this.#action;
      this.#action = undefined;
      // A change goes first, so that `u` never records results that were not shown.
      if (change) {
        const { files, only } = await this.#settled(change);
        if (this.#exitCode === undefined) return this.#announce(describeChange(files), { only });
      } else if (action === 'all') return this.#announce('Running all files', {});
      else if (action && this.#failing.size === 0) console.error('No file is failing.');
      else if (action) {
        const [only, isUpdate] = [[...this.#failing], action === 'update'];
        return this.#announce(`${isUpdate ? 'Updating' : 'Running'} ${plural(only.length, 'file')}`, {
          only,
          isUpdate,
        });
      }
      // In a large project, looking takes a twentieth of the time at most.
      await this.#pause(Math.max(pollInterval, (performance.now() - started) * 20));
    }
    return undefined;
  }

  /** Takes in what is saved along with a change, as by a formatter or a checkout. */
  async #settled(first: Change): Promise<Change> {
    await this.#pause(50);
    const more = this.#inputs.change() ?? { files: [], only: [] };
    return {
      files: [...new Set([...first.files, ...more.files])],
      only: first.only && more.only && [...new Set([...first.only, ...more.only])],
    };
  }

  #pause(milliseconds: number): Promise<void> {
    return new Promise((done) => {
      const timer = setTimeout(done, milliseconds);
      this.#wake = () => {
        clearTimeout(timer);
        done();
      };
    });
  }

  #announce(reason: string, order: Order): Order {
    console.error(`\n${paint.cyan(`── ${reason}`)}\n`);
    return order;
  }

  #status(): string {
    const count = this.#failing.size;
    const problems = [
      this.#isBroken && 'The run did not finish.',
      count > 0 && `${plural(count, 'file')} failing.`,
      this.#isUnderMinimum && 'Coverage is under the minimum.',
    ].filter(Boolean);
    const state = problems.length > 0 ? paint.red(problems.join(' ')) : paint.green('No file is failing.');
    const keys = [...(count > 0 ? ['u updates', 'f reruns failures'] : []), 'a reruns all', 'q quits'];
    return `${state} Watching for changes: ${paint.dim(keys.join(', '))}`;
  }
}

function describeChange([first, ...others]: string[]): string {
  return `${escapeControlChars(displayName(first))}${others.length > 0 ? ` and ${others.length} more` : ''} changed`;
}
