import type { Scalar } from '../../base/syntax/node.js';
import { templateOf } from '../../golden/template/scope.js';
import type { Bindings } from '../../match/compare/bindings.js';
import { acceptText, reachFinder, type TextPart } from '../../match/compare/text.js';
import type { Sliceable } from './recorder.js';

interface Element {
  piece: TextPart;
  /** The template that stands for it, if it is not literal text. */
  source?: string;
}

// Beyond this many steps, a text is recorded anew.
const maxWork = 2_000_000;
const word = /[A-Za-z0-9]+|[\s\S]/gu;

/**
 * Rewrites a template for a text that it no longer matches, keeping the matchers and variables that still hold.
 * It is an edit distance over words, which never cuts into an `unbroken` range. `record` writes the text between the templates that stay.
 */
export function realignTemplate(
  node: Scalar,
  actual: string,
  bindings: Bindings,
  { unbroken, record }: Sliceable,
): { source: string; kept: string[] } | undefined {
  const elements = (templateOf(node) ?? []).flatMap((part): Element[] =>
    typeof part === 'string'
      ? (part.match(word) ?? []).map((piece) => ({ piece }))
      : [{ piece: bindings.piece(part, node), source: part.source }],
  );
  const templates = elements.filter(({ source }) => source).length;
  if (templates === 0 || elements.length === 1 || actual.length > 20_000) return undefined;
  const cuts = [...Array.from(actual.matchAll(word), ({ index }) => index), actual.length];
  // A number may end inside a word, as in 12ms.
  const edges = [
    ...new Set([
      ...cuts,
      ...Array.from(actual.matchAll(/(?<=^|\W)\d+(?=[a-z]{1,3}\b)/g), ({ index, 0: digits }) => index + digits.length),
    ]),
  ]
    .filter((edge) => !unbroken.some(({ start, end }) => start < edge && edge < end))
    .sort((a, b) => a - b);
  if (edges.length * (elements.length + templates * edges.length) > maxWork) return undefined;

  const reachOf = reachFinder(actual, node.separator);
  const table = elements.map(() => edges.map(() => ({ cost: 0, next: 0, keeps: false, advances: true })));
  const costFrom = (element: number, edge: number): number => table[element]?.[edge].cost ?? edges.length - 1 - edge;
  for (let element = elements.length - 1; element >= 0; element--) {
    const { piece, source } = elements[element];
    for (let edge = edges.length - 1; edge >= 0; edge--) {
      let best = { cost: costFrom(element + 1, edge) + (source ? 3 : 1), next: edge, keeps: false, advances: true };
      const consider = (cost: number, next: number, keeps: boolean, advances: boolean): void => {
        if (cost < best.cost) best = { cost, next, keeps, advances };
      };
      const start = edges[edge];
      const limit = typeof piece === 'string' ? start + piece.length : reachOf(piece, start);
      for (let next = edge + 1; edges[next] <= limit; next++) {
        const text = actual.slice(start, edges[next]);
        const holds = typeof piece === 'string' ? piece === text : acceptText(piece, text, true) !== undefined;
        // A slight price on length stops a matcher from swallowing words that could stay literal.
        if (holds) consider(costFrom(element + 1, next) + (next - edge) * (source ? 0.001 : 0), next, true, true);
      }
      if (edge + 1 < edges.length) {
        if (!source) consider(costFrom(element + 1, edge + 1) + 0.9, edge + 1, false, true);
        consider(costFrom(element, edge + 1) + 1, edge + 1, false, false);
      }
      table[element][edge] = best;
    }
  }

  const kept: { source: string; start: number; end: number }[] = [];
  for (let [element, edge] = [0, 0]; element < elements.length; ) {
    const { next, keeps, advances } = table[element][edge];
    const { source } = elements[element];
    if (keeps && source) kept.push({ source, start: edges[edge], end: edges[next] });
    edge = next;
    if (advances) element++;
  }
  // A template that had only matchers left would check less than it did.
  if (kept.length === 0 || kept.reduce((length, { start, end }) => length + end - start, 0) === actual.length)
    return undefined;
  let done = 0;
  const pieces = kept.map(({ source, start, end }) => {
    const before = record(done, start);
    done = end;
    return before + source;
  });
  return { source: pieces.join('') + record(done, actual.length), kept: kept.map(({ source }) => source) };
}
