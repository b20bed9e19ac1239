import { mapTemplates } from '../../../base/syntax/delimiters.js';
import { distinctiveLength } from '../known.js';
import { withWords } from '../tokens/scan.js';
import { type Surroundings, split } from '../tokens/split.js';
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
export function replacesRandom(token: string, previous: string, current: string): boolean {
  if (token.length < distinctiveLength || previous.includes(token) || previous.length > 10_000) return false;
  return partsOf(mapTemplates(previous, () => ' ')).some((old) => !current.includes(old) && areOfOneShape(old, token));
}

/** Whether a failing literal and its successor suggest a value that differs in every run. */
export function seemsToVary(previous: string, current: string): boolean {
  return current.length <= 10_000 && partsOf(current).some((token) => replacesRandom(token, previous, current));
}
