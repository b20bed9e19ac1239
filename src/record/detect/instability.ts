import { printJson } from '../../base/syntax/json-print.js';
import { field, type Node } from '../../base/syntax/node.js';
import { formatPath, type Path } from '../../base/value/path.js';
import { commonShape } from './shape.js';

/** How two recordings of one response differ. */
export interface Instability {
  /** What to record at a JSONPath. */
  pinned: Map<string, Node>;
  /** Selectors for arrays whose order changed. */
  unordered: Set<string>;
  /** Places that hold two different things, of which any common shape would check next to nothing. */
  unlike: string[];
}

/** Compares two recorded trees. Known volatile values are matchers in both already, so they do not differ. */
export function findInstability(first: Node, second: Node, textual: boolean, path?: Path): Instability {
  const found: Instability = { pinned: new Map(), unordered: new Set(), unlike: [] };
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
    } else if (areUnlike(a, b)) found.unlike.push(formatPath(at));
    else if (printJson(a) !== printJson(b)) found.pinned.set(formatPath(at), commonShape([a, b], textual));
  }
  walk(first, second, path);
  return found;
}

function haveSameKeys(a: Node & { kind: 'map' }, b: Node & { kind: 'map' }): boolean {
  const keys = new Set(b.entries.map(({ key }) => key.text));
  return a.entries.length === b.entries.length && a.entries.every(({ key }) => keys.has(key.text));
}

function areUnlike(a: Node, b: Node): boolean {
  if (a.kind !== 'map' || b.kind !== 'map')
    return a.kind !== b.kind && ![a, b].some((node) => node.kind === 'scalar' && node.value === null);
  const keys = new Set([...a.entries, ...b.entries].map(({ key }) => key.text));
  const shared = a.entries.length + b.entries.length - keys.size;
  return shared * 2 < keys.size;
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
  // A rank is unique too, and stays in its place while the items move. So the pairing that agrees the most is taken.
  const agreement = (partners: Node[]): number =>
    identities.reduce(
      (sum, identity) => sum + first.filter((item, index) => identity(item) === identity(partners[index])).length,
      0,
    );
  let best: Node[] | undefined;
  for (const [rank, identity] of identities.entries()) {
    const [ours, theirs] = [first.map(identity), second.map(identity)];
    if (ours.every((text, index) => text === theirs[index])) continue;
    if (rank > 0 && new Set(ours).size < ours.length) continue;
    if (ours.toSorted().join('\n') !== theirs.toSorted().join('\n')) continue;
    const byIdentity = new Map(theirs.map((text, index) => [text, second[index]]));
    const partners = ours.map((text) => byIdentity.get(text) as Node);
    if (agreement(partners) > agreement(best ?? second)) best = partners;
  }
  return best;
}
