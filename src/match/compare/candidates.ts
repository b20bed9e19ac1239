import { groupBy } from '../../base/collections.js';
import { printJson } from '../../base/syntax/json-print.js';
import type { Node, Scalar } from '../../base/syntax/node.js';
import type { Key } from '../../base/value/path.js';
import { fingerprint, type Value } from '../../base/value/value.js';
import type { ExpectedItem } from './assign.js';

/** What a scalar fixes about the value that it matches. */
export type Fixed = { value: Value } | { prefix: string; suffix: string } | undefined;

export interface Probing {
  fixed(node: Scalar): Fixed;
  isPruned(node: Node): boolean;
  /** Whether arrays inside the items are compared in order. */
  nestedInOrder: boolean;
}

/** Looks at one place in an item: at its whole value, or at so many characters of its start and end. */
type Probe = [keys: Key[], prefix?: number, suffix?: number];

/**
 * Narrows down which actual items each expected item could match, by hashing what it holds literally.
 * This keeps a long unordered array from costing a comparison for every pair.
 */
export function findCandidates(expected: readonly Node[], actual: readonly Value[], probing: Probing): ExpectedItem[] {
  const indexes = new Map<string, Map<string, number[]>>();
  return expected.map((node) => {
    const found: [Probe, string][] = [];
    collect(node, [], probing, found);
    const probes = found.map(([probe]) => probe);
    const mask = JSON.stringify(probes);
    let index = indexes.get(mask);
    if (!index) {
      index = groupBy(actual.keys(), (item) => probes.map((probe) => read(actual[item], probe)).join('\n'));
      indexes.set(mask, index);
    }
    return { candidates: index.get(found.map(([, text]) => text).join('\n')) ?? [], signature: printJson(node) };
  });
}

function collect(node: Node, keys: Key[], probing: Probing, found: [Probe, string][]): void {
  if (probing.isPruned(node)) return;
  if (node.kind === 'scalar') {
    const fixed = probing.fixed(node);
    if (fixed && 'value' in fixed) found.push([[keys], fingerprint(fixed.value)]);
    else if (fixed) found.push([[keys, fixed.prefix.length, fixed.suffix.length], fixed.prefix + fixed.suffix]);
  } else if (node.kind === 'map') {
    for (const { key, value } of node.entries)
      if (!key.text.includes('{{')) collect(value, [...keys, key.text], probing, found);
  } else if (!node.textual && !node.items.some(probing.isPruned)) {
    const literal = probing.nestedInOrder ? undefined : literalValue(node, probing);
    if (literal !== undefined) found.push([[keys], fingerprint(literal)]);
    if (probing.nestedInOrder)
      for (const [index, item] of node.items.entries()) collect(item, [...keys, index], probing, found);
  }
}

function literalValue(node: Node, probing: Probing): Value | undefined {
  if (probing.isPruned(node)) return undefined;
  if (node.kind === 'scalar') return node.text.includes('{{') ? undefined : node.value;
  if (node.kind === 'list') {
    const items = node.items.map((item) => literalValue(item, probing));
    return items.includes(undefined) || node.textual ? undefined : (items as Value[]);
  }
  const entries = node.entries.map(({ key, value }) => [literalValue(key, probing), literalValue(value, probing)]);
  return entries.some((entry) => entry.includes(undefined)) ? undefined : new Map(entries as [string, Value][]);
}

function read(item: Value, [keys, prefix, suffix = 0]: Probe): string {
  let value: Value | undefined = item;
  for (const key of keys) {
    value = value instanceof Map ? value.get(key as string) : Array.isArray(value) ? value[key as number] : undefined;
  }
  if (prefix === undefined) return value === undefined ? '' : fingerprint(value);
  return typeof value === 'string' ? value.slice(0, prefix) + value.slice(value.length - suffix) : '';
}
