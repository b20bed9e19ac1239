import { dataOf } from '../../../base/syntax/node.js';
import { Num } from '../../../base/value/number.js';
import type { Value, ValueMap } from '../../../base/value/value.js';
import type { Part } from '../../../match/contract/documents.js';
import { declaresType } from '../../../match/contract/parameters.js';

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
    url: 'https://example.com/',
    uuid: '00000000-0000-4000-8000-000000000000',
    byte: 'c3RyaW5n',
  }),
);
/** Schemas that refer to one another many times over would make an example without end. */
const maxValues = 2000;

/** The example that a parameter or media type gives itself, if any. */
export function ownExample(holder: Part): Value | undefined {
  const examples = holder.own('examples');
  const first = examples?.items()[0] ?? examples?.entries()[0]?.[1].resolved().own('value');
  const given = holder.own('example') ?? first;
  return given && dataOf(given.node);
}

/** Makes up a value to send for a schema: its examples where it has any, and else what is required. */
export class SchemaExamples {
  /** Whether a value was made up that a pattern will probably refuse. */
  missedPattern = false;
  readonly #above: Part['node'][] = [];
  #count = 0;

  of(schema: Part | undefined): Value | undefined {
    if (!schema || this.#above.includes(schema.node) || ++this.#count > maxValues) return undefined;
    const given = schema.own('const') ?? schema.own('default') ?? schema.own('enum')?.items()[0];
    const example = ownExample(schema) ?? (given && dataOf(given.node));
    if (example !== undefined) return example;
    this.#above.push(schema.node);
    const choices = ['oneOf', 'anyOf'].flatMap((key) => schema.own(key)?.items() ?? []);
    const parts = [
      schema.target(),
      ...(schema.own('allOf')?.items() ?? []),
      choices.find((each) => !declaresType(each, 'null')),
    ];
    const values = [...parts.map((part) => this.of(part)), this.#own(schema)].filter((value) => value !== undefined);
    this.#above.pop();
    const objects = values.filter((value) => value instanceof Map);
    return objects.length > 1 ? new Map(objects.flatMap((object) => [...object])) : values[0];
  }

  #own(schema: Part): Value | undefined {
    // Its type would be that of its target, which has given a value already.
    if (schema.target() && !schema.own('properties')) return undefined;
    if (schema.own('properties') || declaresType(schema, 'object')) return this.#object(schema);
    if (declaresType(schema, 'array')) {
      const item = this.of(schema.own('items'));
      const length = Math.min(Math.max(1, Number(schema.text('minItems')) || 1), 20);
      return item === undefined ? [] : Array.from({ length }, () => item);
    }
    if (declaresType(schema, 'integer') || declaresType(schema, 'number')) return numberFor(schema);
    if (declaresType(schema, 'boolean')) return true;
    if (!declaresType(schema, 'string')) return undefined;
    this.missedPattern ||= schema.own('pattern') !== undefined;
    const least = Math.min(Number(schema.text('minLength')) || 0, 1000);
    const most = Number(schema.text('maxLength') ?? 1000);
    return formats.get(schema.text('format') ?? '') ?? 'string'.padEnd(least, 'x').slice(0, most);
  }

  /** Its required properties, or all if it requires none. Those that only a server writes are left out. */
  #object(schema: Part): ValueMap {
    const required = (schema.own('required')?.items() ?? []).map(({ node }) => dataOf(node));
    const wanted = (schema.get('properties')?.entries() ?? []).filter(
      ([name, property]) =>
        !property.resolved().isTrue('readOnly') && (required.length === 0 || required.includes(name)),
    );
    const object: ValueMap = new Map();
    for (const [name, property] of wanted) {
      const value = this.of(property) ?? (required.includes(name) ? null : undefined);
      if (value !== undefined) object.set(name, value);
    }
    return object;
  }
}

/** 1, or the nearest that the bounds allow. */
function numberFor(schema: Part): Num {
  const step = Number(schema.text('multipleOf')) || 1;
  const least = boundOf(schema, 'minimum', 'exclusiveMinimum') ?? { value: -Infinity, isExclusive: false };
  const most = boundOf(schema, 'maximum', 'exclusiveMaximum') ?? { value: Infinity, isExclusive: false };
  const fewestSteps = least.isExclusive ? Math.floor(least.value / step) + 1 : Math.ceil(least.value / step);
  const mostSteps = most.isExclusive ? Math.ceil(most.value / step) - 1 : Math.floor(most.value / step);
  const value =
    fewestSteps > mostSteps ? (least.value + most.value) / 2 : Math.min(Math.max(1, fewestSteps), mostSteps) * step;
  return new Num(String(Number.isFinite(value) ? value : 1));
}

/** In 3.0 an exclusive bound is a flag, and in 3.1 a number. */
function boundOf(schema: Part, name: string, exclusive: string): { value: number; isExclusive: boolean } | undefined {
  const [beyond, value] = [exclusive, name].map((key) => Number(schema.text(key)));
  if (Number.isFinite(beyond)) return { value: beyond, isExclusive: true };
  return Number.isFinite(value) ? { value, isExclusive: schema.isTrue(exclusive) } : undefined;
}
