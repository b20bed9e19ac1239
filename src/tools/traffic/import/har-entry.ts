import { fromPairs, type Value } from '../../../base/value/value.js';
import { form, printForm } from '../../../golden/body/form.js';
import { multipart } from '../../../golden/body/multipart.js';
import { decodeBase64 } from '../../../golden/body/plain.js';
import { encodeText } from '../../../http/charset.js';
import { essenceOf } from '../../../http/media-type.js';
import { type HeaderList, type HttpRequest, headerValue, noBytes } from '../../../http/message.js';
import { decode } from '../scenario/draft.js';
import type { CapturedExchange } from '../scenario/exchange.js';
import { basicAuthorization, printMultipart, splitUrl } from './importer.js';
import type { Json } from './json.js';

/** Firefox keeps only the first MiB of a body. */
const cutLength = 1_000_000;

/** An entry of a HAR file as an exchange. `note` is told what it lacks. */
export function readEntry(entry: Json, note: (text: string) => void): CapturedExchange {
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
  const headers = readHeaders(answer).filter(([name]) => !/^status$/i.test(name));
  // For a 304 a browser exports the body from its cache.
  if (request.method === 'HEAD' || [204, 205, 304].includes(status))
    return { ...exchange, response: { status, headers, body: noBytes } };
  const body = readContent(content, status, headers);
  if (body) return { ...exchange, response: { status, headers, body } };
  const isStream = essenceOf(headerValue(headers, 'content-type')) === 'text/event-stream';
  const response = { status, headers, body: noBytes };
  return { ...exchange, response, lacksBody: true, events: isStream ? 1 : undefined };
}

function readHeaders(message: Json): HeaderList {
  return message
    .get('headers')
    .items()
    .flatMap((header): HeaderList => {
      const name = header.get('name').requiredText();
      const value = header.get('value').text() ?? '';
      // Firefox joins repeated headers with a line break, and Safari joins cookies with a comma.
      const values = value.split(/^set-cookie$/i.test(name) ? /\r?\n|, (?=[^;,=\s]+=)/ : /\r?\n/);
      return name.startsWith(':') ? [] : values.map((each) => [name, each.trim()]);
    });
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
  const body = given ?? printParameters(parameters, headers);
  const length = Number(headerValue(headers, 'content-length') ?? 0);
  if (length > body.length)
    note(`the HAR holds ${body.length} of the ${length} bytes of the request body; browsers leave uploaded files out`);
  return { method: request.get('method').requiredText().toUpperCase(), path, headers, body };
}

/** Unless it is base64, the text of a body has been decoded from its charset. */
function bytesOf(holder: Json, contentType: string | undefined): Buffer | undefined {
  const text = holder.get('text').text();
  if (!text) return undefined;
  if (holder.get('encoding').text()?.toLowerCase() === 'base64') {
    const bytes = decodeBase64(text);
    if (!bytes) throw holder.get('text').fault('is not base64');
    return bytes;
  }
  try {
    return encodeText(text, contentType);
  } catch {
    return Buffer.from(text);
  }
}

function printParameters(parameters: Json[], headers: HeaderList): Buffer {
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
  return isMultipart ? printMultipart(fromPairs(fields), headers) : Buffer.from(printForm(fromPairs(fields)));
}

/** Nothing if the export has left the body out, or holds another in its place. */
function readContent(content: Json, status: number, headers: HeaderList): Buffer | undefined {
  const contentType = headerValue(headers, 'content-type');
  const body = bytesOf(content, contentType) ?? noBytes;
  const length = headerValue(headers, 'content-length');
  const size = Number(content.get('size').text() ?? 0);
  if (length === '0') return noBytes;
  // For a redirect, Chrome exports no body and Firefox that of the page it led to.
  if (status >= 300 && status < 400) return Number(length) === body.length ? body : undefined;
  if (body.length === 0) return size > 0 || length !== undefined || contentType !== undefined ? undefined : body;
  return body.length >= cutLength && size > body.length ? undefined : body;
}
