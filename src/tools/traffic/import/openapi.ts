import { escapeTemplate } from '../../../base/syntax/delimiters.js';
import { nodeOf } from '../../../base/syntax/node.js';
import { fromPairs, isPrimitive, toJson, toText, type Value, type ValueMap } from '../../../base/value/value.js';
import { form } from '../../../golden/body/form.js';
import { json, ndjson } from '../../../golden/body/json.js';
import { multipart } from '../../../golden/body/multipart.js';
import { essenceOf } from '../../../http/media-type.js';
import type { HeaderList } from '../../../http/message.js';
import { urlEncode } from '../../../http/path.js';
import { isJsonType } from '../../../match/contract/fields.js';
import type { Media, OpenApi, Operation, Parameter } from '../../../match/contract/model.js';
import { readOpenApi } from '../../../match/contract/openapi.js';
import { alternatives, propertiesOf } from '../../../match/contract/schema/composition.js';
import { Documents } from '../../../match/contract/schema/documents.js';
import type { Part } from '../../../match/contract/schema/part.js';
import { environmentName, type RequestDraft } from '../../../record/write/request.js';
import { safeName } from '../scenario/names.js';
import type { Import } from './importer.js';
import { fieldsFor, formFields, joined, pathSegment, printPairs } from './openapi-styles.js';
import { ownExample, SchemaExamples } from './schema-example.js';

