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

/** One way in which data departs from a tree. Reports, updates and the mock all start from these. */
export type Difference = Placed &
  (
    | { kind: 'changed'; node: Node; actual: Value }
    /** `within` is set for an item of `{{ contains }}`: the object that holds that key, and the list. */
    | { kind: 'missing'; node: Node; parent: Collection; within?: { node: MapNode; items: Value[] } }
    /** `after` is the expected child that it follows; without one, it comes first. */
    | { kind: 'extra'; parent: Collection; after: Node | undefined; actual: Value }
  );
