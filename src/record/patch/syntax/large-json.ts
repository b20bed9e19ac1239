// The tree of a large JSON body would fill the memory. So it is recorded and edited an item at a time, and each item
// is kept as its text, in a bare scalar.
import { printJson } from '../../../base/syntax/json-print.js';
import type { LazyNode } from '../../../base/syntax/lazy-node.js';
import { type Collection, listNode, mapNode, type Node, scalar } from '../../../base/syntax/node.js';
import { applySplices } from '../../../base/text.js';
import { formatPath } from '../../../base/value/path.js';
import { isPrimitive, type Value } from '../../../base/value/value.js';
import { below, type ValueLocation } from '../../detect/context.js';
import type { Recorder } from '../../write/recorder.js';
import type { Edits } from '../edits.js';
import { patch, type Syntax } from '../patch.js';

/** The most values that are recorded as one tree. */
const maxValues = 500;

/** How many values it holds, counted no further than past `most`. */
function countValues(value: Value, most: number): number {
  let count = 1;
  for (const child of isPrimitive(value) ? [] : value.values()) {
    if (count > most) break;
    count += countValues(child, most - count);
  }
  return count;
}

/** A tree that prints as that of `recorder.value` does. `step` is one level of indent, if there is any. */
export function recordJson(
  value: Value,
  recorder: Recorder,
  location: ValueLocation,
  step?: string,
  indent = '',
): Node {
  const isPinned = location.pinned.size > 0 && location.pinned.has(formatPath(location.path));
  if (isPrimitive(value) || isPinned || countValues(value, maxValues) <= maxValues) {
    const tree = recorder.value(value, location);
    return tree.kind === 'scalar' || !location.path ? tree : scalar(printJson(tree, { step, indent }), 'bare');
  }
  const child = (item: Value, key: string | number): Node =>
    recordJson(item, recorder, below(location, key, value), step, indent + (step ?? ''));
  if (Array.isArray(value)) return listNode(value.map(child));
  return mapNode(Array.from(value, ([key, item]) => [recorder.key(key, location), child(item, key)]));
}

/** The text of a lazy node after the edits that `draft` makes inside it. */
export function editLazyNode(node: LazyNode, syntax: Syntax, draft: () => Edits): string {
  node.keep();
  const item = node as Collection;
  // Any parent will do: it only tells that this is not the root.
  const splices = patch(item, draft(), syntax, { parent: item, index: 0, above: undefined }) ?? [];
  node.release();
  return applySplices(
    node.origin.text.slice(node.start, node.end),
    splices.map(({ start, end, text }) => ({ start: start - node.start, end: end - node.start, text })),
  );
}
