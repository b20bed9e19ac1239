import type { Role } from '../golden/config/roles.js';
import type { Project } from '../golden/project.js';
import { contractOf } from '../match/contract/load.js';
import { setupNames } from '../match/setup.js';
import type { Connection, Inheritance } from './execute.js';
import { type FileOptions, type FileRun, runFile, unrunnable } from './file.js';
import { loadRole, type Selected } from './selection.js';

/** Runs the config's setup and teardown files for one instance of the target, each at most once. */
export class Lifecycle {
  readonly #base: Project;
  readonly #connect: () => Promise<Connection>;
  readonly #runs = new Map<Role, Promise<FileRun | undefined>>();
  #inheritance: Inheritance | undefined;
  /** The project of the latest call. */
  #latest: Project | undefined;

  constructor(base: Project, connect: () => Promise<Connection>) {
    this.#base = base;
    this.#connect = connect;
  }

  /** Of `project` it takes only how to record: one call's variables and rules are not for what all calls share. */
  setUp(project: Project, options: FileOptions): Promise<FileRun | undefined> {
    this.#latest = project;
    return this.#once('setup', options);
  }

  /** The connection, with what the setup has left for the other files. */
  async connection(): Promise<Connection> {
    return { ...(await this.#connect()), setup: this.#inheritance };
  }

  /** Gives nothing if nothing has run, or if the teardown has been run before. */
  async tearDown(options: FileOptions): Promise<FileRun | undefined> {
    if (this.#runs.has('teardown') || !this.#runs.has('setup')) return undefined;
    const hasBegun = await this.#runs.get('setup')?.then(
      (setup) => !setup || setup.execution !== undefined,
      () => false,
    );
    return hasBegun ? this.#once('teardown', options) : undefined;
  }

  #once(role: Role, options: FileOptions): Promise<FileRun | undefined> {
    const run = this.#runs.get(role) ?? this.#run(role, options);
    this.#runs.set(role, run);
    return run;
  }

  async #run(role: Role, { wantsDetails }: FileOptions): Promise<FileRun | undefined> {
    if (this.#base.settings[role] === undefined) return undefined;
    const { update, force, openapi } = (this.#latest as Project).settings;
    // A second run on this instance would sign up twice.
    const project = this.#base.with({ ...this.#base.settings, update, force, openapi, stabilize: false });
    const selected = loadRole(role, project) as Selected;
    if ('error' in selected) return unrunnable(selected.path, selected.error, project);
    contractOf(project);
    const run = await runFile(selected.prepared, project, await this.connection(), { wantsDetails });
    if (role === 'setup' && run.execution) {
      const { runs, vars, cookies } = run.execution;
      const names = setupNames(selected.prepared, project);
      const given = [...vars].filter(([name]) => names.includes(name));
      this.#inheritance = { runs, cookies, vars: given, lost: names.filter((name) => !vars.has(name)) };
    }
    if (role === 'setup' && blocks(run))
      run.result.error ??= { message: 'this is the setup, so no other file has run' };
    return run;
  }
}

/** Whether a setup's result keeps the other files from running. One that waits for review does not. */
export function blocks(setup: FileRun | undefined): boolean {
  return setup?.result.status === 'failed' || setup?.result.status === 'invalid';
}
