// A tree takes some twenty times the size of its text. So in a large text, the small collections are kept as ranges,
// and parsed whenever they are looked into. Their children are new objects each time, unless `keep` is called.
import type { Collection, Entry, ListNode, MapNode, Node } from './node.js';
import type { Origin } from './origin.js';

/** Past this many characters of a text, collections are lazy. */
export const largeText = 256 * 1024;
/** A collection of more characters is never lazy, since parsing it again and again would be slow. */
export const largestLazyNode = 2048;

/** What the lazy nodes of one text share. */
export interface LazySource {
  origin: Origin;
  parse(start: number, end: number): Collection;
  /** The one that was parsed last. */
  latest?: Collection;
}

export class LazyNode {
  readonly kind: Collection['kind'];
  readonly start: number;
  readonly end: number;
  readonly #source: LazySource;
  #kept: Collection | undefined;
  #isLiteral: boolean | undefined;

  constructor({ kind, start, end }: Collection, source: LazySource) {
    this.kind = kind;
    this.start = start;
    this.end = end;
    this.#source = source;
  }

  get origin(): Origin {
    return this.#source.origin;
  }

  get isLiteral(): boolean {
    this.#isLiteral ??= !/\{\{|\\u007b/i.test(this.origin.text.slice(this.start, this.end));
    return this.#isLiteral;
  }

  get flow(): boolean {
    return true;
  }

  get entries(): Entry[] {
    return (this.#parsed() as MapNode).entries;
  }

  get items(): Node[] {
    return (this.#parsed() as ListNode).items;
  }

  get isKept(): boolean {
    return this.#kept !== undefined;
  }

  /** Holds on to the children that were last looked at, so that differences and edits can refer to them. */
  keep(): void {
    this.#kept = this.#parsed();
  }

  release(): void {
    this.#kept = undefined;
  }

  #parsed(): Collection {
    const source = this.#source;
    if (!this.#kept && source.latest?.start !== this.start) source.latest = source.parse(this.start, this.end);
    return this.#kept ?? (source.latest as Collection);
  }
}

/** A map from the values of one JSON tree, which tells them by position and so also finds those in lazy nodes. */
export class PositionMap<T> {
  readonly #values: Map<number, T>;

  constructor(entries: readonly (readonly [Node, T])[]) {
    this.#values = new Map(entries.map(([node, value]) => [node.start, value]));
  }

  get size(): number {
    return this.#values.size;
  }

  has(node: Node): boolean {
    return this.#values.has(node.start);
  }

  get(node: Node): T | undefined {
    return this.#values.get(node.start);
  }
}
