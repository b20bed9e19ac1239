// Numbers that vary although two runs may agree on them.

import { toText } from '../../../base/value/value.js';
import type { RuleContext, Token } from '../context.js';
import { type Finding, matcher } from '../finding.js';
import { keys } from '../vocabulary.js';
import { isConstant, varies } from './evidence.js';
import { isWhole, matcherFor } from './matchers.js';

/** The target's own port, in `"port": 41234` or after a colon. */
export function port(token: Token, { sample, recording }: RuleContext): Finding | undefined {
  const isPort =
    /^\d{4,}$/.test(token.text) &&
    recording.known.some(({ name, value }) => name === 'host' && toText(value).endsWith(`:${token.text}`)) &&
    (varies(token) || /(?:port|:)$/i.test(sample.text.slice(0, token.start) || sample.name));
  return isPort ? { ...matcherFor(token, sample), basis: varies(token) ? 'two runs' : 'guess' } : undefined;
}

/** `took: 3` may be equal in both runs by chance, so a timing is never literal. */
export function measurement(token: Token, context: RuleContext): Finding | undefined {
  const { text, name, type, location } = context.sample;
  if (!/^\d+(?:\.\d+)?(?:e-\d+)?$/.test(token.text)) return undefined;
  const before = text.slice(Math.max(0, token.start - 12), token.start);
  const after = text.slice(token.end, token.end + 4);
  const isAlone = before === '' && (type === 'number' || location.textual || after !== '');
  const isTimed =
    (isAlone && (keys.timing.test(name) || keys.gauge.test(name))) ||
    // "In 30 seconds" is a setting, and "in 0.002 seconds" is not.
    (/\b(?:took|elapsed|in):? $/i.test(before) && (/\.\d\d/.test(token.text) ? /^ ?[mµn]?s/ : /^ ?[mµn]s/).test(after));
  const isDuration = (isAlone && keys.duration.test(name)) || /^ ?(?:[mµun]?s\b|sec|mill)/.test(after);
  const isFine = /\.\d{3}/.test(token.text) && !isConstant(token, context);
  if (!isTimed && !(isDuration && (varies(token) || isFine))) return undefined;
  return { ...matcher('anyNumber'), basis: varies(token) ? 'two runs' : 'guess' };
}

/** `expires_in: 3599` is an hour that has begun to count down. Two runs that are equally fast agree on it. */
export function countdown(token: Token, { sample, recording }: RuleContext): Finding | undefined {
  const texts = [token.text, token.second ?? token.text];
  if (!isWhole(token, sample) || !texts.every((text) => /^\d{1,9}$/.test(text))) return undefined;
  const basis = varies(token) ? 'clock' : 'guess';
  const isString = sample.type === 'string' && !sample.location.textual;
  if (recording.status === 429 && keys.retryAfter.test(sample.name))
    return { ...matcher(isString ? 'anyDigits' : 'anyInt'), basis };
  const seconds = Math.round(Number(token.text) / 60) * 60;
  const gaps = texts.map((text) => seconds - Number(text));
  const isRunning = varies(token)
    ? keys.lifetime.test(sample.name) && gaps.every((gap) => Math.abs(gap) <= 5)
    : keys.restOfLifetime.test(sample.name) && (gaps[0] === 1 || gaps[0] === 2);
  if (seconds === 0 || !isRunning) return undefined;
  return { ...(isString ? matcher('anyDigits') : matcher('approx', seconds, 10)), basis };
}
