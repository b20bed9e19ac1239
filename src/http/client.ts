import type { Client as Connection, Dispatcher } from 'undici';
import { formatDuration } from '../base/duration.js';
import { codeOf, GoldenRequestError, LimitError, messageOf } from '../base/errors.js';
import { lazy } from '../base/lazy.js';
import { decodeContent } from './decode.js';
import { eventWatcher } from './events.js';
import { maxHeaderSize } from './listen.js';
import {
  BodyBuffer,
  decodeHeaders,
  encodeHeaderValue,
  type HeaderList,
  type HttpRequest,
  type HttpResponse,
  headerValue,
} from './message.js';

const clientModule = lazy<typeof Connection>('undici/lib/dispatcher/client.js');
const undici = lazy<{ Client: typeof Connection }>('undici');

/** The client alone loads in a third of the time of all of undici, but its path is no promise of undici's. */
function connectionClass(): typeof Connection {
  try {
    return clientModule();
  } catch {
    return undici().Client;
  }
}

export interface ConnectOptions {
  socketPath?: string;
  ca?: string | Buffer;
  insecure?: boolean;
}

export interface SendOptions {
  /** Milliseconds for the whole exchange, body included. */
  timeout: number;
  maxSize: number;
  /** Stop reading an event stream after this many events. */
  events?: number;
}

const problems: Record<string, string> = {
  ECONNREFUSED: 'the connection was refused; is the server running?',
  ENOENT: 'there is no such socket; is the server running?',
  ENOTFOUND: 'the host name is unknown',
  ECONNRESET: 'the connection closed before the response was complete',
  EPIPE: 'the connection closed before the response was complete',
  UND_ERR_SOCKET: 'the connection closed before the response was complete',
  UND_ERR_RES_CONTENT_LENGTH_MISMATCH: 'the connection closed before the response was complete',
};

/** Kept-alive connections to one origin. undici's own pool would take turns between two, which is slower. */
export class Client {
  readonly #open: () => Connection;
  readonly #connections: Connection[] = [];
  readonly #idle: Connection[] = [];
  #isClosed = false;
  readonly #name: string;
  readonly #inFlight = new Set<(error: Error) => void>();

  constructor(origin: string, { socketPath, ca, insecure }: ConnectOptions) {
    const connect = { socketPath, timeout: 0, ...(ca && { ca }), ...(insecure && { rejectUnauthorized: false }) };
    // One timer of ours covers the whole exchange, so undici's are off.
    const options = { connect, headersTimeout: 0, bodyTimeout: 0, maxHeaderSize, allowH2: false };
    const Opened = connectionClass();
    this.#open = () => {
      if (this.#isClosed) throw new GoldenRequestError('the harness is closed');
      const connection = new Opened(origin, options);
      this.#connections.push(connection);
      return connection;
    };
    this.#name = socketPath ?? origin;
  }

  send(request: HttpRequest, options: SendOptions): Promise<HttpResponse> {
    return new Promise((resolve, reject) => {
      const connection = this.#idle.pop() ?? this.#open();
      const received = new BodyBuffer(options.maxSize);
      let head: Omit<HttpResponse, 'body'> | undefined;
      let hasEnough: ((chunk: Buffer) => boolean) | undefined;
      let abort: ((error: Error) => void) | undefined;

      const settle = (): boolean => {
        clearTimeout(timer);
        const isFirst = this.#inFlight.delete(fail);
        if (isFirst) this.#idle.push(connection);
        return isFirst;
      };
      const fail = (error: Error): void => {
        if (!settle()) return;
        abort?.(error);
        reject(this.#explain(error));
      };
      const finish = (isCut: boolean): void => {
        try {
          const { status, headers } = head as Omit<HttpResponse, 'body'>;
          const body = decodeContent(received.bytes(), headers, options.maxSize, isCut);
          if (settle()) resolve({ status, headers, body });
          if (isCut) abort?.(new Error('enough events were read'));
        } catch (error) {
          fail(error as Error);
        }
      };
      const timer = setTimeout(
        () => fail(new GoldenRequestError(timeoutMessage(head?.headers, options))),
        options.timeout,
      );
      this.#inFlight.add(fail);

      connection.dispatch(dispatchOptions(request), {
        onConnect: (cancel) => {
          abort = cancel;
          if (!this.#inFlight.has(fail)) cancel(new Error('the request was given up'));
        },
        onHeaders: (status, raw) => {
          // An interim response, such as 103 Early Hints, is not the answer.
          if (status < 200) return true;
          head = { status, headers: decodeHeaders(raw) };
          hasEnough = options.events ? eventWatcher(head.headers, options.events, options.maxSize) : undefined;
          return true;
        },
        onData: (chunk) => {
          received.add(chunk);
          if (received.isTooLarge) fail(new LimitError('the response body', 'responseSize', options.maxSize));
          else if (hasEnough?.(chunk)) finish(true);
          return true;
        },
        onComplete: () => finish(false),
        onError: fail,
      });
    });
  }

  /** Fails the requests under way, and tells whether there were any. */
  failAll(error: Error): boolean {
    const failing = [...this.#inFlight];
    for (const fail of failing) fail(error);
    return failing.length > 0;
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    await Promise.all(this.#connections.map((connection) => connection.destroy()));
  }

  #explain(error: Error): GoldenRequestError {
    if (error instanceof GoldenRequestError) return error;
    if (error instanceof LimitError) return new GoldenRequestError(error.message);
    const code = codeOf(error) ?? '';
    const hint = /CERT|SIGNATURE/.test(code) ? '; set ca, or insecure, to trust it' : '';
    return new GoldenRequestError(`${this.#name}: ${problems[code] ?? messageOf(error)}${hint}`, { cause: error });
  }
}

function timeoutMessage(headers: HeaderList | undefined, { timeout, events }: SendOptions): string {
  const start = `timed out after ${formatDuration(timeout)}`;
  if (!headers) return `${start} with no response`;
  if (!headerValue(headers, 'content-type')?.includes('event-stream')) return `${start} while reading the body`;
  return events
    ? `${start} before ${events} events arrived`
    : `${start} in an event stream; set options: { sse: { events: N } } to read N events`;
}

function dispatchOptions({ method, path, headers, body }: HttpRequest): Dispatcher.DispatchOptions {
  const flat: string[] = [];
  let isChunked = false;
  for (const [name, value] of headers) {
    // undici refuses to be handed these, and frames the request itself.
    if (/^transfer-encoding$/i.test(name)) isChunked = true;
    else if (!/^(?:expect|keep-alive)$/i.test(name)) flat.push(name, encodeHeaderValue(value));
  }
  const content = body.length === 0 ? null : isChunked ? [body].values() : body;
  return { method, path, headers: flat, body: content as Buffer | null, idempotent: false };
}
