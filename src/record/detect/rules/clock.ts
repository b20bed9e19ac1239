import { percentDecoded } from '../../../base/text.js';
import { readTime, type Time } from '../../../golden/template/time/times.js';
import type { Recording, RuleContext, Token } from '../context.js';
import { type Finding, matcher } from '../finding.js';
import { bound, isConstant, isId, varies } from './evidence.js';
import { isWhole } from './matchers.js';
import { type Clocks, midnightOffset, offsetOf } from './times.js';
import { portableFormat } from './zones.js';

/** `expiresAt` and `valid_until` lie ahead. */
const deadline = /expir|until|deadline|due|valid|reset/i;

/** The clocks of both runs. `secondTime` is what the second has in the place of a time. */
export function clocksOf({ now, since, clock: rest, second }: Recording, secondTime: Time | undefined): Clocks {
  return {
    ...rest,
    now,
    since,
    second: second && secondTime && { time: secondTime, now: second.now },
    isConstant: false,
  };
}

/** A time two weeks from now becomes `nearNow 'iso' '+14d'`. `inFixture` is its offset, if a fixture gave it. */
export function clock(token: Token, context: RuleContext, inFixture?: string): Finding | undefined {
  const { recording, sample } = context;
  const isString = sample.type === 'string' && isWhole(token, sample) && !sample.location.textual;
  const read = (text: string): Time | undefined =>
    readTime(text.includes('%') ? percentDecoded(text) : text, recording.now, isString, recording.clock?.zone);
  const time = ['beforeNow', 'anyInt'].includes(token.finding?.name ?? '') ? undefined : read(token.text);
  if (!time) return undefined;
  // Each fixture reads the clock anew, so two that gave one time need not do so again. It is never bound.
  if (inFixture !== undefined && !token.isNamed && !(isWhole(token, sample) && token.text.includes('%'))) {
    const format = portableFormat(time, clocksOf(recording, undefined));
    return { ...matcher('nearNow', format, ...(inFixture ? [inFixture] : [])), basis: 'fixture' };
  }
  // A file's time is that of its checkout, which may have been a moment ago.
  if (
    sample.location.section === 'header' &&
    sample.name === 'last-modified' &&
    time.format === 'http' &&
    !varies(token)
  )
    return { ...matcher('anyDateTime'), basis: 'nature' };
  const { isFrozen } = recording.policy;
  if (isFrozen && time.format.startsWith('YYYY')) return undefined;
  const clocks = {
    ...clocksOf(recording, varies(token) ? read(token.second as string) : undefined),
    isConstant: isConstant(token, context),
    isDeadline: deadline.test(sample.name),
  };
  const midnight = varies(token) || isFrozen ? undefined : midnightOffset(time, clocks);
  const offset = midnight ?? offsetOf(time, clocks);
  // Eight digits are a date only if they are today's.
  if (offset === undefined || (time.format === 'compactDate' && !isToday(offset))) return undefined;
  // `nearNow` undoes escapes only inside a longer text, such as a URL.
  if (isWhole(token, sample) && token.text.includes('%')) return { ...matcher('anyRandom'), basis: 'clock' };
  const format = portableFormat(time, clocks) + (midnight === undefined ? '' : ' midnight');
  const call = matcher('nearNow', format, ...(offset ? [offset] : []));
  // An id made from the clock is an id.
  const isClockId = /^(?:unix|YYYY)/.test(time.format) && isId(token, context);
  if (isClockId) return bound(token, context, 'clock', call);
  return { ...call, basis: offset.includes('|') && time.format !== 'human' ? 'two zones' : 'clock' };
}

/** Whether an offset is none, at least in one reading. */
export const isToday = (offset: string): boolean => offset === '' || offset.split('|').includes('+0d');
