import type { Bindings } from '../match/bindings.js';
import { Comparer } from '../match/comparer.js';
import { Recorder, type Recording, type Spot } from '../record/recorder.js';
import { commonShape } from '../record/shape.js';
import { type Entry, field, type MapNode, type Node } from '../syntax/node.js';
import { itemShape } from '../template/markers.js';
import type { Value, ValueMap } from '../value/value.js';
import type { Edits } from './edits.js';

/** Updates the shape under `{{ each }}`: the part that fails is widened until it takes every item. */
export class ShapeWidener {
  readonly #recording: Recording;
  readonly #bindings: Bindings;
  readonly #edits: Edits;

  constructor(recording: Recording, bindings: Bindings, edits: Edits) {
    this.#recording = recording;
    this.#bindings = bindings;
    this.#edits = edits;
  }

  /** `values` are all that stand in the place of this node. */
  widen(node: Node, values: Value[], spot: Spot): void {
    if (this.#holds(node, values, spot)) return;
    const shape = node.kind === 'map' ? itemShape(node) : undefined;
    if (shape && values.every(Array.isArray)) this.widen(shape, values.flat(), below(spot, 0));
    else if (node.kind === 'map' && !shape && values.every((value) => value instanceof Map))
      this.#widenMap(node, values, spot);
    else this.#edits.replaced.set(node, this.#shapeOf(values, spot));
  }

  #widenMap(node: MapNode, items: ValueMap[], spot: Spot): void {
    // Each value stays in a map, so that `commonShape` sees which items lack the key.
    const entryFor = (key: string): Entry => {
      const narrowed = items.map((item) => new Map([...item].filter(([name]) => name === key)));
      return (this.#shapeOf(narrowed, spot) as MapNode).entries[0];
    };
    const literal = node.entries.filter(({ key }) => !key.text.includes('{{'));
    for (const { key, value } of literal) {
      const present = items.filter((item) => item.has(key.text)).map((item) => item.get(key.text) as Value);
      if (present.length === items.length) this.widen(value, present, below(spot, key.text));
      else if (this.#bindings.acceptsMissing(value) && this.#holds(value, present, spot)) continue;
      else if (present.length === 0) this.#edits.removed.add(value);
      else this.#edits.replaced.set(value, entryFor(key.text).value);
    }
    if (literal.length < node.entries.length) return;
    for (const key of new Set(items.flatMap((item) => [...item.keys()]))) {
      if (!field(node, key)) this.#edits.insert(node, { after: node.entries.at(-1)?.value, ...entryFor(key) });
    }
  }

  #holds(node: Node, values: Value[], { section }: Spot): boolean {
    const comparer = new Comparer(this.#bindings, { section }, []);
    return values.every((value) => comparer.fits(node, value));
  }

  #shapeOf(values: Value[], spot: Spot): Node {
    const recorder = new Recorder(this.#recording);
    return commonShape(
      values.map((value) => recorder.value(value, spot)),
      spot.textual,
    );
  }
}

function below(spot: Spot, key: string | number): Spot {
  return { ...spot, path: { parent: spot.path, key } };
}
