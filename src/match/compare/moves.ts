import type { Node } from '../../base/syntax/node.js';
import { lineEnd } from '../../base/text.js';
import type { Likeness, Pair } from './align.js';

/** Each is tried against every other. */
const maxMoves = 100;

/**
 * Splits a pair into a missing and an extra item where the expected one has only moved, so that an update takes its
 * matchers and comments along. An item with neither stays paired, since it may fit elsewhere by chance.
 */
export function separateMoves(pairs: Pair[], items: Node[], { fits }: Likeness): Pair[] {
  const open: Pair[] = [];
  for (const pair of pairs) {
    if (pair.includes(-1) || !fits(...pair)) open.push(pair);
    if (open.length > maxMoves) return pairs;
  }
  const split = new Set<Pair>();
  const targets = new Set(open.filter(([, actual]) => actual >= 0));
  for (const pair of open.length > 1 ? open : []) {
    if (pair[0] < 0 || !isAnnotated(items, pair[0])) continue;
    const target = [...targets].find(([, actual]) => fits(pair[0], actual));
    if (target && targets.delete(target)) split.add(pair).add(target);
  }
  return pairs.flatMap((pair): Pair[] =>
    split.has(pair) && !pair.includes(-1)
      ? [
          [pair[0], -1],
          [-1, pair[1]],
        ]
      : [pair],
  );
}

/** Whether a template or a comment stands in the item's lines, or above them. */
function isAnnotated(items: Node[], index: number): boolean {
  const item = items[index];
  if (item.kind === 'scalar' && item.text.includes('{{')) return true;
  if (!item.origin || (item.kind === 'scalar' && item.embedded)) return false;
  const { text } = item.origin;
  const start = Math.min(item.start, index > 0 ? lineEnd(text, items[index - 1].end) : item.start);
  return /\{\{/.test(text.slice(item.start, item.end)) || /\s#/.test(text.slice(start, lineEnd(text, item.end)));
}
