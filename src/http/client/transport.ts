import { createServer, type Server } from 'node:http';
import { GoldenRequestError, messageOf } from '../../base/errors.js';
import { closeServer, listen } from '../listen.js';
import { type HeaderList, type HttpRequest, type HttpResponse, headerValue } from '../message.js';
import type { Endpoint, Listener } from '../target.js';
import { Client, type ConnectOptions, type SendOptions } from './client.js';

/** A request in, a response out. */
export interface Transport {
  readonly origin: string;
  /** Empty, or what stands before every path, without a final slash. */
  readonly basePath: string;
  /** The app runs in this process, or goldwire has started it. */
  readonly isLocal: boolean;
  readonly connect: ConnectOptions;
  /** What the target itself adds to a request for this path. */
  headersFor(path: string): HeaderList;
  /** `origin` is only ever another one when the target redirects there. */
  send(request: HttpRequest, options: SendOptions, origin?: string): Promise<HttpResponse>;
  /** Fails the requests under way because the app threw, and tells whether there were any. */
  blame(error: unknown): boolean;
  close(): Promise<void>;
}

export async function openTransport(endpoint: Endpoint, options: ConnectOptions, basePath = ''): Promise<Transport> {
  // By socket would be more exact, but a request that the app dropped has nothing left to match it by.
  const thrown: unknown[] = [];
  const server = 'listener' in endpoint ? serverFor(endpoint.listener, thrown) : undefined;
  if (server && 'modelServer' in endpoint) copyOptions(endpoint.modelServer as Server, server);
  const address = 'url' in endpoint ? endpoint : { url: await listen(server as Server), isLocal: true };
  const { origin, pathname } = new URL(address.url);
  const isLocal = address.isLocal === true;
  const socketPath =
    ('socketPath' in address ? address.socketPath : undefined) ?? (isLocal ? undefined : options.socketPath);
  // A server of our own needs no certificate to prove who it is.
  const connect = { ...options, socketPath, insecure: options.insecure || isLocal };
  const clients = new Map([[origin, new Client(origin, connect, () => thrown.length > 0)]]);
  const appError = (error: unknown): GoldenRequestError =>
    new GoldenRequestError(`the app threw: ${messageOf(error)}`, { cause: error });

  return {
    origin,
    basePath: pathname.replace(/\/+$/, '') + basePath,
    isLocal,
    connect,
    headersFor: (path) => endpoint.headersFor?.(path) ?? [],
    async send(request, sendOptions, to = origin) {
      if (!clients.has(to)) clients.set(to, new Client(to, { ca: options.ca, insecure: options.insecure }));
      const length = headerValue(request.headers, 'content-length');
      if (length !== undefined && Number(length) !== request.body.length) {
        throw new GoldenRequestError(
          `Content-Length is ${length}, but the body has ${request.body.length} bytes; leave the header out`,
        );
      }
      try {
        return await (clients.get(to) as Client).send(request, sendOptions);
      } catch (error) {
        throw thrown.length > 0 ? appError(thrown.shift()) : error;
      }
    },
    blame: (error) => isLocal && (clients.get(origin) as Client).failAll(appError(error)),
    async close() {
      await Promise.all([...clients.values()].map((client) => client.close()));
      if (server) await closeServer(server);
      await endpoint.close?.();
    },
  };
}

/** Where a server keeps those options of `createServer` that bear on an exchange. Some keys are symbols. */
const serverOptions = [
  ...['IncomingMessage', 'ServerResponse', 'kUniqueHeaders', 'maxHeaderSize', 'maxHeadersCount', 'insecureHTTPParser'],
  ...['requireHostHeader', 'joinDuplicateHeaders', 'rejectNonStandardBodyWrites'],
];

function copyOptions(from: Server, to: Server): void {
  for (const key of Reflect.ownKeys(from))
    if (serverOptions.includes(typeof key === 'string' ? key : String(key.description)))
      Reflect.set(to, key, Reflect.get(from, key));
}

function serverFor(listener: Listener, thrown: unknown[]): Server {
  const server = createServer((request, response) => {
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
  });

  // A harness that is never closed must not keep the process alive.
  return server.unref().on('connection', (socket) => socket.unref());
}
