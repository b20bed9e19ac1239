import { groupBy } from '../../../base/collections.js';
import type { Node } from '../../../base/syntax/node.js';
import type { Path } from '../../../base/value/path.js';
import { eachAction } from '../../../golden/template/scope.js';
import type { Section } from '../../../match/difference.js';
import type { Comparison } from '../../../match/message.js';
import type { Basis } from '../../../record/detect/finding.js';
import type { StepPlan } from '../../../record/patch/plan.js';
import type { StepUpdate } from '../../../record/update.js';
import type { Generalized } from '../../../record/write/recorder.js';

// What the output of a recording says about it.

const bases: Record<Basis, string> = {
  'two runs': 'differs between two runs',
  clock: 'follows the clock',
  fixture: 'comes from a fixture, and moves with the clock',
  'two zones': 'may be UTC or local time, so both pass; with TZ: UTC in env, only one would',
  secret: 'kept out as a secret',
  capture: 'captured, so taken to vary',
  nature: 'varies by nature',
  'stack trace': 'the frames of a stack trace are not checked',
  update: 'learned from this update',
  guess: 'guessed from one run',
};
const shownPlaces = 5;
const shownReplacements = 50;

type PlaceOf = (location: { section: Section; path: Path }) => string;

/** The matchers that an update replaced, and then a line for each way in which values are known to vary. */
export function recordingNotes(
  { writer, unordered }: Pick<StepPlan, 'writer' | 'unordered'>,
  { differences, content }: Comparison,
  placeOf: PlaceOf,
): string[] {
  const replaced = new Set<string>();
  const noteLost = (node: Node, place: string): void =>
    eachAction(node, ({ source, expression }) => {
      if (expression.kind !== 'literal' && !writer.kept.get(node)?.includes(source))
        replaced.add(`${place}: replaced ${source}`);
    });
  if (writer.replacesBody && content) noteLost(content.root, 'body');
  for (const difference of differences)
    if (difference.kind !== 'extra' && !(writer.replacesBody && difference.section === 'body'))
      noteLost(difference.node, placeOf(difference));

  const byBasis = groupBy(writer.recorder.generalized, ({ basis }) => basis);
  const varying = Object.entries(bases).flatMap(([basis, label]) => {
    const places = new Set(
      byBasis.get(basis as Basis)?.map((each) => `${placeOf(each).replace(/\[\d+\]/g, '[*]')} (${each.matcher})`),
    );
    return places.size > 0 ? [`${label}: ${firstOf([...places], shownPlaces).join(', ')}`] : [];
  });
  return [
    ...firstOf([...replaced], shownReplacements),
    ...varying,
    ...writer.recorder.context.captures.flatMap(({ capture, choices }) =>
      choices
        ? [`capture ${capture.name}: ${capture.node.text} finds ${choices} different values, and takes the first`]
        : [],
    ),
    ...(unordered.length > 0 ? [`in any order: ${unordered.join(', ')}`] : []),
  ];
}

function firstOf(texts: string[], count: number): string[] {
  return texts.length > count ? [...texts.slice(0, count), `and ${texts.length - count} more`] : texts;
}

/** What a recorded matcher leaves unchecked, where that is more than its name tells. */
const givenUp: Record<string, string> = {
  anyFile: 'Only the type of file is checked, and not its content',
  anyValue: 'Any content passes here',
  anyString: 'Any text passes here, also an empty one',
  anyDateTime: 'Any time passes here, also one in 1970',
  anyDate: 'Any date passes here',
  beforeNow: 'Any time in the past passes here',
  afterNow: 'Any time in the future passes here',
};

/** Last-Modified, a cookie's Expires and the frames of a stack trace are never checked further, and a note says so. */
const isUsual = ({ matcher, basis }: Generalized): boolean =>
  basis === 'stack trace' || (basis === 'nature' && matcher !== 'anyString');

export function givenUpWarnings(
  { writer, unordered }: Pick<StepPlan, 'writer' | 'unordered'>,
  placeOf: PlaceOf,
): string[] {
  const unusual = writer.recorder.generalized.filter((each) => !isUsual(each));
  const byMatcher = groupBy(unusual, ({ matcher }) => matcher);
  const warnings = Object.entries(givenUp).flatMap(([matcher, loss]) => {
    const places = new Set(byMatcher.get(matcher)?.map((each) => placeOf(each).replace(/\[\d+\]/g, '[*]')));
    return places.size > 0 ? [`${loss}: ${firstOf([...places], shownPlaces).join(', ')}.`] : [];
  });
  if (unordered.length === 0) return warnings;
  const remedy = 'If the order matters, have the app sort by something unique, and delete unordered from the step.';
  return [...warnings, `Any order passes here: ${unordered.join(', ')}.\n${remedy}`];
}

/** Why a recording may not be what its author meant. */
export function recordingWarnings(
  { expectation, fields }: Comparison,
  conflict: StepUpdate['conflict'],
  placeOf: PlaceOf,
  isErrorMeant: boolean,
): string[] {
  const status = Number(fields.status);
  const warnings: string[] = [];
  if (!expectation && status === 404 && !isErrorMeant)
    warnings.push('The recorded response is a 404. If that is not meant, check the path and basePath.');
  if (!expectation && status >= 500 && !isErrorMeant)
    warnings.push(`The recorded response is a ${status}. The file now passes only while the app fails.`);
  if (typeof conflict === 'string') warnings.push(`${conflict}\nFrom here on, what varies is guessed from one run.`);
  else if (conflict)
    warnings.push(
      `The two runs differ: ${placeOf(conflict)} was ${conflict.first}, then ${conflict.second}. The first is kept, so the next run may fail.\n` +
        'The app has kept state, or is flaky. Set database in the config, or reset other state in a beforeFile hook, and record again.',
    );
  return warnings;
}
