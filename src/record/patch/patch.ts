import { type Collection, childrenOf, type Node, type Scalar } from '../../base/syntax/node.js';
import type { Splice } from '../../base/text.js';
import type { Edits, Insertion } from './edits.js';

/** Where a node stands in its tree. */
export type NodePosition = { parent: Collection; index: number; above: NodePosition } | undefined;

/** A child of a collection, and what happens at it. */
export interface Member {
  key?: Scalar;
  value: Node;
  isRemoved: boolean;
  /** What is inserted after it. */
  following: Insertion[];
}

/** Writes edits into the text of one format. It returns nothing for what it cannot do in place. */
export interface Syntax {
  replace(node: Node, fresh: Node, position: NodePosition): Splice[] | undefined;
  /** Adds and removes children. `leading` goes before them all. */
  reshape(parent: Collection, members: Member[], leading: Insertion[], position: NodePosition): Splice[] | undefined;
  retext?(node: Scalar, splices: Splice[]): Splice[] | undefined;
}

/**
 * The splices that make these edits and touch nothing else. An edit that cannot be made in place
 * rewrites the smallest node around it; if not even the root can be rewritten, there is no result.
 */
export function patch(node: Node, edits: Edits, syntax: Syntax, position?: NodePosition): Splice[] | undefined {
  if (!edits.touches(node)) return [];
  // The text of an alias's content belongs to its anchor.
  const inside = edits.replaced.has(node) || node.alias ? undefined : patchInside(node, edits, syntax, position);
  return inside ?? (node.origin && syntax.replace(node, edits.applyTo(node), position));
}

function patchInside(node: Node, edits: Edits, syntax: Syntax, position: NodePosition): Splice[] | undefined {
  if (node.kind === 'scalar') return syntax.retext?.(node, edits.retexted.get(node) ?? []);
  const children = childrenOf(node);
  const isReshaped = edits.inserted.has(node) || children.some((child) => edits.removed.has(child));
  if (
    node.kind === 'map' &&
    node.entries.some(({ inherited, value }) => inherited && (isReshaped || edits.touches(value)))
  )
    return undefined;
  const parts: (Splice[] | undefined)[] = children.map((child, index) =>
    edits.removed.has(child) ? [] : patch(child, edits, syntax, { parent: node, index, above: position }),
  );
  if (isReshaped) {
    const following = edits.insertionsAfter(node);
    const members = children.map((value, index) => ({
      key: node.kind === 'map' ? node.entries[index].key : undefined,
      value,
      isRemoved: edits.removed.has(value),
      following: following.get(value) ?? [],
    }));
    parts.push(node.origin && syntax.reshape(node, members, following.get(undefined) ?? [], position));
  }
  return parts.includes(undefined) ? undefined : (parts as Splice[][]).flat();
}

/** Reshapes a list whose members stand between separators, such as commas. */
export function reshapeSeparated(
  members: Member[],
  leading: Insertion[],
  separator: string,
  print: (insertion: Insertion) => string,
): Splice[] | undefined {
  const startOf = ({ key, value }: Member): number => (key ?? value).start;
  const lastKept = members.findLastIndex(({ isRemoved }) => !isRemoved);
  if (
    lastKept < 0 ||
    members.some(({ key, value }) => !(key ?? value).origin || !value.origin || (key ?? value).decorated)
  )
    return undefined;
  const splices: Splice[] = [];
  // An insertion that follows no kept member goes before the next one.
  let waiting = leading;
  for (const [index, member] of members.slice(0, lastKept + 1).entries()) {
    const start = startOf(member);
    if (member.isRemoved) {
      splices.push({ start, end: startOf(members[index + 1]), text: '' });
      waiting = [...waiting, ...member.following];
      continue;
    }
    if (waiting.length > 0)
      splices.push({ start, end: start, text: waiting.map((each) => print(each) + separator).join('') });
    waiting = [];
    const following = index === lastKept ? members.slice(index).flatMap((each) => each.following) : member.following;
    const end = (index === lastKept ? members[members.length - 1] : member).value.end;
    if (following.length > 0 || end > member.value.end) {
      splices.push({ start: member.value.end, end, text: following.map((each) => separator + print(each)).join('') });
    }
  }
  return splices;
}
