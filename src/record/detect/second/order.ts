import { groupBy } from '../../../base/collections.js';
import { verbatim } from '../../../base/text.js';
import type { Path } from '../../../base/value/path.js';
import { formatPath, keysOf } from '../../../base/value/path.js';
import type { Value } from '../../../base/value/value.js';
import { fingerprint, isPrimitive, toText } from '../../../base/value/value.js';
import { seemsGenerated } from '../rules/matchers.js';

// Tells whether the order of a list is part of what an API answers.

/** Every value below an item, with the keys that lead to it. Indexes are left out, since inner lists may move too. */
function leavesOf(
  value: Value,
  translate: (text: string) => string,
  path = '',
  leaves = new Set<string>(),
): Set<string> {
  if (isPrimitive(value))
    return leaves.add(`${path}\n${typeof value === 'string' ? `"${translate(value)}` : toText(value)}`);
  for (const [key, item] of value.entries())
    leavesOf(item, translate, typeof key === 'string' ? `${path}.${translate(key)}` : path, leaves);
  return leaves;
}

/** For each leaf that only one item has, the index of that item. */
function ownersOf(items: readonly Value[], translate: (text: string) => string): Map<string, number> {
  const owners = new Map<string, number>();
  for (const [index, item] of items.entries())
    for (const leaf of leavesOf(item, translate)) owners.set(leaf, owners.has(leaf) ? -1 : index);
  for (const [leaf, index] of owners) if (index < 0) owners.delete(leaf);
  return owners;
}

export interface Pairing {
  /** For each item, its partner's index in the second list. */
  partners: number[];
  isMoved: boolean;
  /** Some item can be told from the others, so their order is checked unless it is declared free. */
  isDistinct: boolean;
}

/** Pairs the items of two runs by what is unique to each. `pairs` tell what the second run had for a random value. */
export function pairItems(
  first: readonly Value[],
  second: readonly Value[],
  pairs: ReadonlyMap<string, string>,
): Pairing {
  const inPlace = [...first.keys()];
  const translate = (text: string): string =>
    pairs.size === 0 ? text : (pairs.get(text) ?? text.replace(/[\w-]{8,}/g, (word) => pairs.get(word) ?? word));
  const theirs = ownersOf(second, verbatim);
  const votes = first.map(() => new Map<number, number>());
  for (const [leaf, index] of ownersOf(first, translate)) {
    const other = theirs.get(leaf);
    // A number may be a rank, which stays in its place while the items move.
    if (other !== undefined) votes[index].set(other, (votes[index].get(other) ?? 0) + (leaf.includes('\n"') ? 2 : 1));
  }
  const free = new Set(inPlace);
  const chosen = votes.map((own) => {
    const [best] = [...own].filter(([other]) => free.has(other)).sort((a, b) => b[1] - a[1]);
    if (best) free.delete(best[0]);
    return best?.[0];
  });
  // Items that repeat have nothing unique, and are paired with their equals.
  const equals = groupBy(free, (index) => fingerprint(second[index]));
  for (const index of inPlace) {
    chosen[index] ??= equals.get(fingerprint(first[index]))?.shift() as number;
    free.delete(chosen[index]);
  }
  const rest = free.values();
  const partners = chosen.map((other) => other ?? (rest.next().value as number));
  const score = (order: number[]): number =>
    order.reduce(
      (sum, other, index) =>
        sum + (votes[index].get(other) ?? 0) + Number(fingerprint(first[index]) === fingerprint(second[other])),
      0,
    );
  const isMoved = partners.some((other, index) => other !== index) && score(partners) > score(inPlace);
  return { partners: isMoved ? partners : inPlace, isMoved, isDistinct: votes.some(({ size }) => size > 0) };
}

/** The fields by which a list is in ascending order, if their values are random. An item that is a string has the field ''. */
export function randomSortKeys(items: readonly Value[], isRandom: (text: string) => boolean): string[] {
  const [sample] = items;
  const fieldOf = (item: Value, key: string): Value | undefined =>
    item instanceof Map ? item.get(key) : key === '' ? item : undefined;
  return (items.length < 2 ? [] : sample instanceof Map ? [...sample.keys()] : ['']).filter((key) => {
    const texts = items.map((item) => fieldOf(item, key));
    if (!texts.every((text) => typeof text === 'string' && isRandom(text))) return false;
    const random = (texts as string[]).map((text) => text.replace(/^[a-z]{2,12}_/, ''));
    // Ids that start with the time are sorted by being made in order.
    if (random.every((text) => text.startsWith(random[0].slice(0, 3)))) return false;
    return [random, random.map((text) => text.toLowerCase())].some((all) =>
      all.every((text, at) => at === 0 || all[at - 1] < text),
    );
  });
}

/** The selector for a list and those like it, since the lists around it may move too, and a key may be a random id. */
export function selectorFor(path: Path, isRandom: (key: string) => boolean): string {
  const general = keysOf(path).reduce<Path>(
    (parent, key) => ({ parent, key: typeof key === 'string' && isRandom(key) ? 0 : key }),
    undefined,
  );
  return formatPath(general).replace(/\[\d+\]/g, '[*]');
}

/** With one run: the lists that are sorted by ids which earlier responses made. `seen` gains the ids of this body. */
export function guessUnordered(value: Value, seen: Set<string>): string[] {
  const [selectors, own] = [new Set<string>(), [] as string[]];
  const visit = (item: Value, path: Path): void => {
    if (typeof item === 'string' && item.length <= 64 && seemsGenerated(item)) own.push(item);
    if (Array.isArray(item) && seen.size > 0 && randomSortKeys(item, (text) => seen.has(text)).length > 0)
      selectors.add(selectorFor(path, seemsGenerated));
    if (!isPrimitive(item)) for (const [key, child] of item.entries()) visit(child, { parent: path, key });
  };
  visit(value, undefined);
  for (const text of own) seen.add(text);
  return [...selectors];
}
