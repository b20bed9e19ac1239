import { basename } from 'node:path';
import { messageOf } from '../../../../base/errors.js';
import { fromPairs, type Value, type ValueMap } from '../../../../base/value/value.js';
import { contentEntry, multipart } from '../../../../golden/body/multipart.js';
import { parameterOf, typeOfFile } from '../../../../http/media-type.js';
import { type HeaderList, type HttpRequest, headerValue, noBytes } from '../../../../http/message.js';
import { urlEncode } from '../../../../http/path.js';
import { decode } from '../../scenario/draft.js';
import { basicAuthorization, fault, printMultipart, splitUrl } from '../importer.js';
import type { CurlOption } from './options.js';

export interface CurlImport {
  place: string;
  /** The bytes of a file that an argument names. */
  read(name: string): Buffer;
  note(text: string): void;
}

export interface CurlRequest {
  host: string;
  origin: string;
  request: HttpRequest;
  followRedirects: boolean;
}

/** The requests that curl would send for these options: one for each URL. */
export function curlRequests(options: readonly CurlOption[], context: CurlImport): CurlRequest[] {
  const all = (...names: string[]): CurlOption[] => options.filter(({ name }) => names.includes(name));
  const last = (name: string): string | undefined => all(name).at(-1)?.value.toString();
  const has = (...names: string[]): boolean => all(...names).length > 0;
  const urls = all('url').map(({ value }) => value.toString());
  if (urls.length === 0) throw fault(context.place, 'this curl command has no URL');

  const data = all('data', 'data-ascii', 'data-raw', 'data-binary', 'data-urlencode', 'json');
  const parts = all('form', 'form-string');
  const upload = last('upload-file');
  if ([data.length > 0, parts.length > 0, upload !== undefined].filter(Boolean).length > 1)
    throw fault(context.place, 'curl takes only one of -d, -F and -T');
  const joined = Buffer.concat(
    data.flatMap((option, index) => [
      Buffer.from(index > 0 && option.name !== 'json' ? '&' : ''),
      dataOf(option, context),
    ]),
  );
  const sendsData = data.length > 0 && !has('get');
  const implied = has('head') ? 'HEAD' : upload !== undefined ? 'PUT' : sendsData || parts.length > 0 ? 'POST' : 'GET';
  const query = [
    ...(has('get') && data.length > 0 ? [joined.toString()] : []),
    ...all('url-query').map(({ value }) =>
      value.toString().startsWith('+') ? value.subarray(1).toString() : encodedField(value, context),
    ),
  ];

  // curl takes a number with no dash for the start of a range.
  const range = last('range')?.replace(/^(\d+)[^-]*$/, '$1-');
  const hasBody = sendsData || parts.length > 0 || upload !== undefined;

  return urls.map((url) => {
    // Browsers escape the brackets that curl would take for a pattern.
    const { scheme, userInfo, host, path } = splitUrl(has('globoff') ? url : url.replace(/\\([[\]{}])/g, '$1'));
    if (!/^https?$/.test(scheme)) throw fault(context.place, `${scheme}: is not HTTP`);
    if (!URL.canParse(`${scheme}://${host}`) || (urls.length > 1 && /^[\w-]+$/.test(url)))
      throw fault(context.place, 'a word that belongs to no option is no URL either; are quotes missing?');
    if (!has('globoff') && /(?<!\\)(?:\{[^{}]*,[^{}]*\}|\[\w+-\w+(?::\d+)?\])/.test(url))
      context.note('the URL is one request, though curl would expand its {a,b} or [1-9]');
    const user = last('user') ?? (userInfo && decode(userInfo.replace(/[+&]/g, urlEncode)));
    const defaults: [string, string | undefined][] = [
      user === undefined ? ['', undefined] : basicAuthorization(user.includes(':') ? user : `${user}:`),
      ['Authorization', has('oauth2-bearer') ? `Bearer ${last('oauth2-bearer')}` : undefined],
      ['User-Agent', last('user-agent')],
      ['Referer', last('referer')?.replace(/;auto$/, '')],
      ['Range', range && !hasBody ? `bytes=${range}` : undefined],
      ['Cookie', cookiesOf(all('cookie'), context)],
      ['Accept', has('json') ? 'application/json' : undefined],
      ['Content-Type', has('json') ? 'application/json' : undefined],
      ['Content-Type', sendsData ? 'application/x-www-form-urlencoded' : undefined],
      ['Content-Type', parts.length > 0 ? multipart.contentType : undefined],
    ];
    const headers = headersOf(all('header'), defaults, context);
    const file = upload !== undefined && path.endsWith('/') ? urlEncode(basename(upload)) : '';
    const target = query.reduce((start, field) => `${start}${start.includes('?') ? '&' : '?'}${field}`, path + file);
    let body: Buffer = sendsData ? joined : noBytes;
    if (upload !== undefined) body = context.read(upload);
    if (parts.length > 0) body = printParts(parts, headers, context);
    if (range && hasBody && headerValue(headers, 'content-range') === undefined)
      headers.push(['Content-Range', `bytes ${range}/${body.length}`]);
    const request = { method: last('request') ?? implied, path: target, headers, body };
    const { origin } = new URL(`${scheme}://${host}`);
    return { host, origin, request, followRedirects: has('location', 'location-trusted') };
  });
}

