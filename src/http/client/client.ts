import type { Dispatcher } from 'undici';
import { formatDuration } from '../../base/duration.js';
import { codeOf, GoldenRequestError, LimitError, messageOf } from '../../base/errors.js';
import { decodeContent } from '../decode.js';
import {
  BodyBuffer,
  decodeHeaders,
  encodeHeaderValue,
  type HeaderList,
  type HttpRequest,
  type HttpResponse,
  headerValue,
  safeMethods,
} from '../message.js';
import { type ConnectOptions, connector, HttpConnection } from './connection.js';
import { eventWatcher } from './events.js';

export type { ConnectOptions };

export interface SendOptions {
  /** Milliseconds for the whole exchange, body included. */
  timeout: number;
  maxSize: number;
  /** Stop reading an event stream after this many events. */
  events?: number;
}

const closedEarly = 'the connection closed before the response was complete';
const problems: Record<string, string> = {
  ECONNREFUSED: 'the connection was refused; is the server running?',
  ENOENT: 'there is no such socket; is the server running?',
  ENOTFOUND: 'the host name is unknown',
  ECONNRESET: closedEarly,
  EPIPE: closedEarly,
  UND_ERR_SOCKET: closedEarly,
  UND_ERR_RES_CONTENT_LENGTH_MISMATCH: closedEarly,
};

/**
 * Kept-alive connections to one origin. undici's own pool would take turns between two, which is slower.
 *
 * A server may close a connection after it has answered, as Express does when a handler answers twice. That must not
 * fail the next request. So a read is then sent again, and a write, which may have arrived, gets a new connection.
 */
export class Client {
  readonly #open: () => HttpConnection;
  readonly #connections = new Set<HttpConnection>();
  readonly #idle: HttpConnection[] = [];
  #isClosed = false;
  readonly #name: string;
  readonly #inFlight = new Set<(error: Error) => void>();
  readonly #hasAppThrown: () => boolean;

  /** `hasAppThrown` tells that a closed connection is the fault of the request under way. */
  constructor(origin: string, options: ConnectOptions, hasAppThrown = (): boolean => false) {
    const connect = connector(options);
    this.#open = () => {
      if (this.#isClosed) throw new GoldenRequestError('the harness is closed');
      const connection = new HttpConnection(origin, connect);
      this.#connections.add(connection);
      return connection;
    };
    this.#name = options.socketPath ?? origin;
    this.#hasAppThrown = hasAppThrown;
  }

  send(request: HttpRequest, options: SendOptions): Promise<HttpResponse> {
    return new Promise((resolve, reject) => {
      const isSafe = safeMethods.has(request.method);
      const connection = this.#take(isSafe);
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
          if (isCut) abort?.(new Error('enough was read'));
        } catch (error) {
          fail(error as Error);
        }
      };
      const timer = setTimeout(
        () => fail(new GoldenRequestError(timeoutMessage(head?.headers, options))),
        options.timeout,
      );
      this.#inFlight.add(fail);

      const handler: Dispatcher.DispatchHandler = {
        onConnect: (cancel) => {
          abort = cancel;
          if (!this.#inFlight.has(fail)) cancel(new Error('the request was given up'));
        },
        onHeaders: (status, raw) => {
          head = { status, headers: decodeHeaders(raw) };
          hasEnough = options.events ? eventWatcher(head.headers, options.events, options.maxSize) : undefined;
          // These have no body, whatever length they name. undici would wait for it.
          if ((status === 204 || status === 304) && Number(headerValue(head.headers, 'content-length')) > 0)
            finish(true);
          return true;
        },
        onData: (chunk) => {
          received.add(chunk);
          if (received.isTooLarge) fail(new LimitError('the response body', 'responseSize', options.maxSize));
          else if (hasEnough?.(chunk)) finish(true);
          return true;
        },
        onComplete: () => finish(false),
        onError: (error) => {
          const isStale = isSafe && connection.mayBeStale && problems[codeOf(error) ?? ''] === closedEarly;
          if (!isStale || !this.#inFlight.has(fail) || this.#hasAppThrown()) fail(error);
          // undici is still clearing its queue.
          else queueMicrotask(dispatch);
        },
      };
      const dispatch = (): void => connection.dispatch(dispatchOptions(request), handler);
      dispatch();
    });
  }

  #take(mayBeUsed: boolean): HttpConnection {
    const idle = this.#idle.pop();
    if (idle && mayBeUsed) return idle;
    if (idle && this.#connections.delete(idle)) void idle.destroy();
    return this.#open();
  }

  /** Fails the requests under way, and tells whether there were any. */
  failAll(error: Error): boolean {
    const failing = [...this.#inFlight];
    for (const fail of failing) fail(error);
    return failing.length > 0;
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    await Promise.all(Array.from(this.#connections, (connection) => connection.destroy()));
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
