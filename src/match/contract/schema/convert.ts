import { groupBy } from '../../../base/collections.js';
import { dataOf, errorIn, type Node, type Scalar } from '../../../base/syntax/node.js';
import { isJsonNumber, Num } from '../../../base/value/number.js';
import type { Value } from '../../../base/value/value.js';
import { conjuncts, type Direction, isForOtherDirection, propertiesOf } from './composition.js';
import { type Discriminator, discriminatorOf } from './discriminator.js';
import { toAjvData } from './exact.js';
import { schemaFormats } from './formats.js';
import { assertions, type Dialect, holdsList, holdsMap, holdsSchema, keywordsOf } from './keywords.js';
import type { Part } from './part.js';

type Schema = Record<string, unknown>;

/** The other schemas that apply to the same value. */
interface Siblings {
  /** Those that led here. */
  above: Node[];
  /** Those whose properties may be read-only or write-only. Under `not` and `if`, `required` is taken as written. */
  all: Part[] | undefined;
}

/** The keywords whose subschemas apply to the value itself, and not to an item or property of it. */
const inPlace = /^(?:allOf|anyOf|oneOf|not|if|then|else|dependentSchemas|dependencies)$/;
const applicators = [...holdsSchema, ...holdsList, ...holdsMap, '$ref', 'discriminator'];

/**
 * Rewrites a schema of any dialect, which `checkSchema` has passed, in draft 2020-12 with no `$ref`. What applies to
 * the value itself is written out. The schema of a property or item is left to `defer`, which also ends recursion.
 */
export class Converter {
  /** The node that each subschema came from. */
  readonly origins = new WeakMap<object, Node>();
  readonly #dialect: Dialect;
  readonly #direction: Direction;
  readonly #defer: (schema: Part) => Schema;

  constructor(dialect: Dialect, direction: Direction, defer: (schema: Part) => Schema) {
    this.#dialect = dialect;
    this.#direction = direction;
    this.#defer = defer;
  }

  convert(schema: Part): Schema | boolean {
    return this.#branch(schema, { above: [], all: [] });
  }

