// Puts one difference into words.

import { dataOf, type Node, positionOf, type Scalar } from '../../../base/syntax/node.js';
import { plural, unicodeEscape } from '../../../base/text.js';
import { formatPath, keysOf, nearestName, type Path } from '../../../base/value/path.js';
import { isPrimitive, toJson, toText, typeName, type Value } from '../../../base/value/value.js';
import { binary } from '../../../golden/body/plain.js';
import { isMarkup } from '../../../golden/body/type.js';
import { masked } from '../../../golden/secrets/secrets.js';
import { readJwt } from '../../../golden/template/jwt.js';
import { soleAction } from '../../../golden/template/parse.js';
import { templateOf } from '../../../golden/template/scope.js';
import { decodeText } from '../../../http/charset.js';
import type { Difference, Section } from '../../../match/difference.js';
import type { Comparison } from '../../../match/message.js';
import { seemsToVary } from '../../../record/detect/rules/learn.js';
import type { Mismatch } from '../result.js';
import { markupPath } from './markup-path.js';
import { clip, type Masker, maxValueLength, sharedStart, sideOfMessage } from './masker.js';

export function placeText(
  masker: Masker,
  place: Difference | { section: Section; path: Path },
  { expectation, headers, body }: Comparison,
): string {
  const { section, path } = place;
  const [first] = keysOf(path);
  if (section === 'header')
    return `header ${expectation?.headers.get(first as string)?.name ?? headers.groups.get(first as string)?.name ?? first}`;
  if (section === 'query') return masker.text(`query ${keysOf(path).join(' ')}`.trim());
  if (section !== 'body') return section;
  if (body?.type.syntax === 'text' || body?.type === binary)
    return first === undefined ? 'body' : `line ${Number(first) + 1}`;
  const missing = 'kind' in place && place.kind === 'missing' ? place.node : undefined;
  return masker.text(body && isMarkup(body.type) ? markupPath(body.value, path, missing) : formatPath(path));
}

export function describeDifference(masker: Masker, difference: Difference, comparison: Comparison): Mismatch {
  const { kind, section } = difference;
  const node = kind === 'extra' ? undefined : difference.node;
  const value = kind === 'missing' ? undefined : difference.actual;
  const position = positionOf(
    node?.origin
      ? node
      : kind === 'extra' && difference.after?.origin
        ? difference.after
        : 'parent' in difference
          ? difference.parent
          : (node as Node),
  );
  const result = {
    kind,
    path: placeText(masker, difference, comparison),
    position: masker.position(position ?? (comparison.expectation && positionOf(comparison.expectation.node))),
  };
  if (section === 'body' && comparison.body?.type === binary) {
    const what = node?.kind === 'scalar' && node.text.startsWith('{{') ? `expected ${node.text}` : 'the bytes differ';
    return { ...result, message: `${what}; got ${plural(comparison.received.message.body.length, 'byte')}` };
  }

  let expected = node && expectedText(masker, node, difference, comparison);
  let actual = value === undefined ? undefined : actualText(masker, value, difference, comparison);
  if (section === 'status' || section === 'method')
    [expected, actual] = [expected, actual].map((each) => each?.replace(/^"(.*)"$/, '$1'));
  if (expected && actual && isSimilar(expected, actual)) [expected, actual] = [expected, actual].map(spelledOut);
  const skip = expected && actual ? sharedStart(expected, actual, maxValueLength) : 0;
  [expected, actual] = [expected, actual].map((each) => each && clip(each, maxValueLength, skip));
  if (kind === 'extra') return { ...result, actual, message: `unexpected ${actual}` };
  if (kind === 'missing' && difference.within) return { ...result, expected, message: `has no item ${expected}` };
  if (kind === 'missing') return { ...result, expected, message: `missing; expected ${expected}` };
  if (expected?.endsWith(actual as string) && actual?.includes(masked))
    return { ...result, expected, actual, message: `expected ${expected}, got another secret` };
  const mayVary =
    node?.kind === 'scalar' &&
    comparison.rules.autoMatchers &&
    isPrimitive(value as Value) &&
    seemsToVary(node.text, toText(value as Value));
  if (mayVary) Object.assign(result, { seemsToVary: true });
  const cause = node?.kind === 'scalar' ? causeOf(masker, node, value as Value, comparison) : undefined;
  if (cause) return { ...result, expected, actual, message: `expected ${expected}, got ${actual}${cause}` };
  const isTemplate = node?.kind === 'scalar' && node.text.includes('{{');
  const showsType =
    value !== null &&
    !(node?.kind === 'scalar' && node.textual) &&
    (isTemplate || typeName(dataOf(node as Node)) !== typeName(value as Value));
  return {
    ...result,
    expected,
    actual,
    message: `expected ${expected}, got ${actual}${showsType ? ` (${typeName(value as Value)})` : ''}`,
  };
}

