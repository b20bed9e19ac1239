import { posix } from 'node:path';
import { groupBy } from '../../../../base/collections.js';
import { escapeTemplate } from '../../../../base/syntax/delimiters.js';
import { listNode, mapNode, type Node, nodeOf, scalar } from '../../../../base/syntax/node.js';
import { contentEntry, multipart } from '../../../../golden/body/multipart.js';
import { typeOfFile } from '../../../../http/media-type.js';
import { type HeaderList, headerValue, noBytes, withoutHeader } from '../../../../http/message.js';
import { urlEncode } from '../../../../http/path.js';
import type { RequestDraft } from '../../../../record/write/request.js';
import { readAttachment } from '../attachment.js';
import { basicAuthorization, type Import, splitUrl, typedHeaders } from '../importer.js';
import { Json } from '../json.js';
import type { Definitions } from './definitions.js';
import { type PostmanVariables, referencesIn, withShapeSpelledOut } from './variables.js';

const rawTypes = new Map([
  ['json', 'application/json'],
  ['xml', 'application/xml'],
  ['html', 'text/html'],
  ['javascript', 'application/javascript'],
]);

/** Postman keeps the body of such a request, but sends it only if it is told to. */
const methodWithoutBody = /^(?:GET|HEAD|COPY|PURGE|UNLOCK)$/i;

/** What a request has from the item, the folders and the collection around it. */
export interface RequestContext {
  auth: Json;
  definitions: Definitions;
  alwaysSendsBody: boolean;
}

function enabled(list: Json): Json[] {
  return list.items().filter((item) => item.get('disabled').raw !== true && item.get('key').text());
}

function pairOf(item: Json): [string, string] {
  return [item.get('key').requiredText(), item.get('value').text() ?? ''];
}

/** Turns one request of a collection into ours. */
export class PostmanRequest {
  /** The Postman variables that it reads. */
  readonly uses: string[] = [];
  readonly draft: RequestDraft;
  readonly #context: Import;
  readonly #variables: PostmanVariables;
  readonly #place: string;
  #headers: HeaderList;
  #target: string;

  constructor(request: Json, around: RequestContext, variables: PostmanVariables, context: Import) {
    const { auth, definitions, alwaysSendsBody } = around;
    this.#context = context;
    this.#variables = variables;
    this.#place = request.place;
    // A request may be nothing but its URL.
    const part = (key: string): Json => (request.isObject ? request.get(key) : new Json(undefined, request.place));
    this.#headers = typedHeaders(this.#readHeaders(part('header')));
    this.#target = this.#readTarget(request.isObject ? request.get('url') : request, definitions);
    this.#authorize(auth);
    const method = part('method').text() ?? 'GET';
    const sendsBody = part('body').get('disabled').raw !== true && (alwaysSendsBody || !methodWithoutBody.test(method));
    const body = sendsBody ? this.#readBody(part('body')) : {};
    for (const [name, value] of this.#headers) variables.findCredentials(`${name}: ${value}`);
    this.draft = {
      method,
      path: this.#source(this.#target),
      headers: this.#headers.map(([name, value]) => [name, this.#source(value)]),
      ...body,
    };
  }

  #note(text: string): void {
    this.#context.notes.add(`${this.#place}: ${text}`);
  }

