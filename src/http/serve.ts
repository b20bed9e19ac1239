// Gives an app in this process an address on loopback. Its own server never listens, so it stays free for its owner.

import { createServer, type Server } from 'node:http';
import type * as Http2 from 'node:http2';
import { type AddressInfo, createServer as createTcpServer, type Socket, type Server as TcpServer } from 'node:net';
import { GoldenInputError } from '../base/errors.js';
import { lazy } from '../base/lazy.js';
import { closeServer, listen } from './listen.js';
import { type Address, type Listener, protocolsOf, type Unserved } from './target.js';

const http2 = lazy<typeof Http2>('node:http2');

export interface Served extends Address {
  close(): Promise<unknown>;
}

/** What an app throws during a request goes to `thrown`, if it is served through a listener. */
export async function serve(app: Unserved, wantsHttp2: boolean, thrown: unknown[]): Promise<Served> {
  const own = 'server' in app ? app.server : undefined;
  const { scheme, isClearHttp2 } = own ? protocolsOf(own) : { scheme: 'http', isClearHttp2: wantsHttp2 };
  const server =
    'listener' in app
      ? serverForListener(app.listener, wantsHttp2, thrown)
      : scheme === 'http' && !isClearHttp2
        ? serverLike(app.server as Server, wantsHttp2, thrown)
        : // TLS and HTTP/2 have too many options to copy, so the server is handed the connections.
          createTcpServer({ noDelay: true }, (socket) => app.server.emit('connection', socket));
  const sockets = new Set<Socket>();
  // A harness that is never closed must not keep the process alive.
  server.unref().on('connection', (socket) => sockets.add(socket.unref().on('close', () => sockets.delete(socket))));
  const url = (await listen(server)).replace('http', scheme);
  const takeBack = own && lendAddress(own, server.address() as AddressInfo);
  const close = (): Promise<unknown> => {
    takeBack?.();
    for (const socket of sockets) socket.destroy();
    return closeServer(server);
  };
  return { url, isLocal: true, http2: isClearHttp2, close };
}

function serverForListener(listener: Listener, wantsHttp2: boolean, thrown: unknown[]): TcpServer {
  if (!wantsHttp2) return createServer(guarded(listener, thrown));
  // Express gives each request a prototype of its own, which is one of HTTP/1.1.
  if ('handle' in listener && 'request' in listener)
    throw new GoldenInputError('Express does not speak HTTP/2, which http2 asks for');
  return http2().createServer(guarded(listener, thrown) as never);
}

/** Where a server keeps those of its options that bear on an exchange. Some keys are symbols. */
const serverOptions = [
  ...['IncomingMessage', 'ServerResponse', 'kUniqueHeaders', 'maxHeaderSize', 'maxHeadersCount', 'insecureHTTPParser'],
  ...['requireHostHeader', 'joinDuplicateHeaders', 'rejectNonStandardBodyWrites', 'timeout', 'maxRequestsPerSocket'],
];
const requestEvents = ['request', 'checkContinue', 'checkExpectation'];
const connectionEvents = ['connection', 'clientError', 'upgrade', 'connect', 'timeout', 'dropRequest'];

/** A server of ours with the options and the listeners of the app's. */
function serverLike(model: Server, wantsHttp2: boolean, thrown: unknown[]): Server {
  if (wantsHttp2)
    throw new GoldenInputError(
      "the app's server does not speak HTTP/2, which http2 asks for; create it with node:http2, or give Fastify http2: true",
    );
  const server = createServer();
  for (const key of Reflect.ownKeys(model))
    if (serverOptions.includes(typeof key === 'string' ? key : String(key.description)))
      Reflect.set(server, key, Reflect.get(model, key));
  // Node's own listener reads HTTP from a connection, which must happen only once.
  const nodes = server.listeners('connection');
  // Node acts differently when an event has a listener at all, so only those of the app are added.
  for (const event of [...requestEvents, ...connectionEvents].filter((each) => model.listenerCount(each) > 0)) {
    const relay = (...args: unknown[]): unknown =>
      Promise.all(model.rawListeners(event).map((each) => nodes.includes(each) || each.apply(model, args)));
    server.on(event, requestEvents.includes(event) ? guarded(relay, thrown) : relay);
  }
  return server;
}

function guarded(listener: Listener, thrown: unknown[]): Listener {
  return (request, response) => {
    const fail = (error: unknown): void => {
      if (response.writableEnded || request.socket.destroyed) throw error;
      thrown.push(error);
      request.socket.destroy();
    };
    try {
      const result = listener(request, response) as Promise<unknown> | undefined;
      if (typeof result?.catch === 'function') result.catch(fail);
    } catch (error) {
      fail(error);
    }
  };
}

/** For each server, the addresses of the harnesses that serve it now. */
const lent = new WeakMap<TcpServer, Set<AddressInfo>>();

/** Lets the app find itself, as Fastify's `listeningOrigin` does, until the result is called. */
function lendAddress(server: TcpServer, address: AddressInfo): () => void {
  const addresses = lent.get(server) ?? new Set();
  if (!lent.has(server)) {
    const real = server.address.bind(server);
    server.address = () => real() ?? [...addresses].at(-1) ?? null;
  }
  lent.set(server, addresses.add(address));
  return () => addresses.delete(address);
}
