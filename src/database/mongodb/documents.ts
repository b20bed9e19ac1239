import type { BSON, Document } from 'mongodb';
import { GoldwireError } from '../../base/errors.js';
import { isInteger, isJsonNumber, Num } from '../../base/value/number.js';
import { toText, type Value } from '../../base/value/value.js';
import { bytesText, hexOf, isBytesText, timePattern } from '../columns.js';

export type Bson = typeof BSON;

/** With the driver's defaults, a double of 2.0 would come back as an integer. */
export const exactTypes = { promoteValues: false, bsonRegExp: true };

const uuidSubtype = 4;

/** `Int32`, `ObjectId`, `Date`, `String`, `Object` and so on. Not `instanceof`, since Jest's sandbox has its own classes. */
function typeOf(value: unknown): string {
  const tag = (value as Document | null | undefined)?._bsontype;
  return typeof tag === 'string' ? tag : Object.prototype.toString.call(value).slice(8, -1);
}

const number = (text: string): Value => (isJsonNumber(text) ? new Num(text) : text);

export function fromBson(bson: Bson, value: unknown): Value {
  const inner = (item: unknown): Value => fromBson(bson, item);
  switch (typeOf(value)) {
    case 'Null':
    case 'Undefined':
      return null;
    case 'String':
    case 'Boolean':
      return value as Value;
    case 'Int32':
    case 'Double':
    case 'Long':
    case 'Decimal128':
      return number(String(value));
    case 'ObjectId':
      return String(value);
    case 'Date':
      return (value as Date).toJSON() ?? String(value);
    case 'Binary': {
      const binary = value as BSON.Binary;
      return binary.sub_type === uuidSubtype ? String(binary.toUUID()) : bytesText(binary.toString('hex'));
    }
    case 'Array':
      return (value as unknown[]).map(inner);
    case 'Object':
      return new Map(Object.entries(value as object).map(([key, item]) => [key, inner(item)]));
    default:
      return bson.EJSON.stringify(value);
  }
}

/** The values at a path such as `address.city`, less nulls. */
export function valuesAt(documents: unknown[], path: string): unknown[] {
  let values = documents;
  for (const key of path.split('.')) values = values.flat().map((value) => (value as Document | undefined)?.[key]);
  return values.filter((value) => value !== null && value !== undefined);
}

export function checkFieldName(name: string): string {
  if (/(?:^|\.)\$/.test(name)) throw new GoldwireError(`"${name}" is an operator, and only fields can be named here`);
  return name;
}

/** A field has no declared type, so a value takes that of `samples`: what other documents hold in its place. */
export function toBson(bson: Bson, value: Value, samples: unknown[]): unknown {
  if (value === null || typeof value === 'boolean') return value;
  if (Array.isArray(value)) return value.map((item) => toBson(bson, item, samples.flat()));
  if (value instanceof Map)
    return new Map([...value].map(([key, item]) => [checkFieldName(key), toBson(bson, item, valuesAt(samples, key))]));
  const text = toText(value);
  const type = samples.length > 0 ? typeOf(samples[0]) : undefined;
  if (type === 'String') return text;
  if (value instanceof Num || (isJsonNumber(text) && /^(?:Int32|Double|Long|Decimal128)$/.test(type ?? ''))) {
    const exact = value instanceof Num ? value : new Num(text);
    if (type === 'Decimal128') return bson.Decimal128.fromString(exact.text);
    if (type === 'Double' || !isInteger(exact)) return new bson.Double(Number(exact.text));
    const isLong = type === 'Long' || !Number.isSafeInteger(Number(exact.text));
    return isLong && /^-?\d+$/.test(exact.text) ? bson.Long.fromString(exact.text) : Number(exact.text);
  }
  // Without a sample, the form of the text decides.
  if (/^[\da-f]{24}$/.test(text)) return new bson.ObjectId(text);
  if (timePattern.test(text)) return new Date(timePattern.exec(text)?.[4] ? text : `${text}Z`);
  if (type === 'Date' && /^\d{4}-\d\d-\d\d$/.test(text)) return new Date(text);
  if (type === 'Binary' && bson.UUID.isValid(text)) return new bson.UUID(text);
  if (type === 'Binary' || isBytesText(text)) return new bson.Binary(Buffer.from(hexOf(text, 'the field'), 'hex'));
  if (type === 'ObjectId' || type === 'Date')
    throw new GoldwireError(`"${text}" is no ${type}, as the field's others are`);
  return text;
}
