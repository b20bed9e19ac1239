import { fitsTwice } from '../../golden/body/memory.js';
import type { BodyType } from '../../golden/body/type.js';
import { roleOf } from '../../golden/config/roles.js';
import type { Project } from '../../golden/project.js';
import { expectGoldenFile } from '../../golden/read/golden-file.js';
import type { Execution, StepRun } from '../../match/execution.js';
import { recheck } from '../../match/execution.js';
import type { PreparedFile } from '../../match/prepare.js';
import { prepareFile } from '../../match/prepare.js';
import type { SecondRun } from '../../record/evidence.js';
import type { FileOptions, FileRun, SentFile } from '../file/conclude.js';
import { concludeFile, unrunnable } from '../file/conclude.js';
import type { Connection, FileExecution } from '../file/execute.js';
import { executeFile } from '../file/execute.js';
import type { Peers } from './peers.js';
import type { Played, SecondInstance } from './second-instance.js';

/** A file that has run once, and has something to record for which a second instance is needed. */
export interface WaitingFile {
  execution: FileExecution;
  /** It will pass once it is written. */
  isSound: boolean;
  finish(): Promise<FileRun>;
}

export type StartedFile = FileRun | WaitingFile;

export function finished(file: StartedFile): FileRun | Promise<FileRun> {
  return 'finish' in file ? file.finish() : file;
}

/** Runs the files of one session, and runs them again on a second instance where an update has something to record. */
export class FileRunner {
  readonly #project: Project;
  readonly #closeFirst: (() => Promise<void>) | undefined;
  readonly #peers: Peers | undefined;
  /** The files that the second instance has yet to run. */
  readonly #played: Played[] = [];
  /** What has been written so far, in order. */
  readonly #written: [path: string, bytes: Buffer][] = [];
  #second: Promise<SecondInstance> | undefined;
  #count = 0;

  /** With `closeFirst`, the first instance is closed before the second starts. Without, they run side by side. */
  constructor(project: Project, closeFirst: (() => Promise<void>) | undefined, peers?: Peers) {
    this.#peers = peers;
    this.#project = project;
    this.#closeFirst = closeFirst;
  }

