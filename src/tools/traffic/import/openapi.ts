import { escapeTemplate } from '../../../base/syntax/delimiters.js';
import { nodeOf } from '../../../base/syntax/node.js';
import { isPrimitive, toJson, toText, type Value, type ValueMap } from '../../../base/value/value.js';
import { printForm } from '../../../golden/body/form.js';
import { json } from '../../../golden/body/json.js';
import { multipart } from '../../../golden/body/multipart.js';
import type { HeaderList } from '../../../http/message.js';
import { urlEncode } from '../../../http/path.js';
import { Documents, type Part } from '../../../match/contract/documents.js';
import { type Operation, readOpenApi } from '../../../match/contract/openapi.js';
import { environmentName, type RequestDraft } from '../../../record/write/request.js';
import { safeName } from '../scenario/names.js';
import type { Import } from './importer.js';
import { ownExample, SchemaExamples } from './schema-example.js';

const delimiters: Record<string, string> = { spaceDelimited: '%20', pipeDelimited: '|' };

/** A file for each operation, in a folder for its first tag. */
export function importOpenApi(context: Import): void {
  const { source, project } = context;
  const files = project.filesFor(source.path, undefined, [[source.path, source.bytes]]);
  const { root, operations } = readOpenApi(new Documents(files).load(source.path));
  for (const operation of operations) {
    const { method, path, part } = operation;
    const place = `${source.name}, ${method} ${path}`;
    const request = new OperationRequest(operation, root, context, place).draft();
    const tag = part.get('tags')?.items()[0]?.node;
    const name = safeName(part.text('operationId') ?? `${method} ${path}`, 'operation');
    context.addRequests(tag?.kind === 'scalar' ? `${safeName(tag.text, 'folder')}/${name}` : name, [
      { place, name: part.text('summary')?.trim() || part.text('operationId'), request },
    ]);
  }
  if (root.own('webhooks') || operations.some(({ part }) => part.own('callbacks')))
    context.notes.add('webhooks and callbacks, which the server sends');
}

class OperationRequest {
  readonly #operation: Operation;
  readonly #root: Part;
  readonly #context: Import;
  readonly #place: string;
  readonly #examples = new SchemaExamples();
  readonly #query: string[] = [];
  readonly #headers: HeaderList = [];
  readonly #cookies: string[] = [];

  constructor(operation: Operation, root: Part, context: Import, place: string) {
    this.#operation = operation;
    this.#root = root;
    this.#context = context;
    this.#place = place;
  }

