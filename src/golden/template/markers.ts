import { errorIn, type ListNode, type MapNode, type Node, type Scalar } from '../../base/syntax/node.js';

// A marker is a key that changes the meaning of its object.

export const eachKey = '{{ each }}';
export const listMarkers = ['each', 'length', 'contains'];

/** An object that stands in the place of a list, and describes it. */
export interface ListPattern {
  /** The shape of every item. */
  each?: Node;
  length?: Scalar;
  contains?: ListNode;
}

export function listMarkerOf(key: Scalar): string | undefined {
  const name = key.text[0] === '{' ? /^\{\{\s*(\w+)\s*\}\}$/.exec(key.text)?.[1] : undefined;
  return name && listMarkers.includes(name) ? name : undefined;
}

export function isOpenKey(key: Scalar): boolean {
  return key.text[0] === '{' && /^\{\{\s*\.\.\.\s*\}\}$/.test(key.text);
}

/**
 * The pattern, if every key of this object is a list marker. A user's own variable, function or matcher named
 * `length` or `contains` wins over the marker, unless `each` stands beside it.
 */
export function listPattern(node: MapNode, isOwnName?: (name: string) => boolean): ListPattern | undefined {
  if (node.entries.length === 0 || !node.entries.every(({ key }) => listMarkerOf(key))) return undefined;
  const parts = new Map(node.entries.map(({ key, value }) => [listMarkerOf(key) as string, value]));
  if (isOwnName && !parts.has('each') && [...parts.keys()].some(isOwnName)) return undefined;
  const [each, length, contains] = listMarkers.map((name) => parts.get(name));
  return {
    each,
    length: length?.kind === 'scalar' ? length : undefined,
    contains: contains?.kind === 'list' ? contains : undefined,
  };
}

/** Whether a whole body or header is left unchecked. */
export function isIgnoreTemplate(source: string): boolean {
  return /^\s*\{\{\s*ignore\s*\}\}\s*$/.test(source);
}

export function isAbsentTemplate(source: string): boolean {
  return /^\{\{\s*absent\s*\}\}$/.test(source);
}

export function isAbsentNode(node: Node | undefined): boolean {
  return node?.kind === 'scalar' && isAbsentTemplate(node.text);
}

/** `absent` in a place that an option takes out would pass whatever stands there. */
export function refuseAbsent(removed: readonly Node[], option: string): void {
  const idle = removed.find(isAbsentNode);
  if (idle)
    throw errorIn(
      idle,
      `${option} takes this out, so absent would check nothing; an empty list in this step's options clears it`,
    );
}
