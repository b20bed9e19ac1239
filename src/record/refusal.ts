import { partsDiffer } from '../match/effects/matcher.js';
import type { StepRun } from '../match/execution.js';
import { type Comparison, differs } from '../match/message.js';
import { anyIndex, effectName, placeOf } from '../match/places/places.js';

/** The place of a message that would not pass, and what its step can say to leave that place unchecked. */
function flawIn(comparison: Comparison): { place: string; remedy: string } {
  const [difference] = comparison.differences;
  const place = difference ? placeOf(difference, comparison) : 'body';
  const option = (key: string, value: string): string => `options: { ${key}: ['${value.replaceAll("'", "''")}'] }`;
  if (difference?.section === 'header')
    return { place, remedy: option('ignoreHeaders', place.slice('header '.length)) };
  if (difference?.section === 'status') return { place, remedy: 'response: { statusCode: "{{ anyInt }}" }' };
  const isData = difference?.path && !comparison.body?.type.textual;
  return { place, remedy: isData ? option('ignore', anyIndex(difference.path)) : 'response: { body: "{{ ignore }}" }' };
}

/** Why a step would not pass as it was to be written: the first place that fails, and what to write. It takes the step as it ran, and as it was checked again. */
export function refusalOf({ prepared: { step } }: StepRun, { exchange }: StepRun): string {
  const where = `${step.file.source.name}:${step.file.source.locate(step.host.start)?.line ?? 1}`;
  const start = 'the recording would not pass against its own response';
  const effect = exchange?.effects?.checked.find(({ parts }) => partsDiffer(parts));
  const comparison = effect?.parts.find((part) => differs(part.comparison))?.comparison ?? exchange?.comparison;
  if (!comparison || !differs(comparison)) {
    const [violation] = comparison?.violations ?? [];
    return `${start}\nIt fails in the step at ${where}${violation ? `, where ${violation.path}: ${violation.message}` : ''}.`;
  }
  const { place, remedy } = flawIn(comparison);
  const advice =
    effect && !remedy.startsWith('options')
      ? `List that ${effect.made.kind.noun} by hand, with a matcher in that place.`
      : `To record all else, write this in that step:\n  ${remedy}`;
  return `${start}\nIt fails at ${effect ? `${effectName(effect.made)} › ` : ''}${place}, in the step at ${where}.\n${advice}`;
}
