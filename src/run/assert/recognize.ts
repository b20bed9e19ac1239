import { GoldenInputError } from '../../base/errors.js';
import { fromPlain, toJson } from '../../base/value/value.js';
import { printForm } from '../../golden/body/form.js';
import { codingsOf } from '../../http/codings/decode.js';
import { isFetchResponse } from '../../http/fetch-bridge.js';
import { essenceOf, parameterOf } from '../../http/media-type.js';
import { type HeaderList, type HttpRequest, headerList, headerValue, noBytes, pairsOf } from '../../http/message.js';
import { asBytes } from './data.js';
import { type Incoming, peek } from './incoming.js';

// Messages are told by their shape, so that none of their libraries has to be installed.
// biome-ignore lint/suspicious/noExplicitAny: see above
type Probed = Record<string, any>;

const shapeOf = (value: unknown): Probed => (typeof value === 'object' && value !== null ? value : {});
const isNodeMessage = (value: Probed): boolean => typeof value.pipe === 'function' && Array.isArray(value.rawHeaders);

export function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof shapeOf(value).then === 'function';
}

/** A response of fetch, supertest, fastify.inject, undici or node:http. Anything else gives nothing. */
export function recognizeResponse(value: unknown): Incoming | undefined {
  if (isFetchResponse(value) && typeof value.clone === 'function') {
    const url = parseUrl(value.url);
    return {
      head: { status: value.status, headers: [...value.headers] },
      body: fetchBody(value),
      // fetch decodes what comes over the network, but a handler's own Response is as the handler made it.
      isEncoded: value.type === 'default',
      origin: url?.origin,
      request: url && { method: '', path: url.pathname + url.search, headers: [], body: noBytes },
    };
  }
  const response = shapeOf(value);
  const { statusCode: status, headers } = response;
  if (typeof status !== 'number' || !headers) return undefined;
  if (typeof response.request?.then === 'function' && response.res) return fromSupertest(response);
  if (response.raw?.res && typeof response.stream === 'function') {
    const { req } = response.raw;
    return {
      head: { status, headers: headerList(headers) },
      body: asBytes(response.rawPayload) ?? response.stream(),
      isEncoded: true,
      origin: req && originOf(req),
      request: req && { method: req.method, path: req.url, headers: headerList(req.headers), body: noBytes },
    };
  }
  if (typeof response.body?.dump === 'function') {
    if (response.body.bodyUsed) throw readAlready();
    return { head: { status, headers: headerList(headers) }, body: response.body, isEncoded: true };
  }
  if (!isNodeMessage(response)) return undefined;
  if (response.readableDidRead) throw readAlready();
  const request = response.req && sentRequest(response.req, undefined);
  const origin = request && `${response.req.protocol}//${headerValue(request.headers, 'host')}`;
  return {
    head: { status, headers: nodeHeaders(response) },
    body: peek(response as never),
    isEncoded: true,
    origin,
    request,
  };
}

/** A fetch Request, an IncomingMessage, or the request of Express, Koa or Fastify. Anything else gives nothing. */
export function recognizeRequest(value: unknown): Incoming | undefined {
  const request = shapeOf(value);
  if (typeof request.method !== 'string') return undefined;
  if (typeof request.clone === 'function' && typeof request.arrayBuffer === 'function') {
    const { origin, host, pathname, search } = new URL(request.url);
    const head = { method: request.method, path: pathname + search, headers: withHost([...request.headers], host) };
    return { head, body: fetchBody(value as Request), isEncoded: true, origin };
  }
  const raw = [request, request.raw, request.req].map(shapeOf).find(isNodeMessage);
  if (!raw) return undefined;
  // A router that is mounted under a path takes that path off `url`.
  const head = { method: request.method, path: request.originalUrl ?? raw.url, headers: nodeHeaders(raw) };
  return { head, ...receivedBody(request, raw, head.headers), origin: originOf(raw) };
}

/** A request that is spelled out, like the arguments of fetch: `{ method, url, headers, body }`. */
export function describedRequest(value: unknown): Incoming | undefined {
  const { method = 'GET', url, path, headers: given = {}, body, bytes = body } = shapeOf(value);
  const target = url ?? path;
  if (target === undefined) return undefined;
  const full = parseUrl(String(target));
  const headers: HeaderList = Symbol.iterator in given ? [...given] : headerList(given);
  const head = {
    method: method.toUpperCase(),
    path: full ? full.pathname + full.search : String(target),
    headers: withHost(headers, full?.host),
  };
  const kind = bytes?.[Symbol.toStringTag] ?? (typeof bytes?.pipe === 'function' ? 'stream' : undefined);
  if (kind && !asBytes(bytes))
    throw new GoldenInputError(`the body is a ${kind}; pass new Request(url, init), which encodes it`);
  return { head, body: reprinted(bytes, headers), isEncoded: asBytes(bytes) !== undefined, origin: full?.origin };
}

