import { GoldenInputError } from '../../base/errors.js';
import type { CallOptions, HarnessOptions } from '../../golden/config/config.js';
import { callLayer, loadConfigFiles } from '../../golden/config/load.js';
import { roles } from '../../golden/config/roles.js';
import { resolveSettings, withCall } from '../../golden/config/settings.js';
import { targetKeys } from '../../golden/config/target.js';
import { Project } from '../../golden/project.js';
import type { Connection } from '../file/execute.js';
import { openConnection } from '../file/instance.js';
import { throwIfFailed } from '../report/mismatch-error.js';
import { FileRunner, finished } from './file-runner.js';
import { Lifecycle } from './lifecycle.js';
import type { Peers } from './peers.js';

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

const callKeys = [...targetKeys, 'paths', ...roles];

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
}

/** The target of a project. It is opened on first use, and stays open until `close`. */
export class Session {
  readonly project: Project;
  readonly #options: SessionOptions;
  #connection: Promise<Connection> | undefined;
  #open: Connection | undefined;
  #lifecycle: Lifecycle | undefined;
  #files: FileRunner | undefined;
  #closing: Promise<void> | undefined;

  constructor(project: Project, options: SessionOptions = {}) {
    this.project = project;
    this.#options = options;
  }

  get files(): FileRunner {
    // If closing fails, `close` says so, once what was to be recorded is written.
    const closeFirst = (): Promise<void> => this.#closeInstance().catch(() => {});
    this.#files ??= new FileRunner(
      this.project,
      this.#options.isSingleUse ? closeFirst : undefined,
      this.#options.peers,
    );
    return this.#files;
  }

  get lifecycle(): Lifecycle {
    this.#lifecycle ??= new Lifecycle(this.project, () => this.connect(), this.files);
    return this.#lifecycle;
  }

  connect(): Promise<Connection> {
    this.#connection ??= openConnection(this.project).then((connection) => {
      this.#open = connection;
      this.#options.onOpen?.();
      return connection;
    });
    return this.#connection;
  }

  /** Fails the requests under way because the app threw outside them, and tells whether there were any. */
  blame(error: unknown): boolean {
    return this.#open !== undefined && !this.#open.server && this.#open.transport.blame(error);
  }

  /** Runs the teardown file if that is still due, and throws if it fails. */
  async close(): Promise<void> {
    try {
      await this.#closeInstance();
    } finally {
      const files = this.#files;
      [this.#closing, this.#lifecycle, this.#files] = [undefined, undefined, undefined];
      await files?.close();
    }
  }

  #closeInstance(): Promise<void> {
    this.#closing ??= this.#tearDown().finally(async () => {
      const connection = await this.#connection?.catch(() => undefined);
      [this.#connection, this.#open] = [undefined, undefined];
      await connection?.close();
    });
    return this.#closing;
  }

  async #tearDown(): Promise<void> {
    const teardown = await this.#lifecycle?.tearDown({ detail: 'variables' });
    // The command comes here with its teardown still due only if the run broke off, and then nothing more is recorded.
    if (teardown && !('finish' in teardown && this.#options.isSingleUse))
      throwIfFailed((await finished(teardown)).result);
  }
}
