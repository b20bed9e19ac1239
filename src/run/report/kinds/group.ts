// Sorts the differences of one step into kinds of change.

import { dataOf } from '../../../base/syntax/node.js';
import { typeName } from '../../../base/value/value.js';
import type { Library } from '../../../golden/template/library.js';
import { isAbsentNode } from '../../../golden/template/markers.js';
import { renamesIn } from '../../../match/compare/renames.js';
import { type Difference, summaryOf } from '../../../match/difference.js';
import type { ComparedPart, ListedEffect, MadeEffect } from '../../../match/effects/kind.js';
import type { StepVerdict } from '../../../match/effects/verdict.js';
import type { Comparison } from '../../../match/message.js';
import {
  bodyPlace,
  effectName,
  effectPlace,
  isAnotherOutcome,
  partPlace,
  placeOf,
  routeOf,
} from '../../../match/places/places.js';
import type { PreparedStep } from '../../../match/prepare.js';
import type { MessageWriter } from '../../../record/patch/message.js';
import type { StepPlan } from '../../../record/patch/plan.js';
import type { Masker } from '../describe/masker.js';
import { looserCheck, RiskRules } from './risks.js';
import { type ChangeKind, kindKey } from './summary.js';

/** A map whose keys are ids has a kind for each. Those past this many are told as one. */
const maxKinds = 200;

type Found = Pick<ChangeKind, 'label' | 'selectors' | 'risks'>;

export interface KindContext {
  masker: Masker;
  library: Library;
  plan: StepPlan | undefined;
  isWritten: boolean;
}

