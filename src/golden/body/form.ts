import { groupBy } from '../../base/collections.js';
import { disguiseTemplates, escapeTemplate, mapTemplates } from '../../base/syntax/delimiters.js';
import { asText, type Entry, listNode, type MapNode, type Scalar, scalar } from '../../base/syntax/node.js';
import { errorAt, type Origin } from '../../base/syntax/origin.js';
import { verbatim } from '../../base/text.js';
import { fromPairs, isPrimitive, toPairs, toText, type Value, type ValueMap } from '../../base/value/value.js';
import { urlEncode } from '../../http/path.js';
import type { Action } from '../template/parse.js';
import { lastFunction, renderText } from '../template/scope.js';
import { type BodyType, payloadText } from './type.js';

/** Writes a template's value into a URL or form, unless the template has encoded it. */
export function placeInUrl(value: Value, action: Action): string {
  return lastFunction(action) === 'urlencode' ? toText(value) : urlEncode(toText(value));
}

/** A `%` that starts no escape is text. Escapes that are not UTF-8 throw, since decoding would lose them. */
function decode(text: string): string {
  return text.replaceAll('+', ' ').replace(/(?:%[0-9a-f]{2})+/gi, decodeURIComponent);
}

function parseForm(text: string): ValueMap {
  return fromPairs(fieldsOf(text).map(({ name, value }) => [decode(name), decode(value)]));
}

/** Unlike a form body, a query cannot fall back to text, so escapes that are not UTF-8 stay as they are written. */
export function parseQuery(query: string): ValueMap {
  try {
    return parseForm(query);
  } catch {
    return parseForm(query.replaceAll('%', '%25'));
  }
}

export function printForm(value: Value): string {
  if (!(value instanceof Map)) throw new Error('a form or query must be a map');
  return toPairs(value)
    .map(([name, item]) => {
      if (!isPrimitive(item)) throw new Error(`the field "${name}" must be text or a list of texts`);
      return `${urlEncode(name)}=${urlEncode(toText(item))}`;
    })
    .join('&');
}

function fieldsOf(text: string): { name: string; value: string; start: number; end: number }[] {
  return Array.from(text.matchAll(/[^&]+/g), ({ 0: pair, index }) => {
    const equals = pair.includes('=') ? pair.indexOf('=') : pair.length;
    return { name: pair.slice(0, equals), value: pair.slice(equals + 1), start: index, end: index + pair.length };
  });
}

function parseFormTree(origin: Origin): MapNode {
  const disguise = disguiseTemplates(origin.text, /[&=]/g);
  const located = (raw: string, start: number): Scalar => {
    try {
      const source = mapTemplates(disguise.reveal(raw), verbatim, (part) => escapeTemplate(decode(part)));
      return { ...scalar(source, 'plain'), origin, start, end: start + raw.length, textual: true };
    } catch {
      throw errorAt(
        origin,
        start,
        'these percent escapes are not UTF-8; set bodyType: text to compare them as written',
      );
    }
  };
  const fields = fieldsOf(disguise.text.replace(/\n$/, '')).map(({ name, value, start, end }) => ({
    key: located(name, start),
    value: located(value, end - value.length),
  }));
  const entries = [...groupBy(fields, ({ key }) => key.text).values()].map(
    (same): Entry =>
      same.length === 1 ? same[0] : { key: same[0].key, value: asText(listNode(same.map(({ value }) => value))) },
  );
  return { kind: 'map', origin, start: 0, end: origin.text.length, entries, flow: true };
}

export const form: BodyType = {
  name: 'form',
  contentType: 'application/x-www-form-urlencoded',
  claims: (essence) => essence === 'application/x-www-form-urlencoded',
  parse: (payload) => parseForm(payloadText(payload)),
  print: printForm,
  parseTree: parseFormTree,
  render: (node, scope) => renderText(node, scope, placeInUrl),
  adopt: asText,
  textual: true,
  syntax: 'form',
};
