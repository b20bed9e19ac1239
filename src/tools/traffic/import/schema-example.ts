import { dataOf, type Node } from '../../../base/syntax/node.js';
import { Num } from '../../../base/value/number.js';
import type { Value, ValueMap } from '../../../base/value/value.js';
import { conjuncts, isForOtherDirection, propertiesOf, typesOf } from '../../../match/contract/schema/composition.js';
import { discriminatorOf } from '../../../match/contract/schema/discriminator.js';
import type { Part } from '../../../match/contract/schema/part.js';

const formats = new Map(
  Object.entries({
    'date-time': '2000-01-01T00:00:00Z',
    date: '2000-01-01',
    time: '00:00:00Z',
    duration: 'PT1H',
    email: 'user@example.com',
    hostname: 'example.com',
    ipv4: '192.0.2.1',
    ipv6: '2001:db8::1',
    uri: 'https://example.com/',
    iri: 'https://example.com/',
    'uri-template': 'https://example.com/{id}',
    'idn-email': 'user@example.com',
    'json-pointer': '/name',
    url: 'https://example.com/',
    uuid: '00000000-0000-4000-8000-000000000000',
    byte: 'c3RyaW5n',
  }),
);
/** Schemas that refer to one another many times over would make an example without end. */
const maxValues = 2000;

/** The example that a parameter, media type or schema gives itself, if any. */
export function ownExample(holder: Part): Value | undefined {
  const examples = holder.own('examples');
  const named = examples?.entries()[0]?.[1].resolved();
  const first = examples?.items()[0] ?? named?.own('dataValue') ?? named?.own('value');
  const given = holder.own('example') ?? first ?? holder.own('x-example');
  return given && dataOf(given.node);
}

/** Makes up a value to send for a schema: its examples where it has any, and else what is required. */
export class SchemaExamples {
  /** Whether a value was made up that a pattern will probably refuse. */
  missedPattern = false;
  readonly #above: Node[] = [];
  #count = 0;

  /** A value for all of these schemas at once. */
  of(...written: (Part | undefined)[]): Value | undefined {
    const nodes = written.flatMap((each) => each?.resolved().node ?? []);
    const isRecursive = nodes.some((node) => this.#above.includes(node));
    if (nodes.length === 0 || isRecursive || ++this.#count > maxValues) return undefined;
    const { schemas, tags } = firstAlternative(written);
    // The example of a parent lacks what its subtype adds.
    const isWhole = (schema: Part): boolean =>
      !schema.own('properties') ||
      written.some((each) => each?.resolved().node === schema.node) ||
      schemas.filter((each) => each.own('properties') ?? each.own('required')).length === 1;
    const given = givenValue(schemas.filter(isWhole));
    if (given !== undefined) return given;
    this.#above.push(...nodes);
    const value = this.#madeUp(schemas, tags);
    this.#above.length -= nodes.length;
    return value;
  }

  #madeUp(schemas: Part[], tags: Map<string, string>): Value | undefined {
    const types = typesOf(schemas);
    // The first schema that has a keyword speaks for all.
    const holder = (key: string): Part | undefined => schemas.find((each) => each.own(key));
    const text = (key: string): string | undefined => holder(key)?.text(key);
    if (types.includes('object') || holder('properties')) return this.#object(schemas, tags);
    if (types.includes('array')) {
      const tuple = (holder('prefixItems')?.own('prefixItems') ?? holder('items')?.own('items'))?.items() ?? [];
      if (tuple.length > 0) return tuple.map((each) => this.of(each) ?? null);
      const item = this.of(...schemas.map((each) => each.own('items')));
      const length = Math.min(Math.max(1, Number(text('minItems')) || 1), Number(text('maxItems') ?? 20), 20);
      return item === undefined ? [] : Array.from({ length }, () => item);
    }
    if (types.includes('integer') || types.includes('number')) return numberFor(text);
    if (types.includes('boolean')) return true;
    if (!types.includes('string') && !types.includes('file')) return undefined;
    this.missedPattern ||= text('pattern') !== undefined;
    const least = Math.min(Number(text('minLength')) || 0, 1000);
    return formats.get(text('format') ?? '') ?? 'string'.padEnd(least, 'x').slice(0, Number(text('maxLength') ?? 1000));
  }

  /** Its required properties, or all if it requires none. Those that only a server writes are left out. */
  #object(schemas: Part[], tags: Map<string, string>): ValueMap {
    const properties = propertiesOf(schemas);
    const required = [
      ...schemas.flatMap((each) => (each.own('required')?.node.kind === 'list' ? each.texts('required') : [])),
      ...properties.flatMap(([name, property]) => (property.isTrue('required') ? [name] : [])),
    ];
    const object: ValueMap = new Map();
    for (const name of new Set([...properties.map(([each]) => each), ...required, ...tags.keys()])) {
      const isRequired = required.includes(name) || tags.has(name);
      if ((required.length > 0 && !isRequired) || isForOtherDirection(schemas, name, 'request')) continue;
      const own = schemas.map((each) => each.own('properties')?.own(name));
      const value = tagValue(tags.get(name), own) ?? this.of(...own) ?? (isRequired ? null : undefined);
      if (value !== undefined) object.set(name, value);
    }
    // A map with no names of its own gets one entry, since an empty one leaves no trace in a query.
    if (properties.length > 0 || object.size > 0) return object;
    const others = schemas.flatMap((each) => each.own('additionalProperties') ?? []);
    if (others.some(({ node }) => dataOf(node) === false)) return object;
    return object.set('key', this.of(...others) ?? 'string');
  }
}

