// An update writes each header into its step. Afterwards, what most steps agree on moves to the file of
// `commonHeaders`, and a step that departs from that lists its own. So each step expects what it expected before.

import { groupBy } from '../../base/collections.js';
import { GoldwireError } from '../../base/errors.js';
import type { Source } from '../../base/files/source.js';
import type { FileChange } from '../../base/files/write.js';
import { childrenOf, field, type MapNode, mapNode, type Scalar, scalar } from '../../base/syntax/node.js';
import { changedLines, inOrder, type LineChange, type Splice } from '../../base/text.js';
import { isStrictHeader } from '../../golden/normalize/rules.js';
import { type CommonHeaders, mayBeCommon } from '../../golden/read/common-headers.js';
import { type HeaderGroup, readHeaders } from '../../golden/read/header-fields.js';
import { boundNames } from '../../golden/template/check.js';
import { type Library, targetVariables } from '../../golden/template/library.js';
import { isAbsentTemplate, isIgnoreTemplate } from '../../golden/template/markers.js';
import { namesUsed } from '../../golden/template/scope.js';
import type { PreparedStep } from '../../match/prepare.js';
import { preserveAliases } from './anchors.js';
import { Edits } from './edits.js';
import { absent, addHeaders, oneOrList } from './header-edits.js';
import { patch } from './patch.js';
import { spliced } from './plan.js';
import { YamlSyntax } from './syntax/yaml.js';

/** A step with a response, after the update. */
export interface SettledStep {
  prepared: PreparedStep;
  /** `complete` passes, and lists every header that may be common. `unknown` failed, or did not run. */
  standing: 'complete' | 'passing' | 'unknown';
  isWritten: boolean;
}

export interface CommonHeadersUpdate {
  changes: FileChange[];
  /** The headers that change in the common file, and its lines. */
  names: string[];
  lines: LineChange[];
}

/** The values of a header as a file writes them. With none, the header is absent. */
type Values = string[];

function valuesOf({ lines }: HeaderGroup): Values {
  return lines.map(({ value }) => value.text).filter((text) => !isAbsentTemplate(text));
}

function isSame(a: Values | undefined, b: Values): boolean {
  return a?.length === b.length && a.every((text, index) => text === b[index]);
}

function nodesOf(values: Values): Scalar[] {
  return values.length > 0 ? values.map((text) => ({ ...scalar(text), textual: true })) : [absent()];
}

/** The headers that one response lists, and the edits to them. */
class Listing {
  readonly step: SettledStep;
  readonly own: Map<string, HeaderGroup>;
  readonly removed: string[] = [];
  readonly added: [name: string, values: Values][] = [];

  constructor(step: SettledStep) {
    this.step = step;
    this.own = readHeaders(field(step.prepared.step.response as MapNode, 'headers'));
  }

  /** What the response is known to have. */
  known(key: string, common: HeaderGroup | undefined): Values | undefined {
    const { standing, prepared } = this.step;
    const own = this.own.get(key);
    if (own) return valuesOf(own);
    if (standing === 'unknown') return undefined;
    if (common) return valuesOf(common);
    return standing === 'complete' || isStrictHeader(prepared.rules, key) ? [] : undefined;
  }
}

/** With `isNew`, steps that this update has not written may lead to a change too. */
export function planCommonHeaders(
  steps: readonly SettledStep[],
  common: CommonHeaders,
  library: Library,
  isNew: boolean,
): CommonHeadersUpdate {
  const listings = steps.map((step) => new Listing(step));
  const names = new Map([...common.groups].map(([key, { name }]) => [key, name]));
  for (const { own } of listings)
    for (const [key, { name }] of own) if (mayBeCommon(key) && !names.has(key)) names.set(key, name);

  const changed = new Map<string, [name: string, values: Values]>();
  for (const [key, name] of names) {
    const group = common.groups.get(key);
    const before = group ? valuesOf(group) : [];
    const voters = listings.filter(
      ({ step, own }) =>
        !step.prepared.rules.ignoreHeaders.includes(key) && (step.standing !== 'unknown' || own.has(key)),
    );
    const votes = voters.map((listing) => listing.known(key, group));
    const winner = majorityOf(votes);
    const isCause = ({ step, own }: Listing): boolean =>
      (isNew || step.isWritten) && own.has(key) && isSame(valuesOf(own.get(key) as HeaderGroup), winner as Values);
    const isChanged = winner && !isSame(before, winner) && isShareable(winner, library) && voters.some(isCause);
    if (!isChanged && !group) continue;
    const after = isChanged ? winner : before;
    if (isChanged) changed.set(key, [name, after]);
    for (const [index, listing] of voters.entries()) {
      const [vote, isListed] = [votes[index] as Values, listing.own.has(key)];
      const mayGo = listing.step.isWritten || (isChanged && after.length > 0);
      if (isListed && mayGo && isSame(vote, after)) listing.removed.push(key);
      else if (!isListed && !isSame(vote, after)) listing.added.push([name, vote]);
    }
  }

  const splices = editCommon(common, changed);
  return {
    changes: [...(splices.length > 0 || isNew ? [spliced(common.source, splices, true)] : []), ...editSteps(listings)],
    names: Array.from(changed.values(), ([name]) => name),
    lines: changedLines(common.source.text, inOrder(splices)),
  };
}

