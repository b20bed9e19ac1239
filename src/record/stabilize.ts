import { printJson } from '../syntax/json-print.js';
import { field, type Node } from '../syntax/node.js';
import { formatPath, type Path } from '../value/path.js';
import { commonShape } from './shape.js';

/** How two recordings of one response differ. */
export interface Instability {
  /** What to record at a JSONPath. */
  pinned: Map<string, Node>;
  /** Selectors for arrays whose order changed. */
  unordered: Set<string>;
}

/** Compares two recorded trees. Known volatile values are matchers in both already, so they do not differ. */
export function findInstability(first: Node, second: Node, textual: boolean, path?: Path): Instability {
  const found: Instability = { pinned: new Map(), unordered: new Set() };
  function walk(a: Node, b: Node, at: Path): void {
    if (a.kind === 'map' && b.kind === 'map' && haveSameKeys(a, b)) {
      const others = new Map(b.entries.map(({ key, value }) => [key.text, value]));
      for (const { key, value } of a.entries) {
        // A key that is a matcher has no path to pin anything at.
        if (!key.text.includes('{{')) walk(value, others.get(key.text) as Node, { parent: at, key: key.text });
      }
    } else if (a.kind === 'list' && b.kind === 'list' && a.items.length === b.items.length) {
      const partners = textual && !at ? undefined : reordering(a.items, b.items);
      if (partners) found.unordered.add(formatPath(at).replace(/\[\d+\]/g, '[*]'));
      for (const [index, item] of a.items.entries())
        walk(item, (partners ?? b.items)[index], { parent: at, key: index });
    } else if (printJson(a) !== printJson(b)) found.pinned.set(formatPath(at), commonShape([a, b], textual));
  }
  walk(first, second, path);
  return found;
}

function haveSameKeys(a: Node & { kind: 'map' }, b: Node & { kind: 'map' }): boolean {
  const keys = new Set(b.entries.map(({ key }) => key.text));
  return a.entries.length === b.entries.length && a.entries.every(({ key }) => keys.has(key.text));
}

/** If the second list holds the first one's items in another order: those items, in the first one's order. */
function reordering(first: Node[], second: Node[]): Node[] | undefined {
  const [sample] = first;
  const byField =
    (key: string) =>
    (item: Node): string => {
      const value = item.kind === 'map' ? field(item, key) : undefined;
      return value ? printJson(value) : '';
    };
  // Items are told apart as a whole or, when they also hold random values, by one field that is unique.
  const identities = [
    (item: Node): string => printJson(item),
    ...(sample?.kind === 'map' ? sample.entries.map(({ key }) => byField(key.text)) : []),
  ];
  for (const [rank, identity] of identities.entries()) {
    const [ours, theirs] = [first.map(identity), second.map(identity)];
    if (rank > 0 && new Set(ours).size < ours.length) continue;
    if (ours.toSorted().join('\n') !== theirs.toSorted().join('\n')) continue;
    if (ours.every((text, index) => text === theirs[index])) return undefined;
    const byIdentity = new Map(theirs.map((text, index) => [text, second[index]]));
    return ours.map((text) => byIdentity.get(text) as Node);
  }
  return undefined;
}
