import { isAttributeKey } from '../body/markup/print.js';
import { type Location, selectOnce, type View } from './select.js';
import type { Selector } from './selector.js';

export interface PruneRules {
  ignore: Selector[];
  pick: Selector[];
  dropNulls: boolean;
  /** HTML and XML: an element stands or falls with its tag. */
  markup: boolean;
}

/**
 * The places that take no part in a comparison. One that is `byPosition` must be blanked, not removed,
 * so that the items after it keep their indexes. The same walk serves the response and the golden file.
 */
export function prunedLocations<T>(root: T, view: View<T>, rules: PruneRules): Location<T>[] {
  const isTag = ({ path }: Location<T>): boolean => typeof path?.key === 'string' && !isAttributeKey(path.key);
  const ignored = rules.ignore
    .flatMap((selector) => selectOnce(selector, root, view))
    .map((found) => (rules.markup && isTag(found) && found.parent?.parent ? found.parent : found));
  const nulls = rules.dropNulls
    ? selectOnce({ segments: [{ anyDepth: true, choices: [{ kind: 'wildcard' }] }] }, root, view).filter(
        ({ node, path }) => typeof path?.key === 'string' && view.isNull(node),
      )
    : [];
  return [...ignored, ...nulls, ...unpicked(root, view, rules)];
}

function unpicked<T>(root: T, view: View<T>, { pick, markup }: PruneRules): Location<T>[] {
  interface Kept {
    whole?: boolean;
    byPosition?: boolean;
    below: Map<string | number, Kept>;
  }
  const top: Kept = { below: new Map() };
  const keep = ({ parent, path, byPosition }: Location<T>): Kept => {
    if (!parent || !path) return top;
    const above = keep(parent);
    above.byPosition ||= byPosition;
    if (!above.below.has(path.key)) above.below.set(path.key, { below: new Map() });
    return above.below.get(path.key) as Kept;
  };
  const picked = pick.flatMap((selector) => selectOnce(selector, root, view));
  // With nothing picked, nothing would be compared.
  if (picked.length === 0) return [];
  for (const found of picked)
    keep(markup && typeof found.path?.key === 'string' && found.parent ? found.parent : found).whole = true;

  const dropped: Location<T>[] = [];
  const sweep = (parent: Location<T>, kept: Kept): void => {
    if (kept.whole) return;
    let ahead = kept.below.size;
    for (const [key, node] of view.children(parent.node)) {
      const location = { node, parent, path: { parent: parent.path, key }, byPosition: kept.byPosition && ahead > 0 };
      const below = kept.below.get(key);
      if (below) {
        ahead--;
        sweep(location, below);
      } else dropped.push(location);
    }
  };
  sweep({ node: root, path: undefined }, top);
  return dropped;
}
