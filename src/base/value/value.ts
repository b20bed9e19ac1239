import { types } from 'node:util';
import { canonicalNumber, Num, sameNumber } from './number.js';

export type Primitive = null | boolean | string | Num;
/** JSON data. Objects are Maps, so every key is ordinary and keeps its order. */
export type Value = Primitive | Value[] | ValueMap;
export interface ValueMap extends Map<string, Value> {}

export function isPrimitive(value: Value): value is Primitive {
  return !(value instanceof Map || Array.isArray(value));
}

export function sameValue(a: Value, b: Value | undefined): boolean {
  if (a === b) return true;
  if (a instanceof Num) return b instanceof Num && sameNumber(a, b);
  if (Array.isArray(a)) return Array.isArray(b) && a.length === b.length && a.every((item, i) => sameValue(item, b[i]));
  if (!(a instanceof Map && b instanceof Map) || a.size !== b.size) return false;
  for (const [key, item] of a) if (!sameValue(item, b.get(key))) return false;
  return true;
}

/** A text that is the same for values which differ only in the order of keys and items. */
export function fingerprint(value: Value): string {
  if (value instanceof Num) return canonicalNumber(value);
  if (Array.isArray(value)) return `[${value.map(fingerprint).sort()}]`;
  if (value instanceof Map)
    return `{${[...value].map(([key, item]) => JSON.stringify(key) + fingerprint(item)).sort()}}`;
  return JSON.stringify(value);
}

/** Compact JSON. */
export function toJson(value: Value): string {
  if (value instanceof Num) return value.text;
  if (Array.isArray(value)) return `[${value.map(toJson)}]`;
  if (value instanceof Map) return `{${[...value].map(([key, item]) => `${JSON.stringify(key)}:${toJson(item)}`)}}`;
  return JSON.stringify(value);
}

/** A value as it reads inside text: a string as it is, anything else as JSON. */
export function toText(value: Value): string {
  if (value instanceof Num) return value.spelling ?? value.text;
  return typeof value === 'string' ? value : toJson(value);
}

export function typeName(value: Value): string {
  if (value === null) return 'null';
  if (value instanceof Num) return 'a number';
  if (Array.isArray(value)) return 'an array';
  return value instanceof Map ? 'an object' : `a ${typeof value}`;
}

/** Converts a JavaScript value, as `JSON.stringify` would see it, but keeping a BigInt and a Map. */
export function fromPlain(plain: unknown): Value {
  if (plain instanceof Num || typeof plain === 'string' || typeof plain === 'boolean') return plain;
  if (typeof plain === 'bigint' || Number.isFinite(plain)) return new Num(String(plain));
  if (typeof plain !== 'object' || plain === null) return null;
  if (Array.isArray(plain)) return Array.from(plain, fromPlain);
  if ('toJSON' in plain && typeof plain.toJSON === 'function') return fromPlain(plain.toJSON());
  const entries = types.isMap(plain) ? [...plain] : Object.entries(plain);
  return new Map(entries.filter(([, item]) => item !== undefined).map(([key, item]) => [String(key), fromPlain(item)]));
}

/** Converts to a JavaScript value. An integer that a number cannot hold exactly becomes a BigInt. */
export function toPlain(value: Value): unknown {
  if (value instanceof Num) {
    const number = Number(value.text);
    return !Number.isSafeInteger(number) && /^-?\d+$/.test(value.text) ? BigInt(value.text) : number;
  }
  if (Array.isArray(value)) return value.map(toPlain);
  if (value instanceof Map) return Object.fromEntries([...value].map(([key, item]) => [key, toPlain(item)]));
  return value;
}

/** Collects pairs into an object in which a repeated name holds a list. */
export function fromPairs(pairs: Iterable<readonly [string, Value]>): ValueMap {
  const object: ValueMap = new Map();
  for (const [name, value] of pairs) {
    const earlier = object.get(name);
    if (earlier === undefined) object.set(name, value);
    else if (Array.isArray(earlier)) earlier.push(value);
    else object.set(name, [earlier, value]);
  }
  return object;
}

export function toPairs(object: ValueMap): [string, Value][] {
  return [...object].flatMap(([name, value]) =>
    (Array.isArray(value) ? value : [value]).map((item): [string, Value] => [name, item]),
  );
}
