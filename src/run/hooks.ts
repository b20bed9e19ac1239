import { GoldenInputError, GoldenRequestError, messageOf } from '../base/errors.js';
import { decodeText } from '../http/charset.js';
import { type HttpRequest, type HttpResponse, headerList, headerRecord } from '../http/message.js';
import { encodeIllegal } from '../http/path.js';
import type { GoldenRequest, GoldenResponse } from '../http/views.js';
import type { Received } from '../match/received.js';
import { toPlain, type Value } from '../value/value.js';

/** Runs a hook, and names it if it throws. A run that cannot start is bad input; any later fault fails a step. */
export async function runHook(name: string, call: () => unknown): Promise<void> {
  try {
    await call();
  } catch (error) {
    const message = `the ${name} hook threw: ${messageOf(error)}`;
    throw name === 'beforeAll'
      ? new GoldenInputError(message, undefined, { cause: error })
      : new GoldenRequestError(message, { cause: error });
  }
}

export function plainVariables(vars: ReadonlyMap<string, Value>): Record<string, unknown> {
  return toPlain(vars as Map<string, Value>) as Record<string, unknown>;
}

export function requestView({ method, path, headers, body }: HttpRequest): GoldenRequest {
  return { method, path, headers: headerRecord(headers), bytes: body };
}

/** The request that a hook left behind. A header that it set under another letter case replaces the old one. */
export function fromRequestView({ method, path, headers, bytes }: GoldenRequest, original: HttpRequest): HttpRequest {
  const spelling = new Map(original.headers.map(([name]) => [name.toLowerCase(), name]));
  const latest = new Map(
    Object.entries(headers).map(([name, value]) => [name.toLowerCase(), [spelling.get(name) ?? name, value]]),
  );
  return {
    method: method.toUpperCase(),
    path: encodeIllegal(path.startsWith('/') ? path : `/${path}`),
    headers: headerList(Object.fromEntries(latest.values())),
    body: Buffer.from(bytes),
  };
}

/** The body of a message as user code wants it: data, text or bytes. */
export function plainBody(received: Received): unknown {
  const parsed = received.parsed();
  if (!parsed || parsed.type.name === 'binary') return parsed && received.message.body;
  const isMarkup = parsed.type.syntax === 'html' || parsed.type.syntax === 'xml';
  return isMarkup ? decodeText(received.payload.bytes, received.payload.contentType) : toPlain(parsed.value);
}

export function responseView(received: Received): GoldenResponse {
  const { status, headers, body: bytes } = received.message as HttpResponse;
  const text = decodeText(bytes, received.payload.contentType) ?? bytes.toString();
  return { status, headers: headerRecord(headers), body: plainBody(received), text, bytes };
}
