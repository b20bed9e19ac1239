// The matchers that check a time against the clock.

import { parseOffset } from '../../base/duration.js';
import { Num } from '../../base/value/number.js';
import type { Value } from '../../base/value/value.js';
import { percentDecoded } from '../../http/path.js';
import type { Matcher } from './matcher.js';
import { TemplateError } from './parse.js';
import { isPeriod, periodTexts } from './periods.js';
import type { Time } from './times.js';
import { day, localShift, minute, readTime, shiftOf, timeFormat } from './times.js';

/** How far a time may be from where it is expected. */
export const clockTolerance = 5 * minute;
/** A format may drop the fraction of a second, and a response takes a moment to arrive. */
const skew = 2000;

function addMonths(from: number, months: number): number[] {
  const date = new Date(from);
  const overflowed = date.setUTCMonth(date.getUTCMonth() + months);
  return [date.getUTCDate() === new Date(from).getUTCDate() ? overflowed : date.setUTCDate(0), overflowed];
}

function monthsIn(offset: string): number | undefined {
  const [, count, unit] = /^([+-]\d{1,3})(mo|y)$/.exec(offset) ?? [];
  return unit ? Number(count) * (unit === 'y' ? 12 : 1) : undefined;
}

/** Where an offset in months or years leads on the calendar. */
export function byCalendar(now: number, offset: string): number[] {
  const months = monthsIn(offset);
  return months === undefined ? [] : addMonths(now, months);
}

/** A day of the calendar is an hour off where daylight saving time changes. */
function after(now: number, length: number): number[] {
  return [now + length, ...(length % day === 0 ? [now + length + localShift(now) - localShift(now + length)] : [])];
}

/** The instants that an offset leads to. There are several where apps count in different ways. */
export function shifted(now: number, offset: string): number[] {
  if (offset === '') return [now];
  const months = monthsIn(offset);
  if (months === undefined) {
    const length = parseOffset(offset);
    return length === undefined ? [] : after(now, length);
  }
  // A recording cannot tell a month from as many days as that month had, so every length of a month counts.
  const lengths = Array.from({ length: 48 }, (_, start) => Date.UTC(2024, start + months) - Date.UTC(2024, start));
  return [...addMonths(now, months), ...[...new Set(lengths)].flatMap((length) => after(now, length))];
}

export function isNear({ instants, length }: Time, targets: readonly number[], tolerance = clockTolerance): boolean {
  return instants.some((start) => targets.some((at) => at >= start - tolerance && at <= start + length + tolerance));
}

/** Whether a time lies at an offset from the clock. Five minutes would leave a short lifetime unchecked, so that has less. */
export function isAtOffset(time: Time, now: number, offset: string): boolean {
  const targets = shifted(now, offset);
  const ahead = targets[0] - now;
  return isNear(time, targets, ahead > 0 ? Math.min(Math.max(ahead / 2, minute), clockTolerance) : clockTolerance);
}

/** The two offsets of this machine's zone, in summer and in winter, count as one zone. */
function hasFormat({ format }: Time, wanted: string, now: number): boolean {
  if (format === wanted) return true;
  const zones = [format, wanted].map((each) => each.split(' ')[1] ?? '');
  const seasons = [0, 3, 6, 9].map((months) => localShift(now + months * 30 * day));
  return (
    format.replace(/[+-]\d\d/, '') === wanted.replace(/[+-]\d\d/, '') &&
    zones.every((zone) => /^[+-]/.test(zone) && seasons.includes(shiftOf(zone)))
  );
}

function clockMatcher(holds: (time: Time, now: number) => boolean, digitsAreText = false): Matcher {
  const at = (now: number): Matcher => {
    const accepts = (text: string, isString: boolean): boolean => {
      const time = readTime(text, now, isString);
      return time !== undefined && holds(time, now);
    };
    return {
      test: (value) =>
        typeof value === 'string' ? accepts(value, true) : value instanceof Num && accepts(value.text, false),
      testPiece: (text) => accepts(text.includes('%') ? percentDecoded(text) : text, digitsAreText),
      reach: /.{0,100}/y,
    };
  };
  return { test: (value) => at(Date.now()).test(value), at };
}

function periodMatcher(format: string, offset: string): Matcher {
  const at = (now: number): Matcher => {
    const instants = shifted(now, offset).flatMap((instant) => [instant - clockTolerance, instant + clockTolerance]);
    const texts = instants.flatMap((instant) => periodTexts(format, instant));
    return { test: (value) => typeof value === 'string' && texts.includes(value), reach: /.{0,14}/y };
  };
  return { test: (value) => at(Date.now()).test(value), at };
}

export function nearNow(args: Value[]): Matcher {
  const [format, offset = ''] = args;
  if (args.length > 2 || typeof format !== 'string' || typeof offset !== 'string')
    throw new TemplateError("expected a format and perhaps an offset, as in {{ nearNow 'iso' '+14d' }}");
  if (!timeFormat.test(format) && !isPeriod(format))
    throw new TemplateError(
      `"${format}" is no format of time; use iso, sql, compact, http, rfc2822, date, compactDate, time, hour, month, human, unix or unixMs`,
    );
  if (shifted(0, offset).length === 0)
    throw new TemplateError(`"${offset}" is no offset; write one such as +15m, -1h, +14d or +1mo`);
  if (isPeriod(format)) return periodMatcher(format, offset);
  // An expiry of a minute that has passed is within the tolerance, and still wrong.
  const isAhead = (time: Time, now: number): boolean => time.instants.some((start) => start + time.length > now - skew);
  return clockMatcher(
    (time, now) =>
      hasFormat(time, format, now) && isAtOffset(time, now, offset) && (!offset.startsWith('+') || isAhead(time, now)),
    format.endsWith('String'),
  );
}

export const beforeNow = clockMatcher(({ instants }, now) => instants.some((start) => start <= now + skew));
export const afterNow = clockMatcher(({ instants }, now) => instants.some((start) => start > now));
