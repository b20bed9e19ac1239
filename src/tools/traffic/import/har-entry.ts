import { messageOf } from '../../../base/errors.js';
import { fromPairs, type Value } from '../../../base/value/value.js';
import { form, printForm } from '../../../golden/body/form.js';
import { multipart } from '../../../golden/body/multipart.js';
import { decodeBase64 } from '../../../golden/body/plain.js';
import { encodeText } from '../../../http/charset.js';
import { decodeContent } from '../../../http/codings/decode.js';
import { essenceOf } from '../../../http/media-type.js';
import { type HeaderList, type HttpRequest, headerValue, noBytes, splitTarget } from '../../../http/message.js';
import { urlEncode } from '../../../http/path.js';
import { decode } from '../scenario/draft.js';
import type { CapturedExchange } from '../scenario/exchange.js';
import { readHeaders, readResponseHeaders } from './har-headers.js';
import { basicAuthorization, printMultipart, splitUrl } from './importer.js';
import type { Json } from './json.js';

/** Firefox keeps only the first MiB of a body. */
const cutLength = 1_000_000;

/** An entry of a HAR file as an exchange. `note` is told what it lacks. */
export function readEntry(entry: Json, maxSize: number, note: (text: string) => void): CapturedExchange {
  const request = readRequest(entry.get('request'), note);
  const started = entry.get('startedDateTime');
  const time = Date.parse(started.requiredText()) + Math.max(0, Number(entry.get('time').text()) || 0);
  if (Number.isNaN(time)) throw started.fault('is no date');
  const exchange = {
    place: entry.place,
    request,
    time,
    destination: entry.get('_resourceType').text()?.toLowerCase(),
    isOfPage: entry.get('pageref').exists,
    knownType: entry.get('response').get('content').get('mimeType').text(),
  };

  const answer = entry.get('response');
  const code = answer.get('status');
  const status = Number(code.text() ?? 0);
  if (!Number.isInteger(status) || status > 999) throw code.fault('is no status code');
  if (status < 200) return exchange;
  const content = answer.get('content');
  const headers = readResponseHeaders(answer, status, note);
  // For a 304 a browser exports the body from its cache.
  if (request.method === 'HEAD' || [204, 205, 304].includes(status))
    return { ...exchange, response: { status, headers, body: noBytes } };
  const body = readContent(content, status, headers, maxSize);
  if (body) return { ...exchange, response: { status, headers, body } };
  const isStream = essenceOf(headerValue(headers, 'content-type')) === 'text/event-stream';
  const response = { status, headers, body: noBytes };
  return { ...exchange, response, lacksBody: true, events: isStream ? 1 : undefined };
}

function readRequest(request: Json, note: (text: string) => void): HttpRequest {
  const { path, userInfo } = splitUrl(request.get('url').requiredText());
  const headers = readHeaders(request).filter(([name]) => !/^content-encoding$/i.test(name));
  const supply = (name: string, value: string | undefined): void => {
    if (value && headerValue(headers, name) === undefined) headers.push([name, value]);
  };
  const pairs = (list: Json): string[] =>
    list.items().map((item) => `${item.get('name').requiredText()}=${item.get('value').text() ?? ''}`);
  supply('Cookie', pairs(request.get('cookies')).join('; '));
  if (userInfo) supply(...basicAuthorization(decode(userInfo)));

  const data = request.get('postData');
  const contentType = headerValue(headers, 'content-type') ?? data.get('mimeType').text();
  const parameters = data.get('params').items();
  const given = bytesOf(data, contentType);
  if (given || parameters.length > 0) supply('Content-Type', contentType ?? (given ? undefined : form.contentType));
  const length = Number(headerValue(headers, 'content-length') ?? 0);
  const body = given ?? printParameters(parameters, headers, length || Number(request.get('bodySize').text()));
  if (length > body.length)
    note(`the HAR holds ${body.length} of the ${length} bytes of the request body; browsers leave uploaded files out`);
  const method = request.get('method').requiredText().toUpperCase();
  return { method, path: withQuery(path, request.get('queryString').items()), headers, body };
}

