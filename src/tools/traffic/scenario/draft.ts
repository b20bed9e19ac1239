import { GoldenInputError, LimitError } from '../../../base/errors.js';
import { escapeTemplate } from '../../../base/syntax/delimiters.js';
import { parseJsonTree } from '../../../base/syntax/json-tree.js';
import { mapNode, type Node, nodeOf, scalar } from '../../../base/syntax/node.js';
import { looseOrigin } from '../../../base/syntax/origin.js';
import { applySplices, escapeRegExp, type Splice } from '../../../base/text.js';
import { Num } from '../../../base/value/number.js';
import type { Path } from '../../../base/value/path.js';
import type { ValueMap } from '../../../base/value/value.js';
import { form, parseQuery } from '../../../golden/body/form.js';
import { json } from '../../../golden/body/json.js';
import { multipart } from '../../../golden/body/multipart.js';
import { binary, text as plainText } from '../../../golden/body/plain.js';
import { withoutBoundary } from '../../../golden/normalize/default-headers.js';
import type { Project } from '../../../golden/project.js';
import { decodeText } from '../../../http/charset.js';
import { essenceOf } from '../../../http/media-type.js';
import { type HeaderList, type HttpRequest, headerValue, splitTarget } from '../../../http/message.js';
import { urlEncode } from '../../../http/path.js';
import { Received } from '../../../match/received.js';
import type { RequestDraft } from '../../../record/write/request.js';

/** Where a value stands in a request. */
export interface RequestLocation {
  section: 'path' | 'query' | 'header' | 'body';
  /** The keys that lead to it. A segment of the path has none. */
  path: Path;
  /** The request's path, or for a segment the part before it. */
  resource: string;
  /** It is a JSON number. */
  isNumber?: boolean;
}

/** Gives the templates to write in the place of parts of a decoded value, in order. */
export type FindTemplates = (value: string, place: RequestLocation) => Splice[];

const under = (key: string, parent?: Path): Path => ({ parent, key });

/** Turns a request as it was sent into template source that sends it again. All that `find` leaves is escaped. */
export function draftRequest(request: HttpRequest, project: Project, find: FindTemplates = () => []): RequestDraft {
  const [resource, query] = splitTarget(request.path);
  const drafter = new Drafter(resource, project, find);
  const path = drafter.path() + (request.path.includes('?') ? `?${drafter.fields(query, 'query')}` : '');
  const body = request.body.length > 0 ? drafter.body(request) : {};
  const headers = request.headers.map(([name, value]): HeaderList[number] => {
    const isRebuilt = typeof body.body === 'object' && /^content-type$/i.test(name);
    return [name, drafter.text(isRebuilt ? withoutBoundary(value) : value, 'header', under(name))];
  });
  const omitsContentType = request.body.length > 0 && headerValue(headers, 'content-type') === undefined;
  return { method: request.method, path, headers, ...body, omitsContentType };
}

class Drafter {
  readonly #resource: string;
  readonly #project: Project;
  readonly #find: FindTemplates;

  constructor(resource: string, project: Project, find: FindTemplates) {
    this.#resource = resource;
    this.#project = project;
    this.#find = find;
  }

  path(): string {
    return this.#resource.replace(/[^/]+/g, (segment, at) =>
      this.#encoded(segment, segment.replace(/[+&]/g, urlEncode), {
        section: 'path',
        path: undefined,
        resource: this.#resource.slice(0, at),
      }),
    );
  }

  fields(source: string, section: RequestLocation['section']): string {
    return source.replace(/([^&=]*=?)([^&]*)/g, (_, label: string, value: string) => {
      const place = { section, path: under(decode(label.replace(/=$/, ''))), resource: this.#resource };
      return escapeTemplate(label) + this.#encoded(value, value, place);
    });
  }

  text(value: string, section: RequestLocation['section'], path: Path): string {
    return applySplices(value, this.#find(value, { section, path, resource: this.#resource }), escapeTemplate);
  }

  body(request: HttpRequest): Pick<RequestDraft, 'body' | 'bodyType'> {
    const { types, settings } = this.#project;
    const contentType = headerValue(request.headers, 'content-type');
    const received = new Received(request, types, this.#project.bodySettings(settings.rules));
    const parsedType = received.typeIfParsable();
    if (parsedType === multipart && essenceOf(contentType) === multipart.contentType)
      return { body: this.#parts(received.parsed()?.value as ValueMap) };

    const source = decodeText(request.body, contentType);
    if (source === undefined || request.body.includes(0))
      return { bodyType: binary.name, body: request.body.toString('base64') };
    const asJson = /^\s*[{[]/.test(source) ? this.#json(source) : undefined;
    const isKept = parsedType !== undefined && parsedType !== binary && parsedType !== multipart;
    const type = asJson !== undefined && parsedType?.name !== 'ndjson' ? json : isKept ? parsedType : plainText;
    return {
      bodyType: type === types.claiming(contentType) ? undefined : type.name,
      body: asJson ?? (type === form ? this.fields(source, 'body') : this.text(source, 'body', undefined)),
    };
  }

  /** A value that holds no template stays encoded as it was. */
  #encoded(raw: string, decodable: string, place: RequestLocation): string {
    const value = decode(decodable);
    const found = this.#find(value, place);
    return found.length > 0 ? applySplices(value, found, urlEncode) : escapeTemplate(raw);
  }

  #json(source: string): string | undefined {
    const splices: Splice[] = [];
    const visit = (node: Node, path: Path): void => {
      if (node.kind === 'list') for (const [key, item] of node.items.entries()) visit(item, { parent: path, key });
      else if (node.kind === 'map') for (const { key, value } of node.entries) visit(value, under(key.text, path));
      else if (typeof node.value === 'string' || node.value instanceof Num) {
        const { start, end } = node;
        const isNumber = node.value instanceof Num;
        const value: string = isNumber ? node.text : JSON.parse(source.slice(start, end));
        const found = this.#find(value, { section: 'body', path, resource: this.#resource, isNumber });
        if (found.length === 0) return;
        const filled = applySplices(value, found, (text) => escapeTemplate(JSON.stringify(text).slice(1, -1)));
        splices.push({ start, end, text: isNumber ? filled : `"${filled}"` });
      }
    };
    try {
      // Braces in a string are data here. Brackets of the same length keep the parser from reading a template.
      visit(
        parseJsonTree(looseOrigin(source.replaceAll('{{', '((')), this.#project.settings.limits.nesting),
        undefined,
      );
    } catch (error) {
      if (error instanceof GoldenInputError || error instanceof LimitError) return undefined;
      throw error;
    }
    return applySplices(source, splices, escapeTemplate);
  }

  #parts(parts: ValueMap): Node {
    return mapNode(
      Array.from(parts, ([name, part]) => [
        escapeTemplate(name),
        typeof part === 'string' ? scalar(this.text(part, 'body', under(name))) : nodeOf(part, escapeTemplate),
      ]),
    );
  }
}

/** A template for each place where a text names the server that it is sent to. */
export function originTemplates(text: string, origin: string): Splice[] {
  const found = text.includes(origin) ? text.matchAll(new RegExp(`${escapeRegExp(origin)}(?![\\w.:-])`, 'g')) : [];
  return Array.from(found, ({ index }) => ({ start: index, end: index + origin.length, text: '{{ .origin }}' }));
}

export function decode(encoded: string): string {
  return parseQuery(`v=${encoded}`).get('v') as string;
}
