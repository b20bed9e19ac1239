import { field, type MapNode, positionOf } from '../../../base/syntax/node.js';
import type { Project } from '../../../golden/project.js';
import type { Message } from '../../../http/message.js';
import type { ListedEffect, MadeEffect } from '../../../match/effects/kind.js';
import { type EffectsVerdict, hasChanged } from '../../../match/effects/verdict.js';
import type { StepRun } from '../../../match/execution.js';
import { Received } from '../../../match/received.js';
import type { StepPlan } from '../../../record/patch/plan.js';
import type { EffectResult, EffectResults, MessageDetails, Mismatch } from '../result.js';
import type { Describer } from './describe.js';

function nameOf(effect: MadeEffect | ListedEffect, describer: Describer): string {
  return describer.data(effect.kind.nameOf(effect));
}

/** How a step's effects depart from those that `host` lists. */
export function effectMismatches(
  { checked, missing }: EffectsVerdict,
  host: MapNode,
  describer: Describer,
): { mismatches: Mismatch[]; omitted: number } {
  const mismatches: Mismatch[] = [];
  let omitted = 0;
  for (const { made, listed, parts, answer } of checked) {
    const [title, { key: effect, noun }] = [nameOf(made, describer), made.kind];
    if (!listed) {
      const position = describer.position(positionOf(field(host, effect) ?? host));
      mismatches.push({ kind: 'extra', effect, path: title, message: `this ${noun} is not recorded`, position });
    }
    for (const { name, comparison } of listed && answer ? [...parts, answer] : parts) {
      const found = describer.mismatches(comparison);
      const prefix = `${title} › ${name}`.trimEnd();
      mismatches.push(...found.mismatches.map((each) => ({ ...each, effect, path: `${prefix} ${each.path}` })));
      omitted += found.omitted;
    }
  }
  for (const listed of missing) {
    const [path, { key: effect, noun }] = [nameOf(listed, describer), listed.kind];
    const position = describer.position(positionOf(listed.node));
    mismatches.push({ kind: 'missing', effect, path, message: `this ${noun} was not made`, position });
  }
  return { mismatches, omitted };
}

/** What a recording has to say about the effects that it wrote. */
export function effectNotes(
  { effects, effectWarnings }: StepPlan,
  describer: Describer,
): { notes: string[]; warnings: string[] } {
  const [notes, warnings] = [new Set<string>(), new Set(effectWarnings.map((text) => describer.text(text)))];
  for (const {
    effect: { made, listed },
    comparison,
    writer,
  } of effects) {
    const title = nameOf(made, describer);
    const { outcome } = made.kind.lineOf(made);
    const label = title.startsWith(made.kind.noun) ? '' : `${made.kind.noun}: `;
    if (!listed) notes.add(`${label}${title}${outcome ? ` → ${outcome}` : ''}`);
    const told = describer.notes({ writer, unordered: [] }, undefined, comparison, true);
    for (const note of told.notes) notes.add(`${title} › ${note}`);
    for (const warning of told.warnings ?? []) warnings.add(`${title} › ${warning}`);
  }
  return { notes: [...notes], warnings: [...warnings] };
}

/** The effects that a step made or lists, by their key. */
export function effectResults(
  { effects = [], exchange, prepared }: StepRun,
  project: Project,
  describer: Describer,
  wantsDetails: boolean,
): EffectResults {
  const results: Record<string, EffectResult[]> = {};
  const detailsOf = (message: Message | undefined): MessageDetails | undefined =>
    message && wantsDetails
      ? describer.details(new Received(message, project.types, project.bodySettings(prepared.rules)))
      : undefined;
  function add(effect: MadeEffect | ListedEffect, rest: Omit<EffectResult, 'title'>): void {
    const line = Object.entries(effect.kind.lineOf(effect)).map(([key, value]) => [
      key,
      typeof value === 'string' ? describer.data(value) : value,
    ]);
    results[effect.kind.key] ??= [];
    results[effect.kind.key].push({ ...Object.fromEntries(line), ...rest });
  }
  const verdicts = new Map(exchange?.effects?.checked.map((each) => [each.made, each]));
  for (const made of effects) {
    const checked = verdicts.get(made);
    if (made.isByChance && !checked) continue;
    const status = !checked ? 'unchecked' : !checked.listed ? 'extra' : hasChanged(checked) ? 'changed' : 'matched';
    add(made, { status, request: detailsOf(made.request), response: detailsOf(made.response) });
  }
  for (const listed of exchange?.effects?.missing ?? []) add(listed, { status: 'missing' });
  return results;
}
