import { displayName } from '../../base/files/source.js';
import { roleOf } from '../../golden/config/roles.js';
import type { Project } from '../../golden/project.js';
import { namesUsed } from '../../golden/template/scope.js';
import type { FileRun } from '../file/conclude.js';
import { coverageMeter } from '../suite/coverage.js';
import type { Peers } from '../suite/peers.js';
import { type Filter, type Selected, Selection } from '../suite/selection.js';
import type { Session } from '../suite/session.js';
import { SharedFiles } from '../suite/shared-files.js';
import { playFiles } from '../suite/suite.js';
import { Channel, type Stoppable } from '../target/process/channel.js';
import type { Coordinator, WorkerOrder, WrittenFile } from './messages.js';

/** The side of `--workers` that lives in a worker's process. */
export class WorkerShare implements Peers {
  readonly command = new Channel<Coordinator>(process, {
    stop: () => {
      this.#isStopped = true;
    },
  } satisfies Stoppable);
  /** For each file that the filters let through, the files that it names. */
  readonly references = new Map<string, ReadonlySet<string>>();
  readonly sharedFiles = new SharedFiles();
  readonly #written = new Map<string, Buffer>();
  #isStopped = false;

  begin(path: string): Promise<void> {
    return this.command.tell('begin', path);
  }

  async inTurn(conclude: (written: ReadonlyMap<string, Buffer>) => Promise<FileRun>): Promise<FileRun> {
    for (const entry of await this.command.call('takeTurn')) this.#written.set(...entry);
    let run: FileRun | undefined;
    try {
      run = await conclude(this.#written);
      return run;
    } finally {
      const writes = (run?.changes ?? []).map(({ path, after }): WrittenFile => [path, after]);
      for (const entry of writes) this.#written.set(...entry);
      await this.command.tell('endTurn', writes);
    }
  }

  async run(order: WorkerOrder, session: Session, options: { filter: Filter; bail?: boolean }): Promise<void> {
    const { project } = session;
    const { command } = this;
    const address = exclusiveAddress(project);
    if (address !== undefined) await command.call('claim', address);
    if (this.#isStopped || order.candidates.length === 0) return;
    const coverage = await coverageMeter(project, session, order.isWhole);
    if (coverage) await command.tell('measure', coverage.blank);

    await playFiles(this.#select(order, project, options.filter), session, project, {
      detail: order.detail,
      bail: options.bail,
      isStopped: () => this.#isStopped,
      async onFile(file, _, path) {
        const covered = coverage?.coveredBy(file.execution) ?? [];
        if ('finish' in file) await command.tell('defer', path, covered, file.isSound);
        else await command.tell('result', path, covered, file.result);
        if (roleOf(path, project.settings) === 'setup') await command.call('awaitSetups');
      },
    });
    if (project.settings.update === 'none') return;
    for (const [writer, paths] of await command.call('awaitWrites')) this.sharedFiles.checkWritten(writer, paths);
  }

  /** The command is told of each file that is passed over, so that it knows of all. */
  *#select({ candidates }: WorkerOrder, project: Project, filter: Filter): Iterable<Selected> {
    const selection = new Selection([], project, { ...filter, shard: undefined }, { candidates, leftOut: [] });
    let next = 0;
    const skipUntil = (path?: string): void => {
      for (; next < candidates.length && candidates[next].path !== path; next++) {
        const skipped = candidates[next].path;
        void this.command.tell('skip', skipped, selection.leftOut.includes(displayName(skipped)));
      }
      next++;
    };
    for (const selected of selection.files()) {
      skipUntil(selected.path);
      this.references.set(selected.path, selected.files.references);
      yield selected;
    }
    skipUntil();
  }
}

/** The server's address, if the config gives one that two workers must not share. */
function exclusiveAddress({ settings, environment }: Project): string | undefined {
  const { target, socketPath, setup, teardown, hooks } = settings;
  if (!target || 'app' in target) return undefined;
  let url: unknown;
  if ('start' in target) {
    if (!target.start.url || (!socketPath && namesUsed(target.start.url).includes('port'))) return undefined;
    url = environment.render(target.start.url, 0);
  } else if (setup || teardown || Object.keys(hooks).length > 0)
    url = 'url' in target ? environment.render(target.url) : target.value;
  return typeof url === 'string' || url instanceof URL ? (socketPath ?? String(url)) : undefined;
}
