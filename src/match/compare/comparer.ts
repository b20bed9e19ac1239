import { LazyNode } from '../../base/syntax/lazy-node.js';
import {
  type Entry,
  type ListNode,
  listNode,
  type MapNode,
  mapNode,
  type Node,
  type Scalar,
} from '../../base/syntax/node.js';
import { splitLines } from '../../base/text.js';
import { Num } from '../../base/value/number.js';
import type { Key, Path } from '../../base/value/path.js';
import type { Value, ValueMap } from '../../base/value/value.js';
import type { PrunedNodes } from '../../golden/normalize/normalize.js';
import { bindersIn } from '../../golden/template/check.js';
import { isOpenKey, type ListPattern } from '../../golden/template/markers.js';
import type { Difference, Section } from '../difference.js';
import { align, type Pair, pairLeftovers, range } from './align.js';
import { assign } from './assign.js';
import type { Bindings } from './bindings.js';
import { findCandidates } from './candidates.js';
import { findChangedItem } from './changed-item.js';
import { joinSpanned, likenessOf } from './likeness.js';
import { separateMoves } from './moves.js';

export interface CompareRules {
  section: Section;
  unordered?: true | ReadonlySet<Value[]>;
  pruned?: PrunedNodes;
}

/** Where differences are placed. Without one, a comparison is only a trial: it binds nothing and stops early. */
type DifferenceLocation = Pick<Difference, 'path' | 'each'> | undefined;

/** How many pairings of an unordered array are tried when its items refer to each other. */
const maxPairings = 200;
/** Past this many differences, those of each lazy node are summed up in one. */
const maxDetailed = 1000;

function below(place: DifferenceLocation, key: Key): DifferenceLocation {
  return place && { path: { parent: place.path, key }, each: place.each };
}

/** Compares one tree with one value. */
export class Comparer {
  readonly #bindings: Bindings;
  readonly #rules: CompareRules;
  readonly #differences: Difference[];

  constructor(bindings: Bindings, rules: CompareRules, differences: Difference[]) {
    this.#bindings = bindings;
    this.#rules = rules;
    this.#differences = differences;
  }

  compare(node: Node, actual: Value, path?: Path): boolean {
    return this.#match(node, actual, { path });
  }

  fits(node: Node, actual: Value): boolean {
    return this.#match(node, actual, undefined);
  }

  differencesIn(node: Node, actual: Value, path: Path): Difference[] {
    const differences: Difference[] = [];
    new Comparer(this.#bindings, this.#rules, differences).#matchNode(node, actual, { path });
    return differences;
  }

  /** Compares a text body. When it fails, the differences are those of its lines. */
  compareText(node: Scalar, actual: string): void {
    if (this.#bindings.matches(node, actual, true)) return;
    this.#bindings.takenAsNew.clear();
    let start = node.start;
    const lines = splitLines(node.text).map((text): Scalar => {
      start += text.length;
      return { ...node, value: text, text, start: start - text.length, end: start, embedded: true };
    });
    const parent: ListNode = { ...listNode(lines), origin: node.origin, start: node.start, end: node.end };
    const found = this.#differences.length;
    const actualLines = splitLines(actual);
    const pairs = this.#align(lines, actualLines);
    this.#report(parent, lines, actualLines, joinSpanned(pairs, lines, actualLines, this.fits.bind(this)), {
      path: undefined,
    });
    if (this.#differences.length === found) this.#changed(node, actual, { path: undefined });
  }

  #match(node: Node, actual: Value, place: DifferenceLocation): boolean {
    if (this.#rules.pruned?.has(node)) return true;
    if (!place || !(node instanceof LazyNode)) return this.#matchNode(node, actual, place);
    const before = this.#differences.length;
    if (this.#matchNode(node, actual, place)) return true;
    if (before < maxDetailed || place.each) node.keep();
    else {
      const summary = { count: this.#differences.splice(before).length, comparer: this };
      this.#differences.push({
        kind: 'changed',
        section: this.#rules.section,
        path: place.path,
        node,
        actual,
        summary,
      });
    }
    return false;
  }

  #matchNode(node: Node, actual: Value, place: DifferenceLocation): boolean {
    if (node.kind === 'scalar')
      return this.#bindings.matches(node, actual, place !== undefined) || this.#changed(node, actual, place);
    if (node.kind === 'list') {
      if (Array.isArray(actual)) return this.#list(node, actual, place);
      const isOneField = node.textual && node.items.length === 1;
      return isOneField ? this.#match(node.items[0], actual, place) : this.#changed(node, actual, place);
    }
    const pattern = this.#bindings.listPattern(node);
    if (pattern)
      return Array.isArray(actual) ? this.#pattern(node, pattern, actual, place) : this.#changed(node, actual, place);
    return actual instanceof Map ? this.#map(node, actual, place) : this.#changed(node, actual, place);
  }

