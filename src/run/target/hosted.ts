// An `app` in a process of its own. Nothing else gives a module fresh state.

import type { StdioOptions } from 'node:child_process';
import { dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { formatDuration } from '../../base/duration.js';
import { findUpward } from '../../base/files/files.js';
import type { Hooks } from '../../golden/config/config.js';
import type { EnvironmentVariables } from '../../golden/config/environment.js';
import type { Project } from '../../golden/project.js';
import type { ConnectOptions } from '../../http/client/dialer.js';
import type { Transport } from '../../http/client/transport.js';
import { openTransport } from '../../http/client/transport.js';
import { connectOptionsOf } from './connect-options.js';
import type { OpenTarget } from './open.js';
import { Channel, forkNode } from './process/channel.js';
import { ServerMonitor } from './process/monitor.js';
import { socketOf } from './process/ports.js';
import { ServerLog } from './process/server-log.js';
import { ownGroup, ProcessTree } from './process/tree.js';
import type { Launch } from './resource.js';

/** What the host needs to load the same config and app. */
export interface HostOrder {
  config: string | false;
  app: string;
  http2: boolean | undefined;
  environment: EnvironmentVariables;
}

export type HostAddress = Pick<Transport, 'origin'> & Pick<ConnectOptions, 'socketPath' | 'http2'>;

export interface Host {
  open(order: HostOrder): Promise<HostAddress>;
  /** Gives the arguments as the hook has left them. */
  hook(name: keyof Hooks, args: object[]): Promise<object[]>;
  close(): Promise<void>;
}

const loadTimeout = 120_000;
const closeTimeout = 5000;

/** The path of a script that goldwire runs in another process. */
export function builtScript(name: 'host' | 'keeper' | 'preload'): string {
  const here = import.meta.url.startsWith('file:') ? fileURLToPath(import.meta.url) : import.meta.url;
  return join(findUpward(dirname(here), ['schema']) as string, `dist/cjs/${name}.js`);
}

/** The app of a project in a child process, where the hooks of its config run too. */
export class HostedApp {
  readonly #project: Project;
  #host!: Channel<Host>;

  constructor(project: Project) {
    this.#project = project;
  }

  /** The config's hooks, called in the child. What a hook changes in its arguments comes back. */
  get hooks(): Hooks {
    const remote =
      (name: keyof Hooks) =>
      async (...args: object[]): Promise<void> => {
        const changed = (await this.#host.call('hook', name, args)) as Record<string, unknown>[];
        for (const [index, arg] of (args as Record<string, unknown>[]).entries())
          Object.assign(arg, changed[index], arg.vars && { vars: Object.assign(arg.vars, changed[index].vars) });
      };
    return Object.fromEntries(
      Object.keys(this.#project.settings.hooks).map((name) => [name, remote(name as keyof Hooks)]),
    );
  }

  async open({ env, values }: Launch): Promise<OpenTarget> {
    const { settings, environment } = this.#project;
    const variables = { ...environment.additions(undefined, values), ...env };
    const log = new ServerLog();
    const stdio: StdioOptions = ['ignore', log.descriptor, log.descriptor, 'ipc'];
    const child = forkNode(builtScript('host'), [], { ...ownGroup, stdio });
    const server = new ServerMonitor(this.#project, { ...process.env, ...variables }, log, new ProcessTree(child));
    this.#host = new Channel(child);
    const ended = new Promise((done) => child.once('error', done).once('exit', done));
    void ended.then(() => this.#host.abort(`its process ended. ${server.describeOutput()}`));
    const close = async (): Promise<void> => {
      child.ref();
      await this.#within(closeTimeout, this.#host.call('close')).catch(() => {});
      // It then lets the app clean up, and ends. Windows has no signal for that.
      if (child.connected) child.disconnect();
      await Promise.race([ended, sleep(closeTimeout, undefined, { ref: false })]);
      child.kill('SIGKILL');
      await ended;
      await server.stop();
    };
    try {
      const order: HostOrder = {
        config: settings.configFiles.at(-1) ?? false,
        app: (settings.target as { app: string }).app,
        http2: settings.connection.http2,
        environment: variables,
      };
      const { origin, socketPath, http2 } = await this.#within(loadTimeout, this.#host.call('open', order));
      const connect = await connectOptionsOf(this.#project);
      const transport = await openTransport(
        { url: origin, socketPath, http2, isLocal: true },
        connect,
        settings.basePath,
      );
      server.address = socketOf({ url: origin, socketPath });
      return { transport, server, close: () => transport.close().finally(close) };
    } catch (error) {
      await close();
      throw error;
    }
  }

  #within<T>(timeout: number, call: Promise<T>): Promise<T> {
    const timer = setTimeout(() => this.#host.abort(`it did not answer within ${formatDuration(timeout)}`), timeout);
    return call.finally(() => clearTimeout(timer));
  }
}
