import { setTimeout as sleep } from 'node:timers/promises';
import { GoldwireError } from '../../base/errors.js';
import type { Role } from '../../golden/config/roles.js';
import type { Project } from '../../golden/project.js';
import type { Execution } from '../../match/execution.js';
import type { PreparedFile } from '../../match/prepare.js';
import { failedRun, type SecondRun } from '../../record/second-run.js';
import type { SentFile } from '../file/conclude.js';
import { executeFile } from '../file/execute.js';
import { type Instance, openInstance } from '../file/instance.js';
import type { Repeat } from '../file/steps.js';
import { pausesForRepeats } from '../file/ticks.js';
import { loadCandidate } from './selection.js';

/** Runs one file. `current` is that file as an earlier update has left it. */
export type Execute = (repeat?: Repeat, current?: PreparedFile) => Promise<Pick<SentFile, 'execution' | 'transport'>>;

/** A file that the first instance has run. */
export interface Played extends Pick<Repeat, 'effects'> {
  path: string;
  role: Role | undefined;
  project: Project;
  /** For each step, when its response arrived, and its status. */
  answers: ({ time: number; status: number } | undefined)[];
  /** Given if the file is isolated: runs it on a new instance of its own. */
  own?: Execute;
}

/** So that what counts in seconds differs between the runs. */
const gap = 1000;

/** A 409 in the second run only shows state that is left over, which has a warning of its own. */
function serverErrorInOneRun(answers: Played['answers'], { runs }: Execution): string | undefined {
  for (const [index, { exchange }] of runs.entries()) {
    const [first, second] = [answers[index]?.status, exchange?.response.status];
    if (first && second && first !== second && Math.max(first, second) >= 500)
      return (
        `step ${index + 1} of the setup got a ${first} in the first run and a ${second} in the second, so nothing is recorded. ` +
        'If the app listens before it is ready, set readyPath'
      );
  }
  return undefined;
}

/** Runs the files of a session again on a fresh instance, in their order, as far as a recording needs it. */
export class SecondInstance {
  /** Set if the setup got another answer here than on the first instance. Then neither run can be trusted. */
  flakySetup: string | undefined;
  readonly #project: Project;
  readonly #played: Played[];
  readonly #state = { isLeftOver: false };
  #instance: Promise<Instance> | undefined;
  #queue: Promise<unknown> = Promise.resolve();

  /** It takes the files out of `played` as it runs them. */
  constructor(project: Project, played: Played[]) {
    this.#project = project;
    this.#played = played;
  }

  /** Catches up to this file, and gives its second run. */
  run(wanted: Played, sent?: SentFile): Promise<SecondRun> {
    const turn = this.#queue.then(async (): Promise<SecondRun> => {
      try {
        while (this.#played.length > 0 && this.#played[0] !== wanted) await this.#play(this.#played.shift() as Played);
        this.#played.shift();
        return { isFresh: true, state: this.#state, execution: (await this.#play(wanted, sent)) as Execution };
      } catch (error) {
        if (!(error instanceof GoldwireError)) throw error;
        return failedRun(`The second instance of the app did not run: ${error.message}`);
      }
    });
    this.#queue = turn.catch(() => {});
    return turn;
  }

  /** Of the files that it has not run yet, those that `isDue` takes run first. */
  async close(isDue: (played: Played) => boolean): Promise<void> {
    this.#played.splice(0, Number.POSITIVE_INFINITY, ...this.#played.filter(isDue));
    const last = this.#played.at(-1);
    if (last) await this.run(last);
    await (await this.#instance?.catch(() => undefined))?.close();
  }

  /** A file that had nothing to record was not kept, and is read again. */
  async #play({ path, role, project, answers, effects, own }: Played, sent?: SentFile): Promise<Execution | undefined> {
    const selected = sent ?? (own ? undefined : loadCandidate({ path }, project));
    if (!selected || !('prepared' in selected)) return undefined;
    const pauses = sent && pausesForRepeats(sent.execution.runs);
    const pace = async (index: number): Promise<void> => {
      const wait = Math.max(pauses?.[index] ?? 0, Math.min(gap, (answers[index]?.time ?? 0) + gap - Date.now()));
      if (wait > 0) await sleep(wait + 1);
    };
    if (own) return (await own({ effects, pace }, selected.prepared)).execution;
    this.#instance ??= openInstance(this.#project, 'fresh');
    const execution = await executeFile(selected.prepared, project, await this.#instance, { effects, pace });
    if (role === 'setup') this.flakySetup = serverErrorInOneRun(answers, execution);
    return execution;
  }
}
