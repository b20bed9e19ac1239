import type { IncomingMessage, Server, ServerResponse } from 'node:http';
import type { Server as TcpServer } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { GoldenInputError, GoldwireError, messageOf } from '../base/errors.js';
import { runOnListen } from './fastify-listen.js';
import { bridgeFetch, isFetchResponse } from './fetch-bridge.js';
import { closeServer } from './listen.js';
import type { HeaderList } from './message.js';

/**
 * What requests are sent to: a Node request listener (Express, Connect), an `http.Server`, Fastify, Koa, Nest, hapi,
 * a fetch-style handler or `{ fetch }`, a supertest agent, a URL, or a factory of one of them.
 */
export type Target = string | object;

export type Listener = (request: IncomingMessage, response: ServerResponse) => unknown;

export interface Address {
  url: string;
  socketPath?: string;
  /** The app runs in this process, or goldwire has started it. */
  isLocal?: boolean;
  /** It speaks HTTP/2 in clear text, which no handshake would tell. */
  http2?: boolean;
}

/** A request listener, or a server that does not listen. */
export type Unserved = { listener: Listener } | { server: TcpServer };

/** A target, reduced to either an address or an app that needs one. */
export type Endpoint = (Address | Unserved) & {
  /** Called once an app that did not listen has its address. */
  onServed?(): Promise<void>;
  /** The app or server itself, if it is in this process. */
  app?: object;
  /** What a supertest agent adds to a request for this path. */
  headersFor?(path: string): HeaderList;
  /** Closes an app that a factory made for us. */
  close?(): Promise<unknown>;
};

// Targets are told by their shape, so that no framework has to be installed.
// biome-ignore lint/suspicious/noExplicitAny: see above
type Unchecked = Record<string, any>;

const has = (target: Unchecked, ...methods: string[]): boolean =>
  methods.every((name) => typeof target[name] === 'function');
const isFastify = (target: Unchecked): boolean => has(target, 'ready', 'routing', 'inject');

/** Whether a module's export could be a target. */
export function isTargetLike(value: unknown): boolean {
  if (typeof value === 'function' || typeof value === 'string') return true;
  if (typeof value !== 'object' || value === null) return false;
  return (
    'href' in value ||
    [['listen'], ['fetch'], ['then'], ['initialize', 'inject'], ['get', 'post', 'del']].some((methods) =>
      has(value, ...methods),
    )
  );
}

/** Awaits a promise, but not a Fastify instance, whose `then` would resolve to itself. */
async function settle(value: unknown): Promise<{ target: unknown }> {
  return { target: isTargetLike(value) && isFastify(value as Unchecked) ? value : await value };
}

export async function resolveTarget(given: Target): Promise<Endpoint> {
  try {
    return await resolve(given, false, 0);
  } catch (error) {
    if (error instanceof GoldwireError) throw error;
    throw new GoldenInputError(`the app failed to start: ${messageOf(error)}`, undefined, { cause: error });
  }
}

async function resolve(given: unknown, isOurs: boolean, depth: number): Promise<Endpoint> {
  const { target: value } = await settle(given);
  if (!isTargetLike(value) || depth > 3) {
    const what = isOurs ? 'the factory returned' : 'the target is';
    throw new GoldenInputError(
      `${what} ${value === null ? 'null' : typeof value}, not an app, a server, a fetch handler or a URL`,
    );
  }
  const target = value as Unchecked;
  if (typeof value === 'string' || 'href' in target) return parseUrl(String(value));
  if (typeof value === 'function' && value.length === 0 && !has(target, 'handle')) {
    const { target: made } = await settle(value());
    if (!isFetchResponse(made)) return resolve(made, true, depth + 1);
  }
  return { app: target, ...(await endpointOf(target, isOurs, depth)) };
}

