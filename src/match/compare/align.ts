import type * as Diff from 'diff';
import { lazy } from '../../base/lazy.js';

const diff = lazy<typeof Diff>('diff');

/** Expected and actual indexes that belong together. -1 stands for no partner. */
export type Pair = [expected: number, actual: number];

export interface Likeness {
  fits(expected: number, actual: number): boolean;
  /** Higher for items that are more likely the same item, changed. */
  resemblance(expected: number, actual: number): number;
  /** The id that an item has, if any. Two with the same are one item, however it has changed. */
  expectedId(index: number): string | undefined;
  actualId(index: number): string | undefined;
}

// Past these sizes items are paired by position: the verdict is the same, and the work stays linear.
const maxEdits = 400;
const maxComparisons = 10_000;

export function range(from: number, to: number): number[] {
  return Array.from({ length: to - from }, (_, offset) => from + offset);
}

/** Pairs the items of two ordered lists so that an insertion is one difference, not a shift of all the rest. */
export function align(expectedCount: number, actualCount: number, likeness: Likeness): Pair[] {
  const { fits } = likeness;
  const shorter = Math.min(expectedCount, actualCount);
  let head = 0;
  while (head < shorter && fits(head, head)) head++;
  let tail = 0;
  while (tail < shorter - head && fits(expectedCount - 1 - tail, actualCount - 1 - tail)) tail++;
  const middle = alignMiddle(range(head, expectedCount - tail), range(head, actualCount - tail), likeness);
  return [
    ...range(0, head).map((index): Pair => [index, index]),
    ...middle,
    ...range(0, tail).map((offset): Pair => [expectedCount - tail + offset, actualCount - tail + offset]),
  ];
}

function alignMiddle(expected: number[], actual: number[], likeness: Likeness): Pair[] {
  if (Math.min(expected.length, actual.length) === 0 || expected.length + actual.length === 2)
    return byPosition(expected, actual);
  // A very long list that has kept its length is not worth reading again for its ids.
  const hasIds = expected.length !== actual.length || expected.length <= maxComparisons;
  const comparator = (e: number, a: number): boolean => {
    const id = hasIds ? likeness.expectedId(e) : undefined;
    return (id !== undefined && id === likeness.actualId(a)) || likeness.fits(e, a);
  };
  const changes = diff().diffArrays(expected, actual, { comparator, maxEditLength: maxEdits });
  if (!changes) return byPosition(expected, actual);
  const sections: Pair[][] = [];
  let [e, a, gapE, gapA] = [0, 0, 0, 0];
  for (const { added, removed, count } of changes) {
    if (!added && !removed) {
      sections.push(pairChanged(expected.slice(gapE, e), actual.slice(gapA, a), likeness));
      sections.push(byPosition(expected.slice(e, e + count), actual.slice(a, a + count)));
      [gapE, gapA] = [e + count, a + count];
    }
    if (!added) e += count;
    if (!removed) a += count;
  }
  const shifted = [...sections.flat(), ...pairChanged(expected.slice(gapE), actual.slice(gapA), likeness)];
  // With no item in common there is no shift to doubt.
  if (sections.length === 0) return shifted;
  const straight = byPosition(expected, actual);
  const cost = (pairs: Pair[]): number => pairs.filter(([x, y]) => x < 0 || y < 0 || !likeness.fits(x, y)).length;
  return cost(straight) < cost(shifted) ? straight : shifted;
}

function byPosition(expected: number[], actual: number[]): Pair[] {
  return range(0, Math.max(expected.length, actual.length)).map((index) => [
    expected[index] ?? -1,
    actual[index] ?? -1,
  ]);
}

/** Pairs items that all differ, keeping their order, so that each goes with the one it resembles most. */
function pairChanged(expected: number[], actual: number[], { resemblance }: Likeness): Pair[] {
  if (expected.length * actual.length > maxComparisons) return byPosition(expected, actual);
  const best = range(0, expected.length + 1).map(() => new Float64Array(actual.length + 1));
  const paired = (e: number, a: number): number => best[e + 1][a + 1] + resemblance(expected[e], actual[a]) + 0.01;
  for (let e = expected.length - 1; e >= 0; e--) {
    for (let a = actual.length - 1; a >= 0; a--) best[e][a] = Math.max(paired(e, a), best[e + 1][a], best[e][a + 1]);
  }
  const pairs: Pair[] = [];
  let [e, a] = [0, 0];
  while (e < expected.length && a < actual.length) {
    if (best[e][a] === paired(e, a)) pairs.push([expected[e++], actual[a++]]);
    else pairs.push(best[e][a] === best[e + 1][a] ? [expected[e++], -1] : [-1, actual[a++]]);
  }
  return [...pairs, ...byPosition(expected.slice(e), actual.slice(a))];
}

/** The same in any order, for what is left of two unordered lists. */
export function pairLeftovers(expected: number[], actual: number[], likeness: Likeness): Pair[] {
  const scored =
    expected.length * actual.length > maxComparisons
      ? withSameId(expected, actual, likeness)
      : expected.flatMap((e) => actual.map((a) => ({ e, a, score: likeness.resemblance(e, a) })));
  const [freeExpected, freeActual] = [new Set(expected), new Set(actual)];
  const pairs: Pair[] = [];
  for (const { e, a } of scored.sort((x, y) => y.score - x.score)) {
    if (freeExpected.has(e) && freeActual.delete(a) && freeExpected.delete(e)) pairs.push([e, a]);
  }
  return [...pairs, ...byPosition([...freeExpected], [...freeActual])];
}

function withSameId(
  expected: number[],
  actual: number[],
  likeness: Likeness,
): { e: number; a: number; score: number }[] {
  const byId = new Map(actual.map((a) => [likeness.actualId(a), a]));
  byId.delete(undefined);
  return expected.flatMap((e) => {
    const a = byId.get(likeness.expectedId(e));
    return a === undefined ? [] : [{ e, a, score: 1 }];
  });
}
