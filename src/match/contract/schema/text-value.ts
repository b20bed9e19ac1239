import { Num } from '../../../base/value/number.js';
import { toText, type Value } from '../../../base/value/value.js';
import { alternatives, typesOf } from './composition.js';
import { lenientRegExp } from './keywords.js';
import type { Part } from './part.js';

/** A value whose types were lost on the wire. `a,b` has several readings: one string, or a list, or an object. */
export type TextValue = string | TextValue[] | Map<string, TextValue> | { readings: TextValue[] } | { parsed: Value };

type Accepts = (schema: Part, value: Value) => boolean;

/** The values of a name that may repeat. A single one may be a list of one. */
export function repeatable(values: TextValue[]): TextValue {
  return values.length === 1 ? { readings: [values[0], values] } : values;
}

/** The data of a body type whose values are all text. */
export function asTextValue(value: Value): TextValue {
  if (Array.isArray(value)) return value.map(asTextValue);
  if (!(value instanceof Map)) return toText(value);
  return new Map(Array.from(value, ([name, item]) => [name, repeatable([item].flat().map(asTextValue))]));
}

/** A reading that all the schemas accept. If there is none, the one that is likeliest meant, for the message. */
export function typedValue(text: TextValue, schemas: readonly Part[], accepts: Accepts): Value {
  const refused: Value[] = [];
  for (const alternative of alternatives(schemas)) {
    for (const value of candidates(text, alternative, accepts)) {
      if (schemas.every((schema) => accepts(schema, value))) return value;
      refused.push(value);
    }
  }
  return refused.find((value) => value !== null) ?? candidates(text, [], accepts).next().value ?? null;
}

/** The readings that have a type which the schemas allow. */
function* candidates(text: TextValue, schemas: readonly Part[], accepts: Accepts): Generator<Value, undefined> {
  const types = typesOf(schemas);
  const allows = (...wanted: string[]): boolean => types.length === 0 || wanted.some((type) => types.includes(type));
  if (typeof text === 'string') {
    if (allows('string', 'file')) yield text;
    if (allows('number', 'integer') && /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i.test(text)) yield new Num(text);
    if (allows('boolean') && /^(?:true|false)$/.test(text)) yield text === 'true';
    const isNullable = schemas.some((schema) => schema.isTrue('nullable') || schema.isTrue('x-nullable'));
    if (text === '' && (isNullable || types.includes('null'))) yield null;
  } else if (Array.isArray(text)) {
    if (allows('array')) yield text.map((item, index) => typedValue(item, itemSchemas(schemas, index), accepts));
  } else if (text instanceof Map) {
    if (allows('object'))
      yield new Map(Array.from(text, ([key, item]) => [key, typedValue(item, memberSchemas(schemas, key), accepts)]));
  } else if ('parsed' in text) yield text.parsed;
  else for (const reading of text.readings) yield* candidates(reading, schemas, accepts);
}

function itemSchemas(schemas: readonly Part[], index: number): Part[] {
  return schemas.flatMap((schema) => {
    const items = schema.own('items');
    if (items?.node.kind === 'list') return items.items()[index] ?? schema.own('additionalItems') ?? [];
    return schema.own('prefixItems')?.items()[index] ?? items ?? [];
  });
}

function memberSchemas(schemas: readonly Part[], key: string): Part[] {
  const found = schemas.flatMap((schema) => {
    const byPattern = (schema.own('patternProperties')?.entries() ?? []).flatMap(([pattern, member]) =>
      lenientRegExp(pattern).test(key) ? [member] : [],
    );
    const named = [schema.own('properties')?.own(key) ?? [], byPattern].flat();
    return named.length > 0 ? named : (schema.own('additionalProperties') ?? []);
  });
  return found.length > 0 ? found : schemas.flatMap((schema) => schema.own('unevaluatedProperties') ?? []);
}
