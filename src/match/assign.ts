export interface Wish {
  /** The only actual items that could fit. Wishes may share one list. */
  candidates: readonly number[];
  /** Equal for wishes that accept the same items. */
  signature: string;
}

/**
 * Gives as many wishes as possible an actual item each, and returns its index or -1 for every wish.
 * A first fit is not enough: `[anyString, "x"]` must not spend "x" on the matcher.
 */
export function assign(wishes: readonly Wish[], fits: (wish: number, actual: number) => boolean): number[] {
  const itemOf = wishes.map(() => -1);
  const wishOf = new Map<number, number>();
  const firstFree = new Map<readonly number[], number>();
  const resume = new Map<string, number>();

  for (const [wish, { candidates, signature }] of wishes.entries()) {
    let at = firstFree.get(candidates) ?? 0;
    while (wishOf.has(candidates[at])) at++;
    firstFree.set(candidates, at);
    at = Math.max(at, resume.get(signature) ?? 0);
    while (at < candidates.length && (wishOf.has(candidates[at]) || !fits(wish, candidates[at]))) at++;
    resume.set(signature, at);
    if (at < candidates.length) take(wish, candidates[at]);
  }

  function take(wish: number, item: number): void {
    itemOf[wish] = item;
    wishOf.set(item, wish);
  }

  // Searches for a chain of swaps that frees an item. What a failed search saw stays useless until one succeeds.
  const reachedBy = new Map<number, number>();
  const expanded = new Set<string>();
  function makeRoom(start: number): void {
    const queue = [start];
    for (const wish of queue) {
      const { candidates, signature } = wishes[wish];
      if (expanded.size === expanded.add(signature).size) continue;
      for (const item of candidates) {
        if (reachedBy.has(item) || !fits(wish, item)) continue;
        reachedBy.set(item, wish);
        const holder = wishOf.get(item);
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
  for (const wish of wishes.keys()) if (itemOf[wish] < 0) makeRoom(wish);
  return itemOf;
}
