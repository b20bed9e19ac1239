import { isDecimal, isJsonNumber, Num } from '../../base/value/number.js';
import type { Value } from '../../base/value/value.js';
import type { Matcher } from '../../golden/template/matcher.js';

/** A template whose variables are filled in: literal text and matchers. */
export type TextPart = string | Matcher;

/** Tests text where no types exist, so "5" is a number too. Returns the value as the matcher took it. */
export function acceptText(matcher: Matcher, text: string, embedded: boolean): Value | undefined {
  if (embedded && matcher.testPiece) return matcher.testPiece(text) ? text : undefined;
  if (matcher.test(text)) return text;
  if (isDecimal(text) && matcher.test(new Num(text))) return isJsonNumber(text) ? new Num(text) : text;
  if ((text === 'true' || text === 'false') && matcher.test(text === 'true')) return text === 'true';
  return undefined;
}

interface Backtrack {
  index: number;
  start: number;
  /** The end last tried. */
  end: number;
  limit: number;
}

/**
 * Matches a whole text, and returns the text that each matcher took, by the index of its piece.
 * It backtracks with a memory of dead ends, where one regular expression could take exponential time.
 */
export function matchText(
  pieces: readonly TextPart[],
  text: string,
  separator?: string,
): Map<number, string> | undefined {
  const attempts: Backtrack[] = [];
  const deadEnds = new Set<number>();
  // Once a matcher that takes anything has failed from one offset, it fails from every later one within its reach.
  const exhausted = new Map<number, Backtrack>();
  const reachOf = reachFinder(text, separator);
  let index = 0;
  let at = 0;
  for (;;) {
    const piece = pieces[index];
    if (piece === undefined && at === text.length)
      return new Map(attempts.map((each) => [each.index, text.slice(each.start, each.end)]));
    if (typeof piece === 'string' && text.startsWith(piece, at)) {
      at += piece.length;
      index++;
      continue;
    }
    if (typeof piece === 'object' && !deadEnds.has(index * (text.length + 1) + at)) {
      const failed = exhausted.get(index);
      if (!failed || at < failed.start || at > failed.limit) {
        attempts.push({ index, start: at, end: separator ? at : at - 1, limit: reachOf(piece, at) });
      }
    }
    let attempt = attempts.at(-1);
    while (attempt && !advance(attempt, pieces, text)) {
      const { index: failedIndex, start, limit } = attempts.pop() as Backtrack;
      deadEnds.add(failedIndex * (text.length + 1) + start);
      if ((pieces[failedIndex] as Matcher).takesAnyText) {
        exhausted.set(failedIndex, attempt);
        // The one before it could only lead here later.
        const before = attempts.at(-1);
        if (before?.limit === limit && (pieces[before.index] as Matcher).takesAnyText) before.end = limit;
      }
      attempt = attempts.at(-1);
    }
    if (!attempt) return undefined;
    [index, at] = [attempt.index + 1, attempt.end];
  }
}

/** Moves an attempt to the next end at which its matcher holds and the following text fits. */
function advance(attempt: Backtrack, pieces: readonly TextPart[], text: string): boolean {
  const matcher = pieces[attempt.index] as Matcher;
  const next = pieces[attempt.index + 1];
  const window = text.slice(0, attempt.limit + (typeof next === 'string' ? next.length : 0));
  while (attempt.end < attempt.limit) {
    const from = attempt.end + 1;
    attempt.end = next === undefined ? text.length : typeof next === 'string' ? window.indexOf(next, from) : from;
    if (attempt.end < 0 || attempt.end > attempt.limit) return false;
    if (matcher.takesAnyText || acceptText(matcher, text.slice(attempt.start, attempt.end), true) !== undefined)
      return true;
  }
  return false;
}

/** How far a matcher may reach from an offset. The last line end is kept, since one line may hold many matchers. */
export function reachFinder(text: string, separator?: string): (matcher: Matcher, at: number) => number {
  const stop = new RegExp(`[\\r\\n${separator ?? ''}]|$`, 'g');
  let known = { from: -1, to: -1 };
  return ({ reach, spansLines }, at) => {
    if (spansLines) return text.length;
    if (reach) {
      reach.lastIndex = at;
      reach.test(text);
      return reach.lastIndex;
    }
    if (at < known.from || at > known.to) {
      stop.lastIndex = at;
      known = { from: at, to: (stop.exec(text) as RegExpExecArray).index };
    }
    return known.to;
  };
}