/** The values that over half of the steps have. There are none while it is not known what some step has. */
function majorityOf(votes: readonly (Values | undefined)[]): Values | undefined {
  if (votes.includes(undefined)) return undefined;
  const groups = [...groupBy(votes, (values) => JSON.stringify(values)).values()];
  return groups.find(({ length }) => length * 2 > votes.length)?.[0];
}

/** `{{ .userId }}` means nothing in another file. */
function isShareable(values: Values, { matchers }: Library): boolean {
  const nodes = values.map((text) => scalar(text));
  const isGlobal = (name: string): boolean => matchers.has(name) || targetVariables.includes(name);
  return !values.some(isIgnoreTemplate) && boundNames(nodes).length === 0 && nodes.flatMap(namesUsed).every(isGlobal);
}

function editCommon(
  { source, document, response, groups }: CommonHeaders,
  changed: Map<string, [string, Values]>,
): Splice[] {
  const edits = new Edits();
  const container = field(response, 'headers');
  const kept = [...groups]
    .filter(([key]) => !changed.has(key))
    .map(([, group]): [string, Values] => [group.name, valuesOf(group)]);
  const fresh = [...changed].filter(([, [, values]]) => values.length > 0);
  if (changed.size === 0) return [];
  if (container?.kind !== 'map' || kept.length + fresh.length === 0 || groups.size === 0) {
    const all = [...kept, ...fresh.map(([, header]) => header)];
    edits.set(response, 'headers', mapNode(all.map(([name, values]) => [name, oneOrList(nodesOf(values))])), []);
  } else {
    for (const { key, value } of container.entries) {
      const [, values] = changed.get(key.text.toLowerCase()) ?? [];
      if (values?.length === 0) edits.removed.add(value);
      else if (values) edits.replaced.set(value, oneOrList(nodesOf(values)));
    }
    const added = fresh.filter(([key]) => !groups.has(key)).map(([, [name, values]]) => [name, nodesOf(values)]);
    addHeaders(response, added as [string, Scalar[]][], edits);
  }
  return patch(document, edits, new YamlSyntax(source.text)) ?? cannotEdit(source);
}

function cannotEdit({ name }: Source): never {
  throw new GoldwireError(`the headers of ${name} cannot be edited, so the file of commonHeaders was not written`);
}

function editSteps(listings: readonly Listing[]): FileChange[] {
  const edited = listings.filter(({ removed, added }) => removed.length + added.length > 0);
  return Array.from(groupBy(edited, ({ step }) => step.prepared.step.file.source.path).values(), (own) => {
    // Each file that includes it has read it anew, but all its steps are taken from the first of them.
    const { file } = own[0].step.prepared.step;
    const edits = new Edits();
    for (const listing of own) editResponse(listing, edits);
    const syntax = new YamlSyntax(file.source.text);
    const splices = file.documents.flatMap((document) => patch(document, edits, syntax) ?? cannotEdit(file.source));
    return spliced(file.source, [...splices, ...preserveAliases(file.aliases, edits, splices)], true);
  });
}

function editResponse({ step, own, removed, added }: Listing, edits: Edits): void {
  const response = step.prepared.step.response as MapNode;
  const container = field(response, 'headers');
  if (removed.length === own.size && added.length === 0) {
    edits.set(response, 'headers', undefined, []);
    return;
  }
  const holders = new Set(removed.flatMap((key) => (own.get(key) as HeaderGroup).lines.map(({ holder }) => holder)));
  if (container?.kind === 'map') {
    for (const { key, value } of container.entries)
      if (removed.includes(key.text.toLowerCase())) edits.removed.add(value);
  } else if (container?.kind === 'list') {
    // Left unquoted, `- Name: value` is a map.
    for (const item of container.items)
      if (item.kind === 'scalar' ? holders.has(item) : childrenOf(item).every((child) => holders.has(child)))
        edits.removed.add(item);
  }
  if (added.length > 0)
    addHeaders(
      response,
      added.map(([name, values]) => [name, nodesOf(values)]),
      edits,
    );
}

/** Whether a step, read again from the new files, expects each header as it did. One that was absent may go unchecked. */
export function keepsHeaders(before: PreparedStep, after: PreparedStep | undefined): boolean {
  return [...(before.expectation?.headers ?? [])].every(([key, group]) => {
    const now = after?.expectation?.headers.get(key);
    return before.rules.ignoreHeaders.includes(key) || isSame(now ? valuesOf(now) : [], valuesOf(group));
  });
}
