import { GoldenInputError } from '../../base/errors.js';
import type { Role } from '../../golden/config/roles.js';
import type { Project } from '../../golden/project.js';
import { contractOf } from '../../match/contract/load.js';
import { type FileOptions, unrunnable } from '../file/conclude.js';
import type { Connection, Inheritance } from '../file/execute.js';
import { inheritanceOf } from '../file/instance.js';
import { setupFailure } from '../report/result.js';
import type { FileRunner, StartedFile } from './file-runner.js';
import { finished } from './file-runner.js';
import { loadRole, type Selected } from './selection.js';

/** Runs the config's setup and teardown files for one instance of the target, each at most once. */
export class Lifecycle {
  readonly #base: Project;
  readonly #connect: () => Promise<Connection>;
  readonly #files: FileRunner;
  readonly #runs = new Map<Role, Promise<StartedFile | undefined>>();
  #inheritance: Inheritance | undefined;
  /** The project of the latest call. */
  #latest: Project | undefined;

  constructor(base: Project, connect: () => Promise<Connection>, files: FileRunner) {
    this.#base = base;
    this.#files = files;
    this.#connect = connect;
  }

  /** Of `project` it takes only how to record: one call's variables and rules are not for what all calls share. */
  setUp(project: Project, options: FileOptions): Promise<StartedFile | undefined> {
    if (project.settings.concurrency > 1 && project.settings.upstreams.size > 0)
      throw new GoldenInputError(
        'with concurrency, calls to upstreams cannot be told to their steps; run one file at a time',
      );
    this.#latest = project;
    return this.#once('setup', options);
  }

  /** The connection, with what the setup has left for the other files. */
  async connection(): Promise<Connection> {
    const connection = await this.#connect();
    return this.#inheritance ? { ...connection, setup: this.#inheritance } : connection;
  }

  /** Gives nothing if nothing has run, or if the teardown has been run before. */
  async tearDown(options: FileOptions): Promise<StartedFile | undefined> {
    if (this.#runs.has('teardown') || !this.#runs.has('setup')) return undefined;
    const hasBegun = await this.#runs.get('setup')?.then(
      (setup) => !setup || setup.execution !== undefined,
      () => false,
    );
    return hasBegun ? this.#once('teardown', options) : undefined;
  }

  #once(role: Role, options: FileOptions): Promise<StartedFile | undefined> {
    const run = this.#runs.get(role) ?? this.#run(role, options);
    this.#runs.set(role, run);
    return run;
  }

  async #run(role: Role, { detail }: FileOptions): Promise<StartedFile | undefined> {
    if (this.#base.settings[role] === undefined) return undefined;
    const { update, force, openapi, stabilize, refreshCalls } = (this.#latest as Project).settings;
    const project = this.#base.with({ ...this.#base.settings, update, force, openapi, stabilize, refreshCalls });
    const selected = loadRole(role, project) as Selected;
    if ('error' in selected) return unrunnable(selected.path, selected.error, project);
    contractOf(project);
    const run = await this.#files.start(selected.prepared, project, await this.connection(), { detail });
    if (role !== 'setup') return run;
    if (run.execution) this.#inheritance = inheritanceOf(run.execution, selected.prepared, project);
    if (!blocks(run)) return run;
    const failed = await finished(run);
    failed.result.error ??= { message: setupFailure };
    return failed;
  }
}

/** Whether a setup's result keeps the other files from running. One that waits for review does not. */
export function blocks(setup: StartedFile | undefined): boolean {
  if (setup && 'finish' in setup) return !setup.isSound;
  return setup?.result.status === 'failed' || setup?.result.status === 'invalid';
}