/** A file for each operation, in a folder for its first tag. */
export function importOpenApi(context: Import): void {
  const { source, project } = context;
  const files = project.filesFor(source.path, undefined, [[source.path, source.bytes]]);
  const api = readOpenApi(new Documents(files).load(source.path));
  const { root, operations } = api;
  for (const operation of operations) {
    const { method, path, part } = operation;
    const place = `${source.name}, ${method} ${path}`;
    const request = new OperationRequest(operation, api, context, place).draft();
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
  readonly #api: OpenApi;
  readonly #context: Import;
  readonly #place: string;
  readonly #examples = new SchemaExamples();
  readonly #query: string[] = [];
  readonly #headers: HeaderList = [];
  readonly #cookies: string[] = [];

  constructor(operation: Operation, api: OpenApi, context: Import, place: string) {
    this.#operation = operation;
    this.#api = api;
    this.#context = context;
    this.#place = place;
  }

  draft(): RequestDraft {
    const { method, path, parameters, basePaths } = this.#operation;
    const filled = path.replace(/\{([^{}]*)\}/g, (_, name) => {
      const parameter = parameters.find((each) => each.place === 'path' && each.name === name);
      return parameter ? pathSegment(this.#parameterValue(parameter), parameter) : urlEncode(name);
    });
    for (const parameter of parameters) if (parameter.part.isTrue('required')) this.#addParameter(parameter);
    this.#authorize();
    const body = this.#body();
    if (this.#examples.missedPattern) this.#note('a value was made up that may not match its pattern');
    const cookie: HeaderList = this.#cookies.length > 0 ? [['Cookie', this.#cookies.join('; ')]] : [];
    const query = this.#query.length > 0 ? `?${this.#query.join('&')}` : '';
    return {
      method,
      path: escapeTemplate((basePaths[0] ?? '') + filled) + query,
      // A security scheme or the body wins over a parameter for the same header.
      headers: [...new Map([...this.#headers, ...cookie].map((header) => [header[0].toLowerCase(), header])).values()],
      ...body,
    };
  }

  #note(text: string): void {
    this.#context.notes.add(`${this.#place}: ${text}`);
  }

  #valueOf({ part, schema }: Media | Parameter): Value | undefined {
    return ownExample(part) ?? this.#examples.of(schema);
  }

  /** With `content`, it is the text of a document. */
  #parameterValue(parameter: Parameter): Value {
    const { media, part, name, place } = parameter;
    if (!media) return this.#valueOf(parameter) ?? name;
    const value = ownExample(part) ?? this.#valueOf(media) ?? null;
    if (value instanceof Map && form.claims(essenceOf(media.type)))
      return printPairs(formFields(value, media, urlEncode)).join('&');
    const text = isJsonType(media.type) ? toJson(value) : toText(value);
    return place === 'querystring' ? urlEncode(text) : text;
  }

  #addParameter(parameter: Parameter): void {
    const { name, place, style, delimiters, explode } = parameter;
    if (place === 'path') return;
    const value = this.#parameterValue(parameter);
    const fields = (encode: (text: string) => string): string[] =>
      printPairs(fieldsFor(name, value, { ...parameter, contentType: undefined }, encode));
    if (place === 'header') this.#headers.push([name, joined(value, delimiters, explode, escapeTemplate)]);
    else if (place === 'cookie') this.#cookies.push(...fields(style === 'cookie' ? escapeTemplate : urlEncode));
    else if (place === 'querystring') this.#query.push(escapeTemplate(toText(value)));
    else this.#query.push(...fields(urlEncode));
  }

  /** Meets the first of its security requirements, with a secret named after each scheme. */
  #authorize(): void {
    const [requirement] = (this.#operation.part.get('security') ?? this.#api.root.get('security'))?.items() ?? [];
    for (const [label] of requirement?.entries() ?? []) {
      const scheme = this.#api.securitySchemes.get(label);
      const [type, place, name = ''] = ['type', 'in', 'name'].map((key) => scheme?.text(key));
      const word = scheme?.text('scheme') ?? (type === 'basic' ? type : 'bearer');
      const secret = `{{ secret "${environmentName(label)}" }}`;
      if (type === 'apiKey' && place === 'query') this.#query.push(`${urlEncode(name)}=${secret}`);
      else if (type === 'apiKey' && place === 'cookie') this.#cookies.push(`${urlEncode(name)}=${secret}`);
      else if (type === 'apiKey') this.#headers.push([name, secret]);
      else if (/^(?:http|basic|oauth2|openIdConnect)$/.test(type ?? '') && /^(?:basic|bearer)$/i.test(word))
        this.#headers.push(['Authorization', `${/basic/i.test(word) ? 'Basic' : 'Bearer'} ${secret}`]);
      else this.#note(`the security scheme ${label} is left out`);
    }
  }

  #body(): Pick<RequestDraft, 'body' | 'bodyType'> {
    const { types } = this.#context.project;
    const offered = this.#operation.body?.content ?? [];
    const media = offered.find((each) => types.claiming(each.type) === json) ?? offered[0];
    if (!media) return {};
    const mediaType = media.type;
    const item = this.#examples.of(media.part.own('itemSchema'));
    const value = this.#valueOf(media) ?? (item === undefined ? '' : [item]);
    const contentType = !mediaType.includes('*')
      ? mediaType
      : isPrimitive(value)
        ? 'application/octet-stream'
        : json.contentType;
    const type = types.claiming(contentType);
    this.#headers.push(['Content-Type', escapeTemplate(contentType)]);
    if (type === json) return { body: json.printTree?.(nodeOf(value === '' ? new Map() : value, escapeTemplate)) };
    if (value instanceof Map && type === form)
      return { body: printPairs(formFields(value, media, urlEncode)).join('&') };
    if (value instanceof Map && type === multipart) return { body: nodeOf(asParts(value, media), escapeTemplate) };
    if (Array.isArray(value) && type === ndjson) return { body: ndjson.printTree?.(nodeOf(value, escapeTemplate)) };
    if (isPrimitive(value)) return { body: escapeTemplate(toText(value)) };
    this.#note(`no ${mediaType} body is made from a schema`);
    return {};
  }
}

/** A property that holds bytes is sent as a file, and one that is JSON says so. */
function asParts(object: ValueMap, media: Media): ValueMap {
  const properties = new Map(propertiesOf(media.schema ? alternatives([media.schema]).flat() : []));
  const part = (details: Record<string, string>): ValueMap => new Map(Object.entries(details));
  const parts = formFields(object, media, String).map(([name, content]): [string, Value] => {
    const named = media.encoding.get(name)?.contentType?.split(',')[0];
    const contentType = named?.includes('*') ? undefined : named;
    if (holdsBytes(properties.get(name)))
      return [name, part({ filename: `${name}.txt`, contentType: contentType ?? 'text/plain', content: 'content' })];
    const isObject = [object.get(name)].flat().some((each) => each instanceof Map) && !media.encoding.has(name);
    const type = contentType ?? (isObject ? json.contentType : undefined);
    return [name, type ? part({ contentType: type, content }) : content];
  });
  return fromPairs(parts);
}

function holdsBytes(property: Part | undefined): boolean {
  const expanded = (schema: Part | undefined): Part[] => (schema ? alternatives([schema]).flat() : []);
  return expanded(property)
    .flatMap((each) => [each, ...expanded(each.own('items'))])
    .some((each) => each.text('format') === 'binary' || each.text('type') === 'file' || each.own('contentMediaType'));
}