  #from(node: Node, schema: Schema): Schema {
    this.origins.set(schema, node);
    return schema;
  }

  #member(schema: Part): Schema | boolean {
    return applicators.some((key) => schema.own(key)) ? this.#defer(schema) : this.convert(schema);
  }

  #branch(schema: Part, { above, all }: Siblings): Schema | boolean {
    return this.#convert(schema, { above, all: all && [...all, ...conjuncts(schema)] });
  }

  #convert(part: Part, around: Siblings): Schema | boolean {
    const { node } = part;
    if (node.kind !== 'map') return (node as Scalar).value === true;
    const isOpenApi = this.#dialect !== 'schema';
    if (around.above.includes(node)) {
      // A subtype takes in the parent that chose it.
      if (isOpenApi && part.own('discriminator')) return true;
      throw errorIn(node, 'this schema takes itself in, in a loop');
    }
    if (isOpenApi && this.#direction === 'response' && part.isTrue('writeOnly'))
      return this.#from(node, { not: {}, writeOnly: true });

    const siblings = { ...around, above: [...around.above, node] };
    const keywords = keywordsOf(part, this.#dialect);
    const discriminator = isOpenApi && keywords.length > 0 ? discriminatorOf(part) : undefined;
    const schema = this.#from(node, {});
    for (const [key, child] of keywords)
      if (key !== discriminator?.keyword) schema[key] = this.#keyword(key, child, part, siblings);
    const target = part.target();
    const allOf = [
      ...(target ? [this.#convert(target, siblings)] : []),
      ...((schema.allOf as unknown[]) ?? []),
      ...(discriminator ? this.#discriminate(discriminator, part, siblings) : []),
    ];
    if (allOf.length > 0) schema.allOf = allOf;
    if (keywords.length > 0) schema.required = this.#required(part, siblings);
    modernize(schema);
    const isNullable =
      this.#dialect !== '3.1' && (part.isTrue('nullable') || (this.#dialect === '2.0' && part.isTrue('x-nullable')));
    return isNullable ? { if: { type: 'null' }, else: schema } : schema;
  }

  #keyword(key: string, child: Part, parent: Part, siblings: Siblings): unknown {
    const subschema = (each: Part): unknown => {
      if (!inPlace.test(key)) return this.#member(each);
      if (key === 'allOf') return this.#convert(each, siblings);
      return this.#branch(each, key === 'not' || key === 'if' ? { ...siblings, all: undefined } : siblings);
    };
    const { node } = child;
    if (holdsList.includes(key) || holdsSchema.includes(key))
      return node.kind === 'list' ? child.items().map(subschema) : subschema(child);
    if (holdsMap.includes(key)) {
      const convert = (each: Part): unknown => (each.node.kind === 'list' ? dataOf(each.node) : subschema(each));
      return Object.fromEntries(child.entries().map(([name, each]) => [name, convert(each)]));
    }
    if (key === 'type') {
      // Unquoted in YAML, the type null is not the word. A file may hold anything.
      const types = [dataOf(node)].flat().map(String);
      return types.includes('file') ? undefined : [...new Set(types)];
    }
    const text = parent.text(key) ?? '';
    if (key === 'format') return Object.hasOwn(schemaFormats(), text) ? text : undefined;
    if (key === 'pattern') return text;
    if (key === 'const' || key === 'enum') return dataOf(node);
    return assertions.has(key) ? toAjvData(dataOf(node)) : undefined;
  }

  /** A read-only property is not required of a request, nor a write-only one of a response. */
  #required(schema: Part, { all }: Siblings): string[] | undefined {
    const listed = schema.own('required')?.node.kind === 'list' ? schema.texts('required') : [];
    const flagged = propertiesOf([schema]).flatMap(([name, property]) => (property.isTrue('required') ? [name] : []));
    const names = [...new Set([...listed, ...flagged])].filter(
      (name) => !(all && this.#dialect !== 'schema' && isForOtherDirection(all, name, this.#direction)),
    );
    return names.length > 0 ? names : undefined;
  }

  /** An `if` for each schema that the discriminator can choose, and one for all other values. */
  #discriminate(discriminator: Discriminator, schema: Part, siblings: Siblings): Schema[] {
    const { part, property, keyword, choices, fallback, isComplete } = discriminator;
    const others = [...choices].filter(([, { node }]) => node !== schema.node);
    // Inside a subtype, the choice has been made.
    if (others.some(([, { node }]) => siblings.above.includes(node))) return [];
    const hasValue = (pairs: [string, Part][]): Schema =>
      this.#from(part.node, {
        type: 'object',
        required: [property],
        properties: { [property]: this.#from(part.node, { enum: pairs.flatMap(([value]) => spellings(value)) }) },
      });
    const list = keyword
      ? this.#from(schema.node, { [keyword]: this.#keyword(keyword, schema.own(keyword) as Part, schema, siblings) })
      : {};
    if (others.length === 0) return [list];
    const chosen = [...groupBy(others, ([, { node }]) => node).values()].map((pairs) =>
      conditional(hasValue(pairs), this.#branch(pairs[0][1], siblings), true),
    );
    const unknown = fallback ? this.#branch(fallback, siblings) : isComplete ? hasValue([...choices]) : list;
    const rest = unknown === list ? list : conditional({ type: 'object' }, unknown, list);
    return [...chosen, conditional(hasValue([...choices]), true, rest)];
  }
}

function conditional(condition: Schema, consequence: unknown, otherwise: unknown): Schema {
  // biome-ignore lint/suspicious/noThenProperty: it is a keyword of JSON Schema
  return { if: condition, then: consequence, else: otherwise };
}

/** The keys of a mapping are text, also where the property is a number or a boolean. */
function spellings(value: string): Value[] {
  if (isJsonNumber(value)) return [value, new Num(value)];
  return /^(?:true|false)$/.test(value) ? [value, value === 'true'] : [value];
}

/** Respells the keywords of older drafts, and drops those with no value. */
function modernize(schema: Schema): void {
  if (Array.isArray(schema.items)) [schema.prefixItems, schema.items] = [schema.items, schema.additionalItems];
  schema.additionalItems = undefined;
  for (const bound of ['Minimum', 'Maximum']) {
    const [exclusive, inclusive] = [`exclusive${bound}`, bound.toLowerCase()];
    if (typeof schema[exclusive] === 'boolean') schema[exclusive] = schema[exclusive] ? schema[inclusive] : undefined;
  }
  // A format would get only a double, which cannot tell 2^63 from the number before it.
  if (schema.format === 'int64') [schema.format, schema.int64] = [undefined, true];
  // ajv passes over a property of this name.
  const proto = Object.getOwnPropertyDescriptor(schema.properties ?? {}, '__proto__');
  if (proto) schema.patternProperties = { ...(schema.patternProperties as Schema), '^__proto__$': proto.value };
  for (const key of Object.keys(schema)) if (schema[key] === undefined) delete schema[key];
}
