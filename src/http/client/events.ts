import type * as EventSource from 'eventsource-parser';
import { lazy } from '../../base/lazy.js';
import { decodeContent } from '../codings/decode.js';
import { essenceOf } from '../media-type.js';
import { type HeaderList, headerValue } from '../message.js';

export const eventSource = lazy<typeof EventSource>('eventsource-parser');

/** Counts the events of a stream as its text arrives. */
export function eventCounter(): (chunk: string) => number {
  let count = 0;
  const parser = eventSource().createParser({ onEvent: () => count++ });
  return (chunk) => {
    parser.feed(chunk);
    return count;
  };
}

/** For an event stream, a function that is fed its chunks and tells when enough events have come. */
export function eventWatcher(
  headers: HeaderList,
  wanted: number,
  maxSize: number,
): ((chunk: Buffer) => boolean) | undefined {
  if (essenceOf(headerValue(headers, 'content-type')) !== 'text/event-stream') return undefined;
  const count = eventCounter();
  if (!headerValue(headers, 'content-encoding')) return (chunk) => count(chunk.toString('latin1')) >= wanted;
  const chunks: Buffer[] = [];
  let counted = 0;
  return (chunk) => {
    chunks.push(chunk);
    const decoded = decodeContent(Buffer.concat(chunks), headers, maxSize, true);
    const fresh = decoded.toString('latin1', counted);
    counted = decoded.length;
    return count(fresh) >= wanted;
  };
}
