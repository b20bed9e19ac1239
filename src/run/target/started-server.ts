import { statSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { formatDuration } from '../../base/duration.js';
import { GoldenInputError, messageOf } from '../../base/errors.js';
import { displayName } from '../../base/files/source.js';
import { realEnvironment } from '../../golden/config/environment.js';
import type { StartSettings } from '../../golden/config/target.js';
import type { Project } from '../../golden/project.js';
import { Client } from '../../http/client/client.js';
import { noBytes } from '../../http/message.js';
import { parseUrl } from '../../http/target.js';
import { connectOptionsOf } from './connect-options.js';
import { ServerMonitor } from './process/monitor.js';
import { acceptsConnections, freePort, loopbackHosts, socketOf } from './process/ports.js';
import { ServerLog } from './process/server-log.js';
import { type ProcessTree, runInShell, stopGrace } from './process/tree.js';
import type { Launch } from './resource.js';

const pollInterval = 25;

/** Where a server is expected. */
export interface ServerAddress {
  /** Left out for a Unix socket. */
  port?: number;
  /** It listens on one of these. */
  candidates: { url: string; socketPath?: string }[];
}

type AddressCandidate = ServerAddress['candidates'][number];

/** A free port, or the config's `url`, where nothing may answer yet. */
export async function chooseAddress({ url: template }: StartSettings, project: Project): Promise<ServerAddress> {
  const port = await freePort();
  if (!template) {
    const hosts = loopbackHosts.map((host) => (host.includes(':') ? `[${host}]` : host));
    return { port, candidates: hosts.map((host) => ({ url: `http://${host}:${port}` })) };
  }
  const { url, socketPath = project.settings.socketPath } = parseUrl(project.environment.render(template, port));
  const socket = socketOf({ url, socketPath });
  if (await acceptsConnections(socket))
    throw new GoldenInputError(
      `something already answers at ${socketPath ?? url}, where the started server is expected; stop it, or test it as it is with --url`,
    );
  return { port: 'port' in socket ? socket.port : undefined, candidates: [{ url, socketPath }] };
}

/** The server that `start` names, from its launch to its end. */
export class StartedServer {
  readonly monitor: ServerMonitor;
  readonly #start: StartSettings;
  readonly #project: Project;
  readonly #address: ServerAddress;
  readonly #log: ServerLog;
  readonly #tree: ProcessTree;
  #listening: AddressCandidate | undefined;
  #hasPrinted = false;

  constructor(start: StartSettings, project: Project, address: ServerAddress, given: Omit<Launch, 'place'>) {
    const { command, env: values } = project.environment.command(start.command, address.port, given.values);
    if (!statSync(start.cwd, { throwIfNoEntry: false })?.isDirectory())
      throw new GoldenInputError(`start.cwd is ${displayName(start.cwd)}, and there is no such folder`);
    this.#start = start;
    this.#project = project;
    this.#address = address;
    // Python holds its output back unless it goes to a terminal.
    const env = { PYTHONUNBUFFERED: '1', ...realEnvironment(), ...given.env, ...values };
    this.#log = new ServerLog();
    this.#tree = runInShell(command, { cwd: start.cwd, env, output: this.#log.descriptor });
    this.monitor = new ServerMonitor(project, env, this.#log, this.#tree);
  }

  /** Resolves to where it listens, once it is ready. */
  async ready(): Promise<AddressCandidate> {
    const { timeout } = this.#start;
    const deadline = performance.now() + timeout;
    for (let problem: string | undefined; ; await sleep(pollInterval)) {
      const left = deadline - performance.now();
      if (problem && left <= 0) throw this.#failure(`was not ready after ${formatDuration(timeout)}: ${problem}`);
      problem = await this.#whyNotReady(Math.max(left, 1000));
      if (this.#tree.exit !== undefined) throw this.#failure(this.#whyEnded());
      if (problem) continue;
      this.monitor.address = socketOf(this.#listening as AddressCandidate);
      return this.#listening as AddressCandidate;
    }
  }

  /** Resolves when its processes are gone and its port is free. */
  async stop(): Promise<void> {
    await this.monitor.stop();
    const deadline = performance.now() + stopGrace;
    while (this.#listening && (await acceptsConnections(socketOf(this.#listening)))) {
      if (performance.now() > deadline)
        throw new GoldenInputError(
          `${this.#name()} has ended, but something still answers at ${this.#listening.url}; stop it, and make the command keep its server in the foreground`,
        );
      await sleep(pollInterval);
    }
  }

  async #whyNotReady(timeout: number): Promise<string | undefined> {
    const { readyOutput, readyPath, url } = this.#start;
    const { candidates, port } = this.#address;
    this.#hasPrinted ||= readyOutput?.test(this.#log.read()) ?? true;
    this.#listening = undefined;
    for (const each of candidates)
      if (!this.#listening && (await acceptsConnections(socketOf(each)))) this.#listening = each;
    if (!this.#listening)
      return url
        ? `nothing listens at ${candidates[0].socketPath ?? candidates[0].url}`
        : `nothing listens on port ${port}. Make the server use PORT or {{ .port }}, or set url to where it listens`;
    if (!this.#hasPrinted) return `it has printed nothing that matches readyOutput, ${readyOutput?.source}`;
    return readyPath === undefined ? undefined : this.#probe(this.#listening, readyPath, timeout);
  }

  async #probe({ url, socketPath }: AddressCandidate, path: string, timeout: number): Promise<string | undefined> {
    const { http2, certificate } = await connectOptionsOf(this.#project);
    const client = new Client(new URL(url).origin, { socketPath, insecure: true, http2, certificate });
    try {
      const options = { timeout, maxSize: this.#project.settings.limits.responseSize };
      const { status } = await client.send({ method: 'GET', path, headers: [], body: noBytes }, options);
      return status < 500 ? undefined : `${path} answers ${status}`;
    } catch (error) {
      return `${path} gives no answer (${messageOf(error)})`;
    } finally {
      await client.close();
    }
  }

  #name(): string {
    return `the command "${this.monitor.mask(this.#start.command.text.trim())}"`;
  }

  #whyEnded(): string {
    const { exit } = this.#tree;
    // The shell's code for a program that it cannot find.
    if (exit === 127) return 'names a program that was not found';
    return `${this.#tree.ending} before it was ready${exit === 0 ? '; it must keep its server in the foreground' : ''}`;
  }

  #failure(what: string): GoldenInputError {
    return new GoldenInputError(
      `${this.#name()} ${this.#project.secrets().mask(what)}. ${this.monitor.describeOutput()}`,
    );
  }
}
