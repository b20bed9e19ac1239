import { suggest } from '../../base/suggest.js';
import { dataOf, errorIn, type Node } from '../../base/syntax/node.js';
import { Num } from '../../base/value/number.js';
import type { Value } from '../../base/value/value.js';
import type { Part } from './documents.js';

/** `schema` is a JSON Schema of any draft, written for goldwire, in which every keyword and format must be known. */
export type Dialect = 'schema' | '3.0' | '3.1';
export type Direction = 'request' | 'response';
type Schema = Record<string, unknown>;

const words = (text: string): string[] => text.split(' ');
const holdsSchema = words(
  'items additionalItems unevaluatedItems contains additionalProperties unevaluatedProperties propertyNames not if then else',
);
const holdsList = words('allOf anyOf oneOf prefixItems');
const holdsMap = words('properties patternProperties dependentSchemas dependencies');
const assertions = words(
  'type enum const required dependentRequired format pattern minLength maxLength minimum maximum exclusiveMinimum exclusiveMaximum multipleOf minItems maxItems uniqueItems minContains maxContains minProperties maxProperties',
);
const annotations = words(
  '$ref $schema $id id $anchor $comment $defs $vocabulary definitions title description default deprecated example examples readOnly writeOnly nullable discriminator xml externalDocs contentEncoding contentMediaType contentSchema',
);
const known = [...holdsSchema, ...holdsList, ...holdsMap, ...assertions, ...annotations];

/** Data as ajv takes it. It has no exact numbers, so they become doubles. */
export function toAjvData(value: Value): unknown {
  if (value instanceof Num) return Number(value.text);
  if (Array.isArray(value)) return value.map(toAjvData);
  return value instanceof Map ? Object.fromEntries(Array.from(value, ([key, item]) => [key, toAjvData(item)])) : value;
}

/** Rewrites a schema, and all that it refers to, as one self-contained JSON Schema of the 2020-12 draft. */
export class Bundle {
  readonly schema: Schema;
  /** The node that each subschema came from. */
  readonly origins = new WeakMap<object, Node>();
  readonly #names = new Map<Node, string>();
  readonly #pending: Part[] = [];
  readonly #dialect: Dialect;
  readonly #direction: Direction;
  readonly #formats: readonly string[];

  constructor(root: Part, dialect: Dialect, direction: Direction, formats: readonly string[]) {
    this.#dialect = dialect;
    this.#direction = direction;
    this.#formats = formats;
    const definitions: Schema = {};
    this.schema = { $ref: this.#reference(root), $defs: definitions };
    for (const part of this.#pending) definitions[this.#names.get(part.node) as string] = this.#convert(part);
  }

  #reference(part: Part): string {
    if (!this.#names.has(part.node)) {
      // It throws for references that only go round in a circle.
      part.resolved();
      this.#names.set(part.node, `s${this.#names.size}`);
      this.#pending.push(part);
    }
    return `#/$defs/${this.#names.get(part.node)}`;
  }

  #convert(part: Part): unknown {
    const { node } = part;
    if (node.kind === 'scalar' && typeof node.value === 'boolean') return node.value;
    if (node.kind !== 'map') throw errorIn(node, 'a schema must be a map');
    const schema: Schema = {};
    this.origins.set(schema, node);
    const target = part.target();
    if (target) schema.$ref = this.#reference(target);
    // In OpenAPI 3.0, what stands beside a $ref does not count.
    for (const [key, child] of target && this.#dialect === '3.0' ? [] : part.entries())
      this.#keyword(schema, key, child, part);

    if (Array.isArray(schema.items)) [schema.prefixItems, schema.items] = [schema.items, schema.additionalItems];
    schema.additionalItems = undefined;
    for (const bound of ['Minimum', 'Maximum']) {
      const [exclusive, inclusive] = [`exclusive${bound}`, bound.toLowerCase()];
      if (typeof schema[exclusive] === 'boolean') schema[exclusive] = schema[exclusive] ? schema[inclusive] : undefined;
    }
    // A read-only property is not required of a request, nor a write-only one of a response.
    const oneWay = this.#direction === 'request' ? 'readOnly' : 'writeOnly';
    if (this.#dialect !== 'schema' && Array.isArray(schema.required)) {
      const properties = part.get('properties');
      schema.required = schema.required.filter(
        (name) => !(properties?.own(name)?.isTrue(oneWay) || properties?.get(name)?.isTrue(oneWay)),
      );
    }
    if (this.#dialect !== 'schema' && oneWay === 'writeOnly' && part.isTrue(oneWay)) {
      const refusal = { not: {}, title: oneWay };
      this.origins.set(refusal, node);
      return refusal;
    }
    for (const key of Object.keys(schema)) if (schema[key] === undefined) delete schema[key];
    return part.isTrue('nullable') && this.#dialect !== '3.1' ? { if: { type: 'null' }, else: schema } : schema;
  }

  #keyword(schema: Schema, key: string, child: Part, parent: Part): void {
    const { node } = child;
    const isList = node.kind === 'list';
    if (holdsList.includes(key) || (key === 'items' && isList)) {
      if (!isList) throw errorIn(node, `${key} must be a list of schemas`);
      schema[key] = child.items().map((item) => this.#convert(item));
    } else if (holdsSchema.includes(key)) schema[key] = this.#convert(child);
    else if (holdsMap.includes(key)) {
      if (node.kind !== 'map') throw errorIn(node, `${key} must be a map of schemas`);
      const convert = (each: Part): unknown =>
        key === 'dependencies' && each.node.kind === 'list' ? dataOf(each.node) : this.#convert(each);
      schema[key] = Object.fromEntries(child.entries().map(([name, each]) => [name, convert(each)]));
    } else if (key === 'format') {
      const format = parent.text(key) ?? '';
      if (this.#formats.includes(format)) schema[key] = format;
      else if (this.#dialect === 'schema')
        throw errorIn(node, `unknown format "${format}"${suggest(format, this.#formats)}`);
    } else if (key === 'type') {
      // Unquoted in YAML, the type null is not the word.
      schema[key] = isList ? node.items.map((item) => String(dataOf(item))) : String(dataOf(node));
    } else if (assertions.includes(key)) schema[key] = toAjvData(dataOf(node));
    else if (!annotations.includes(key) && !key.startsWith('x-')) this.#rejectUnknown(key, node);
  }

  /** OpenAPI documents carry other tools' keywords, so there only what looks like a slip is refused. */
  #rejectUnknown(key: string, node: Node): void {
    if (/^\$(?:dynamic|recursive)/.test(key)) throw errorIn(node, `${key} is not supported`);
    const hint = suggest(key, known);
    if (this.#dialect === 'schema' || (hint !== '' && key.length > 5))
      throw errorIn(node, `unknown schema keyword "${key}"${hint}`);
  }
}
