import type { Key, Path } from '../../base/value/path.js';
import { isPrimitive, type Value } from '../../base/value/value.js';
import { type FilterInput, holds } from './filter.js';
import type { Query, Segment, SegmentSelector } from './jsonpath.js';

/** Lets one selector engine walk both data and the trees of golden files. */
export interface View<T> extends Omit<FilterInput<T>, 'find'> {
  /** The items of a list have numbers as keys. */
  children(node: T): [Key, T][];
  isNull(node: T): boolean;
}

export interface Location<T> {
  node: T;
  path: Path;
  parent?: Location<T>;
  /** It was chosen by its index, so taking it out would put another item in its place. */
  byPosition?: boolean;
}

export const dataView: View<Value> = {
  children: (value) => (isPrimitive(value) ? [] : [...value.entries()]),
  value: (value) => value,
  isNull: (value) => value === null,
};

/** The places that a selector finds, in the order of RFC 9535. One that is found in several ways comes as often. */
export function select<T>({ segments }: { segments: readonly Segment[] }, root: T, view: View<T>): Location<T>[] {
  return new Walk(root, view).find(segments, root, false);
}

/** For where order and repeats do not count. The descendants of overlapping matches are walked only once. */
export function selectOnce<T>({ segments }: { segments: readonly Segment[] }, root: T, view: View<T>): Location<T>[] {
  return new Walk(root, view).find(segments, root, true);
}

class Walk<T> {
  readonly #root: T;
  readonly #view: View<T>;
  /** A query from `$` finds the same for every item that a filter tests. */
  readonly #fromRoot = new Map<Query, T[]>();

  constructor(root: T, view: View<T>) {
    this.#root = root;
    this.#view = view;
  }

  find(segments: readonly Segment[], start: T, once: boolean): Location<T>[] {
    let found: Location<T>[] = [{ node: start, path: undefined }];
    for (const { anyDepth, choices } of segments) {
      const next: Location<T>[] = [];
      const walked = new Set<T>();
      const visit = (parent: Location<T>): void => {
        const children = this.#view.children(parent.node);
        if (children.length === 0 || (once && walked.size === walked.add(parent.node).size)) return;
        const locate = ([key, node]: [Key, T], isCounted = false): Location<T> => ({
          node,
          parent,
          path: { parent: parent.path, key },
          byPosition: isCounted && typeof key === 'number',
        });
        for (const choice of choices) {
          const isCounted = choice.kind === 'key' || choice.kind === 'slice';
          for (const child of this.#choose(choice, children)) next.push(locate(child, isCounted));
        }
        if (anyDepth) for (const child of children) visit(locate(child));
      };
      for (const location of found) visit(location);
      found = next;
    }
    return found;
  }

  #choose(choice: SegmentSelector, children: [Key, T][]): [Key, T][] {
    if (choice.kind === 'wildcard') return children;
    if (choice.kind === 'filter')
      return children.filter(([, item]) =>
        holds(choice.condition, { ...this.#view, find: (query) => this.#query(query, item) }),
      );
    if (typeof children[0][0] === 'string')
      return choice.kind === 'key' ? children.filter(([key]) => key === choice.name) : [];
    // A negative key marks an item that has no position.
    const items = children.filter(([key]) => (key as number) >= 0);
    if (choice.kind === 'slice') return sliceOf(items, choice);
    const item = choice.index === undefined ? undefined : items.at(choice.index);
    return item ? [item] : [];
  }

  #query(query: Query, item: T): T[] {
    const start = query.fromRoot ? this.#root : item;
    const nodes = this.#fromRoot.get(query) ?? this.find(query.segments, start, false).map(({ node }) => node);
    if (query.fromRoot) this.#fromRoot.set(query, nodes);
    return nodes;
  }
}

function sliceOf<T>(items: T[], { from, to, step }: Extract<SegmentSelector, { kind: 'slice' }>): T[] {
  if (step === 0) return [];
  // Going backwards is going forwards in the reversed list, where position `i` has become `-1 - i`.
  const mirror = (bound: number | undefined): number | undefined => (bound === undefined ? bound : -1 - bound);
  const range = step > 0 ? items.slice(from, to) : items.toReversed().slice(mirror(from), mirror(to));
  return range.filter((_, index) => index % step === 0);
}
