import { GoldenRequestError } from '../../base/errors.js';
import { isolatedEnv } from '../../golden/config/isolate.js';
import type { Project } from '../../golden/project.js';
import type { Execution } from '../../match/execution.js';
import type { PreparedFile } from '../../match/prepare.js';
import { failedRun, type SecondRun } from '../../record/second-run.js';
import { concludeFile, type FileOptions, type FileRun, type SentFile, unrunnable } from '../file/conclude.js';
import { executeFile } from '../file/execute.js';
import type { Instance } from '../file/instance.js';
import type { Repeat } from '../file/steps.js';
import type { Peers } from './peers.js';
import type { Execute, Played, SecondInstance } from './second-instance.js';
import { isSound, type SecondRunPlace, secondRunPlace } from './second-run.js';
import { afterWrites, rechecked, type SharedFiles } from './shared-files.js';

/** A file that has run once, and has something to record for which a second instance is needed. */
export interface WaitingFile {
  execution: Execution;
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
  readonly #shared: SharedFiles | undefined;
  /** The files that the second instance has yet to run. */
  readonly #played: Played[] = [];
  /** What has been written so far, in order. */
  readonly #written: [path: string, bytes: Buffer][] = [];
  #second: Promise<SecondInstance> | undefined;
  #setupEffects: Repeat['effects'] = [];
  #count = 0;

  /** With `closeFirst`, the first instance is closed before the second starts. Without, they run side by side. */
  constructor(project: Project, closeFirst: (() => Promise<void>) | undefined, peers?: Peers, shared?: SharedFiles) {
    this.#shared = shared;
    this.#peers = peers;
    this.#project = project;
    this.#closeFirst = closeFirst;
  }

  async start(
    prepared: PreparedFile,
    project: Project,
    connect: () => Promise<Instance>,
    options: FileOptions,
  ): Promise<StartedFile> {
    const { path } = prepared.file.source;
    const own = await this.#ownInstance(prepared, project);
    const execute = own ?? (await onInstance(await connect(), prepared, project));
    if (this.#peers) await this.#peers.begin(path);
    const [started, writes] = [performance.now(), this.#written.length];
    let sent: SentFile;
    try {
      const { execution, transport } = await execute();
      sent = { prepared, project, execution, transport, duration: performance.now() - started };
    } catch (error) {
      return unrunnable(path, error, project);
    }
    const { execution } = sent;
    if (prepared.role === 'setup') this.#setupEffects = effectsOf(execution);
    const played = this.#note(sent, own);
    // A variable that a test passes may be an id which only the first instance knows.
    const isPortable =
      this.#count++ === 0 || this.#closeFirst !== undefined || project.settings.overrides.vars.length === 0;
    const place = secondRunPlace(sent, played !== undefined && isPortable);
    if (place !== 'fresh instance') return this.#conclude(sent, options, await runAgain(sent, execute, place));
    let run: Promise<FileRun> | undefined;
    const finish = (): Promise<FileRun> => {
      run ??= this.#finish(afterWrites(sent, this.#written.slice(writes)), played as Played, options);
      return run;
    };
    return { execution, isSound: isSound(sent), finish };
  }

  async close(): Promise<void> {
    const second = await this.#second;
    // A later file may clean up after the others. Beside the first instance, only the teardown is worth the time.
    await second?.close(({ role }) => this.#closeFirst !== undefined || role === 'teardown');
  }

  async #ownInstance(prepared: PreparedFile, project: Project): Promise<Execute | undefined> {
    const env = prepared.role ? undefined : isolatedEnv(prepared.file.source.path, project.settings.isolate);
    if (!env) return undefined;
    const { executeIsolated } = await import('./isolated.js');
    const start = { base: this.#project, env, setupEffects: this.#setupEffects };
    return (repeat, current = prepared) => executeIsolated(current, project, start, repeat);
  }

  /** Keeps a file for the second instance, if there may ever be one. */
  #note({ prepared: { file, role }, project, execution }: SentFile, own: Execute | undefined): Played | undefined {
    if (!this.#canRestart() || (project.settings.update === 'none' && this.#closeFirst && !role)) return undefined;
    const answers = execution.runs.map(
      ({ exchange }) => exchange && { time: exchange.time, status: exchange.response.status },
    );
    this.#played.push({ path: file.source.path, role, project, answers, effects: effectsOf(execution), own });
    return this.#played.at(-1);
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
    if (instance.flakySetup) return refuse(sent, options, instance.flakySetup);
    const run = await this.#conclude(sent, options, second);
    for (const { path, after } of run.changes ?? []) this.#written.push([path, after]);
    return run;
  }

  #conclude(sent: SentFile, options: FileOptions, second?: SecondRun): Promise<FileRun> {
    const { project, prepared, execution } = sent;
    const hasUpdate =
      project.settings.update !== 'none' &&
      execution.runs.some(({ exchange }) => exchange && exchange.state !== 'passed');
    if (!this.#peers || !hasUpdate) return this.#write(sent, options, second);
    return this.#peers.inTurn((written) => {
      const current = afterWrites(sent, written);
      if (current === sent) return this.#write(sent, options, second);
      // The setup is recorded once. If that does not do for this instance, writing it again would fail the other.
      if (prepared.role)
        return this.#write({ ...current, project: project.with({ ...project.settings, update: 'none' }) }, options);
      const again = second && { ...second, execution: rechecked(second.execution, current.prepared, project) };
      return this.#write(current, options, again);
    });
  }

  async #write(sent: SentFile, options: FileOptions, second?: SecondRun): Promise<FileRun> {
    const shared = this.#shared;
    if (!shared || sent.project.settings.update === 'none') return concludeFile(sent, options, second);
    const run = await concludeFile(
      sent,
      { ...options, checkWrites: (changes) => shared.refuseConflicts(changes, sent) },
      second,
    );
    shared.note(sent, run.changes);
    return run;
  }
}

/** A fault after the setup, such as a database with no table, ends the run and is no fault of this file. */
async function onInstance(instance: Instance, prepared: PreparedFile, project: Project): Promise<Execute> {
  if (!prepared.role) await instance.afterSetup();
  return async (repeat) => ({
    execution: await executeFile(prepared, project, instance, repeat),
    transport: instance.transport,
  });
}

function effectsOf({ runs }: Execution): Repeat['effects'] {
  return runs.map(({ effects }) => effects);
}

async function runAgain(sent: SentFile, execute: Execute, place: SecondRunPlace): Promise<SecondRun | undefined> {
  if (place === 'no room') return failedRun('The heap is too small to compare two runs of so large a body.');
  if (place !== 'same instance') return undefined;
  const { execution } = await execute({ effects: effectsOf(sent.execution) });
  return { execution, isFresh: false, state: { isLeftOver: false } };
}

/** The result of a file of which nothing may be written. */
function refuse(sent: SentFile, options: FileOptions, reason: string): Promise<FileRun> {
  const project = sent.project.with({ ...sent.project.settings, update: 'none' });
  return concludeFile(
    { ...sent, project, execution: { ...sent.execution, error: new GoldenRequestError(reason) } },
    options,
  );
}
