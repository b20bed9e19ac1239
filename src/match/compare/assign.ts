export interface ExpectedItem {
  /** The only actual items that could fit. Expected items may share one list. */
  candidates: readonly number[];
  /** Equal for expected items that accept the same actual ones. */
  signature: string;
}

/**
 * Maximum bipartite matching of expected to actual items. Returns the index of each one's partner, or -1.
 * A first fit is not enough: `[anyString, "x"]` must not spend "x" on the matcher.
 */
export function assign(
  expectedItems: readonly ExpectedItem[],
  fits: (wanted: number, actual: number) => boolean,
): number[] {
  const itemOf = expectedItems.map(() => -1);
  const expectedItemOf = new Map<number, number>();
  const firstFree = new Map<readonly number[], number>();
  const resume = new Map<string, number>();

  for (const [wanted, { candidates, signature }] of expectedItems.entries()) {
    let at = firstFree.get(candidates) ?? 0;
    while (expectedItemOf.has(candidates[at])) at++;
    firstFree.set(candidates, at);
    at = Math.max(at, resume.get(signature) ?? 0);
    while (at < candidates.length && (expectedItemOf.has(candidates[at]) || !fits(wanted, candidates[at]))) at++;
    resume.set(signature, at);
    if (at < candidates.length) take(wanted, candidates[at]);
  }

  function take(wanted: number, item: number): void {
    itemOf[wanted] = item;
    expectedItemOf.set(item, wanted);
  }

  // Searches for a chain of swaps that frees an item. What a failed search saw stays useless until one succeeds.
  const reachedBy = new Map<number, number>();
  const expanded = new Set<string>();
  function makeRoom(start: number): void {
    const queue = [start];
    for (const wanted of queue) {
      const { candidates, signature } = expectedItems[wanted];
      if (expanded.size === expanded.add(signature).size) continue;
      for (const item of candidates) {
        if (reachedBy.has(item) || !fits(wanted, item)) continue;
        reachedBy.set(item, wanted);
        const holder = expectedItemOf.get(item);
        if (holder !== undefined) {
          queue.push(holder);
          continue;
        }
        for (let next = item; next >= 0; ) {
          const taker = reachedBy.get(next) as number;
          const given = itemOf[taker];
          take(taker, next);
          next = given;
        }
        reachedBy.clear();
        expanded.clear();
        return;
      }
    }
  }
  for (const wanted of expectedItems.keys()) if (itemOf[wanted] < 0) makeRoom(wanted);
  return itemOf;
}
