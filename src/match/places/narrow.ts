// `--only` hands the recorder a verdict that holds the selected differences, and no others.

import { type Difference, summaryOf } from '../difference.js';
import type { CheckedEffect, ComparedPart } from '../effects/kind.js';
import type { StepVerdict } from '../effects/verdict.js';
import { type Comparison, differs } from '../message.js';
import type { PreparedStep } from '../prepare.js';
import { bodyPlace, effectPlace, isAnotherOutcome, partPlace, placeOf, routeOf } from './places.js';
import type { PlaceTest } from './select.js';

/** The verdict with only the differences at the places that pass the test. */
export function narrowed<V extends StepVerdict>(step: PreparedStep, verdict: V, isWanted: PlaceTest): V {
  const { comparison, effects } = verdict;
  const route = routeOf(step);
  const isWhole = isAnotherOutcome(comparison);
  const takesStatus = isWhole && isWanted(`status ${route}`);
  return {
    ...verdict,
    comparison: narrowedMessage(comparison, isWhole ? () => takesStatus : isWanted, route),
    effects: effects && {
      ...effects,
      checked: narrowedEffects(effects.checked, isWanted),
      missing: effects.missing.filter((listed) => isWanted(effectPlace(listed))),
    },
  };
}

export function narrowedEffects<E extends CheckedEffect>(effects: readonly E[], isWanted: PlaceTest): E[] {
  return effects.flatMap((effect) => {
    const { made, listed, parts, answer } = effect;
    if (!listed) return isWanted(effectPlace(made)) ? [effect] : [];
    const narrowedPart = (part: ComparedPart): ComparedPart => ({
      ...part,
      comparison: narrowedMessage(part.comparison, (place) => isWanted(partPlace(listed, part, place))),
    });
    // An answer that the file lacks has no differences to choose from.
    const isNewAnswer = answer && !answer.comparison.expectation;
    const left = answer && narrowedPart(answer);
    const keepsAnswer = left && (isNewAnswer ? isWanted(partPlace(listed, left, '')) : differs(left.comparison));
    return [{ ...effect, parts: parts.map(narrowedPart), answer: keepsAnswer ? left : undefined }];
  });
}

function narrowedMessage(comparison: Comparison, isWanted: PlaceTest, route?: string): Comparison {
  const wanted = (differences: readonly Difference[]): Difference[] =>
    differences.flatMap((difference) => {
      const summary = summaryOf(difference);
      if (!summary || difference.kind !== 'changed')
        return isWanted(placeOf(difference, comparison, route)) ? difference : [];
      const comparer: typeof summary.comparer = {
        differencesIn: (...where) => wanted(summary.comparer.differencesIn(...where)),
      };
      const count = comparer.differencesIn(difference.node, difference.actual, difference.path).length;
      return count > 0 ? { ...difference, summary: { count, comparer } } : [];
    });
  return {
    ...comparison,
    differences: wanted(comparison.differences),
    hasWrongBody: comparison.hasWrongBody && isWanted(bodyPlace),
  };
}

/** The places at which a step differs. */
export function placesIn(step: PreparedStep, verdict: StepVerdict): Set<string> {
  const places = new Set<string>();
  narrowed(step, verdict, (place) => {
    places.add(place);
    return false;
  });
  return places;
}
