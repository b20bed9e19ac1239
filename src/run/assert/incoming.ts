import type { Readable } from 'node:stream';
import { GoldenRequestError, GoldwireError, LimitError, messageOf } from '../../base/errors.js';
import { rulesFor, type Settings } from '../../golden/config/settings.js';
import { eventWatcher } from '../../http/client/events.js';
import { codingsOf, decodeContent } from '../../http/codings/decode.js';
import { startsAsZstd } from '../../http/codings/zstd.js';
import type { HeaderList, HttpRequest, HttpResponse } from '../../http/message.js';
import { BodyBuffer, withoutHeader } from '../../http/message.js';

/** A message that other code sent or got. Its body may still be on its way. */
export interface Incoming {
  head: Omit<HttpResponse, 'body'> | Omit<HttpRequest, 'body'>;
  body: Buffer | AsyncIterable<Uint8Array>;
  /** Whether its Content-Encoding has yet to be undone. */
  isEncoded: boolean;
  /** Where it came from or went to, if it tells. */
  origin?: string;
  /** For a response, as much of its request as it tells. */
  request?: HttpRequest;
}

/** The same, read to its end. */
export interface Observed extends Pick<Incoming, 'origin' | 'request'> {
  message: HttpResponse | HttpRequest;
}

/** Calls `use` with the whole message: at once if its body is at hand, so that a forgotten `await` hides nothing. */
export function whenRead<T>(incoming: Incoming, settings: Settings, use: (observed: Observed) => T): T | Promise<T> {
  const { head, body, isEncoded, origin, request } = incoming;
  // fetch undoes zstd only in newer versions of Node, so the body itself has to tell.
  const headersFor = (start: Buffer): HeaderList =>
    isEncoded || (codingsOf(head.headers).at(-1) === 'zstd' && startsAsZstd(start))
      ? head.headers
      : withoutHeader(head.headers, 'content-encoding');
  const finish = ({ bytes, isCut }: { bytes: Buffer; isCut?: boolean }): T => {
    let decoded: Buffer;
    try {
      decoded = decodeContent(bytes, headersFor(bytes), settings.limits.responseSize, isCut);
    } catch (error) {
      throw readError(error);
    }
    return use({ message: { ...head, body: decoded }, origin, request });
  };
  return Buffer.isBuffer(body) ? finish({ bytes: body }) : drain(body, headersFor, settings).then(finish);
}

async function drain(
  body: AsyncIterable<Uint8Array>,
  headersFor: (start: Buffer) => HeaderList,
  settings: Settings,
): Promise<{ bytes: Buffer; isCut: boolean }> {
  const { timeout, limits } = settings;
  const events = rulesFor(settings).sse?.events;
  let hasEnough: ((chunk: Buffer) => boolean) | undefined;
  const iterator = body[Symbol.asyncIterator]();
  let timer: NodeJS.Timeout | undefined;
  const late = new Promise<never>((_, reject) => {
    timer = setTimeout(() => reject(new GoldenRequestError(`the body did not end within ${timeout}ms`)), timeout);
  });
  const received = new BodyBuffer(limits.responseSize);
  try {
    for (;;) {
      const { done, value } = await Promise.race([iterator.next(), late]);
      if (done) return { bytes: received.bytes(), isCut: false };
      const chunk = Buffer.from(value);
      received.add(chunk);
      if (received.isTooLarge) throw new LimitError('the body', 'responseSize', limits.responseSize);
      if (events) hasEnough ??= eventWatcher(headersFor(chunk), events, limits.responseSize);
      if (hasEnough?.(chunk)) return { bytes: received.bytes(), isCut: true };
    }
  } catch (error) {
    throw readError(error);
  } finally {
    clearTimeout(timer);
    // Not awaited: cancelling the clone of a fetch body only settles once the original is cancelled too.
    iterator.return?.().catch(() => undefined);
  }
}

function readError(error: unknown): Error {
  if (error instanceof GoldwireError) return error;
  return new GoldenRequestError(`cannot read the body: ${messageOf(error)}`, { cause: error });
}

/** The chunks of an IncomingMessage. They are put back before it ends, so its own handler can still read them. */
export async function* peek(stream: Readable & { complete?: boolean }): AsyncIterable<Buffer> {
  const chunks: Buffer[] = [];
  for (;;) {
    const chunk: Buffer | null = stream.readableLength > 0 || !stream.complete ? stream.read() : null;
    if (chunk) chunks.push(chunk);
    const isLast = stream.complete === true && stream.readableLength === 0;
    if (isLast && chunks.length > 0) stream.unshift(Buffer.concat(chunks));
    if (chunk) yield chunk;
    if (isLast || stream.readableEnded) return;
    if (chunk) continue;
    if (stream.destroyed) throw stream.errored ?? new Error('the connection was closed');
    await new Promise<void>((resolve) => {
      const events = ['readable', 'end', 'error', 'close'];
      const wake = (): void => {
        for (const event of events) stream.off(event, wake);
        resolve();
      };
      for (const event of events) stream.on(event, wake);
    });
  }
}
