import type { IncomingMessage } from 'node:http';
import { GoldenRequestError, LimitError } from '../../../base/errors.js';
import type { Limits } from '../../../base/limits.js';
import { decodeText } from '../../../http/charset.js';
import { eventCounter } from '../../../http/client/events.js';
import { decodeContent } from '../../../http/codings/decode.js';
import { essenceOf } from '../../../http/media-type.js';
import { BodyBuffer, decodeHeaders, headerValue, type Message } from '../../../http/message.js';
import type { CapturedExchange } from '../scenario/exchange.js';
import { type ProxyTarget, pathInFile } from './addresses.js';
import type { ForwardObserver } from './forward.js';

/** A copy of a body as it passes, as long as a file could hold it. */
class BodyCopy {
  readonly message: IncomingMessage;
  readonly #body: BodyBuffer;
  readonly #limit: LimitError;
  readonly #maxSize: number;

  constructor(message: IncomingMessage, { fileSize, responseSize }: Limits) {
    this.message = message;
    this.#maxSize = Math.min(fileSize, responseSize);
    this.#limit = new LimitError('a body', fileSize < responseSize ? 'fileSize' : 'responseSize', this.#maxSize);
    this.#body = new BodyBuffer(this.#maxSize);
    message.on('data', (chunk) => this.#body.add(chunk));
  }

  get isWhole(): boolean {
    return this.message.complete && this.message.readableLength === 0;
  }

  read(): Message {
    if (this.#body.isTooLarge) throw this.#limit;
    const headers = decodeHeaders(this.message.rawHeaders);
    return { headers, body: decodeContent(this.#body.bytes(), headers, this.#maxSize, !this.isWhole) };
  }
}

/** Watches one exchange go through the proxy. */
export class Tap implements ForwardObserver {
  readonly #request: BodyCopy;
  readonly #upstream: ProxyTarget;
  readonly #limits: Limits;
  readonly #port: number | undefined;
  #response: BodyCopy | undefined;
  #time = 0;
  #problem: string | undefined;

  constructor(incoming: IncomingMessage, upstream: ProxyTarget, limits: Limits) {
    this.#request = new BodyCopy(incoming, limits);
    this.#upstream = upstream;
    this.#limits = limits;
    this.#port = incoming.socket.localPort;
  }

  response(message: IncomingMessage): void {
    this.#response = new BodyCopy(message, this.#limits);
    this.#time = Date.now();
  }

  failure(problem: string): void {
    this.#problem ??= problem;
  }

  /** The exchange as far as it has come, or why it cannot be recorded. */
  result(place: string): CapturedExchange | string {
    const answer = this.#response;
    if (!answer || !this.#request.isWhole) return this.#problem ?? 'it did not finish';
    try {
      const { message } = this.#request;
      const path = this.#asDirect(pathInFile(message, this.#upstream));
      const request = { method: message.method as string, path, ...this.#read(this.#request) };
      const response = { status: answer.message.statusCode as number, ...this.#read(answer) };
      const exchange = { place, request, response, time: this.#time };
      if (answer.isWhole) return exchange;
      const isStream = essenceOf(headerValue(response.headers, 'content-type')) === 'text/event-stream';
      const events = isStream ? eventCounter()(response.body.toString('latin1')) : 0;
      return events > 0 ? { ...exchange, events } : (this.#problem ?? 'it did not finish');
    } catch (error) {
      if (error instanceof LimitError || error instanceof GoldenRequestError) return error.message;
      throw error;
    }
  }

  #read(copy: BodyCopy): Message {
    const { headers, body } = copy.read();
    const text = decodeText(body, undefined);
    const direct = text === undefined || body.includes(0) ? text : this.#asDirect(text);
    return {
      headers: headers.map(([name, value]) => [name, this.#asDirect(value)]),
      body: direct === text ? body : Buffer.from(direct as string),
    };
  }

  /** A text as it would be had the client gone to the upstream itself: with that address in the place of the proxy's. */
  #asDirect(text: string): string {
    if (!text.includes(`:${this.#port}`)) return text;
    const { origin, host } = new URL(this.#upstream.origin);
    const proxy = new RegExp(`(https?://)?(?:localhost|127\\.0\\.0\\.1):${this.#port}(?!\\d)`, 'g');
    return text.replace(proxy, (_, scheme) => (scheme ? origin : host));
  }
}
