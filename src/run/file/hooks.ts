import { GoldenInputError, GoldenRequestError, messageOf } from '../../base/errors.js';
import { toPlain, type Value } from '../../base/value/value.js';
import { type BodyType, isMarkup } from '../../golden/body/type.js';
import type { FileHookContext } from '../../golden/config/config.js';
import { decodeText } from '../../http/charset.js';
import { type HttpRequest, type HttpResponse, headerList, headerRecord } from '../../http/message.js';
import { encodeIllegal } from '../../http/path.js';
import type { GoldenRequest, GoldenResponse } from '../../http/views.js';
import type { PreparedFile } from '../../match/prepare.js';
import type { Received } from '../../match/received.js';

/** Runs a hook, and names it if it throws. A run that cannot start is bad input; any later fault fails a step. */
export async function runHook(name: string, call: () => unknown): Promise<void> {
  try {
    await call();
  } catch (error) {
    const message = `the ${name} hook threw: ${messageOf(error)}`;
    throw name === 'beforeAll' || name === 'afterSetup'
      ? new GoldenInputError(message, undefined, { cause: error })
      : new GoldenRequestError(message, { cause: error });
  }
}

export function fileContext(
  { file, tags, role }: PreparedFile,
  origin: string,
  vars: Record<string, unknown>,
): FileHookContext {
  return { file: file.source.name, origin, vars, tags: [...tags], role };
}

export function plainVariables(vars: ReadonlyMap<string, Value>): Record<string, unknown> {
  return toPlain(new Map(vars)) as Record<string, unknown>;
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
    ...original,
    method: method.toUpperCase(),
    path: encodeIllegal(path.startsWith('/') ? path : `/${path}`),
    headers: headerList(Object.fromEntries(latest.values())),
    body: Buffer.from(bytes),
  };
}

/** The body of a message as user code wants it: data, text or bytes. */
function plainBody(received: Received, type: BodyType | undefined): unknown {
  const parsed = received.parsed(type);
  if (!parsed || parsed.type.name === 'binary') return parsed && received.message.body;
  return isMarkup(parsed.type)
    ? decodeText(received.payload.bytes, received.payload.contentType)
    : toPlain(parsed.value);
}

export function bodyView(received: Received, type?: BodyType): Pick<GoldenResponse, 'body' | 'text' | 'bytes'> {
  const { bytes, contentType } = received.payload;
  return { body: plainBody(received, type), text: decodeText(bytes, contentType) ?? bytes.toString(), bytes };
}

/** `type` is what the file's `bodyType` names. */
export function responseView(received: Received, type?: BodyType): GoldenResponse {
  const { status, headers } = received.message as HttpResponse;
  return { status, headers: headerRecord(headers), ...bodyView(received, type) };
}