  async start(
    prepared: PreparedFile,
    project: Project,
    connection: Connection,
    options: FileOptions,
  ): Promise<StartedFile> {
    const { path } = prepared.file.source;
    if (this.#peers) await this.#peers.begin(path);
    const [started, writes] = [performance.now(), this.#written.length];
    let execution: FileExecution;
    try {
      execution = await executeFile(prepared, project, connection);
    } catch (error) {
      return unrunnable(path, error, project);
    }
    const sent = {
      prepared,
      project,
      execution,
      transport: connection.transport,
      duration: performance.now() - started,
    };
    const { update, stabilize, overrides } = project.settings;
    if (update === 'none' && this.#closeFirst && !roleOf(path, project.settings)) return concludeFile(sent, options);

    const calls = execution.runs.map((run) => run.calls);
    const played: Played = { path, project, times: execution.runs.map(({ exchange }) => exchange?.time), calls };
    const canRestart = this.#canRestart();
    if (canRestart) this.#played.push(played);
    // A variable that a test passes may be an id which only the first instance knows.
    const isPortable = this.#count++ === 0 || this.#closeFirst !== undefined || overrides.vars.length === 0;
    const choices = stabilize === false ? [] : await choicesOf(sent);
    if (!choices.some(([run, choice]) => choice === true && (stabilize || run.prepared.rules.autoMatchers)))
      return this.#conclude(sent, options);
    if (((canRestart && isPortable) || stabilize) && !fitsTwice(parsedBodies(execution)))
      return this.#conclude(
        sent,
        options,
        noSecondRun('The heap is too small to compare two runs of so large a body.'),
      );
    if (canRestart && isPortable) {
      const isSound =
        !execution.error && execution.runs.every((run) => !run.error) && choices.every(([, choice]) => choice === true);
      let run: Promise<FileRun> | undefined;
      const finish = (): Promise<FileRun> => {
        run ??= this.#finish(afterWrites(sent, this.#written.slice(writes)), played, options);
        return run;
      };
      return { execution, isSound, finish };
    }
    // A second run of the setup on this instance would sign up twice.
    if (!stabilize || roleOf(path, project.settings)) return this.#conclude(sent, options);
    const again = await executeFile(prepared, project, { ...connection, firstCalls: calls });
    return this.#conclude(sent, options, { execution: again, isFresh: false, state: { isLeftOver: false } });
  }

  async close(): Promise<void> {
    const second = await this.#second;
    // A later file may clean up after the others. Beside the first instance, only the teardown is worth the time.
    await second?.close(
      ({ path, project }) => this.#closeFirst !== undefined || roleOf(path, project.settings) === 'teardown',
    );
  }

  #canRestart(): boolean {
    const { target, hasHooksInCode } = this.#project.settings;
    if (target && 'start' in target) return this.#closeFirst !== undefined || target.start.url === undefined;
    // A hook that code passed would reset the modules of this process, not those of the second.
    return target !== undefined && 'app' in target && !hasHooksInCode;
  }

  async #finish(sent: SentFile, played: Played, options: FileOptions): Promise<FileRun> {
    this.#second ??= import('./second-instance.js').then(async ({ SecondInstance }) => {
      await this.#closeFirst?.();
      return new SecondInstance(this.#project, this.#played);
    });
    const instance = await this.#second;
    await this.#peers?.begin(played.path);
    const second = await instance.run(played, sent);
    const run = await this.#conclude(sent, options, second);
    for (const { path, after } of run.changes ?? []) this.#written.push([path, after]);
    return run;
  }

  #conclude(sent: SentFile, options: FileOptions, second?: SecondRun): Promise<FileRun> {
    const { project, prepared, execution } = sent;
    if (!this.#peers || !hasUpdate(execution, project)) return concludeFile(sent, options, second);
    return this.#peers.inTurn((written) => {
      const current = afterWrites(sent, written);
      if (current === sent) return concludeFile(sent, options, second);
      // The setup is recorded once. If that does not do for this instance, writing it again would fail the other.
      if (roleOf(prepared.file.source.path, project.settings))
        return concludeFile({ ...current, project: project.with({ ...project.settings, update: 'none' }) }, options);
      const again = second && { ...second, execution: rechecked(second.execution, current.prepared, project) };
      return concludeFile(current, options, again);
    });
  }
}

function parsedBodies({ runs }: Execution): [BodyType, Buffer][] {
  return runs.flatMap(({ exchange }) =>
    exchange?.comparison.body ? [[exchange.comparison.body.type, exchange.response.body]] : [],
  );
}

function noSecondRun(failure: string): SecondRun {
  return { execution: { runs: [], given: [], vars: new Map() }, failure, isFresh: false, state: { isLeftOver: false } };
}

function hasUpdate({ runs }: Execution, { settings }: Project): boolean {
  return settings.update !== 'none' && runs.some(({ exchange }) => exchange && exchange.state !== 'passed');
}

async function choicesOf({ execution, project }: SentFile): Promise<[StepRun, true | string | undefined][]> {
  if (!hasUpdate(execution, project)) return [];
  const { chooseSteps } = await import('../../record/update.js');
  return [...chooseSteps(execution.runs, project)];
}

/** An earlier file may have recorded a step of this one, or of a file that this one includes. */
function afterWrites(sent: SentFile, written: Iterable<[string, Buffer]>): SentFile {
  const { prepared, project, execution } = sent;
  const changed = [...written].filter(
    ([path]) => path === prepared.file.source.path || prepared.files.references.has(path),
  );
  if (changed.length === 0) return sent;
  const files = prepared.files.after(changed);
  const current = prepareFile(expectGoldenFile(files.source(prepared.file.source.path), files.limits), files, project);
  return { ...sent, prepared: current, execution: rechecked(execution, current, project) };
}

function rechecked<T extends Execution>(execution: T, { steps }: PreparedFile, project: Project): T {
  return { ...execution, runs: recheck(execution.runs, steps, project) };
}