async function endpointOf(target: Unchecked, isOurs: boolean, depth: number): Promise<Endpoint> {
  if (typeof target === 'function') {
    const isListener = target.length >= 2 || has(target, 'handle');
    return { listener: isListener ? (target as Listener) : bridgeFetch((request) => target(request)) };
  }
  if (has(target, 'init', 'getHttpServer', 'getHttpAdapter')) {
    await target.init();
    // Nest on Fastify has its routes only once that is ready.
    const inner = target.getHttpAdapter().getInstance();
    await inner.ready?.();
    const onServed = isFastify(inner) ? () => runOnListen(inner) : undefined;
    return { ...fromServer(target.getHttpServer()), onServed, close: isOurs ? () => target.close() : undefined };
  }
  if (isFastify(target)) {
    await target.ready();
    const onServed = (): Promise<void> => runOnListen(target as never);
    return { ...fromServer(target.server), onServed, close: isOurs ? () => target.close() : undefined };
  }
  if (has(target, 'initialize', 'inject')) {
    await initializeHapi(target);
    return { ...fromServer(target.listener), close: isOurs ? () => target.stop() : undefined };
  }
  if (has(target, 'listen', 'address', 'listeners')) {
    const server = target as Server;
    // `listen` with a host name only takes effect a moment later.
    if (!server.listening) await new Promise((done) => setImmediate(done));
    return { ...fromServer(server), close: isOurs ? () => closeServer(server) : undefined };
  }
  if (has(target, 'callback', 'use')) return { listener: target.callback() };
  if (has(target, 'fetch')) return { listener: bridgeFetch((request, env) => target.fetch(request, env)) };
  if (has(target, 'get', 'post', 'del')) return fromSupertest(target, depth);
  throw new GoldenInputError(
    'the target can listen, but is no Express, Fastify, Koa, Nest or hapi app and no http.Server; pass its server',
  );
}

/** Starts a hapi server's caches and runs its `onPreStart`, or waits while its own module does. */
async function initializeHapi(server: Unchecked): Promise<void> {
  while (!server.listener.listening) {
    try {
      return await server.initialize();
    } catch (error) {
      if (!/in (?:initializing|starting) phase|before plugins finished/.test(messageOf(error))) throw error;
      await sleep(10);
    }
  }
}

export function parseUrl(text: string): { url: string; socketPath?: string } {
  const socketPath = /^unix:(?:\/\/(?=\/))?(.+)$/.exec(text)?.[1];
  if (socketPath) return { url: 'http://localhost', socketPath };
  if (!/^https?:\/\//i.test(text) || !URL.canParse(text)) {
    throw new GoldenInputError('the URL must start with http://, https:// or unix:, as in http://127.0.0.1:3000');
  }
  const { username, password, search, hash } = new URL(text);
  if (username || password || search || hash)
    throw new GoldenInputError('the URL takes no credentials, query or fragment; put them in headers or the request');
  return { url: text };
}

/** What a server of node:http, node:https or node:http2 speaks. */
export function protocolsOf(server: TcpServer): { scheme: string; isClearHttp2: boolean } {
  const isSecure = 'addContext' in server;
  return { scheme: isSecure ? 'https' : 'http', isClearHttp2: !isSecure && 'updateSettings' in server };
}

function fromServer(server: TcpServer): Endpoint {
  const address = server.listening ? server.address() : null;
  const { scheme, isClearHttp2: http2 } = protocolsOf(server);
  if (typeof address === 'string') return { url: `${scheme}://localhost`, socketPath: address, isLocal: true, http2 };
  if (address) {
    const isAny = ['::', '0.0.0.0'].includes(address.address);
    const host = isAny ? '127.0.0.1' : address.address.includes(':') ? `[${address.address}]` : address.address;
    return { url: `${scheme}://${host}:${address.port}`, isLocal: true, http2 };
  }
  if (['request', 'stream', 'session'].every((event) => server.listenerCount(event) === 0))
    throw new GoldenInputError('the server has no request listener');
  return { server };
}

/** Takes the agent's app, and the headers and cookies that it would send. Its requests are built, never sent. */
async function fromSupertest(agent: Unchecked, depth: number): Promise<Endpoint> {
  const build = (path: string): Unchecked => {
    const test = agent.get(path);
    // Older versions of supertest start the server as soon as a request is built.
    if (test._server?.listening && !test._serverPath) test._server.close();
    return test;
  };
  const endpoint = await resolve(build('/').app, false, depth + 1);
  const headersFor = (path: string): HeaderList => {
    const { header, cookies } = build(path);
    return Object.entries({ ...header, ...(cookies && { Cookie: cookies.replace(/;(?! )/g, '; ') }) }).map(
      ([name, value]) => [name, String(value)],
    );
  };
  return { ...endpoint, headersFor };
}