  draft(): RequestDraft {
    const { method, path, parameters, basePaths } = this.#operation;
    const filled = path.replace(/\{([^{}]*)\}/g, (_, name) => {
      const parameter = parameters.find((each) => each.text('in') === 'path' && each.text('name') === name);
      const prefix = { label: '.', matrix: `;${name}=` }[parameter?.text('style') as 'label'];
      const pieces = piecesOf((parameter && this.#valueOf(parameter)) ?? name);
      return (typeof prefix === 'string' ? prefix : '') + pieces.map(urlEncode).join(',');
    });
    for (const parameter of parameters) if (parameter.isTrue('required')) this.#addParameter(parameter);
    this.#authorize();
    const body = this.#body();
    if (this.#examples.missedPattern) this.#note('a value was made up that may not match its pattern');
    const cookie: HeaderList = this.#cookies.length > 0 ? [['Cookie', this.#cookies.join('; ')]] : [];
    const query = this.#query.length > 0 ? `?${this.#query.join('&')}` : '';
    return {
      method,
      path: escapeTemplate((basePaths[0] ?? '') + filled) + query,
      headers: [...this.#headers, ...cookie],
      ...body,
    };
  }

  #note(text: string): void {
    this.#context.notes.add(`${this.#place}: ${text}`);
  }

  #valueOf(holder: Part): Value | undefined {
    const media = holder.get('content')?.entries()[0]?.[1];
    if (media) return toJson(ownExample(holder) ?? this.#valueOf(media) ?? null);
    return ownExample(holder) ?? this.#examples.of(holder.own('schema'));
  }

  #addParameter(parameter: Part): void {
    const [name = '', place, style = 'form'] = ['name', 'in', 'style'].map((key) => parameter.text(key));
    if (place === 'path') return;
    const value = this.#valueOf(parameter) ?? name;
    const explodes = parameter.own('explode') ? parameter.isTrue('explode') : style === 'form';
    const field = (key: string, pieces: string[]): number =>
      this.#query.push(
        `${urlEncode(key)}=${pieces.map(urlEncode).join(Object.hasOwn(delimiters, style) ? delimiters[style] : ',')}`,
      );
    if (place === 'header') this.#headers.push([name, escapeTemplate(piecesOf(value).join(','))]);
    else if (place === 'cookie') this.#cookies.push(`${urlEncode(name)}=${piecesOf(value).map(urlEncode).join(',')}`);
    else if (value instanceof Map && (explodes || style === 'deepObject'))
      for (const [key, item] of value) field(style === 'deepObject' ? `${name}[${key}]` : key, piecesOf(item));
    else if (explodes) for (const piece of piecesOf(value)) field(name, [piece]);
    else field(name, piecesOf(value));
  }

  /** Meets the first of its security requirements, with a secret named after each scheme. */
  #authorize(): void {
    const [requirement] = (this.#operation.part.get('security') ?? this.#root.get('security'))?.items() ?? [];
    for (const [label] of requirement?.entries() ?? []) {
      const scheme = this.#root.get('components')?.get('securitySchemes')?.get(label);
      const [type, place, name = '', word = 'bearer'] = ['type', 'in', 'name', 'scheme'].map((key) =>
        scheme?.text(key),
      );
      const secret = `{{ secret "${environmentName(label)}" }}`;
      if (type === 'apiKey' && place === 'query') this.#query.push(`${urlEncode(name)}=${secret}`);
      else if (type === 'apiKey' && place === 'cookie') this.#cookies.push(`${urlEncode(name)}=${secret}`);
      else if (type === 'apiKey') this.#headers.push([name, secret]);
      else if (/^(?:http|oauth2|openIdConnect)$/.test(type ?? '') && /^(?:basic|bearer)$/i.test(word))
        this.#headers.push(['Authorization', `${/basic/i.test(word) ? 'Basic' : 'Bearer'} ${secret}`]);
      else this.#note(`the security scheme ${label} is left out`);
    }
  }

  #body(): Pick<RequestDraft, 'body' | 'bodyType'> {
    const { types } = this.#context.project;
    const offered = this.#operation.part.get('requestBody')?.get('content')?.entries() ?? [];
    const chosen = offered.find(([mediaType]) => types.claiming(mediaType) === json) ?? offered[0];
    if (!chosen) return {};
    const [mediaType, media] = chosen;
    const value = this.#valueOf(media) ?? '';
    const contentType = !mediaType.includes('*')
      ? mediaType
      : isPrimitive(value)
        ? 'application/octet-stream'
        : json.contentType;
    const type = types.claiming(contentType);
    this.#headers.push(['Content-Type', escapeTemplate(contentType)]);
    if (type === json) return { body: json.printTree?.(nodeOf(value === '' ? new Map() : value, escapeTemplate)) };
    if (value instanceof Map && type?.name === 'form') return { body: printForm(asFields(value)) };
    if (value instanceof Map && type === multipart) return { body: nodeOf(asParts(value, media), escapeTemplate) };
    if (isPrimitive(value)) return { body: escapeTemplate(toText(value)) };
    this.#note(`no ${mediaType} body is made from a schema`);
    return {};
  }
}

function piecesOf(value: Value): string[] {
  if (isPrimitive(value)) return [toText(value)];
  return (Array.isArray(value) ? value : [...value].flat(1)).map(toText);
}

function asFields(object: ValueMap): ValueMap {
  return new Map(Array.from(object, ([name, item]) => [name, Array.isArray(item) ? item.map(toText) : toText(item)]));
}

/** A property that holds bytes is sent as a file. */
function asParts(object: ValueMap, media: Part): ValueMap {
  const parts = asFields(object);
  for (const [name, written] of media.get('schema')?.get('properties')?.entries() ?? []) {
    const property = written.resolved().get('items') ?? written.resolved();
    if (!parts.has(name) || (property.text('format') !== 'binary' && !property.own('contentMediaType'))) continue;
    parts.set(
      name,
      new Map(Object.entries({ filename: `${name}.txt`, contentType: 'text/plain', content: 'content' })),
    );
  }
  return parts;
}
