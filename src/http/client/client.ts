import { formatDuration } from '../../base/duration.js';
import { GoldenRequestError, LimitError } from '../../base/errors.js';
import { decodeContent } from '../codings/decode.js';
import {
  BodyBuffer,
  decodeHeaders,
  type HeaderList,
  type HttpRequest,
  type HttpResponse,
  headerValue,
  safeMethods,
} from '../message.js';
import type { Connection, Receiver } from './connection.js';
import { type ConnectOptions, Dialer, NeedsHttp2 } from './dialer.js';
import { eventWatcher } from './events.js';
import { Http1Connection } from './http1.js';
import { isClosedEarly, problemOf, refusesCertificate } from './problems.js';

export type { ConnectOptions };

export interface SendOptions {
  /** Milliseconds for the whole exchange, body included. */
  timeout: number;
  maxSize: number;
  /** Stop reading an event stream after this many events. */
  events?: number;
  /** Is told the head of the response, and may give a function that is told each chunk of its body. */
  watch?(status: number, headers: HeaderList, statusText: string): ((chunk: Buffer) => void) | undefined;
}

/**
 * Kept-alive connections to one origin. undici's own pool would take turns between two, which is slower.
 *
 * A server may close a connection after it has answered, as Express does when a handler answers twice. That must not
 * fail the next request. So a read is then sent again, and a write, which may have arrived, gets a new connection.
 */
export class Client {
  readonly #dialer: Dialer;
  #Http2: (new (dialer: Dialer) => Connection) | undefined;
  readonly #connections = new Set<Connection>();
  readonly #idle: Connection[] = [];
  #isClosed = false;
  #hasAnswered = false;
  readonly #name: string;
  readonly #inFlight = new Set<(error: Error) => void>();
  readonly #hasAppThrown: () => boolean;

  /** `hasAppThrown` tells that a closed connection is the fault of the request under way. */
  constructor(origin: string, options: ConnectOptions, hasAppThrown = (): boolean => false) {
    this.#dialer = new Dialer(origin, options);
    this.#name = options.socketPath ?? origin;
    this.#hasAppThrown = hasAppThrown;
  }

  async send(request: HttpRequest, options: SendOptions): Promise<HttpResponse> {
    if (this.#dialer.usesHttp2) this.#Http2 ??= (await import('./http2.js')).Http2Connection;
    try {
      const broken = request.headers.find(([, value]) => /[\0\r\n]/.test(value));
      if (broken) throw new Error(`invalid ${broken[0]} header`);
      const response = await this.#exchange(request, options);
      const { forwardingProxy, url, options: connect } = this.#dialer;
      const refusal = forwardingProxy?.refusalIn(url, response.status, response.headers);
      if (refusal) throw refusal;
      if (connect.certificate && refusesCertificate(response))
        throw new Error(`the server refuses the client certificate (status ${response.status})`);
      return response;
    } catch (error) {
      if (error instanceof NeedsHttp2) return this.send(request, options);
      throw this.#explain(error);
    }
  }

  #exchange(request: HttpRequest, options: SendOptions): Promise<HttpResponse> {
    return new Promise((resolve, reject) => {
      const isSafe = safeMethods.has(request.method);
      const connection = this.#take(isSafe);
      const received = new BodyBuffer(options.maxSize);
      let head: Omit<HttpResponse, 'body'> | undefined;
      let hasEnough: ((chunk: Buffer) => boolean) | undefined;
      let onChunk: ((chunk: Buffer) => void) | undefined;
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
        reject(error);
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

      const receiver: Receiver = {
        onConnect: (cancel) => {
          abort = cancel;
          if (!this.#inFlight.has(fail)) cancel(new Error('the request was given up'));
        },
        onHeaders: (status, raw, statusText) => {
          this.#hasAnswered = true;
          head = { status, headers: decodeHeaders(raw) };
          onChunk = options.watch?.(status, head.headers, statusText);
          hasEnough = options.events ? eventWatcher(head.headers, options.events, options.maxSize) : undefined;
          // These have no body, whatever length they name. undici would wait for it.
          if ((status === 204 || status === 304) && Number(headerValue(head.headers, 'content-length')) > 0)
            finish(true);
        },
        onData: (chunk) => {
          received.add(chunk);
          onChunk?.(chunk);
          if (received.isTooLarge) fail(new LimitError('the response body', 'responseSize', options.maxSize));
          else if (hasEnough?.(chunk)) finish(true);
        },
        onComplete: () => finish(false),
        onError: (error) => {
          const isStale = isSafe && connection.mayBeStale && isClosedEarly(error);
          if (!isStale || !this.#inFlight.has(fail) || this.#hasAppThrown()) fail(error);
          // undici is still clearing its queue.
          else queueMicrotask(dispatch);
        },
      };
      const dispatch = (): void => connection.dispatch(request, receiver);
      dispatch();
    });
  }

  #take(mayBeUsed: boolean): Connection {
    if (this.#isClosed) throw new GoldenRequestError('the harness is closed');
    const idle = this.#idle.pop();
    if (idle && mayBeUsed && idle.isHttp2 === this.#dialer.usesHttp2) return idle;
    if (idle && this.#connections.delete(idle)) void idle.destroy();
    const connection = new (this.#Http2 ?? Http1Connection)(this.#dialer);
    this.#connections.add(connection);
    return connection;
  }

  /** Fails the requests under way, and tells whether there were any. */
  failAll(error: Error): boolean {
    const failing = [...this.#inFlight];
    for (const fail of failing) fail(error);
    return failing.length > 0;
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    this.#dialer.close();
    await Promise.all(Array.from(this.#connections, (connection) => connection.destroy()));
  }

  #explain(error: unknown): GoldenRequestError {
    if (error instanceof GoldenRequestError) return error;
    if (error instanceof LimitError) return new GoldenRequestError(error.message);
    const problem = problemOf(error, this.#dialer, this.#hasAnswered);
    return new GoldenRequestError(`${this.#name}: ${problem}`, { cause: error });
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
