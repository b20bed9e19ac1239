import { readTime, type Time } from '../../../golden/template/times.js';
import { percentDecoded } from '../../../http/path.js';
import type { RuleContext, Token } from '../context.js';
import { type Finding, matcher } from '../finding.js';
import { bound, isConstant, isId, varies } from './evidence.js';
import { isWhole } from './matchers.js';
import { offsetOf } from './times.js';

/** A time two weeks from now becomes `nearNow 'iso' '+14d'`. */
export function clock(token: Token, context: RuleContext): Finding | undefined {
  const { recording, sample } = context;
  const { now, since, second: other } = recording;
  const isString = sample.type === 'string' && isWhole(token, sample) && !sample.location.textual;
  const read = (text: string, at: number): Time | undefined =>
    readTime(text.includes('%') ? percentDecoded(text) : text, at, isString);
  const time = ['beforeNow', 'anyInt'].includes(token.finding?.name ?? '') ? undefined : read(token.text, now);
  if (!time) return undefined;
  const secondTime = other && varies(token) ? read(token.second as string, other.now) : undefined;
  const second = secondTime && other && { time: secondTime, now: other.now };
  const offset = offsetOf(time, { now, since, second, isConstant: isConstant(token, context) });
  // Eight digits are a date only if they are today's.
  if (offset === undefined || (time.format === 'compactDate' && offset !== '')) return undefined;
  // `nearNow` undoes escapes only inside a longer text, such as a URL.
  if (isWhole(token, sample) && token.text.includes('%')) return { ...matcher('anyRandom'), basis: 'clock' };
  const call = matcher('nearNow', time.format, ...(offset ? [offset] : []));
  // An id made from the clock is an id.
  const isClockId = time.format.startsWith('unix') && isId(token, context);
  return isClockId ? bound(token, context, 'clock', call) : { ...call, basis: 'clock' };
}