/** `Name:` takes away a header that curl would send, and `Name;` sends it empty. */
function headersOf(options: CurlOption[], defaults: [string, string | undefined][], context: CurlImport): HeaderList {
  const lines = options.flatMap(({ value }) => {
    const text = value.toString();
    return text.startsWith('@') ? context.read(text.slice(1)).toString().split(/\r?\n/) : [text];
  });
  const named = new Set<string>();
  const headers: HeaderList = [];
  for (const line of lines.filter((each) => each.trim() !== '')) {
    const [, name, mark, value] = /^(:?[^:;]+)([:;])(.*)$/s.exec(line) ?? [];
    if (!name) throw fault(context.place, "a header is written -H 'Name: value'");
    named.add(name.trim().toLowerCase());
    if (mark === ';' || value.trim() !== '') headers.push([name.trim(), value.trim()]);
  }
  for (const [name, value] of defaults) {
    if (!value || named.has(name.toLowerCase())) continue;
    named.add(name.toLowerCase());
    headers.push([name, value]);
  }
  return headers;
}

function cookiesOf(options: CurlOption[], context: CurlImport): string {
  const values = options.map(({ value }) => value.toString());
  if (values.some((value) => !value.includes('='))) context.note('the cookies in the file that -b names are left out');
  return values.filter((value) => value.includes('=')).join('; ');
}

function dataOf({ name, value }: CurlOption, context: CurlImport): Buffer {
  if (name === 'data-urlencode') return Buffer.from(encodedField(value, context));
  if (name === 'data-raw' || value[0] !== '@'.charCodeAt(0)) return value;
  const bytes = context.read(value.subarray(1).toString());
  const keepsLines = name === 'data-binary' || name === 'json';
  return keepsLines ? bytes : Buffer.from(bytes.toString('latin1').replace(/[\r\n]/g, ''), 'latin1');
}

/** `content`, `=content`, `name=content`, `@file` or `name@file`. */
function encodedField(argument: Buffer, context: CurlImport): string {
  const text = argument.toString();
  const [, name = '', mark, rest = text] = /^([^=]*)(=)(.*)$/s.exec(text) ?? /^([^@]*)(@)(.*)$/s.exec(text) ?? [];
  return (name && `${name}=`) + urlEncode(mark === '@' ? context.read(rest).toString() : rest);
}

function printParts(options: CurlOption[], headers: HeaderList, context: CurlImport): Buffer {
  const parts = options.map(({ name: option, value }): [string, Value] => {
    const [, name, rest] = /^([^=]*)=(.*)$/s.exec(value.toString()) ?? [];
    if (name === undefined) throw fault(context.place, '-F takes NAME=VALUE');
    return [name, option === 'form-string' ? rest : partOf(rest, context)];
  });
  try {
    return printMultipart(fromPairs(parts), headers);
  } catch (error) {
    throw fault(context.place, messageOf(error));
  }
}

/** `text`, `@file` for an upload or `<file` for its content, perhaps in quotes, and then `;type=` and `;filename=`. */
function partOf(argument: string, context: CurlImport): ValueMap {
  const mark = /^[@<]?/.exec(argument)?.[0] ?? '';
  const rest = argument.slice(mark.length);
  const split = /;\s*(?:type|filename)=/i.exec(rest)?.index ?? rest.length;
  const settings = rest.slice(split);
  const text = rest.slice(0, split).replace(/^"(.*)"$/s, (_, quoted) => quoted.replace(/\\(["\\])/g, '$1'));
  const filename = parameterOf(settings, 'filename') ?? (mark === '@' ? basename(text) : undefined);
  const contentType = parameterOf(settings, 'type') ?? (mark === '@' ? typeOfFile(text) : undefined);
  const content = contentEntry(mark ? context.read(text) : Buffer.from(text));
  const details = Object.entries({ filename, contentType }).filter(([, value]) => value !== undefined);
  return new Map([...(details as [string, string][]), content]);
}
