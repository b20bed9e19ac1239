// An `app` in a process of its own. Nothing else gives a module fresh state.

import { fork } from 'node:child_process';
import type { Socket } from 'node:net';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { formatDuration } from '../../base/duration.js';
import { GoldenRequestError } from '../../base/errors.js';
import { findUpward } from '../../base/files/files.js';
import type { Hooks } from '../../golden/config/config.js';
import type { EnvironmentVariables } from '../../golden/config/environment.js';
import type { Project } from '../../golden/project.js';
import type { ConnectOptions } from '../../http/connection.js';
import type { Transport } from '../../http/transport.js';
import { openTransport } from '../../http/transport.js';
import type { Instance } from './instance.js';

/** What the host needs to load the same config and app. */
export interface HostOrder {
  config: string | false;
  app: string;
  environment: EnvironmentVariables;
}

export type HostAddress = Pick<Transport, 'origin'> & Pick<ConnectOptions, 'socketPath'>;

/** Apps send messages of their own, so ours are wrapped. */
export interface HostCall {
  goldwire: { id: number; name: 'open' | 'close' | keyof Hooks; args: unknown[] };
}

export interface HostReply {
  goldwire: { id: number; value?: unknown; error?: string };
}

const loadTimeout = 120_000;
const closeTimeout = 5000;

function hostScript(): string {
  const here = import.meta.url.startsWith('file:') ? fileURLToPath(import.meta.url) : import.meta.url;
  return join(findUpward(dirname(here), ['schema']) as string, 'dist/cjs/host.js');
}

/** The app of a project in a child process, where the hooks of its config run too. */
export class HostedApp {
  readonly #project: Project;
  readonly #app: string;
  readonly #waiting = new Map<number, (reply: HostReply['goldwire']) => void>();
  #child: ReturnType<typeof fork> | undefined;
  #ended: Promise<unknown> | undefined;
  #count = 0;

  constructor(project: Project, app: string) {
    this.#project = project;
    this.#app = app;
  }

  /** Stand-ins for the config's hooks. What a hook changes in its arguments comes back. */
  get hooks(): Hooks {
    const remote =
      (name: keyof Hooks) =>
      async (...args: object[]): Promise<void> => {
        const changed = (await this.#call(name, args)) as Record<string, unknown>[];
        for (const [index, arg] of (args as Record<string, unknown>[]).entries())
          Object.assign(arg, changed[index], arg.vars && { vars: Object.assign(arg.vars, changed[index].vars) });
      };
    return Object.fromEntries(
      Object.keys(this.#project.settings.hooks).map((name) => [name, remote(name as keyof Hooks)]),
    );
  }

  async open(): Promise<Instance> {
    const { settings, environment } = this.#project;
    // A debugger's port is taken, and a script given as text is not the one to run.
    const execArgv = process.execArgv.filter(
      (flag, at, all) =>
        ![flag, all[at - 1]].some((each) => /^(?:-[ep]|--eval|--print)$/.test(each)) &&
        !/^--(?:inspect|input-type|test|watch)/.test(flag),
    );
    const child = fork(hostScript(), [], {
      stdio: ['ignore', 'ignore', 'pipe', 'ipc'],
      serialization: 'advanced',
      execArgv,
    });
    this.#child = child;
    let output = '';
    child.stderr?.setEncoding('utf8').on('data', (text) => {
      output = (output + text).slice(-2000);
    });
    child.on(
      'message',
      (message: Partial<HostReply>) => message?.goldwire && this.#waiting.get(message.goldwire.id)?.(message.goldwire),
    );
    this.#ended = new Promise((done) => child.once('error', done).once('exit', done)).then(() => {
      for (const [id, reply] of this.#waiting) reply({ id, error: `its process ended\n${output}`.trim() });
    });
    // A harness that is never closed must not keep the process alive. The child ends when this one does.
    child.unref();
    (child.stderr as Socket | null)?.unref();
    try {
      const order: HostOrder = {
        config: settings.configFiles.at(-1) ?? false,
        app: this.#app,
        environment: environment.additions(),
      };
      const { origin, socketPath } = (await this.#call('open', [order], loadTimeout)) as HostAddress;
      const transport = await openTransport({ url: origin, socketPath, isLocal: true }, {}, settings.basePath);
      return { transport, close: () => transport.close().finally(() => this.#close()) };
    } catch (error) {
      await this.#close();
      throw error;
    }
  }

  async #close(): Promise<void> {
    this.#child?.ref();
    await this.#call('close', [], closeTimeout).catch(() => {});
    this.#child?.kill('SIGKILL');
    await this.#ended;
  }

  #call(name: HostCall['goldwire']['name'], args: unknown[], timeout?: number): Promise<unknown> {
    const id = this.#count++;
    const child = this.#child as ReturnType<typeof fork>;
    return new Promise((resolve, reject) => {
      const reply = ({ value, error }: Omit<HostReply['goldwire'], 'id'>): void => {
        clearTimeout(timer);
        this.#waiting.delete(id);
        if (this.#waiting.size === 0) child.channel?.unref();
        if (error === undefined) resolve(value);
        else reject(new GoldenRequestError(error));
      };
      const timer =
        timeout && setTimeout(() => reply({ error: `it did not answer within ${formatDuration(timeout)}` }), timeout);
      this.#waiting.set(id, reply);
      child.channel?.ref();
      child.send(
        { goldwire: { id, name, args } } satisfies HostCall,
        (error) => error && reply({ error: 'its process ended' }),
      );
    });
  }
}