/** The schemas on one way through `oneOf` and `anyOf`, and the value of each discriminator on that way. */
function firstAlternative(written: (Part | undefined)[]): { schemas: Part[]; tags: Map<string, string> } {
  const schemas = conjuncts(...written);
  const tags = new Map<string, string>();
  const isTaken = ({ node }: Part): boolean => schemas.some((each) => each.node === node);
  for (const schema of schemas) {
    const branches = ['oneOf', 'anyOf'].map((key) => schema.own(key)?.items() ?? []);
    const chosen = branches.map(
      (list) =>
        list.find((each) => isTaken(each.resolved())) ?? list.find((each) => `${typesOf(conjuncts(each))}` !== 'null'),
    );
    const discriminator = discriminatorOf(schema);
    const choices = [...(discriminator?.choices ?? [])].filter(([, { node }]) => node !== schema.node);
    const taken = schemas.flatMap(({ node }) => choices.filter(([, choice]) => choice.node === node));
    const [value, choice] = taken[0] ?? choices[0] ?? [];
    if (discriminator && value !== undefined && !tags.has(discriminator.property))
      tags.set(discriminator.property, value);
    schemas.push(...conjuncts(...(choice ? [choice] : chosen)).filter((each) => !isTaken(each)));
  }
  return { schemas, tags };
}

/** The discriminator's value, unless the property lists its values and that is not among them. */
function tagValue(tag: string | undefined, property: (Part | undefined)[]): Value | undefined {
  const lists = conjuncts(...property).filter((each) => each.own('const') ?? each.own('enum'));
  const takesTag = (each: Part): boolean =>
    [dataOf((each.own('const') ?? (each.own('enum') as Part)).node)].flat().includes(tag as string);
  return lists.every(takesTag) ? tag : undefined;
}

function givenValue(schemas: Part[]): Value | undefined {
  const dataIn = (part: Part | undefined): Value | undefined => part && dataOf(part.node);
  const sources = [
    (schema: Part) => dataIn(schema.own('const')),
    ownExample,
    (schema: Part) => dataIn(schema.own('default')),
    (schema: Part) => (dataIn(schema.own('enum')) as Value[] | undefined)?.find?.((each) => each !== null),
  ];
  // A default of null stands for a value that is left out.
  return sources.flatMap((source) => schemas.map(source)).find((value) => value !== undefined && value !== null);
}

type KeywordText = (key: string) => string | undefined;

/** 1, or the nearest that the bounds allow. */
function numberFor(text: KeywordText): Num {
  const step = Number(text('multipleOf')) || 1;
  const least = boundOf(text, 'minimum', 'exclusiveMinimum') ?? { value: -Infinity, isExclusive: false };
  const most = boundOf(text, 'maximum', 'exclusiveMaximum') ?? { value: Infinity, isExclusive: false };
  const fewestSteps = least.isExclusive ? Math.floor(least.value / step) + 1 : Math.ceil(least.value / step);
  const mostSteps = most.isExclusive ? Math.ceil(most.value / step) - 1 : Math.floor(most.value / step);
  const value =
    fewestSteps > mostSteps ? (least.value + most.value) / 2 : Math.min(Math.max(1, fewestSteps), mostSteps) * step;
  return new Num(String(Number.isFinite(value) ? Number(value.toPrecision(15)) : 1));
}

/** In 3.0 an exclusive bound is a flag, and in 3.1 a number. */
function boundOf(
  text: KeywordText,
  name: string,
  exclusive: string,
): { value: number; isExclusive: boolean } | undefined {
  const [beyond, value] = [exclusive, name].map((key) => Number(text(key)));
  if (Number.isFinite(beyond)) return { value: beyond, isExclusive: true };
  return Number.isFinite(value) ? { value, isExclusive: text(exclusive) === 'true' } : undefined;
}