  #source(text: string, literal?: (text: string) => string): string {
    for (const name of referencesIn(text)) this.uses.push(name);
    this.#variables.findCredentials(text);
    return this.#variables.source(text, literal);
  }

  #supply(name: string, value: string): void {
    if (headerValue(this.#headers, name) === undefined) this.#headers.push([name, value]);
  }

  #readHeaders(header: Json): HeaderList {
    const lines = typeof header.raw === 'string' ? header.raw.matchAll(/^([^:\n]+):(.*)$/gm) : undefined;
    const headers = lines ? Array.from(lines, ([, name, value]) => [name, value]) : enabled(header).map(pairOf);
    if (headers.some(([name]) => name.includes('{{'))) this.#note('a header whose name is a variable is left out');
    return headers.flatMap(([name, value]): HeaderList => (name.includes('{{') ? [] : [[name.trim(), value.trim()]]));
  }

  #readTarget(url: Json, definitions: Definitions): string {
    const { names } = this.#context.project.secrets();
    const address = withShapeSpelledOut(addressOf(url), definitions, (name) => names.has(name));
    const { scheme, host, path, userInfo } = splitUrl(address.replace(/^\{\{[^{}]*\}\}:\/\//, ''));
    const unknownBase = /^\{\{[^{}]*\}\}(?=[/?]|$)/.exec(address)?.[0];
    if (unknownBase && this.#context.project.settings.basePath === '')
      this.#context.notes.add(
        `${unknownBase} has no value: if it ends in a path such as /api, set basePath in the config, or import with --environment`,
      );
    if (host !== '') {
      this.#context.hosts.add(host);
      this.#variables.addOrigin(`${scheme}://${host}`);
    }
    if (userInfo) this.#supply(...basicAuthorization(userInfo));
    const given = new Map(url.isObject ? enabled(url.get('variable')).map(pairOf) : []);
    return path.replace(/^[^?]*/, (start) =>
      start.replace(/(?<=\/):([\w-]+)/g, (_, name) => given.get(name) || `{{${name}}}`),
    );
  }

  #authorize(auth: Json): void {
    const type = auth.get('type').text() ?? 'noauth';
    const settings = auth.get(type);
    // Version 2.1 lists the settings, and 2.0 has them as an object.
    const setting = (key: string): string =>
      (settings.isObject
        ? settings.get(key)
        : settings
            .items()
            .find((item) => item.get('key').raw === key)
            ?.get('value')
      )?.text() ?? '';
    const inQuery = (name: string, value: string): void => {
      this.#target += `${this.#target.includes('?') ? '&' : '?'}${name}=${value}`;
    };
    const credential = (label: string, value: string): string => this.#variables.credential(label, value);
    if (type === 'bearer') this.#supply('Authorization', `Bearer ${credential('apiToken', setting('token'))}`);
    else if (type === 'basic') this.#supply(...basicAuthorization(`${setting('username')}:${setting('password')}`));
    else if (type === 'apikey') {
      const value = credential('apiKey', setting('value'));
      if (setting('in') === 'query') inQuery(setting('key'), value);
      else this.#supply(setting('key') || 'X-Api-Key', value);
    } else if (type === 'oauth2') {
      const token = credential('accessToken', setting('accessToken'));
      if (setting('addTokenTo') === 'queryParams') inQuery('access_token', token);
      else this.#supply('Authorization', `${setting('headerPrefix').trim() || 'Bearer'} ${token}`);
      this.#context.notes.add('OAuth 2.0 flows are not run; the access token is a secret to set');
    } else if (type !== 'noauth') this.#note(`${type} authorization is left out`);
  }

  #readBody(body: Json): Pick<RequestDraft, 'body' | 'bodyType'> {
    const mode = body.get('mode').text();
    const content = body.get(mode ?? 'raw');
    if (!content.exists || content.raw === '' || (Array.isArray(content.raw) && enabled(content).length === 0))
      return {};
    if (mode === 'urlencoded') {
      this.#supply('Content-Type', 'application/x-www-form-urlencoded');
      const fields = enabled(content).map(pairOf);
      for (const field of fields) this.#variables.findCredentials(field.join('='));
      return { body: fields.map((field) => field.map((text) => this.#source(text, urlEncode)).join('=')).join('&') };
    }
    if (mode === 'formdata') {
      this.#headers = [...withoutHeader(this.#headers, 'content-type'), ['Content-Type', multipart.contentType]];
      const byName = groupBy(enabled(content), (item) => item.get('key').requiredText());
      const parts = Array.from(byName, ([name, items]): [string, Node] => {
        const nodes = items.flatMap((item) => this.#parts(item));
        return [this.#source(name), nodes.length === 1 ? nodes[0] : listNode(nodes)];
      });
      return { body: mapNode(parts) };
    }
    if (mode === 'graphql') {
      this.#supply('Content-Type', 'application/json');
      const query = JSON.stringify(content.get('query').text() ?? '');
      const given = content.get('variables');
      const variables = given.isObject ? JSON.stringify(given.raw) : given.text()?.trim();
      return { body: this.#source(`{"query":${query}${variables ? `,"variables":${variables}` : ''}}`) };
    }
    if (mode === 'file') {
      const name = content.get('src').text() ?? '';
      this.#supply('Content-Type', typeOfFile(name));
      return { bodyType: 'binary', body: this.#file(name).toString('base64') };
    }
    const language = body.get('options').get('raw').get('language').text() ?? '';
    this.#supply('Content-Type', rawTypes.get(language) ?? 'text/plain');
    const text = (content.text() as string).replaceAll('\r\n', '\n');
    return { body: this.#source(language === 'json' ? withoutComments(text) : text) };
  }

  #parts(item: Json): Node[] {
    const contentType = item.get('contentType').text();
    if (item.get('type').raw !== 'file') {
      this.#variables.findCredentials(pairOf(item).join('='));
      const content = scalar(this.#source(item.get('value').text() ?? ''));
      return [
        contentType ? mapNode(Object.entries({ contentType: scalar(escapeTemplate(contentType)), content })) : content,
      ];
    }
    const source = item.get('src');
    return (Array.isArray(source.raw) && source.raw.length > 0 ? source.items() : [source]).map((each) => {
      const name = typeof each.raw === 'string' ? each.raw : '';
      const details = {
        filename: posix.basename(name.replaceAll('\\', '/')),
        contentType: contentType || typeOfFile(name),
      };
      return nodeOf(new Map([...Object.entries(details), contentEntry(this.#file(name))]), escapeTemplate);
    });
  }

  /** A collection names files on its author's machine, so one that is not here is no fault. */
  #file(name: string): Buffer {
    const bytes = name === '' ? 'no file is chosen' : readAttachment(name, this.#context.project);
    if (typeof bytes !== 'string') return bytes;
    this.#note(`an upload is left empty: ${bytes}`);
    return noBytes;
  }
}

/** Comments in a JSON body are for the reader of the collection. A server would refuse them. */
function withoutComments(json: string): string {
  return json.replace(/"(?:[^"\\\n]|\\.)*"?| ?\/\/.*|\/\*[\s\S]*?(?:\*\/|$)/g, (text) =>
    text.startsWith('"') ? text : '',
  );
}

/** Postman sends the parts of a URL. Its `raw` may be out of date, and is used only when they are missing. */
function addressOf(url: Json): string {
  if (!url.isObject) return url.requiredText();
  if (!url.get('host').exists && !url.get('path').exists) return url.get('raw').requiredText();
  const joined = (key: string, separator: string): string => {
    const part = url.get(key);
    if (!Array.isArray(part.raw)) return part.text() ?? '';
    return part
      .items()
      .map((item) => (item.isObject ? item.get('value') : item).text() ?? '')
      .join(separator);
  };
  const port = url.get('port').text();
  // The segments `[""]` are the path `/`, which ends `{{base}}users/`.
  const segments = url.get('path').raw;
  const text = joined('path', '/');
  const path = Array.isArray(segments) && segments.length > 0 ? `/${text}` : text.replace(/^(?=[^/])/, '/');
  const query = enabled(url.get('query')).map((item) =>
    (item.get('value').exists ? pairOf(item) : [item.get('key').requiredText()])
      .map((text) => text.replace(/[&#]/g, urlEncode))
      .join('='),
  );
  const start = `${joined('host', '.')}${port ? `:${port}` : ''}${path}`;
  return query.length > 0 ? `${start}?${query.join('&')}` : start;
}
