// How an effect that is a map of fields, a row or a mail, is recorded.

import { groupBy } from '../../base/collections.js';
import { field, type MapNode, type Node } from '../../base/syntax/node.js';
import { nearestName } from '../../base/value/path.js';
import { toText, type Value } from '../../base/value/value.js';
import type { CheckedEffect, MadeEffect } from '../../match/effects/kind.js';
import { differs } from '../../match/message.js';
import type { Recording } from '../detect/context.js';
import { isDistinctive } from '../detect/known.js';
import { isIdName, nameForId, referenceKeys } from '../detect/names.js';
import { pairItems } from '../detect/second/order.js';
import type { Edits } from '../patch/edits.js';
import type { RecordedPart, WriterFor } from './kind.js';

/** `path` is what ids are named after: `/orders` gives `orderId`. */
export function fieldsRecording({ time }: MadeEffect, step: Recording, path: string): Recording {
  const captures = step.captures.filter(({ capture }) => !step.isInScope(capture.name));
  // The response's serial id is recorded as `anyInt`, so only a reference keeps it equal to the row's.
  const serials = captures.flatMap(({ capture, value, paths: [from] }) => {
    const isSerial = from && isIdName(nearestName(from) ?? '') && /^\d+$/.test(toText(value)) && !isDistinctive(value);
    const role = nameForId(from, step.requestPath);
    return isSerial ? [{ name: capture.name, value, role, keys: ['id', ...referenceKeys(role)] }] : [];
  });
  return {
    ...step,
    known: [...step.known, ...serials],
    now: time,
    status: 200,
    isNative: true,
    requestPath: path,
    captures: [],
    second: undefined,
    capturedAs: (text) => captures.find(({ value }) => toText(value) === text)?.capture.name,
  };
}

/** Pairs the effects of two runs by what is unique to each, among those with the same subject. */
export function pairByContent<Effect extends CheckedEffect>(
  first: readonly Effect[],
  second: readonly Effect[],
  pairs: ReadonlyMap<string, string>,
): (Effect | undefined)[] {
  const subjectOf = ({ made }: Effect): string => made.kind.subjectOf(made);
  const contentOf = ({ parts }: Effect): Value =>
    new Map(parts.map(({ key = '', comparison }) => [key, comparison.body?.value ?? null]));
  const others = groupBy(second, subjectOf);
  const partners = new Map<Effect, Effect>();
  for (const [subject, ours] of groupBy(first, subjectOf)) {
    const theirs = others.get(subject) ?? [];
    if (theirs.length !== ours.length) continue;
    const pairing = pairItems(ours.map(contentOf), theirs.map(contentOf), pairs);
    for (const [index, effect] of ours.entries()) partners.set(effect, theirs[pairing.partners[index]]);
  }
  return first.map((effect) => partners.get(effect));
}

/** The node of a field that is written anew. `data` stands in for the part's own, and has the same paths. */
export function recordField(part: RecordedPart, writerFor: WriterFor, data?: Value): Node | undefined {
  const node = writerFor(part, 'anew').recordNative(data);
  // A single value is compared inside a map that holds its key.
  return part.name === '' ? node && field(node as MapNode, part.key as string) : node;
}

/** Edits the fields of a listed item that differ. `keys` are all that it may have, in their order. */
export function editFields(
  item: MapNode,
  parts: readonly RecordedPart[],
  keys: string[],
  writerFor: WriterFor,
  edits: Edits,
): void {
  for (const part of parts.filter(({ comparison }) => differs(comparison))) {
    const { key = '', comparison } = part;
    const { expectation, hasWrongBody, differences } = comparison;
    const comesOrGoes = part.name === '' && differences.some(({ kind, path }) => kind !== 'changed' && !path?.parent);
    const writer = hasWrongBody || comesOrGoes ? undefined : writerFor(part);
    if (expectation && writer && !writer.replacesBody) writer.edit(expectation, edits);
    else edits.set(item, key, recordField(part, writerFor), keys.slice(0, keys.indexOf(key)));
  }
}
