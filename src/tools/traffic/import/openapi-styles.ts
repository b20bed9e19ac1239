import { isPrimitive, toJson, toText, type Value, type ValueMap } from '../../../base/value/value.js';
import { urlEncode } from '../../../http/path.js';
import { isJsonType } from '../../../match/contract/fields.js';
import type { Media, Parameter, Serialization } from '../../../match/contract/model.js';

type Encode = (text: string) => string;
type NamedText = [name: string, text: string];

/** A value as one text: `a,b` for a list, and `k,v` or exploded `k=v` for an object. */
export function joined(value: Value, [delimiter = ',', ...inner]: string[], explode: boolean, encode: Encode): string {
  if (isPrimitive(value)) return encode(toText(value));
  const text = (item: Value): string => (inner.length > 0 ? joined(item, inner, false, encode) : encode(toText(item)));
  const pieces = Array.isArray(value)
    ? value.map(text)
    : [...value].flatMap(([key, item]) => (explode ? [`${encode(key)}=${text(item)}`] : [encode(key), text(item)]));
  return pieces.join(/\s/.test(delimiter) ? encode(delimiter) : delimiter);
}

/** The fields of a query, a cookie or a form that carry a value. */
export function fieldsFor(name: string, value: Value, serialization: Serialization, encode: Encode): NamedText[] {
  const { style, explode, delimiters, contentType } = serialization;
  if (isJsonType(contentType)) return [[encode(name), encode(toJson(value))]];
  if (style === 'deepObject') return bracketed(name, value).map(([key, text]) => [encode(key), encode(text)]);
  if (!explode || isPrimitive(value)) return [[encode(name), joined(value, delimiters, false, encode)]];
  if (value instanceof Map)
    return [...value].flatMap(([key, item]) =>
      fieldsFor(key, item instanceof Map ? toJson(item) : item, serialization, encode),
    );
  const inner = delimiters.slice(1);
  return value.map((item) => [
    encode(name),
    inner.length > 0 ? joined(item, inner, false, encode) : encode(toText(item)),
  ]);
}

function bracketed(name: string, value: Value): NamedText[] {
  if (isPrimitive(value)) return [[name, toText(value ?? '')]];
  return [...value.entries()].flatMap(([key, item]) => bracketed(`${name}[${key}]`, item));
}

/** The fields of a form. An object with no `encoding` is JSON text. */
export function formFields(object: ValueMap, { encoding }: Media, encode: Encode): NamedText[] {
  return [...object].flatMap(([name, value]) => {
    const plain: Serialization = { style: 'form', explode: true, delimiters: [','] };
    const serialization = encoding.get(name) ?? plain;
    const isDocument = value instanceof Map && (serialization === plain || serialization.contentType !== undefined);
    return fieldsFor(
      name,
      isDocument && !isJsonType(serialization.contentType) ? toJson(value) : value,
      serialization,
      encode,
    );
  });
}

export function printPairs(pairs: NamedText[]): string[] {
  return pairs.map((pair) => pair.join('='));
}

export function pathSegment(value: Value, parameter: Parameter): string {
  const { name, style, explode, delimiters } = parameter;
  if (style === 'matrix') return `;${printPairs(fieldsFor(name, value, parameter, urlEncode)).join(';')}`;
  if (style === 'label') return `.${joined(value, explode ? ['.'] : delimiters, explode, urlEncode)}`;
  return joined(value, delimiters, explode, urlEncode);
}
