// With `--only`, an update writes some differences of a step, and must leave the others exactly as they were.

import { shellQuote } from '../base/text.js';
import type { Exchange, StepRun } from '../match/execution.js';
import { narrowed, narrowedEffects, placesIn } from '../match/places/narrow.js';
import type { PlaceTest } from '../match/places/select.js';
import type { StepEdit } from './patch/plan.js';

/** A step of which only a part is written. */
export interface PartialUpdate {
  written: Exchange;
  rest: Exchange;
  /** The places that must still differ afterwards. */
  left: string[];
}

/** Nothing if the test takes every difference of the step. */
export function partialUpdate({ prepared, exchange }: StepRun, isWanted: PlaceTest): PartialUpdate | undefined {
  const left = exchange ? [...placesIn(prepared, exchange)].filter((place) => !isWanted(place)) : [];
  if (!exchange || left.length === 0) return undefined;
  const rest = narrowed(prepared, exchange, (place) => !isWanted(place));
  return { written: narrowed(prepared, exchange, isWanted), rest, left };
}

/** The edit for one side of a partial update. */
export function editFor(edit: StepEdit, side: Exchange, isWanted: PlaceTest): StepEdit {
  const { effects, unordered = [] } = edit;
  return {
    ...edit,
    comparison: side.comparison,
    unordered: unordered.filter((list) => isWanted(`${list}[*]`)),
    effects: effects && {
      ...effects,
      made: narrowedEffects(effects.made, isWanted),
      missing: side.effects?.missing ?? [],
    },
  };
}

/** Why a step, checked against its new text, shows that the update took more or less than was asked. */
export function partialFlaw(
  { prepared, exchange }: StepRun,
  { left }: PartialUpdate,
  isWanted: PlaceTest,
): string | undefined {
  const places = placesIn(prepared, exchange as Exchange);
  const taken = left.find((place) => !places.has(place));
  if (taken !== undefined) return `this cannot be written without another change; add --only ${shellQuote(taken)}`;
  const fails = exchange?.state === 'violated' || [...places].some(isWanted);
  return fails ? 'this cannot be written without the other changes of the step' : undefined;
}