  #changed(node: Node, actual: Value, place: DifferenceLocation): false {
    if (place) this.#differences.push({ kind: 'changed', section: this.#rules.section, ...place, node, actual });
    return false;
  }

  #missing(parent: MapNode | ListNode, node: Node, place: DifferenceLocation): false {
    if (place) this.#differences.push({ kind: 'missing', section: this.#rules.section, ...place, node, parent });
    return false;
  }

  #extra(parent: MapNode | ListNode, after: Node | undefined, actual: Value, place: DifferenceLocation): false {
    if (place) this.#differences.push({ kind: 'extra', section: this.#rules.section, ...place, parent, after, actual });
    return false;
  }

  #pattern(node: MapNode, { each, length, contains }: ListPattern, items: Value[], place: DifferenceLocation): boolean {
    const results = [
      !length || this.#length(length, items.length, below(place, 'length')),
      !contains || this.#contains(node, contains, items, place),
      !each || this.#each(node, each, items, place),
    ];
    return !results.includes(false);
  }

  #length(node: Scalar, count: number, place: DifferenceLocation): boolean {
    const actual = node.textual ? String(count) : new Num(String(count));
    // A length is a number, also where JSON text puts quotes around its variable.
    const unquoted: Scalar = node.style === 'json' ? { ...node, style: 'bare' } : node;
    return this.#bindings.matches(unquoted, actual, place !== undefined) || this.#changed(node, actual, place);
  }

  #contains(node: MapNode, parent: ListNode, actual: Value[], place: DifferenceLocation): boolean {
    const { items } = parent;
    if (place && this.#bindings.phase !== 'final') return true;
    if (place && this.#bindings.hasUnbound)
      this.#bindings.search(() => this.#bindConsistently(items, actual, { left: maxPairings }));
    const chosen = this.#assign(items, actual, false);
    if (!place) return !chosen.includes(-1);
    const used = new Set(chosen);
    const results = items.map((item, index) => {
      const found = chosen[index] >= 0 ? chosen[index] : findChangedItem(item, actual, used, this.#bindings);
      used.add(found);
      if (found >= 0) return this.#match(item, actual[found], below(place, found));
      const within = { node, items: actual };
      this.#differences.push({ kind: 'missing', section: this.#rules.section, ...place, node: item, parent, within });
      return false;
    });
    return !results.includes(false);
  }

  #each(node: MapNode, shape: Node, items: Value[], place: DifferenceLocation): boolean {
    if (!place) return items.every((item) => this.fits(shape, item));
    // An update widens this shape. The other markers of the object have differences of their own.
    const alone = { ...node, entries: node.entries.filter(({ value }) => value === shape) };
    const inside = { path: place.path, each: place.each ?? { node: alone, items, path: place.path } };
    return items.filter((item, index) => !this.#match(shape, item, below(inside, index))).length === 0;
  }

  #map(node: MapNode, actual: ValueMap, place: DifferenceLocation): boolean {
    const taken = new Map<string, Node>();
    const patterned: Entry[] = [];
    let isOpen = false;
    let holds = true;
    for (const entry of node.entries) {
      const isRemoved = this.#rules.pruned?.get(entry.value) === 'removed';
      if (isRemoved && !actual.has(entry.key.text)) continue;
      const name = this.#keyName(entry.key);
      if (name === undefined) {
        if (isOpenKey(entry.key)) isOpen = true;
        else patterned.push(entry);
        continue;
      }
      // A null that `dropNulls` took out still differs from a value.
      if (isRemoved) holds = this.#changed(entry.value, actual.get(name) as Value, below(place, name));
      else holds = this.#entry(node, entry, name, actual.get(name), place) && holds;
      if (!holds && !place) return false;
      if (actual.has(name)) taken.set(name, entry.value);
    }
    if (patterned.length > 0) holds = this.#patternedEntries(node, patterned, actual, taken, place) && holds;
    if (isOpen || taken.size === actual.size) return holds;
    let after: Node | undefined;
    for (const [name, value] of place ? actual : []) {
      if (taken.has(name)) after = taken.get(name);
      else this.#extra(node, after, value, below(place, name));
    }
    return false;
  }

  #entry(
    parent: MapNode,
    { value: node }: Entry,
    name: string,
    actual: Value | undefined,
    place: DifferenceLocation,
  ): boolean {
    if (actual !== undefined) return this.#match(node, actual, below(place, name));
    return this.#bindings.acceptsMissing(node) || this.#missing(parent, node, below(place, name));
  }

  /** The one name that a key stands for, unless it holds a matcher. */
  #keyName(key: Scalar): string | undefined {
    if (!key.text.includes('{{')) return key.text;
    const fixed = isOpenKey(key) ? undefined : this.#bindings.fixed({ ...key, textual: true });
    return fixed && 'value' in fixed ? (fixed.value as string) : undefined;
  }

  /** Each key with a matcher takes one of the keys that no literal key took. */
  #patternedEntries(
    parent: MapNode,
    entries: Entry[],
    actual: ValueMap,
    taken: Map<string, Node>,
    place: DifferenceLocation,
  ): boolean {
    const names = [...actual.keys()].filter((name) => !taken.has(name));
    const keys = entries.map(({ key }): Scalar => ({ ...key, textual: true }));
    const nodes = entries.map(({ value }, index) =>
      mapNode([
        ['key', keys[index]],
        ['value', value],
      ]),
    );
    const values = names.map(
      (name): Value =>
        new Map([
          ['key', name],
          ['value', actual.get(name) as Value],
        ]),
    );
    const chosen = this.#assign(nodes, values, false);
    const used = new Set(chosen);
    const spare = new Set(range(0, names.length).filter((index) => !used.has(index)));
    let holds = true;
    for (const [index, entry] of entries.entries()) {
      let found = chosen[index];
      for (const candidate of found < 0 ? spare : []) {
        if (!this.fits(keys[index], names[candidate])) continue;
        spare.delete(candidate);
        found = candidate;
        break;
      }
      const name = names[found] ?? entry.key.text;
      if (found >= 0) taken.set(name, entry.value);
      if (found >= 0 && !this.#bindings.matches(keys[index], name, place !== undefined)) {
        taken.delete(name);
        holds = this.#missing(parent, entry.value, below(place, entry.key.text));
      } else holds = this.#entry(parent, entry, name, found < 0 ? undefined : actual.get(name), place) && holds;
    }
    return holds;
  }

  #list(node: ListNode, actual: Value[], place: DifferenceLocation): boolean {
    const { pruned, unordered } = this.#rules;
    const items = pruned?.size ? node.items.filter((item) => pruned.get(item) !== 'removed') : node.items;
    const inPlace = items.length === actual.length && items.every((item, index) => this.fits(item, actual[index]));
    if (inPlace && !(place && this.#bindings.needsCommit)) return true;
    if (unordered === true || unordered?.has(actual)) return this.#unordered(node, items, actual, place);
    if (!place) return false;
    return this.#report(node, items, actual, this.#align(items, actual), place);
  }

  #unordered(node: ListNode, items: Node[], actual: Value[], place: DifferenceLocation): boolean {
    if (place ? this.#bindings.phase !== 'final' : items.length !== actual.length) return place !== undefined;
    if (place && this.#bindings.hasUnbound && items.length === actual.length)
      this.#bindings.search(() => this.#bindConsistently(items, actual, { left: maxPairings }));
    const chosen = this.#assign(items, actual, true);
    if (!place) return !chosen.includes(-1);
    const used = new Set(chosen);
    const pairs = chosen.map((found, index): Pair => [index, found]);
    const leftovers = pairLeftovers(
      pairs.filter(([, found]) => found < 0).map(([index]) => index),
      range(0, actual.length).filter((index) => !used.has(index)),
      likenessOf(items, actual, this.fits.bind(this)),
    );
    const ordered = [...pairs.filter(([, found]) => found >= 0), ...leftovers.filter(([index]) => index >= 0)].sort(
      (a, b) => a[0] - b[0],
    );
    return this.#report(node, items, actual, [...ordered, ...leftovers.filter(([index]) => index < 0)], place);
  }

  /** Looks for bindings under which every item of an unordered array finds a partner. If there are none, it binds nothing. */
  #bindConsistently(items: Node[], actual: Value[], budget: { left: number }): boolean {
    const bindings = this.#bindings;
    const before = bindings.bound.size;
    const silent = new Comparer(bindings, this.#rules, []);
    const chosen = this.#assign(items, actual, true);
    if (chosen.includes(-1)) return false;
    if (chosen.every((found, index) => silent.compare(items[index], actual[found]))) return true;
    bindings.rewind(before);
    const binder = items.find((item) =>
      bindersIn(item).some(({ action }) => !bindings.bound.has(action.bind as string)),
    );
    for (const candidate of binder ? actual.filter((value) => this.fits(binder, value)) : []) {
      if (budget.left-- <= 0) break;
      const hasBound = silent.compare(binder as Node, candidate) && bindings.bound.size > before;
      if (hasBound && this.#bindConsistently(items, actual, budget)) return true;
      bindings.rewind(before);
    }
    return false;
  }

  #assign(nodes: Node[], values: Value[], isUnorderedArray: boolean): number[] {
    const { unordered, pruned } = this.#rules;
    const expectedItems = findCandidates(nodes, values, {
      fixed: (node) => this.#bindings.fixed(node),
      isPruned: (node) => pruned?.has(node) === true,
      nestedInOrder: unordered !== true && (unordered?.size ?? 0) <= (isUnorderedArray ? 1 : 0),
    });
    return assign(expectedItems, (wanted, index) => this.fits(nodes[wanted], values[index]));
  }

  #report(parent: ListNode, items: Node[], actual: Value[], pairs: Pair[], place: DifferenceLocation): boolean {
    let after: Node | undefined;
    let holds = true;
    for (const [index, found] of pairs) {
      if (index < 0) holds = this.#extra(parent, after, actual[found], below(place, found));
      else if (found < 0) holds = this.#missing(parent, items[index], below(place, index));
      else holds = this.#match(items[index], actual[found], below(place, found)) && holds;
      after = items[index] ?? after;
    }
    return holds;
  }

  #align(items: Node[], actual: Value[]): Pair[] {
    const likeness = likenessOf(items, actual, this.fits.bind(this));
    return separateMoves(align(items.length, actual.length, likeness), items, likeness);
  }
}
