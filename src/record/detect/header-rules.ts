import { day, readTime } from '../../golden/template/times.js';
import type { Token } from './context.js';
import { narrowestMatcher } from './matchers.js';
import { tokensAt } from './scan.js';

// What HTTP itself says about the headers that vary.

const timing = /^(?:x-runtime|.*(?:response|process(?:ing)?|elapsed|execution|service)-time(?:-ms)?)$/;
/** Counts that the files before this one move, or the clock. */
const counter = /^(?:age|(?:x-)?rate-?limit-(?:reset|remaining|used)(?:-.*)?)$/;
const requestId =
  /^(?:traceparent|tracestate|cf-ray|x-amzn-.*id|x-amz-(?:cf-id|id-2)|.*(?:request|trace|span|correlation)-?id)$/;
/** They follow a body that is checked anyway, or the time of a file on disk. */
const validator = /^(?:etag|last-modified|content-md5|(?:content-|repr-)?digest)$/;

/** The parts of a header's value that vary whatever two runs say. */
export function headerTokens(name: string, text: string, now: number): Token[] {
  const everything = /^.+$/gs;
  const opaque = (found: string): string => (/\s/.test(found) ? 'anyString' : 'anyToken');
  if (name === 'set-cookie')
    return [
      ...tokensAt(text, /(?<=;\s*max-age=)[1-9]\d*/gi, lifetimeMatcher),
      ...tokensAt(text, /(?<=;\s*expires=)[^;]+/gi, (found) => expiryMatcher(found, now)),
    ];
  if (name.startsWith('content-security-policy')) return tokensAt(text, /(?<='nonce-)[\w+/=-]+/g);
  if (timing.test(name) && /^[\d.]+ ?\D{0,3}$/.test(text)) return tokensAt(text, /^[\d.]+/g, () => 'anyNumber');
  if (name === 'server-timing') return tokensAt(text, /(?<=dur=)[\d.]+/g, () => 'anyNumber');
  if (name === 'ratelimit') return tokensAt(text, /(?<=\b(?:remaining|reset|r|t)=)\d+/g, () => 'anyInt');
  if (counter.test(name))
    return tokensAt(text, everything, (found) => (/^\d+$/.test(found) ? 'anyInt' : opaque(found)));
  if (!validator.test(name) && !requestId.test(name) && !timing.test(name)) return [];
  return tokensAt(text, everything, (found) => {
    const format = narrowestMatcher(found, false);
    // A random token can be all digits by chance.
    return /^any(?:UUID|ULID|DateTime)$/.test(format) ? format : opaque(found);
  });
}

export function isRequestId(name: string): boolean {
  return requestId.test(name);
}

/** A round lifetime is a constant, which some servers count down from. Any other runs to a deadline. 0 deletes. */
function lifetimeMatcher(text: string): string {
  const seconds = Number(text);
  const round = [60, 10]
    .map((unit) => Math.round(seconds / unit) * unit)
    .find((each, index) => each > 0 && Math.abs(each - seconds) <= (index === 0 ? 2 : 0));
  if (round === undefined && seconds > 60) return `between 1 ${Math.max(seconds + 60, 86_400)}`;
  return `approx ${round ?? seconds} ${Math.min(5, (round ?? seconds) - 1)}`;
}

/** What counts is whether the cookie lives. One that is deleted with a date long past has a constant there. */
function expiryMatcher(text: string, now: number): string | undefined {
  const length = Date.parse(text) - now;
  if (Math.abs(length) > 400 * day || !readTime(text, now)) return undefined;
  return length <= 1000 ? 'beforeNow' : 'afterNow';
}