/** A browser has the query both in the URL and in `queryString`. An API client may have it only in the list. */
function withQuery(path: string, listed: Json[]): string {
  const stem = (name: string): string => name.split('[')[0];
  const written = new Set(Array.from(new URLSearchParams(splitTarget(path)[1]).keys(), stem));
  const nameOf = (field: Json): string => field.get('name').text() ?? '';
  const isWritten = (field: Json): boolean =>
    [nameOf(field), decode(nameOf(field))].some((name) => written.has(stem(name)));
  if (listed.length === 0 || listed.some(isWritten)) return path;
  const fields = listed.map((field) => `${urlEncode(nameOf(field))}=${urlEncode(field.get('value').text() ?? '')}`);
  return `${path}${path.includes('?') ? '&' : '?'}${fields.join('&')}`;
}

/** HAR has bytes in base64. Polly.js 5 has them in hex, under a flag of its own. */
function encodingOf(holder: Json): 'base64' | 'hex' | undefined {
  if (holder.get('encoding').text()?.toLowerCase() === 'base64') return 'base64';
  return holder.get('_isBinary').raw === true ? 'hex' : undefined;
}

function decodeBytes(text: string, holder: Json): Buffer {
  const encoding = encodingOf(holder);
  const isHex = encoding === 'hex' && text.length % 2 === 0 && !/[^\da-f]/i.test(text);
  const bytes = isHex ? Buffer.from(text, 'hex') : encoding === 'base64' && decodeBase64(text);
  if (!bytes) throw holder.get('text').fault(`is not ${encoding}`);
  return bytes;
}

/** Polly.js keeps a compressed body as it came, as a JSON list of chunks: `["H4sIAA==","AAAA…"]`. */
function joinedChunks(content: Json, headers: HeaderList, maxSize: number): Buffer | undefined {
  const text = content.get('text').text();
  if (!encodingOf(content) || !text?.startsWith('[')) return undefined;
  const chunks = text.replace(/^\[|\]$|["\s]/g, '').split(',');
  const bytes = Buffer.concat(chunks.map((chunk) => decodeBytes(chunk, content)));
  try {
    return decodeContent(bytes, headers, maxSize);
  } catch (error) {
    throw content.get('text').fault(`cannot be read: ${messageOf(error)}`);
  }
}

/** Unless it stands for bytes, the text of a body has been decoded from its charset. */
function bytesOf(holder: Json, contentType: string | undefined): Buffer | undefined {
  const text = holder.get('text').text();
  if (!text) return undefined;
  if (encodingOf(holder)) return decodeBytes(text, holder);
  try {
    return encodeText(text, contentType);
  } catch {
    return Buffer.from(text);
  }
}

/** `length` is that of the body as it was sent, if it is above 0. */
function printParameters(parameters: Json[], headers: HeaderList, length: number): Buffer {
  if (parameters.length === 0) return noBytes;
  const isMultipart = essenceOf(headerValue(headers, 'content-type')) === multipart.contentType;
  const fields = parameters.map((parameter): [string, Value] => {
    const [name = '', value = '', filename, type] = ['name', 'value', 'fileName', 'contentType'].map((key) =>
      parameter.get(key).text(),
    );
    const file = { filename, contentType: type, content: value };
    const given = Object.entries(file).filter((pair): pair is [string, string] => pair[1] !== undefined);
    return [name, isMultipart && filename !== undefined ? new Map(given) : value];
  });
  if (isMultipart) return printMultipart(fromPairs(fields), headers);
  // Chrome lists `a%40b.test` as it was sent, and Firefox as `a@b.test`. The length tells which, or else the escapes do.
  const joined = fields.map((field) => field.join('=')).join('&');
  const looksEncoded = /%[\da-f]{2}/i.test(joined) && !/[^\w.~*+!'()%-]|%(?![\da-f]{2})/i.test(fields.flat().join(''));
  const isEncoded = length > 0 ? Buffer.byteLength(joined) === length : looksEncoded;
  return Buffer.from(isEncoded ? joined : printForm(fromPairs(fields)));
}

/** Nothing if the export has left the body out, or holds another in its place. */
function readContent(content: Json, status: number, headers: HeaderList, maxSize: number): Buffer | undefined {
  const contentType = headerValue(headers, 'content-type');
  const body = joinedChunks(content, headers, maxSize) ?? bytesOf(content, contentType) ?? noBytes;
  const length = headerValue(headers, 'content-length');
  const size = Number(content.get('size').text() ?? 0);
  if (length === '0') return noBytes;
  // For a redirect, Chrome exports no body and Firefox that of the page it led to.
  if (status >= 300 && status < 400) return Number(length) === body.length ? body : undefined;
  if (body.length === 0) return size > 0 || length !== undefined || contentType !== undefined ? undefined : body;
  return body.length >= cutLength && size > body.length ? undefined : body;
}
