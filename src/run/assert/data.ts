import { types } from 'node:util';
import { GoldenInputError, LimitError } from '../../base/errors.js';
import { formatPath, type Key, type Path } from '../../base/value/path.js';
import { fingerprint, fromPairs, fromPlain, type Value } from '../../base/value/value.js';
import type { Settings } from '../../golden/config/settings.js';

const tags = [
  'undefined',
  'number',
  'symbol',
  'function',
  'RegExp',
  'Date',
  'bytes',
  'Map',
  'Set',
  'Error',
  'cycle',
] as const;
const tagLike = new RegExp(`^\\$+(?:${tags.join('|')})$`);

/** The arrays that stand for collections without an order. */
export const unorderedData = ['$Set', '$Map'];

/** Shared references are spelled out at each use, which can double the size at every level. */
const maxValues = 2_000_000;

function tagged(tag: (typeof tags)[number], value: Value): Value {
  return new Map([[`$${tag}`, value]]);
}

export function sortedBy<T>(items: T[], keyOf: (item: T) => string): T[] {
  const keyed = items.map((item) => ({ item, key: keyOf(item) }));
  return keyed.sort((a, b) => (a.key < b.key ? -1 : Number(a.key > b.key))).map(({ item }) => item);
}

/** By its tag, since a value may come from another realm. */
function kindOf(value: object): string {
  return Object.prototype.toString.call(value).slice(8, -1);
}

export function asBytes(value: unknown): Buffer | undefined {
  if (types.isAnyArrayBuffer(value)) return Buffer.from(value);
  return ArrayBuffer.isView(value) ? Buffer.from(value.buffer, value.byteOffset, value.byteLength) : undefined;
}

/** Any value as JSON data. What JSON lacks becomes an object of one key, such as `{ "$Set": [1, 2] }`. */
export function toData(value: unknown, settings: Pick<Settings, 'serializers' | 'limits'>): Value {
  for (const { test, serialize } of settings.serializers)
    if (typeof test !== 'function' || typeof serialize !== 'function')
      throw new GoldenInputError('a serializer needs the functions test and serialize');
  return new DataWriter(settings).write(value, undefined);
}

class DataWriter {
  readonly #settings: Pick<Settings, 'serializers' | 'limits'>;
  /** The objects that are being written, and where. */
  readonly #above = new Map<unknown, Path>();
  #count = 0;

  constructor(settings: Pick<Settings, 'serializers' | 'limits'>) {
    this.#settings = settings;
  }

  write(value: unknown, path: Path): Value {
    const { serializers, limits } = this.#settings;
    if (++this.#count > maxValues) throw new GoldenInputError(`the value has more than ${maxValues} parts`);
    if (this.#above.size > limits.nesting)
      throw new GoldenInputError(new LimitError('the nesting of the value', 'nesting', limits.nesting).message);
    if (this.#above.has(value)) return tagged('cycle', formatPath(this.#above.get(value)));
    const serializer = serializers.find((each) => each.test(value));
    const shown = serializer ? serializer.serialize(value) : value;
    if (typeof shown !== 'object' || shown === null) return primitive(shown);
    const identity = typeof value === 'object' && value !== null ? value : shown;
    this.#above.set(identity, path);
    const data = this.#object(shown, path);
    this.#above.delete(identity);
    return data;
  }

  #object(value: object, path: Path): Value {
    const below = (...keys: Key[]): Path => keys.reduce<Path>((parent, key) => ({ parent, key }), path);
    const kind = kindOf(value);
    const bytes = asBytes(value);
    if (bytes) return tagged('bytes', bytes.toString('base64'));
    if (Array.isArray(value)) return Array.from(value, (item, index) => this.write(item, below(index)));
    if (types.isBoxedPrimitive(value)) return primitive(value.valueOf());
    if (types.isRegExp(value)) return tagged('RegExp', String(value));
    if (types.isDate(value)) return Number.isNaN(value.getTime()) ? tagged('Date', 'invalid') : value.toISOString();
    if (types.isSet(value)) {
      const items = Array.from(value, (item, index) => this.write(item, below('$Set', index)));
      return tagged('Set', sortedBy(items, fingerprint));
    }
    if (types.isMap(value)) return tagged('Map', this.#entries([...value], below('$Map')));
    if (['Headers', 'URLSearchParams', 'FormData'].includes(kind)) {
      const pairs = [...(value as Iterable<[string, unknown]>)];
      return fromPairs(pairs.map(([key, item]) => [key, this.write(item, below(key))]));
    }
    if (types.isNativeError(value) || kind === 'DOMException' || value instanceof Error)
      return tagged('Error', this.#fields(errorFields(value as Error), below('$Error')));
    const json = 'toJSON' in value && typeof value.toJSON === 'function' ? value.toJSON() : value;
    if (json !== value) return this.write(json, path);

    const fields = Object.entries(value);
    const prototype = Object.getPrototypeOf(value);
    const isPlain = kind === 'Object' && (prototype === null || Object.getPrototypeOf(prototype) === null);
    // It would be recorded as {}, which every other one of its class would match.
    if (kind === 'Promise' || (fields.length === 0 && !isPlain)) {
      const advice = kind === 'Promise' ? 'await it' : 'give it a serializer';
      const name = value.constructor?.name || kind;
      throw new GoldenInputError(`the ${name} at ${formatPath(path)} shows nothing to compare; ${advice}`);
    }
    return this.#fields(fields, path);
  }

  #fields(fields: [string, unknown][], parent: Path): Value {
    return new Map(
      fields.map(([name, item]) => {
        const key = tagLike.test(name) ? `$${name}` : name;
        return [key, this.write(item, { parent, key })];
      }),
    );
  }

  #entries(entries: [unknown, unknown][], parent: Path): Value {
    if (entries.every((entry): entry is [string, unknown] => typeof entry[0] === 'string'))
      return this.#fields(
        sortedBy(entries, ([key]) => key),
        parent,
      );
    const written = entries.map(([key, value], index) =>
      this.#fields(Object.entries({ key, value }), { parent, key: index }),
    );
    return sortedBy(written, fingerprint);
  }
}

function primitive(value: unknown): Value {
  if (value === undefined) return tagged('undefined', true);
  if (typeof value === 'symbol') return tagged('symbol', value.description ?? '');
  if (typeof value === 'function') return tagged('function', value.name);
  return typeof value === 'number' && !Number.isFinite(value) ? tagged('number', String(value)) : fromPlain(value);
}

/** The stack is left out, since it moves with every edit of the code. */
function errorFields(error: Error): [string, unknown][] {
  const own = new Set([...Object.keys(error), ...['code', 'cause', 'errors'].filter((key) => key in error)]);
  const keys = new Set(['name', 'message', ...own]);
  keys.delete('stack');
  return Array.from(keys, (key) => [key, Reflect.get(error, key)]);
}
