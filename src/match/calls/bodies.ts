// As which type the bodies of a call are recorded.

import { parseJson } from '../../base/syntax/json-data.js';
import { isPrimitive, toJson, type Value } from '../../base/value/value.js';
import { json } from '../../golden/body/json.js';
import { binary, text } from '../../golden/body/plain.js';
import { sse } from '../../golden/body/sse.js';
import type { BodyType } from '../../golden/body/type.js';
import { essenceOf } from '../../http/media-type.js';
import type { HttpResponse, Message } from '../../http/message.js';
import { type ParsedBody, Received } from '../received.js';

// biome-ignore lint/suspicious/noControlCharactersInRegex: they are the sign of bytes that are no text
const control = /[\0-\x08\x0e-\x1a\x1c-\x1f]/;

/** S3 calls an object `application/octet-stream` unless it is told better. Most are JSON or text, with ids in them. */
export class StoredObject<M extends Message = Message> extends Received<M> {
  override parsed(preferred?: BodyType): ParsedBody | undefined {
    const isUnnamed = !preferred && essenceOf(this.payload.contentType).endsWith('/octet-stream');
    return super.parsed(isUnnamed ? this.#readableType() : preferred);
  }

  #readableType(): BodyType | undefined {
    const written = this.as(text)?.value as string | undefined;
    if (written === undefined || control.test(written)) return undefined;
    return /^\s*[{[]/.test(written) && this.as(json) ? json : text;
  }
}

/** An upstream's response, read as the most readable type from which the same bytes are printed again. */
export class ExactResponse extends Received<HttpResponse> {
  #exact: ParsedBody | undefined;

  override parsed(): ParsedBody | undefined {
    if (this.message.body.length > 0) this.#exact ??= this.#read();
    return this.#exact;
  }

  #read(): ParsedBody {
    const { bytes, contentType } = this.payload;
    const essence = essenceOf(contentType);
    const written = this.as(text)?.value as string | undefined;
    // A byte-order mark and the order of bytes are lost in decoding UTF-16.
    const isText =
      written !== undefined &&
      !/utf-?(?:16|32)/i.test(contentType ?? '') &&
      !control.test(written) &&
      (!binary.claims(essence) || essence.endsWith('/octet-stream'));
    if (!isText) return { type: binary, value: bytes.toString('base64') };
    if (sse.claims(essence)) return { type: sse, value: eventsOf(written, this.settings.limits.nesting) };
    const data = /^[{[]/.test(written) ? this.as(json) : undefined;
    return data && toJson(data.value) === written ? data : { type: text, value: written };
  }
}

/** Cuts a stream after each empty line. What follows the last is an event that has not ended. */
export function splitEvents(stream: string): string[] {
  return stream.split(/(?<=\n\n|\r\r|\n\r\n)/).filter((event) => event !== '');
}

/** An event that would not be printed as it came, such as a comment or one with CRLF, stays text. */
function eventsOf(stream: string, nesting: number): Value[] {
  return splitEvents(stream).map((event) => {
    const fields = new Map<string, Value>();
    for (const [, name, value] of event.matchAll(/^(event|id|retry|data): (.*)$/gm))
      fields.set(name, fields.has(name) ? `${fields.get(name)}\n${value}` : value);
    const data = compactData(fields.get('data'), nesting);
    if (data) fields.set('data', data);
    return fields.size > 0 && sse.print([fields], undefined) === event ? fields : event;
  });
}

function compactData(written: Value | undefined, nesting: number): Value | undefined {
  try {
    const data = parseJson(written as string, nesting);
    return !isPrimitive(data) && toJson(data) === written ? data : undefined;
  } catch {
    return undefined;
  }
}

/** Takes the chunk sizes, the signatures and the trailer off a body that an AWS SDK has streamed. */
export function withoutAwsChunks(body: Buffer): Buffer {
  const chunks: Buffer[] = [];
  for (let at = 0; ; ) {
    const start = body.indexOf('\r\n', at) + 2;
    const size = start > at + 2 ? Number.parseInt(body.toString('latin1', at, start), 16) : Number.NaN;
    if (size === 0) return Buffer.concat(chunks);
    if (!(size > 0 && start + size <= body.length)) return body;
    chunks.push(body.subarray(start, start + size));
    at = start + size + 2;
  }
}
