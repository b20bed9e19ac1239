import type { Value } from '../../base/value/value.js';
import type { Clock } from './time/zones.js';

export interface Matcher {
  test(value: Value): boolean;
  /** The test for a piece of a longer text, where it differs. */
  testPiece?(text: string): boolean;
  /** A sticky pattern for the longest piece of text that it could take. By default, the rest of the line. */
  reach?: RegExp;
  /** It may reach to the end of the text. */
  spansLines?: boolean;
  /** It takes every piece within its reach. */
  takesAnyText?: boolean;
  /** It accepts a missing key. */
  acceptsMissing?: boolean;
  /** Given if it depends on the clock: the matcher for a message that arrived at this time. */
  at?(clock: Clock): Matcher;
}

export type MatcherFactory = (args: Value[], name: string) => Matcher;
