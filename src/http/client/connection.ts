import type { Socket } from 'node:net';
import type * as Undici from 'undici';
import { lazy } from '../../base/lazy.js';
import { maxHeaderSize } from '../listen.js';
import { noBytes } from '../message.js';
import { ownConnection } from './own-connection.js';

type Parts = Pick<typeof Undici, 'Client' | 'buildConnector'>;

const clientModule = lazy<Parts['Client']>('undici/lib/dispatcher/client.js');
const connectModule = lazy<Parts['buildConnector']>('undici/lib/core/connect.js');
const wholeModule = lazy<Parts>('undici');

/** These parts load in a third of the time of all of undici, but their paths are no promise of undici's. */
function undici(): Parts {
  try {
    return { Client: clientModule(), buildConnector: connectModule() };
  } catch {
    return wholeModule();
  }
}

export interface ConnectOptions {
  socketPath?: string;
  ca?: string | Buffer;
  insecure?: boolean;
}

export type Connector = Undici.buildConnector.connector;

export function connector({ socketPath, ca, insecure }: ConnectOptions): Connector {
  const trust = { ...(ca && { ca }), ...(insecure && { rejectUnauthorized: false }) };
  const mark = { [ownConnection]: true };
  return undici().buildConnector({ socketPath, timeout: 0, allowH2: false, ...trust, ...mark });
}

const interimStatus = /^HTTP\/1\.\d 1(?!01)\d\d/;
const statusLength = 'HTTP/1.1 100'.length;

/** One kept-alive connection, which connects again when its socket has closed. It takes one request at a time. */
export class HttpConnection {
  readonly #client: Undici.Client;
  /** Nothing has arrived for this request, on a socket that an earlier one used. */
  #mayBeStale = false;
  /** What has arrived while it is not known yet whether the final response has begun. */
  #head: Buffer | undefined;

  constructor(origin: string, connect: Connector) {
    // One timer of the caller's covers the whole exchange, so undici's are off.
    this.#client = new (undici().Client)(origin, {
      headersTimeout: 0,
      bodyTimeout: 0,
      maxHeaderSize,
      connect: (options, callback) => {
        this.#mayBeStale = false;
        connect(options, (...result) => {
          if (result[1]) this.#watch(result[1]);
          callback(...result);
        });
      },
    });
  }

  /** If the socket closes now, the server may have closed it because of the request before. */
  get mayBeStale(): boolean {
    return this.#mayBeStale;
  }

  dispatch(options: Undici.Dispatcher.DispatchOptions, handler: Undici.Dispatcher.DispatchHandler): void {
    this.#mayBeStale = true;
    this.#head = noBytes;
    this.#client.dispatch(options, handler);
  }

  destroy(): Promise<void> {
    return this.#client.destroy();
  }

  /** Hides interim responses from undici, which takes a 100 that it did not ask for as a fault. */
  #watch(socket: Socket): void {
    const read = socket.read.bind(socket);
    socket.read = (size) => {
      for (;;) {
        const chunk: Buffer | null = read(size);
        if (chunk === null || !this.#head) return chunk;
        this.#mayBeStale = false;
        const rest = withoutInterim(this.#head.length > 0 ? Buffer.concat([this.#head, chunk]) : chunk);
        const isUndecided = rest.length < statusLength || (isInterim(rest) && rest.length < maxHeaderSize);
        this.#head = isUndecided ? rest : undefined;
        if (!isUndecided) return rest;
      }
    };
  }
}

function isInterim(bytes: Buffer): boolean {
  return interimStatus.test(bytes.toString('latin1', 0, statusLength));
}

/** Takes the complete interim responses, such as 103 Early Hints, off the start. */
function withoutInterim(bytes: Buffer): Buffer {
  let rest = bytes;
  while (isInterim(rest) && rest.includes('\r\n\r\n')) rest = rest.subarray(rest.indexOf('\r\n\r\n') + 4);
  return rest;
}