/** A step with no recorded response has no changes. */
export function kindsOf(step: PreparedStep, verdict: StepVerdict, context: KindContext): ChangeKind[] | undefined {
  if (!verdict.comparison.expectation) return undefined;
  const { masker, isWritten } = context;
  const distinct = new Map<string, Found>();
  for (const found of inStep(step, verdict, context)) {
    const isTooMany = distinct.size >= maxKinds && !distinct.has(kindKey(found));
    const [whole] = /^[^ .[]*/.exec(found.selectors[0]) as RegExpExecArray;
    const kind = isTooMany ? { label: `more changes in ${whole}`, selectors: [whole], risks: found.risks } : found;
    distinct.set(kindKey(kind), kind);
  }
  if (distinct.size === 0) return undefined;
  return Array.from(distinct.values(), ({ label, selectors, risks }) => ({
    label: masker.text(label),
    selectors: selectors.map((selector) => masker.text(selector)),
    risks,
    isWritten,
  }));
}

function* inStep(step: PreparedStep, { comparison, effects }: StepVerdict, context: KindContext): Iterable<Found> {
  const { masker, library, plan } = context;
  const rulesOf = (each: Comparison, writer: MessageWriter | undefined): RiskRules =>
    new RiskRules(each, masker.secrets, library, writer);
  const inResponse = inMessage(comparison, rulesOf(comparison, plan?.writer), routeOf(step));
  if (isAnotherOutcome(comparison)) yield asOne(inResponse);
  else for (const found of inResponse) yield withLostOrder(found, plan?.unordered ?? []);

  for (const { made, listed, parts, answer } of effects?.checked ?? []) {
    const { noun } = made.kind;
    if (!listed) {
      yield {
        label: `${effectLabel(made)} is new`,
        selectors: [effectPlace(made)],
        risks: [`a ${noun} appears`],
      };
      continue;
    }
    if (answer && !answer.comparison.expectation)
      yield {
        label: `${effectLabel(listed)} › ${answer.name} is new`,
        selectors: [partPlace(listed, answer, '')],
        risks: [],
      };
    for (const part of answer ? [...parts, answer] : parts) {
      const writer = plan?.effects.find((written) => written.comparison === part.comparison)?.writer;
      for (const { label, selectors, risks } of inMessage(part.comparison, rulesOf(part.comparison, writer)))
        yield {
          label: `${effectLabel(listed)} › ${partLabel(part, label)}`,
          selectors: selectors.map((place) => partPlace(listed, part, place)),
          // An answer is given to the app, and is no change of the app's.
          risks: part === answer ? [] : [...risks, ...recipientRisks(listed, selectors)],
        };
    }
  }
  for (const listed of effects?.missing ?? []) {
    const { noun } = listed.kind;
    yield {
      label: `${effectLabel(listed)} is gone`,
      selectors: [effectPlace(listed)],
      risks: [`a ${noun} is lost`],
    };
  }
}

/** A field such as a mail's `text` is compared as a body, and is called by its own name. */
function partLabel({ key, name }: ComparedPart, label: string): string {
  return name === '' ? label : `${name} ${key ? label.replace(/^the body /, '') : label}`;
}

function recipientRisks({ kind }: ListedEffect, [place]: string[]): string[] {
  return kind.key === 'mails' && /^\$\.(?:to|bcc)\b/.test(place) ? ['a mail has other recipients'] : [];
}

/** `calls › payments POST /charges` */
function effectLabel(effect: ListedEffect | MadeEffect): string {
  return `${effect.kind.key} › ${effectName(effect)}`;
}

/** The status comes first among a message's differences, and takes the risks of the others. */
function asOne(all: Iterable<Found>): Found {
  let first: Found | undefined;
  const risks = new Set<string>();
  for (const found of all) {
    first ??= found;
    for (const risk of found.risks) if (risk !== looserCheck) risks.add(risk);
  }
  return { ...(first as Found), risks: [...risks] };
}

function withLostOrder(found: Found, unordered: string[]): Found {
  const isLoosened = found.risks.length === 0 && unordered.some((list) => found.selectors[0].startsWith(`${list}[`));
  return isLoosened ? { ...found, risks: [looserCheck] } : found;
}

/** `route` is given for a step's own response. */
function* inMessage(comparison: Comparison, rules: RiskRules, route?: string): Iterable<Found> {
  const { differences, hasWrongBody, body, content } = comparison;
  yield* inDifferences(differences, comparison, rules, route);
  if (!hasWrongBody) return;
  const label = !body ? 'the body is gone' : content ? `the body is now ${body.type.name}` : 'the body is new';
  yield { label, selectors: [bodyPlace], risks: listOf(rules.ofWholeBody()) };
}

function* inDifferences(
  differences: readonly Difference[],
  comparison: Comparison,
  rules: RiskRules,
  route: string | undefined,
): Iterable<Found> {
  const formers = renamesIn(differences, comparison.bindings);
  const renamed = new Set<Difference>(formers.values());
  for (const difference of differences) {
    const summary = summaryOf(difference);
    if (summary && difference.kind === 'changed') {
      const inside = summary.comparer.differencesIn(difference.node, difference.actual, difference.path);
      yield* inDifferences(inside, comparison, rules, route);
      continue;
    }
    const place = placeOf(difference, comparison, route);
    if (renamed.has(difference) || (place === bodyPlace && comparison.hasWrongBody)) continue;
    const former = formers.get(difference);
    const risks = listOf(rules.of(difference, former?.node));
    const formerPlace = former && placeOf(former, comparison);
    yield formerPlace
      ? { label: `${formerPlace} is now ${place}`, selectors: [formerPlace, place], risks }
      : { label: labelOf(difference, place, comparison, route), selectors: [place], risks };
  }
}

function listOf(risk: string | undefined): string[] {
  return risk === undefined ? [] : [risk];
}

function labelOf(difference: Difference, place: string, comparison: Comparison, route: string | undefined): string {
  if (difference.section === 'status') {
    const change = `${comparison.expectation?.fields[0].expected?.text ?? 'no status'} → ${comparison.fields.status}`;
    return `${route ?? place}: ${change}`;
  }
  if (place === bodyPlace) return 'the body changes';
  if (difference.kind === 'changed') {
    if (isAbsentNode(difference.node)) return `${place} is new`;
    const { node, actual } = difference;
    const isLiteral = node.kind !== 'scalar' || !(node.textual || node.text.includes('{{'));
    const isOtherType = isLiteral && typeName(node.kind === 'scalar' ? node.value : dataOf(node)) !== typeName(actual);
    return isOtherType ? `${place} is now ${typeName(actual)}` : `${place} changes`;
  }
  if (place.endsWith('[*]')) return `${place.slice(0, -3)} has ${difference.kind === 'extra' ? 'more' : 'fewer'} items`;
  return `${place} is ${difference.kind === 'extra' ? 'new' : 'gone'}`;
}
