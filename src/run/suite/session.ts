import { GoldenInputError } from '../../base/errors.js';
import type { CallOptions, HarnessOptions } from '../../golden/config/config.js';
import { callLayer, loadConfigFiles } from '../../golden/config/load.js';
import { type Role, roles } from '../../golden/config/roles.js';
import { resolveSettings, type Settings, withCall } from '../../golden/config/settings.js';
import { targetKeys } from '../../golden/config/target.js';
import { Project } from '../../golden/project.js';
import { contractOf } from '../../match/contract/load.js';
import { mayGoOn } from '../../match/execution.js';
import { type FileOptions, unrunnable } from '../file/conclude.js';
import { type Instance, openInstance } from '../file/instance.js';
import { throwIfFailed } from '../report/mismatch-error.js';
import { setupFailure } from '../report/result.js';
import { FileRunner, finished, type StartedFile } from './file-runner.js';
import type { Peers } from './peers.js';
import { loadRole, type Selected } from './selection.js';
import type { SharedFiles } from './shared-files.js';

/** Reads the config files, and lays these options over them. */
export async function openProject(
  { config, ...options }: HarnessOptions,
  environment?: Record<string, string>,
): Promise<Project> {
  // A config that chooses a database by it works without workers too.
  process.env.GOLDWIRE_WORKER ||= '1';
  const given = callLayer(options);
  return new Project(resolveSettings(await loadConfigFiles(config), given), environment);
}

const callKeys = [...targetKeys, 'paths', 'commonHeaders', ...roles];

/** The project under the options of one call. */
export function projectFor(project: Project, options: CallOptions): Project {
  const fixed = callKeys.find((key) => (options as Record<string, unknown>)[key] !== undefined);
  if (fixed) throw new GoldenInputError(`${fixed} is an option of the harness, not of one call`);
  return Object.keys(options).length === 0 ? project : project.with(withCall(project.settings, callLayer(options)));
}

export interface SessionOptions {
  /** Nothing uses its instance after the run, so that is closed before a second one starts. */
  isSingleUse?: boolean;
  onOpen?(): void;
  peers?: Peers;
  /** For a session of one run, during which the app's answers stay true. */
  shared?: SharedFiles;
}

/** Whether a setup's result keeps the other files from running. Such a result always has an error that says so. */
export function blocks(setup: StartedFile | undefined): boolean {
  return setup !== undefined && 'result' in setup && setup.result.error !== undefined;
}

/** A setup that waits for review does no harm. Nor, with `keepGoing` or `--only`, does one that merely differs. */
function isUsable(setup: StartedFile, { keepGoing, only }: Settings): boolean {
  if ('finish' in setup ? setup.isSound : !['failed', 'invalid'].includes(setup.result.status)) return true;
  const { execution } = setup;
  if (!(keepGoing || only) || !execution || execution.error || blocks(setup)) return false;
  return execution.runs.every((run) => run.skipped !== undefined || mayGoOn(run));
}

/** The first instance of a project's target, with its setup and teardown. It opens on first use, and stays until `close`. */
export class Session {
  readonly project: Project;
  readonly #options: SessionOptions;
  /** The setup and the teardown each run at most once. */
  readonly #roles = new Map<Role, Promise<StartedFile | undefined>>();
  /** The project of the latest call. */
  #latest: Project;
  #opening: Promise<Instance> | undefined;
  #instance: Instance | undefined;
  #files: FileRunner | undefined;
  #closing: Promise<void> | undefined;

  constructor(project: Project, options: SessionOptions = {}) {
    this.project = this.#latest = project;
    this.#options = options;
  }

  connect(): Promise<Instance> {
    this.#opening ??= openInstance(this.project).then((instance) => {
      this.#instance = instance;
      this.#options.onOpen?.();
      return instance;
    });
    return this.#opening;
  }

  /** Of `project` it takes only how to record: one call's variables and rules are not for what all calls share. */
  setUp(project: Project, options: FileOptions): Promise<StartedFile | undefined> {
    if (project.settings.concurrency > 1 && project.settings.upstreams.size > 0)
      throw new GoldenInputError(
        'with concurrency, calls to upstreams cannot be told to their steps; run one file at a time',
      );
    if (project.settings.concurrency > 1 && project.settings.database)
      throw new GoldenInputError(
        'with concurrency, files would share one database while it is restored; use --workers, which each have their own',
      );
    this.#latest = project;
    return this.#once('setup', options);
  }

  async start(selected: Selected, project: Project, options: FileOptions): Promise<StartedFile> {
    if ('error' in selected) return unrunnable(selected.path, selected.error, project);
    // A faulty document is reported before anything is sent.
    contractOf(project);
    const { isSingleUse, peers, shared } = this.#options;
    // If closing fails, `close` says so, once what was to be recorded is written.
    this.#files ??= new FileRunner(
      this.project,
      isSingleUse ? () => this.#closeInstance().catch(() => {}) : undefined,
      peers,
      shared,
    );
    return this.#files.start(selected.prepared, project, () => this.connect(), options);
  }

  /** Gives nothing if nothing has run, or if the teardown has been run before. */
  async tearDown(options: FileOptions): Promise<StartedFile | undefined> {
    if (this.#roles.has('teardown')) return undefined;
    const hasBegun = await this.#roles.get('setup')?.then(
      (setup) => !setup || setup.execution !== undefined,
      () => false,
    );
    return hasBegun ? this.#once('teardown', options) : undefined;
  }

  /** Fails the requests under way because the app threw outside them, and tells whether there were any. */
  blame(error: unknown): boolean {
    return this.#instance !== undefined && !this.#instance.server && this.#instance.transport.blame(error);
  }

  /** Runs the teardown file if that is still due, and throws if it fails. */
  async close(): Promise<void> {
    try {
      await this.#closeInstance();
    } finally {
      const files = this.#files;
      [this.#closing, this.#files] = [undefined, undefined];
      this.#roles.clear();
      await files?.close();
    }
  }

  #once(role: Role, options: FileOptions): Promise<StartedFile | undefined> {
    const run = this.#roles.get(role) ?? this.#runRole(role, options);
    this.#roles.set(role, run);
    return run;
  }

  async #runRole(role: Role, { detail }: FileOptions): Promise<StartedFile | undefined> {
    if (this.project.settings[role] === undefined) return undefined;
    const { update, force, keepGoing, only, openapi, stabilize, refreshCalls } = this.#latest.settings;
    const project = this.project.with({
      ...this.project.settings,
      update,
      force,
      keepGoing,
      only,
      openapi,
      stabilize,
      refreshCalls,
    });
    const selected = loadRole(role, project) as Selected;
    const run = await this.start(selected, project, { detail });
    if (role !== 'setup' || 'error' in selected || isUsable(run, project.settings)) return run;
    const failed = await finished(run);
    failed.result.error ??= { message: setupFailure };
    return failed;
  }

  #closeInstance(): Promise<void> {
    const tearDown = async (): Promise<void> => {
      const teardown = await this.tearDown({ detail: 'variables' });
      // The command comes here with its teardown still due only if the run broke off, and then nothing more is recorded.
      if (teardown && !('finish' in teardown && this.#options.isSingleUse))
        throwIfFailed((await finished(teardown)).result);
    };
    this.#closing ??= tearDown().finally(async () => {
      const instance = await this.#opening?.catch(() => undefined);
      [this.#opening, this.#instance] = [undefined, undefined];
      await instance?.close();
    });
    return this.#closing;
  }
}
