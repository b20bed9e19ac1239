// The upstream's side of a call.

import { STATUS_CODES } from 'node:http';
import type { Project } from '../../golden/project.js';
import { Client } from '../../http/client/client.js';
import { codingsOf, decodeContent, encodeContent } from '../../http/codings/decode.js';
import { essenceOf } from '../../http/media-type.js';
import { type HttpRequest, headerValue, noBytes, withoutHeader } from '../../http/message.js';
import { splitEvents } from '../../match/calls/bodies.js';
import { withoutChecksums } from '../../match/calls/checksums.js';
import type { Answer } from '../../match/calls/fixture.js';
import { exactLine, withoutHopHeaders } from '../../match/calls/headers.js';
import { proxyOf } from '../target/connect-options.js';
import type { IncomingCall } from './incoming.js';
import { swapValues } from './swap.js';

/** What a server or its CDN tells browsers and operators. */
const serverNoise =
  /^(?:date|server|server-timing|via|vary|age|nel|alt-svc|report-to|reporting-endpoints|referrer-policy|strict-transport-security|timing-allow-origin|x-(?:powered-by|cache|content-type-options|frame-options|xss-protection)|(?:cf|x-envoy|access-control|cross-origin|content-security)-.*)$/;

/** Takes an event stream as it arrives, since it may never end. */
export interface StreamListener {
  begin(head: Answer): void;
  /** Gets whole events, and at the stream's end what is left. */
  add(events: Buffer): void;
  /** Resolves when no more is wanted. */
  left: Promise<void>;
}

/** A whole answer, or how the stream that the listener has got came to its end. */
export type Forwarded = Answer | 'stream ended' | 'stream left open';

/** Sends a call on to its upstream. `originals` are the values that the upstream knows, by those that the app has for them. */
export async function forward(
  call: IncomingCall,
  originals: ReadonlyMap<string, string>,
  project: Project,
  listener?: StreamListener,
): Promise<Forwarded> {
  const { timeout, limits } = project.settings;
  const maxSize = limits.responseSize;
  const request = outboundRequest(call, originals, maxSize);
  const client = new Client(call.upstream.origin, { proxy: await proxyOf(project) });
  let head: Answer | undefined;
  let stream: EventBuffer | undefined;
  let begin = (): void => {};
  const left = new Promise<void>((resolve) => {
    begin = resolve;
  }).then(() => listener?.left);
  const sending = client.send(request, {
    timeout,
    maxSize,
    watch(status, headers, statusText) {
      head = headOf({ status, statusText, headers, body: noBytes }, request.method);
      const isEndless = essenceOf(headerValue(headers, 'content-type')) === 'text/event-stream';
      if (
        !listener ||
        !isEndless ||
        status !== 200 ||
        request.method === 'HEAD' ||
        headerValue(headers, 'content-length')
      )
        return undefined;
      stream = new EventBuffer(head, maxSize, listener);
      begin();
      return (chunk) => stream?.add(chunk);
    },
  });
  try {
    const response = await Promise.race([sending, left]);
    if (!response) return 'stream left open';
    if (stream) return stream.end();
    const answer = { ...(head as Answer), body: response.body };
    // The app gets the same content in the same coding, but another compressor may give other bytes.
    const isCoded = encodeContent(answer.body, answer.headers) !== answer.body;
    return isCoded ? { ...answer, headers: withoutChecksums(answer.headers) } : answer;
  } catch (error) {
    if (stream && /^timed out/.test((error as Error).message)) return 'stream left open';
    throw error;
  } finally {
    await client.close();
  }
}

/** The bytes that the app sent, unless they hold a fake. */
function outboundRequest({ sent }: IncomingCall, originals: ReadonlyMap<string, string>, maxSize: number): HttpRequest {
  const framing = sent.headers.filter(([name]) => /^transfer-encoding$/i.test(name));
  const headers = [...withoutHopHeaders(sent.headers).map(exactLine), ...framing];
  // A fake is as long as its secret, so the sizes of such chunks stay right.
  const isChunked = codingsOf(headers).includes('aws-chunked');
  const content = isChunked || originals.size === 0 ? sent.body : decodeContent(sent.body, headers, maxSize);
  const swapped = swapValues({ ...sent, headers, body: content }, originals);
  if (swapped.body === content) return { ...swapped, body: sent.body };
  const body = isChunked ? swapped.body : encodeContent(swapped.body, headers);
  return { ...swapped, headers: withoutHeader(swapped.headers, 'content-length'), body };
}

/** As much of a response's head as a fixture holds. */
function headOf({ status, statusText, headers, body }: Answer, method: string): Answer {
  // Any other length follows from the body.
  const keepsLength = method === 'HEAD' || status === 304;
  const isKept = (name: string): boolean => (name === 'content-length' ? keepsLength : !serverNoise.test(name));
  return {
    status,
    statusText: statusText && statusText !== STATUS_CODES[status] ? statusText : undefined,
    headers: withoutHopHeaders(headers)
      .filter(([name]) => isKept(name.toLowerCase()))
      .map(exactLine),
    body,
  };
}

/** Hands the chunks of a stream on as whole events, uncompressed. */
class EventBuffer {
  readonly #head: Answer;
  readonly #maxSize: number;
  readonly #listener: StreamListener;
  readonly #coded: Buffer[] = [];
  #decodedLength = 0;
  /** What has come of the next event, a character for each byte. */
  #rest = '';

  constructor(head: Answer, maxSize: number, listener: StreamListener) {
    this.#head = head;
    this.#maxSize = maxSize;
    this.#listener = listener;
    const headers = withoutChecksums(withoutHeader(head.headers, 'content-encoding'));
    listener.begin({ ...head, headers, isStream: true });
  }

  add(chunk: Buffer): void {
    const events = splitEvents(this.#rest + this.#decode(chunk).toString('latin1'));
    this.#rest = /(?:\n\n|\r\r|\n\r\n)$/.test(events.at(-1) ?? '\n\n') ? '' : (events.pop() as string);
    for (const event of events) this.#listener.add(Buffer.from(event, 'latin1'));
  }

  end(): 'stream ended' {
    if (this.#rest !== '') this.#listener.add(Buffer.from(this.#rest, 'latin1'));
    return 'stream ended';
  }

  #decode(chunk: Buffer): Buffer {
    const { headers } = this.#head;
    if (codingsOf(headers).length === 0) return chunk;
    this.#coded.push(chunk);
    const fresh = decodeContent(Buffer.concat(this.#coded), headers, this.#maxSize, true).subarray(this.#decodedLength);
    this.#decodedLength += fresh.length;
    return fresh;
  }
}
