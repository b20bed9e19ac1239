import { GoldenRequestError, messageOf } from '../../base/errors.js';
import { type HeaderList, type HttpRequest, type HttpResponse, headerValue } from '../message.js';
import { serve } from '../serve.js';
import type { Address, Endpoint } from '../target.js';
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
  const served = 'url' in endpoint ? undefined : await serve(endpoint, options.http2 === true, thrown);
  if (served) await endpoint.onServed?.();
  const address = served ?? (endpoint as Address);
  const { origin, pathname } = new URL(address.url);
  const isLocal = address.isLocal === true;
  const connect: ConnectOptions = {
    ...options,
    socketPath: address.socketPath ?? (isLocal ? undefined : options.socketPath),
    http2: address.http2 || options.http2,
    // A server of our own needs no certificate to prove who it is, and no proxy to be reached.
    insecure: options.insecure || isLocal,
    proxy: isLocal ? undefined : options.proxy,
  };
  // The client certificate is a credential, so it does not follow a redirect to another origin.
  const elsewhere: ConnectOptions = { ca: options.ca, insecure: options.insecure, proxy: options.proxy };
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
      if (!clients.has(to)) clients.set(to, new Client(to, elsewhere));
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
      await served?.close();
      await endpoint.close?.();
    },
  };
}
