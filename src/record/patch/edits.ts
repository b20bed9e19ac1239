import { append } from '../../base/collections.js';
import { LazyNode } from '../../base/syntax/lazy-node.js';
import {
  type Collection,
  childrenOf,
  type Entry,
  field,
  type MapNode,
  type Node,
  type Scalar,
  scalar,
} from '../../base/syntax/node.js';
import { applySplices, type Splice } from '../../base/text.js';

/** A new entry or item. */
export interface Insertion {
  /** The child that it follows. Without one, it comes first. */
  after: Node | undefined;
  key?: Scalar;
  value: Node;
}

/** Changes to a tree, by the identity of its nodes. They say what changes, and a syntax says how it is written. */
export class Edits {
  readonly replaced = new Map<Node, Node>();
  /** Changes inside the text of a scalar. */
  readonly retexted = new Map<Node, Splice[]>();
  /** An entry is removed by its value. */
  readonly removed = new Set<Node>();
  readonly inserted = new Map<Node, Insertion[]>();
  readonly #touched = new Map<Node, boolean>();

  insert(parent: Collection, insertion: Insertion): void {
    append(this.inserted, parent, insertion);
  }

  /** Sets or removes a key. A new one follows the last of the `preceding` keys that the map has. */
  set(parent: MapNode, key: string, value: Node | undefined, preceding: string[]): void {
    const existing = field(parent, key);
    if (existing && value) this.replaced.set(existing, value);
    else if (existing) this.removed.add(existing);
    else if (value)
      this.insert(parent, {
        after: parent.entries.findLast((entry) => preceding.includes(entry.key.text))?.value,
        key: scalar(key),
        value,
      });
  }

  /** Whether anything at or below a node changes. Ask only once all edits are made. */
  touches(node: Node): boolean {
    if (this.replaced.has(node) || this.retexted.has(node) || this.inserted.has(node)) return true;
    if (node.kind === 'scalar' || (node instanceof LazyNode && !node.isKept)) return false;
    let touched = this.#touched.get(node);
    if (touched === undefined) {
      touched = childrenOf(node).some((child) => this.removed.has(child) || this.touches(child));
      this.#touched.set(node, touched);
    }
    return touched;
  }

  /** The tree as it is after the edits. */
  applyTo(node: Node): Node {
    const replacement = this.replaced.get(node);
    if (replacement || !this.touches(node)) return replacement ?? node;
    if (node.kind === 'scalar') {
      const text = applySplices(node.text, this.retexted.get(node) ?? []);
      return { ...node, value: text, text };
    }
    const following = this.insertionsAfter(node);
    const members: Omit<Insertion, 'after'>[] =
      node.kind === 'map' ? node.entries : node.items.map((value) => ({ value }));
    const edited = [
      ...(following.get(undefined) ?? []),
      ...members.flatMap(({ key, value }) => [
        ...(this.removed.has(value) ? [] : [{ key, value: this.applyTo(value) }]),
        ...(following.get(value) ?? []),
      ]),
    ];
    return node.kind === 'map'
      ? { ...node, entries: edited as Entry[] }
      : { ...node, items: edited.map(({ value }) => value) };
  }

  insertionsAfter(parent: Collection): Map<Node | undefined, Insertion[]> {
    const following = new Map<Node | undefined, Insertion[]>();
    for (const insertion of this.inserted.get(parent) ?? []) append(following, insertion.after, insertion);
    return following;
  }
}
