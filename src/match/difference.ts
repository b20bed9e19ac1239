import type { Collection, MapNode, Node } from '../base/syntax/node.js';
import type { Path } from '../base/value/path.js';
import type { Value } from '../base/value/value.js';

export type Section = 'status' | 'method' | 'path' | 'query' | 'header' | 'body';

interface Placed {
  section: Section;
  /** Where in the actual data. For a header, its name and then the index of its value. */
  path: Path;
  /** Set when the expected node is the shape of every item of an array. */
  each?: { node: MapNode; items: Value[]; path: Path };
}

/** Set on a difference that stands for all those in one item of a large body, which would fill the memory. */
export interface Summary {
  count: number;
  /** Finds them again. */
  comparer: { differencesIn(node: Node, actual: Value, path: Path): Difference[] };
}

export function summaryOf(difference: Difference): Summary | undefined {
  return difference.kind === 'changed' ? difference.summary : undefined;
}

export function countDifferences(differences: readonly Difference[]): number {
  return differences.reduce((count, each) => count + (summaryOf(each)?.count ?? 1), 0);
}

/** One way in which data departs from a tree. Reports, updates and the mock all start from these. */
export type Difference = Placed &
  (
    | { kind: 'changed'; node: Node; actual: Value; summary?: Summary }
    /** `within` is set for an item of `{{ contains }}`: the object that holds that key, and the list. */
    | { kind: 'missing'; node: Node; parent: Collection; within?: { node: MapNode; items: Value[] } }
    /** `after` is the expected child that it follows; without one, it comes first. */
    | { kind: 'extra'; parent: Collection; after: Node | undefined; actual: Value }
  );
