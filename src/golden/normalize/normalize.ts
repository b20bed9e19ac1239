import { append } from '../../base/collections.js';
import { escapeTemplate } from '../../base/syntax/delimiters.js';
import { LazyNode, PositionMap } from '../../base/syntax/lazy-node.js';
import { asText, type Node, nodeOf, scalar } from '../../base/syntax/node.js';
import { splitLines } from '../../base/text.js';
import { formatPath, type Key, type Path } from '../../base/value/path.js';
import { fromPlain, isPrimitive, toText, type Value } from '../../base/value/value.js';
import { type BodyType, isMarkup } from '../body/type.js';
import { refuseAbsent } from '../template/markers.js';
import type { SegmentSelector } from './jsonpath.js';
import { type PruneRules, prunedLocations } from './prune.js';
import type { Default, Rules } from './rules.js';
import { dataView, type Location, selectOnce } from './select.js';
import type { Selector } from './selector.js';
import { type TemplateValue, treeView } from './tree-view.js';

export interface Normalized {
  value: Value;
  /** The arrays whose order does not count. */
  unordered: true | Set<Value[]>;
  /** What the recorder must write at a JSONPath, whatever the value there. */
  pinned: Map<string, Node>;
  /** Values that must match a matcher from `defaults`. */
  demands: { path: Path; value: Value; pattern: Node }[];
  /** The `pick` selectors that found nothing. */
  emptyPicks: Selector[];
}

function pruneRules({ ignore, pick, dropNulls }: Rules, type: BodyType): PruneRules | undefined {
  const markup = isMarkup(type);
  return ignore.length + pick.length > 0 || dropNulls ? { ignore, pick, dropNulls, markup } : undefined;
}

/** Without any of these, data is compared as it came. `normalizeBody` asks first, so none can be missing here. */
export function hasBodyRules({ defaults, ignore, pick, scrub, dropLines, dropNulls, unordered }: Rules): boolean {
  const lists = defaults.length + ignore.length + pick.length + scrub.length + dropLines.length;
  return lists > 0 || dropNulls || unordered === true || unordered.length > 0;
}

/** Applies the rules to a parsed body, which is left unchanged. */
export function normalizeBody(parsed: Value, type: BodyType, rules: Rules): Normalized {
  const result: Normalized = { value: parsed, unordered: new Set(), pinned: new Map(), demands: [], emptyPicks: [] };
  if (type.name === 'binary' || !(hasBodyRules(rules) || isMarkup(type))) return result;
  const pruning = pruneRules(rules, type);
  if (rules.scrub.length + rules.dropLines.length > 0)
    result.value = mapStrings(parsed, (text) => scrubText(text, rules));
  else if (pruning || rules.defaults.length > 0) result.value = fromPlain(parsed);

  result.emptyPicks = rules.pick.filter((selector) => selectOnce(selector, result.value, dataView).length === 0);
  // Selectors are resolved before anything is removed, so that a filter or an index sees the body as it came.
  const replaced = rules.defaults.flatMap((rule) =>
    selectOnce(rule.selector, result.value, dataView).map((at) => ({ rule, at })),
  );
  const isShuffled = isMarkup(type) && rules[type.syntax]?.ignoreChildOrder;
  const unordered =
    rules.unordered === true ? [] : rules.unordered.flatMap((selector) => selectOnce(selector, result.value, dataView));
  result.unordered =
    rules.unordered === true || isShuffled || new Set(unordered.map(({ node }) => node).filter(Array.isArray));

  const pins = new Map<Value, Map<Key, Default | 'blank'>>();
  const pin = ({ parent, path }: Location<Value>, rule: Default | 'blank'): void => {
    if (parent && path) pins.set(parent.node, (pins.get(parent.node) ?? new Map()).set(path.key, rule));
    else if (rule !== 'blank') result.value = applyDefault(rule, result.value, undefined, type.textual, result);
  };
  for (const { rule, at } of replaced) pin(at, rule);
  const removed = new Map<Value, Key[]>();
  for (const location of pruning ? prunedLocations(result.value, dataView, pruning) : []) {
    if (location.byPosition) pin(location, 'blank');
    else if (location.parent && location.path) append(removed, location.parent.node, location.path.key);
  }

  const rewrite = (container: Value, parent: Path): void => {
    if (isPrimitive(container)) return;
    const gone = new Set(removed.get(container));
    const kept = dataView.children(container).filter(([key]) => !gone.has(key));
    if (container instanceof Map) container.clear();
    else container.length = 0;
    for (const [position, [key, child]] of kept.entries()) {
      const path = { parent, key: container instanceof Map ? key : position };
      const rule = pins.get(container)?.get(key);
      let value = child;
      if (rule === 'blank') result.pinned.set(formatPath(path), scalar('{{ ignore }}'));
      else {
        rewrite(child, path);
        if (rule) value = applyDefault(rule, child, path, type.textual, result);
      }
      if (container instanceof Map) container.set(key as string, value);
      else container.push(rule === 'blank' ? null : value);
    }
  };
  if (pins.size + removed.size > 0) rewrite(result.value, undefined);
  return result;
}

