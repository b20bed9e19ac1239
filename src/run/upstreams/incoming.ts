// The app's side of a call: reading what it sends, and giving it its answer.

import type { IncomingMessage, ServerResponse } from 'node:http';
import { LimitError } from '../../base/errors.js';
import type { Upstream } from '../../golden/config/upstreams.js';
import { codingsOf, decodeContent } from '../../http/codings/decode.js';
import {
  BodyBuffer,
  decodeHeaders,
  encodeHeaderValue,
  type HttpRequest,
  headerValue,
  withoutHeader,
} from '../../http/message.js';
import { holdBack, sendResponse } from '../../http/respond.js';
import { splitEvents, withoutAwsChunks } from '../../match/calls/bodies.js';
import { mendQueueChecksums, withoutChecksums } from '../../match/calls/checksums.js';
import type { Answer } from '../../match/calls/fixture.js';
import { calls, type MadeCall } from '../../match/effects/calls.js';
import type { Links } from './links.js';

/** SDKs try again after a 5xx, which would only add calls. */
const unanswered: Answer = {
  status: 424,
  headers: [['Content-Type', 'application/json']],
  body: Buffer.from(JSON.stringify({ error: { message: 'goldwire has no recorded response for this call' } })),
};

export function refuse(incoming: IncomingMessage, outgoing: ServerResponse): void {
  incoming.resume();
  if (outgoing.headersSent) outgoing.destroy();
  else sendResponse(unanswered, incoming.method ?? 'GET', outgoing);
}

/** A call that waits for its answer. */
export class IncomingCall {
  readonly upstream: Upstream;
  readonly made: MadeCall;
  /** As the app sent it: with the upstream's own path, and with its body in its coding. */
  readonly sent: HttpRequest;
  readonly #outgoing: ServerResponse;
  readonly #links: Links;

  static async read(
    upstream: Upstream,
    outgoing: ServerResponse,
    links: Links,
    maxSize: number,
  ): Promise<IncomingCall> {
    const { method = 'GET', url: path = '/', rawHeaders, socket } = outgoing.req;
    const received = new BodyBuffer(maxSize);
    for await (const chunk of outgoing.req) received.add(chunk);
    if (received.isTooLarge) throw new LimitError('its body', 'responseSize', maxSize);
    const headers = decodeHeaders(rawHeaders);
    // An app that was given the stand-in's URL names that as the host.
    const isOwnHost = headerValue(headers, 'host') === `127.0.0.1:${socket.localPort}`;
    const sent = {
      method,
      path,
      headers: isOwnHost ? withoutHeader(headers, 'host') : headers,
      body: received.bytes(),
    };
    return new IncomingCall(upstream, sent, headers, outgoing, links, maxSize);
  }

  private constructor(
    upstream: Upstream,
    sent: HttpRequest,
    headers: HttpRequest['headers'],
    outgoing: ServerResponse,
    links: Links,
    maxSize: number,
  ) {
    const isChunked = codingsOf(headers).includes('aws-chunked');
    const body = decodeContent(isChunked ? withoutAwsChunks(sent.body) : sent.body, headers, maxSize);
    const path = sent.path.slice(upstream.basePath.length).replace(/^\/?/, '/');
    this.upstream = upstream;
    this.sent = sent;
    this.made = {
      kind: calls,
      upstream: upstream.name,
      request: links.restore({ method: sent.method, path, headers, body }),
      chunkedBody: isChunked ? sent.body : undefined,
      time: Date.now(),
    };
    this.#outgoing = outgoing;
    this.#links = links;
  }

  /** The app has given up. */
  get isGone(): boolean {
    return this.#outgoing.destroyed;
  }

  onGone(listener: () => void): void {
    if (this.isGone) listener();
    else this.#outgoing.once('close', listener);
  }

  /** Gives the app the answer that `made` has by now. Of a stream that has begun, only the end is left. */
  async reply(): Promise<void> {
    const { request, response, delay, source, keepOpen } = this.made;
    const outgoing = this.#outgoing;
    if (delay) await holdBack(outgoing, delay);
    if (this.isGone) return;
    if (!response) return source ? void outgoing.req.socket.resetAndDestroy() : refuse(outgoing.req, outgoing);
    const isCoded = codingsOf(response.headers).length > 0;
    if (!outgoing.headersSent && (keepOpen || (response.isStream && !isCoded))) {
      this.beginStream(response);
      for (const event of splitEvents(response.body.toString('latin1'))) this.sendEvents(Buffer.from(event, 'latin1'));
    }
    if (outgoing.headersSent) return void (keepOpen || outgoing.end());
    const answer = this.#links.lead(mendQueueChecksums(withKnownCoding(response, request), request));
    this.#setStatusText(response);
    sendResponse(answer, request.method, outgoing);
  }

  beginStream(head: Answer): void {
    const headers = this.#links.lead(head).headers.filter(([name]) => !/^content-(?:length|encoding)$/i.test(name));
    this.#setStatusText(head);
    this.#outgoing.writeHead(head.status, headers.flat().map(encodeHeaderValue)).flushHeaders();
  }

  sendEvents(body: Buffer): void {
    this.#outgoing.write(this.#links.lead({ headers: [], body }).body);
  }

  #setStatusText({ statusText }: Answer): void {
    if (statusText) this.#outgoing.statusMessage = encodeHeaderValue(statusText);
  }
}

/** Node 24 asks for zstd, and Node 20 cannot read it. A fixture that one has recorded must do for the other. */
function withKnownCoding(response: Answer, { headers }: HttpRequest): Answer {
  const accepted = headerValue(headers, 'accept-encoding') ?? '';
  if (!accepted.includes('gzip') || accepted.includes('zstd') || codingsOf(response.headers).join() !== 'zstd')
    return response;
  return { ...response, headers: withoutChecksums(withoutHeader(response.headers, 'content-encoding')) };
}
