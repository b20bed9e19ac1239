import { type Entry, field, type MapNode, type Node, numberNode, scalar } from '../../base/syntax/node.js';
import type { Value, ValueMap } from '../../base/value/value.js';
import type { ListPattern } from '../../golden/template/markers.js';
import type { Bindings } from '../../match/compare/bindings.js';
import { Comparer } from '../../match/compare/comparer.js';
import type { Difference } from '../../match/difference.js';
import { anyIndex } from '../../match/places/places.js';
import type { Recording, ValueLocation } from '../detect/context.js';
import { below } from '../detect/context.js';
import { Recorder } from '../write/recorder.js';
import { commonShape } from '../write/shape.js';
import type { Edits } from './edits.js';

/** Updates the shape under `{{ each }}`: the part that fails is widened until it takes every item. */
export class ShapeWidener {
  readonly #recording: Recording;
  readonly #bindings: Bindings;
  readonly #edits: Edits;
  /** The places at and above the differences. A key elsewhere stays as it is, even if it fails. */
  readonly #places = new Set<string>();

  constructor(recording: Recording, bindings: Bindings, edits: Edits, differences: readonly Difference[]) {
    this.#recording = recording;
    this.#bindings = bindings;
    this.#edits = edits;
    for (const { each, path } of differences)
      for (let step = each && path; step; step = step.parent) this.#places.add(anyIndex(step));
  }

  /** `values` are all that stand in the place of this node. */
  widen(node: Node, values: Value[], location: ValueLocation): void {
    if (this.#holds(node, values, location)) return;
    const pattern = node.kind === 'map' ? this.#bindings.listPattern(node) : undefined;
    if (pattern && values.every(Array.isArray)) this.#widenList(node as MapNode, pattern, values, location);
    else if (node.kind === 'map' && !pattern && values.every((value) => value instanceof Map))
      this.#widenMap(node, values, location);
    else this.#edits.replaced.set(node, this.#shapeOf(values, location));
  }

  #widenList(node: MapNode, { each, length, contains }: ListPattern, lists: Value[][], location: ValueLocation): void {
    const fails = (part: Node): boolean =>
      !this.#holds({ ...node, entries: node.entries.filter(({ value }) => value === part) }, lists, location);
    if (each) this.widen(each, lists.flat(), below(location, 0));
    if (length && fails(length)) {
      const isSame = lists.every((list) => list.length === lists[0].length);
      this.#edits.replaced.set(length, isSame ? numberNode(lists[0].length) : scalar('{{ anyInt }}'));
    }
    if (!contains || !fails(contains)) return;
    if (each || length) this.#edits.removed.add(contains);
    else this.#edits.replaced.set(node, this.#shapeOf(lists, location));
  }

  #widenMap(node: MapNode, items: ValueMap[], location: ValueLocation): void {
    // Each value stays in a map, so that `commonShape` sees which items lack the key.
    const entryFor = (key: string): Entry => {
      const narrowed = items.map((item) => new Map([...item].filter(([name]) => name === key)));
      return (this.#shapeOf(narrowed, location) as MapNode).entries[0];
    };
    const literal = node.entries.filter(({ key }) => !key.text.includes('{{'));
    const differs = (key: string): boolean => this.#places.has(anyIndex({ parent: location.path, key }));
    for (const { key, value } of literal.filter((entry) => differs(entry.key.text))) {
      const present = items.filter((item) => item.has(key.text)).map((item) => item.get(key.text) as Value);
      if (present.length === items.length) this.widen(value, present, below(location, key.text));
      else if (this.#bindings.acceptsMissing(value) && this.#holds(value, present, location)) continue;
      else if (present.length === 0) this.#edits.removed.add(value);
      else this.#edits.replaced.set(value, entryFor(key.text).value);
    }
    if (literal.length < node.entries.length) return;
    let after: Node | undefined;
    for (const key of new Set(items.flatMap((item) => [...item.keys()]))) {
      after = field(node, key) ?? after;
      if (!field(node, key) && differs(key)) this.#edits.insert(node, { after, ...entryFor(key) });
    }
  }

  #holds(node: Node, values: Value[], { section }: ValueLocation): boolean {
    const comparer = new Comparer(this.#bindings, { section }, []);
    return values.every((value) => comparer.fits(node, value));
  }

  #shapeOf(values: Value[], location: ValueLocation): Node {
    // The items stand for each other here, so what a second run says of one place does not apply.
    const recorder = new Recorder({ ...this.#recording, second: undefined });
    return commonShape(values, location, recorder);
  }
}
