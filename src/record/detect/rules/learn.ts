// What an update learns from the value that has failed, so that the next update need not change the place again.

import { mapTemplates } from '../../../base/syntax/delimiters.js';
import { parseTemplate } from '../../../golden/template/parse.js';
import { day, minute, readTime } from '../../../golden/template/time/times.js';
import type { RuleContext, Token } from '../context.js';
import { type Finding, literal, matcher } from '../finding.js';
import { distinctiveLength } from '../known.js';
import { isIdName } from '../names.js';
import { formattedTokens, withWords } from '../tokens/scan.js';
import { type Surroundings, split } from '../tokens/split.js';
import { shapes } from '../vocabulary.js';
import { clock } from './clock.js';
import { bound, isConstant, varies } from './evidence.js';
import { areGenerated, seemsGenerated } from './matchers.js';

/** Long digits with no pattern. A round sum or a small number is never random. */
function isRandomNumber(text: string): boolean {
  return /^(?:\d{10,}|\d+\.\d{6,})$/.test(text) && new Set(text).size >= 6;
}

function areOfOneShape(a: string, b: string): boolean {
  if (isRandomNumber(a) || isRandomNumber(b)) {
    // A counter changes only in its last digits.
    const changed = [...a].filter((digit, at) => digit !== b[at]).length;
    return (
      isRandomNumber(a) &&
      isRandomNumber(b) &&
      changed >= 5 &&
      (a.includes('.') ? b.includes('.') : a.length === b.length)
    );
  }
  return [a, b].every((text) => seemsGenerated(text, distinctiveLength)) && areGenerated(a, b);
}

const alone: Surroundings = {
  isUncut: () => false,
  recurs: () => false,
  holdsSecret: () => false,
  isAuthorization: false,
};

function partsOf(text: string): string[] {
  const words = withWords(text, [], distinctiveLength);
  return words.flatMap((word) => split(word, alone)).map((part) => part.text);
}

/** Whether a token of the new text stands where the old text had another of the same random kind. */
function replacesRandom(token: string, previous: string, current: string): boolean {
  if (token.length < distinctiveLength || previous.includes(token) || previous.length > 10_000) return false;
  return partsOf(mapTemplates(previous, () => ' ')).some((old) => !current.includes(old) && areOfOneShape(old, token));
}

/** Whether a failing literal and its successor suggest a value that differs in every run. */
export function seemsToVary(previous: string, current: string): boolean {
  return current.length <= 10_000 && partsOf(current).some((token) => replacesRandom(token, previous, current));
}

/**
 * A hash may be that of the minute, so two fresh runs that agree on it say nothing. They do settle an id such as
 * `price_1Nx…`, which is then shown as it is.
 */
export function replaced(token: Token, context: RuleContext): Finding | undefined {
  const { text, location, name } = context.sample;
  if (location.previous === undefined || !replacesRandom(token.text, location.previous, text)) return undefined;
  const isHash = shapes.hash.test(token.text) && !isIdName(name) && text[token.start - 1] !== '_';
  if (!isHash && isConstant(token, context)) return undefined;
  return !isHash && context.recording.awaitsSecondRun ? literal('policy') : bound(token, context, 'update');
}

/** A time further back than this, or further ahead, was written into the app by a person. */
const [longestAge, longestLife] = [30 * day, 400 * day];

/** A seed script stamped a row some time ago. That is neither constant nor near now, and always in the past. */
export function aged(token: Token, context: RuleContext): Finding | undefined {
  const { recording, sample } = context;
  const { previous } = sample.location;
  if (previous === undefined || varies(token) || token.finding || previous.includes(token.text)) return undefined;
  // A person writes whole minutes.
  const ageOf = (text: string): number | undefined => {
    const time = readTime(text, recording.now, false, recording.clock?.zone);
    const isStamp = time?.length === 0 && time.format !== 'time' && time.instants[0] % minute !== 0;
    return isStamp && Math.abs(recording.now - time.instants[0]) < longestLife
      ? recording.now - time.instants[0]
      : undefined;
  };
  const age = ageOf(token.text);
  if (age === undefined || (!isConstant(token, context) && clock(token, context))) return undefined;
  const hasFailed = parseTemplate(previous).some((part) =>
    typeof part === 'string'
      ? age < longestAge &&
        withWords(part, formattedTokens(part), distinctiveLength).some(
          ({ text }) => ageOf(text) !== undefined && !sample.text.includes(text),
        )
      : part.expression.kind === 'name' && part.expression.name === 'nearNow',
  );
  return hasFailed ? { ...matcher(age >= 0 ? 'beforeNow' : 'afterNow'), basis: 'update' } : undefined;
}