/** What the value alone does not show: the claims of a JWT, or that a name is bound to another value. */
function causeOf(masker: Masker, node: Scalar, value: Value, { bindings }: Comparison): string | undefined {
  if (bindings.isOnlyOld(node, value)) return ', which is not new: the file has seen it before';
  const token = /\{\{ *jwt /.test(node.text) ? readJwt(/eyJ[\w.-]+/.exec(toText(value))?.[0] ?? '') : undefined;
  if (token) {
    const named = new Map([...token.claims].filter(([name]) => node.text.includes(`'${name}'`)));
    return ` (${masker.data(`${token.algorithm} ${toJson(named)}`)})`;
  }
  const name = soleAction(templateOf(node) ?? [])?.bind;
  const bound = name === undefined ? undefined : bindings.bound.get(name);
  const isOther = bound !== undefined && toText(bound) !== toText(value);
  return isOther ? `, but .${name} is ${masker.variable(name as string, bound)} in another place` : undefined;
}

function actualText(masker: Masker, value: Value, { section, path }: Difference, { received }: Comparison): string {
  const name = nearestName(path) ?? '';
  if (section === 'header' && masker.secrets.names.has(name) && typeof value === 'string')
    return JSON.stringify(masker.secrets.maskHeader(name, value));
  const safe = masker.secrets.maskValue(value, sideOfMessage(received), path);
  return safe === masked && value !== masked ? masked : masker.secrets.maskData(toJson(safe));
}

/** A node as the file has it, with the value that it stands for if it holds variables. */
function expectedText(masker: Masker, node: Node, difference: Difference, comparison: Comparison): string {
  const { bindings } = comparison;
  if (node.kind !== 'scalar') return actualText(masker, dataOf(node), difference, comparison);
  const fixed = bindings.fixed(node);
  const source = masker.secrets.maskData(node.text.replace(/\n$/, ''));
  if (!fixed || !('value' in fixed)) return source;
  const value = actualText(masker, fixed.value, difference, comparison);
  return /\{\{\s*[^\s"]/.test(node.text.replaceAll('{{ "{{" }}', '')) ? `${source} = ${value}` : value;
}

export function describeWrongBody(masker: Masker, { expectation, content, body, received }: Comparison): Mismatch {
  const { bytes, contentType } = received.payload;
  const decoded = body?.type === binary ? undefined : decodeText(bytes, contentType);
  const actual = !body
    ? 'an empty body'
    : decoded === undefined
      ? plural(bytes.length, 'byte')
      : `${body.type.name}: ${masker.data(decoded.slice(0, 20_000), 20_000).replace(/\s+/g, ' ').trim()}`;
  const expected = content ? `a body of ${content.type.name}` : 'no body';
  const position = expectation && positionOf(expectation.body?.holder ?? expectation.node);
  const short = clip(actual, maxValueLength);
  return {
    kind: !content ? 'extra' : body ? 'changed' : 'missing',
    path: 'body',
    message: `expected ${expected}, got ${short}`,
    expected,
    actual: short,
    position: masker.position(position),
  };
}

/** Whether two texts differ only in what a reader cannot see, such as how an accent is composed. */
function isSimilar(a: string, b: string): boolean {
  const seen = (shown: string): string => shown.normalize('NFKC').replace(/\p{Cf}/gu, '');
  return a !== b && seen(a) === seen(b);
}

function spelledOut(shown: string): string {
  return shown.replace(/[^ -~]/g, unicodeEscape);
}
