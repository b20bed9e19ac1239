import { groupBy } from '../../base/collections.js';
import { defaultLimits } from '../../base/limits.js';
import { percentDecoded } from '../../base/text.js';
import { toPairs, toText, type Value, type ValueMap } from '../../base/value/value.js';
import { json } from '../../golden/body/json.js';
import { tryParse } from '../../golden/body/registry.js';
import { essenceOf } from '../../http/media-type.js';
import type { Media, Serialization } from './model.js';
import { alternatives, declaresType, propertiesOf, typesOf } from './schema/composition.js';
import type { Part } from './schema/part.js';
import { repeatable, type TextValue } from './schema/text-value.js';

/** A name with its value, from a query, a Cookie header, a matrix path or a form. */
export interface FormField {
  name: string;
  /** As it was sent. */
  raw: string;
  decode(text: string): string;
  /** It is a part that says it is JSON. */
  isJson?: boolean;
}

/** What is read from fields: a parameter, or a property of a form. */
export interface FieldReading extends Serialization {
  name: string;
  schema?: Part;
}

const maxBracketDepth = 20;

export function formDecoded(text: string): string {
  return percentDecoded(text.replaceAll('+', ' '));
}

export function splitFields(text: string, separator: RegExp | string, decode: FormField['decode']): FormField[] {
  return text
    .split(separator)
    .filter((pair) => pair !== '')
    .map((pair) => {
      const [name, ...rest] = pair.split('=');
      return { name: decode(name), raw: rest.join('='), decode };
    });
}

/** To a schema, a part is only its content. */
export function multipartFields(parts: ValueMap): FormField[] {
  return toPairs(parts).map(([name, part]) => {
    const detail = (key: string): string | undefined => (part instanceof Map ? (part.get(key) as string) : undefined);
    const base64 = detail('base64');
    const raw = base64 ? Buffer.from(base64, 'base64').toString('latin1') : (detail('content') ?? toText(part));
    return { name, raw, decode: String, isJson: isJsonType(detail('contentType')) };
  });
}

export function isJsonType(contentType: string | undefined): boolean {
  return json.claims(essenceOf(contentType));
}

export function tryJson(text: string): Value | undefined {
  return tryParse(json, { bytes: Buffer.from(text), contentType: undefined }, { limits: defaultLimits });
}

/** One text as a string, as a list, and as an object: `a,1,b,2`, or exploded `a=1,b=2`. */
export function delimited(
  raw: string,
  decode: FormField['decode'],
  [delimiter, ...inner]: string[],
  explode = false,
): TextValue {
  if (delimiter === undefined) return decode(raw);
  const shapes = (text: string, decodePiece: FormField['decode']): TextValue[] => {
    const pieces = text === '' ? [] : text.split(delimiter).map((piece) => piece.trim());
    const list = pieces.map((piece) => delimited(piece, decodePiece, inner));
    const pairs = explode
      ? pieces.map((piece) => /^([^=]*)=(.*)$/s.exec(piece)?.slice(1) ?? [])
      : pieces.flatMap((_, index) => (index % 2 === 0 ? [pieces.slice(index, index + 2)] : []));
    if (pairs.some(({ length }) => length < 2)) return [list];
    return [list, new Map(pairs.map(([key, value]) => [decodePiece(key), decodePiece(value)]))];
  };
  // An encoded comma is data, but many clients encode the delimiters too. A space or a pipe has to be encoded.
  const asSent = delimiter === ',' ? shapes(raw, decode) : [];
  return { readings: [decode(raw), ...shapes(decode(raw), String), ...asSent] };
}

/** Whether a field is written under this name, as `filter` or, in the deepObject style, `filter[price]`. */
export function isFieldOf({ name, style }: FieldReading, field: FormField): boolean {
  return field.name === name || (style === 'deepObject' && field.name.startsWith(`${name}[`));
}

/**
 * The value of a parameter, and the fields that it is made of. An exploded object has no name on the wire, so its
 * members are found among the `unclaimed` fields. With `takesJson`, an object may also be JSON text, as in a form.
 */
