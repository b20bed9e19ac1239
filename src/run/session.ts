import { GoldenInputError } from '../base/errors.js';
import type { CallOptions, HarnessOptions } from '../golden/config/config.js';
import { callLayer, loadConfigFiles } from '../golden/config/load.js';
import { roles } from '../golden/config/roles.js';
import { resolveSettings, withCall } from '../golden/config/settings.js';
import { targetKeys } from '../golden/config/target.js';
import { Project } from '../golden/project.js';
import type { Connection } from './execute.js';
import { runHook } from './hooks.js';
import { Lifecycle } from './lifecycle.js';
import { throwIfFailed } from './mismatch-error.js';
import { openInstance } from './target/instance.js';

/** Reads the config files, and lays these options over them. */
export async function openProject(
  { config, ...options }: HarnessOptions,
  environment?: Record<string, string>,
): Promise<Project> {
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

/** The target of a project. It is opened on first use, and stays open until `close`. */
export class Session {
  readonly project: Project;
  readonly #onOpen: (() => void) | undefined;
  #connection: Promise<Connection> | undefined;
  #open: Connection | undefined;
  #lifecycle: Lifecycle | undefined;

  constructor(project: Project, onOpen?: () => void) {
    this.project = project;
    this.#onOpen = onOpen;
  }

  get lifecycle(): Lifecycle {
    this.#lifecycle ??= new Lifecycle(this.project, () => this.connect());
    return this.#lifecycle;
  }

  connect(): Promise<Connection> {
    this.#connection ??= this.#connect();
    return this.#connection;
  }

  /** Fails the requests under way because the app threw outside them, and tells whether there were any. */
  blame(error: unknown): boolean {
    return this.#open !== undefined && !this.#open.server && this.#open.transport.blame(error);
  }

  /** Runs the teardown file if that is still due, and throws if it fails. */
  async close(): Promise<void> {
    try {
      const teardown = await this.#lifecycle?.tearDown({ wantsDetails: false });
      if (teardown) throwIfFailed(teardown.result);
    } finally {
      this.#lifecycle = undefined;
      await this.#disconnect();
    }
  }

  async #disconnect(): Promise<void> {
    const connection = await this.#connection?.catch(() => undefined);
    [this.#connection, this.#open] = [undefined, undefined];
    if (!connection) return;
    const { transport, vars } = connection;
    try {
      await runHook('afterAll', () => this.project.settings.hooks.afterAll?.({ origin: transport.origin, vars }));
    } finally {
      await connection.close();
    }
  }

  async #connect(): Promise<Connection> {
    const { hooks } = this.project.settings;
    const connection = { ...(await openInstance(this.project)), vars: {} };
    try {
      await runHook('beforeAll', () =>
        hooks.beforeAll?.({ origin: connection.transport.origin, vars: connection.vars }),
      );
    } catch (error) {
      await connection.close();
      throw error;
    }
    this.#open = connection;
    this.#onOpen?.();
    return connection;
  }
}
