import type { Entry, Node, Scalar } from '../../base/syntax/node.js';
import { toText, type Value } from '../../base/value/value.js';
import type { Likeness, Pair } from './align.js';

// Which actual item or line an expected one has become. This decides how differences are told, not the verdict.

export const idName = /^(?:_?id|uuid)$/i;

type Fits = (node: Node, actual: Value) => boolean;

export function likenessOf(items: Node[], actual: Value[], fits: Fits): Likeness {
  return {
    fits: (index, found) => fits(items[index], actual[found]),
    resemblance: (index, found) => resemblance(items[index], actual[found], 2, fits),
    expectedId(index) {
      const item = items[index];
      const id = item.kind === 'map' ? item.entries.find(({ key }) => idName.test(key.text))?.value : undefined;
      return id?.kind === 'scalar' && id.value !== null && !id.text.includes('{{') ? id.text : undefined;
    },
    actualId(index) {
      const item = actual[index];
      for (const [key, id] of item instanceof Map ? item : []) if (idName.test(key)) return toText(id);
      return undefined;
    },
  };
}

function resemblance(node: Node, actual: Value | undefined, depth: number, fits: Fits): number {
  if (actual === undefined) return 0;
  if (node.kind === 'map' && actual instanceof Map && depth > 0) {
    const share = ({ key, value }: Entry): number =>
      actual.has(key.text) ? 0.1 + resemblance(value, actual.get(key.text), depth - 1, fits) : 0;
    return node.entries.reduce((sum, entry) => sum + share(entry), 0);
  }
  if (node.kind !== 'scalar') return fits(node, actual) ? 1 : 0;
  // A matcher fits many items, so it says less about which one this is.
  if (fits(node, actual)) return node.text.includes('{{') ? 0.3 : 1;
  if (typeof actual !== 'string') return 0;
  const words = new Set(node.text.slice(0, 500).match(/\w+/g));
  return (actual.slice(0, 500).match(/\w+/g) ?? []).filter((word) => words.delete(word)).length / (words.size + 10);
}

/** Gives a line with `{{ ignore }}`, or a variable of several lines, the extra lines that it covers. */
export function joinSpanned(pairs: Pair[], lines: Scalar[], actual: string[], fits: Fits): Pair[] {
  const joined: Pair[] = [];
  for (let at = 0; at < pairs.length; at++) {
    const [line] = pairs[at];
    joined.push(pairs[at]);
    if (line < 0 || pairs[at][1] < 0 || !lines[line].text.includes('{{')) continue;
    let [first, last] = [at, at];
    while (joined.at(first - at - 2)?.[0] === -1) first--;
    while (pairs[last + 1]?.[0] === -1) last++;
    const text = actual.slice(pairs[first][1], pairs[last][1] + 1).join('');
    if (first === last || !fits(lines[line], text)) continue;
    actual[pairs[at][1]] = text;
    joined.splice(first - at - 1, at - first);
    at = last;
  }
  return joined;
}