/** So that a file can list Host, and check where a request goes. */
function withHost(headers: HeaderList, host: string | undefined): HeaderList {
  return host && headerValue(headers, 'host') === undefined ? [...headers, ['Host', host]] : headers;
}

function parseUrl(text: string): URL | undefined {
  return /^https?:/i.test(text) && URL.canParse(text) ? new URL(text) : undefined;
}

function originOf({ socket, headers }: Probed): string | undefined {
  return parseUrl(`${socket?.encrypted ? 'https' : 'http'}://${headers.host ?? ''}`)?.origin;
}

function nodeHeaders({ rawHeaders, headers }: Probed): HeaderList {
  if (!rawHeaders) return headerList(headers);
  // HTTP/2 has pseudo-headers for the first line.
  return pairsOf(rawHeaders).filter(([name]) => name[0] !== ':');
}

function readAlready(): GoldenInputError {
  return new GoldenInputError('the body has been read already; match the message first, and read it after');
}

function fetchBody(message: Request | Response): Incoming['body'] {
  if (message.bodyUsed) throw readAlready();
  return message.clone().body ?? noBytes;
}

function sentRequest(sent: Probed, data: unknown): HttpRequest {
  const headers = headerList(sent.getHeaders?.() ?? {});
  return { method: sent.method ?? '', path: sent.path ?? '/', headers, body: reprinted(data, headers) };
}

function fromSupertest(response: Probed): Incoming {
  const headers = nodeHeaders(response.res);
  const request = sentRequest(response.req, response.request._data);
  const hasBody = request.method !== 'HEAD' && ![204, 304].includes(response.status);
  // Which codings superagent undoes depends on its version. None undoes `x-gzip`, `zstd` or `gzip, br`.
  const isDecoded = (response.request._shouldDecompress ?? response.request._shouldUnzip)?.(response.res) === true;
  return {
    head: { status: response.status, headers },
    body: hasBody ? (asBytes(response.body) ?? supertestText(response.text, headers, isDecoded)) : noBytes,
    isEncoded: !isDecoded,
    origin: parseUrl(response.request.url)?.origin,
    request,
  };
}

/** Unless it knows the type for binary, supertest keeps a body only as UTF-8 text, and a multipart one not at all. */
function supertestText(text: unknown, headers: HeaderList, isDecoded: boolean): Buffer {
  const contentType = headerValue(headers, 'content-type');
  const coding = isDecoded ? undefined : codingsOf(headers).find((each) => each !== 'identity');
  if (typeof text === 'string') {
    const bytes = Buffer.from(text);
    const length = isDecoded ? undefined : headerValue(headers, 'content-length');
    const isUtf8 = /^utf-?8$/i.test(parameterOf(contentType, 'charset') ?? '') || /json$/.test(essenceOf(contentType));
    const isWhole = length === undefined ? isUtf8 && !coding : Number(length) === bytes.length;
    if (!text.includes('\ufffd') || isWhole) return bytes;
  }
  throw new GoldenInputError(
    `supertest has not kept the bytes of this ${coding ?? (essenceOf(contentType) || 'untyped')} body; add .responseType('blob') to the request`,
  );
}

function receivedBody(request: Probed, raw: Probed, headers: HeaderList): Pick<Incoming, 'body' | 'isEncoded'> {
  const hasBody = Number(headerValue(headers, 'content-length')) > 0 || headerValue(headers, 'transfer-encoding');
  if (!hasBody && raw.httpVersionMajor !== 2) return { body: noBytes, isEncoded: false };
  // A stream whose chunks were put back is whole again.
  if (!raw.readableDidRead || (peeked.has(raw) && !raw.readableEnded)) {
    peeked.add(raw);
    return { body: peek(raw as never), isEncoded: true };
  }
  const parsed = request.rawBody ?? request.body;
  if (
    parsed === undefined ||
    (essenceOf(headerValue(headers, 'content-type')).startsWith('multipart/') && !asBytes(parsed))
  )
    throw readAlready();
  return { body: reprinted(parsed, headers), isEncoded: false };
}

const peeked = new WeakSet<object>();

/** The bytes of a body that may have been parsed. */
function reprinted(body: unknown, headers: HeaderList): Buffer {
  if (body === undefined || body === null) return noBytes;
  if (typeof body === 'string') return Buffer.from(body);
  const isForm = essenceOf(headerValue(headers, 'content-type')) === 'application/x-www-form-urlencoded';
  return asBytes(body) ?? Buffer.from(isForm ? flatForm(body) : toJson(fromPlain(body)));
}

/** Nested fields are named as the parsers of Express and supertest name them: `user[name]`. */
function flatForm(body: object): string {
  const flatten = (value: unknown, name: string): [string, unknown][] =>
    typeof value !== 'object' ||
    value === null ||
    (Array.isArray(value) && value.every((item) => typeof item !== 'object'))
      ? [[name, value]]
      : Object.entries(value).flatMap(([key, item]) => flatten(item, name ? `${name}[${key}]` : key));
  return printForm(fromPlain(new Map(flatten(body, ''))));
}
