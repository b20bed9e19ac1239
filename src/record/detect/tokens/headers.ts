import { day, readTime } from '../../../golden/template/time/times.js';
import type { Token } from '../context.js';
import { type MatcherCall, matcher } from '../finding.js';
import { narrowestMatcher } from '../rules/matchers.js';
import { headers, shapes } from '../vocabulary.js';
import { tokensAt } from './scan.js';

/** The parts of a header's value that vary whatever two runs say. */
export function headerTokens(name: string, text: string, now: number): Token[] {
  const everything = /^.+$/gs;
  const opaque = (found: string): MatcherCall => matcher(/\s/.test(found) ? 'anyString' : 'anyToken');
  if (name === 'set-cookie')
    return [
      ...tokensAt(text, /(?<=;\s*max-age=)[1-9]\d*/gi, lifetimeMatcher),
      ...tokensAt(text, /(?<=;\s*expires=)[^;]+/gi, (found) => expiryMatcher(found, now)),
    ];
  if (name.startsWith('content-security-policy')) return tokensAt(text, /(?<='nonce-)[\w+/=-]+/g);
  if (headers.timing.test(name) && /^[\d.]+ ?\D{0,3}$/.test(text))
    return tokensAt(text, /^[\d.]+/g, () => matcher('anyNumber'));
  if (name === 'server-timing') return tokensAt(text, /(?<=dur=)[\d.]+/g, () => matcher('anyNumber'));
  if (name === 'ratelimit') return tokensAt(text, /(?<=\b(?:remaining|reset|r|t)=)\d+/g, () => matcher('anyInt'));
  if (headers.counter.test(name))
    return tokensAt(text, everything, (found) => (shapes.digits.test(found) ? matcher('anyInt') : opaque(found)));
  if (![headers.validator, headers.requestId, headers.timing].some((names) => names.test(name))) return [];
  return tokensAt(text, everything, (found) => {
    const format = narrowestMatcher(found, false);
    // A random token can be all digits by chance.
    return ['anyUUID', 'anyULID', 'anyDateTime'].includes(format.name) ? format : opaque(found);
  });
}

/** `Max-Age=899` is a constant 900 that has begun to count down. `Max-Age=4711` runs to a deadline. */
function lifetimeMatcher(text: string): MatcherCall {
  const seconds = Number(text);
  const round = [60, 10]
    .map((unit) => Math.round(seconds / unit) * unit)
    .find((each, index) => each > 0 && Math.abs(each - seconds) <= (index === 0 ? 2 : 0));
  if (round === undefined && seconds > 60) return matcher('between', 1, Math.max(seconds + 60, day / 1000));
  return matcher('approx', round ?? seconds, Math.min(5, (round ?? seconds) - 1));
}

/** What counts is whether the cookie lives. One that is deleted with a date long past has a constant there. */
function expiryMatcher(text: string, now: number): MatcherCall | undefined {
  const length = Date.parse(text) - now;
  if (Math.abs(length) > 400 * day || !readTime(text, now)) return undefined;
  return matcher(length <= 1000 ? 'beforeNow' : 'afterNow');
}