export function readFields(
  reading: FieldReading,
  fields: readonly FormField[],
  unclaimed: readonly FormField[],
  takesJson = false,
): { value: TextValue; used: FormField[] } | undefined {
  const { name, schema, style, explode, delimiters, contentType } = reading;
  const own = fields.filter((field) => isFieldOf(reading, field));
  const leaf = (field: FormField): TextValue => {
    const text = field.decode(field.raw);
    const isJson = field.isJson || isJsonType(contentType);
    const parsed = isJson || (takesJson && /^\s*\{/.test(text)) ? tryJson(text) : undefined;
    return parsed === undefined ? text : { readings: [text, { parsed }] };
  };
  if (style === 'deepObject' && own.length > 0)
    return { value: nested(own.map((field) => [bracketKeys(field.name.slice(name.length)), leaf(field)])), used: own };

  const isExploded = style !== 'deepObject' && explode && contentType === undefined;
  const members = isExploded && declaresType(schema, 'object') ? membersOf(schema as Part, [...own, ...unclaimed]) : [];
  const readings: TextValue[] = [];
  if (members.length > 0 && (!takesJson || own.length === 0)) {
    const byName = groupBy(members, (field) => field.name);
    readings.push(new Map(Array.from(byName, ([key, same]) => [key, repeatable(same.map(leaf))])));
  }
  if (own.length === 1 && !explode && contentType === undefined && !own[0].isJson)
    readings.push(delimited(own[0].raw, own[0].decode, delimiters));
  else if (own.length > 0 && (takesJson || !isExploded || !isOnlyObject(schema)))
    readings.push(repeatable(own.map(delimiters.length > 1 ? nestedList : leaf)));
  return readings.length > 0 ? { value: { readings }, used: own.length > 0 ? own : members } : undefined;

  function nestedList(field: FormField): TextValue {
    return delimited(field.raw, field.decode, delimiters.slice(1));
  }
}

function isOnlyObject(schema: Part | undefined): boolean {
  const types = (schema ? alternatives([schema]) : []).map(typesOf);
  return types.flat().includes('object') && types.every((each) => /^(?:(?:object|null),?)+$/.test(each.join()));
}

/** The fields that an object names, or all of them if it is free-form. */
function membersOf(schema: Part, fields: readonly FormField[]): FormField[] {
  const objects = alternatives([schema]).filter((each) => typesOf(each).includes('object'));
  const names = new Set(propertiesOf(objects.flat()).map(([name]) => name));
  const takesOthers = (each: Part): boolean =>
    ['patternProperties', 'additionalProperties'].some((key) => each.own(key) && each.text(key) !== 'false');
  const isFreeForm = names.size === 0 || objects.flat().some(takesOthers);
  return fields.filter((field) => isFreeForm || names.has(field.name));
}

function bracketKeys(suffix: string): string[] {
  return Array.from(suffix.matchAll(/\[([^\]]*)\]/g), ([, key]) => key).slice(0, maxBracketDepth);
}

/** `[a][b]` makes objects. `[]` makes a list, and so may `[0]`. */
function nested(entries: [keys: string[], value: TextValue][]): TextValue {
  const direct = entries.filter(([keys]) => keys.length === 0).map(([, value]) => value);
  if (direct.length === entries.length) return repeatable(direct);
  if (entries.every(([keys]) => keys[0] === ''))
    return entries.map(([[, ...keys], value]) => (keys.length > 0 ? nested([[keys, value]]) : value));
  const groups = groupBy(entries, ([keys]) => keys[0] ?? '');
  const object = new Map(
    Array.from(groups, ([key, same]) => [key, nested(same.map(([keys, value]) => [keys.slice(1), value]))]),
  );
  return [...object.keys()].every((key) => /^\d+$/.test(key)) ? { readings: [object, [...object.values()]] } : object;
}

/** A form as an object, with each property read as its `encoding` says. */
export function formValue(fields: readonly FormField[], { schema, encoding }: Media): TextValue {
  const properties = new Map(propertiesOf(schema ? alternatives([schema]).flat() : []));
  const readingOf = (name: string): FieldReading => ({
    ...(encoding.get(name) ?? { style: 'form', explode: true, delimiters: [','] }),
    name,
    schema: properties.get(name),
  });
  const documented = [...new Set([...encoding.keys(), ...properties.keys()])].map(readingOf);
  let unclaimed = fields.filter((field) => !documented.some((reading) => isFieldOf(reading, field)));
  const object = new Map<string, TextValue>();
  for (const reading of documented) {
    // Without an encoding, an object is JSON text, and must not take in the fields that nothing describes.
    const found = readFields(
      reading,
      fields,
      encoding.has(reading.name) ? unclaimed : namedBy(reading, unclaimed),
      true,
    );
    if (!found) continue;
    object.set(reading.name, found.value);
    unclaimed = unclaimed.filter((field) => !found.used.includes(field));
  }
  for (const [name, same] of groupBy(unclaimed, (field) => field.name))
    object.set(name, readFields(readingOf(name), same, [], true)?.value ?? '');
  return object;
}

function namedBy({ schema }: FieldReading, fields: readonly FormField[]): FormField[] {
  const names = propertiesOf(schema && fields.length > 0 ? alternatives([schema]).flat() : []).map(([name]) => name);
  return fields.filter((field) => names.includes(field.name));
}