/** Applies one rule of `defaults` to one value, and notes what the recorder and the comparison must know. */
export function applyDefault(
  rule: Default,
  value: Value,
  path: Path,
  textual: boolean | undefined,
  notes: Pick<Normalized, 'pinned' | 'demands'>,
): Value {
  const place = formatPath(path);
  if (rule.pattern) {
    notes.pinned.set(place, rule.pattern);
    notes.demands.push({
      path,
      value,
      pattern: textual && rule.pattern.kind === 'scalar' ? asText({ ...rule.pattern }) : rule.pattern,
    });
    return value;
  }
  const given = rule.replace?.(value, place);
  if (given === undefined) return value;
  const replacement = textual && isPrimitive(given) ? toText(given) : given;
  notes.pinned.set(place, nodeOf(replacement, escapeTemplate));
  return replacement;
}

export type PrunedNodes = Pick<PositionMap<'removed' | 'blank'>, 'size' | 'has' | 'get'>;

/** The nodes of an expected body that the rules take out of the comparison, and those that they blank. */
export function prunedNodes(root: Node, type: BodyType, rules: Rules, templateValue: TemplateValue): PrunedNodes {
  const pruning = pruneRules(rules, type);
  if (!pruning) return new Map();
  // What was recorded may lack the field that a filter reads, so on this side a filter keeps every item.
  const widened = (choice: SegmentSelector): SegmentSelector =>
    choice.kind === 'filter' ? { kind: 'wildcard' } : choice;
  const pick = pruning.pick.map((selector) => ({
    ...selector,
    segments: selector.segments.map(({ anyDepth, choices }) => ({ anyDepth, choices: choices.map(widened) })),
  }));
  // For the same reason, a filter of `ignore` takes out only what it would surely take out of a response.
  const view = treeView(templateValue, pruning.ignore.length > 1 || pick.length > 0 || pruning.dropNulls);
  // An item under `contains` stays, or nothing would be asked for in its place.
  const pruned = prunedLocations(root, view, { ...pruning, pick }).filter(
    ({ path }) => typeof path?.key !== 'number' || path.key >= 0,
  );
  refuseAbsent(
    pruned.map(({ node }) => node),
    'ignore or pick',
  );
  const entries = pruned.map((at) => [at.node, at.byPosition ? 'blank' : 'removed'] as const);
  return pruned.some(isInLazyNode) ? new PositionMap(entries) : new Map(entries);
}

function isInLazyNode({ parent }: Location<Node>): boolean {
  return parent !== undefined && (parent.node instanceof LazyNode || isInLazyNode(parent));
}

export function scrubText(text: string, { scrub, dropLines }: Rules): string {
  const isKept = (line: string): boolean => !dropLines.some((pattern) => pattern.test(line.replace(/\r?\n$/, '')));
  const kept = dropLines.length > 0 ? splitLines(text).filter(isKept).join('') : text;
  return scrub.reduce((result, { pattern, replacement }) => result.replace(pattern, replacement), kept);
}

function mapStrings(value: Value, change: (text: string) => string): Value {
  if (isPrimitive(value)) return typeof value === 'string' ? change(value) : value;
  if (Array.isArray(value)) return value.map((item) => mapStrings(item, change));
  return new Map([...value].map(([key, item]) => [key, mapStrings(item, change)]));
}
