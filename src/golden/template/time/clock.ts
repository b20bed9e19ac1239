// The matchers that check a time against the clock.

import { parseOffset } from '../../../base/duration.js';
import { percentDecoded } from '../../../base/text.js';
import { Num } from '../../../base/value/number.js';
import type { Value } from '../../../base/value/value.js';
import type { Matcher } from '../matcher.js';
import { TemplateError } from '../parse.js';
import { isPeriod, periodTexts } from './periods.js';
import { printTime, readTime, type Time, timeFormat } from './times.js';
import { type Clock, day, minute, possibleZones, seasonsOf, shiftOf } from './zones.js';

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
function after(now: number, length: number, zone: string | undefined): number[] {
  const zones = length % day === 0 ? possibleZones(zone) : [() => 0];
  return zones.map((shiftAt) => now + length + shiftAt(now) - shiftAt(now + length));
}

/** The instants that an offset leads to. There are several where apps count in different ways. */
export function shifted(now: number, offset: string, zone?: string): number[] {
  if (offset === '') return [now];
  const months = monthsIn(offset);
  if (months === undefined) {
    const length = parseOffset(offset);
    return length === undefined ? [] : after(now, length, zone);
  }
  // A recording cannot tell a month from as many days as that month had, so every length of a month counts.
  const lengths = Array.from({ length: 48 }, (_, start) => Date.UTC(2024, start + months) - Date.UTC(2024, start));
  return [...addMonths(now, months), ...[...new Set(lengths)].flatMap((length) => after(now, length, zone))];
}

export function isNear({ instants, length }: Time, targets: readonly number[], tolerance = clockTolerance): boolean {
  return instants.some((start) => targets.some((at) => at >= start - tolerance && at <= start + length + tolerance));
}

/**
 * Whether a time lies at an offset from the clock, or did when the run began: seed data is that old.
 * A lifetime of under a day is checked closely, since five minutes or a long run would leave it unchecked.
 */
export function isAtOffset(time: Time, { now, start = now, zone }: Clock, offset: string): boolean {
  const targets = shifted(now, offset, zone);
  const ahead = targets[0] - now;
  // An expiry of a minute that has passed is within the tolerance, and still wrong.
  if (ahead > 0 && !time.instants.some((instant) => instant + time.length > now - skew)) return false;
  if (ahead > 0 && ahead < day) return isNear(time, targets, Math.min(Math.max(ahead / 2, minute), clockTolerance));
  return isNear({ ...time, length: time.length + Math.max(0, now - start) }, targets);
}

/** The start of the day that an instant lies in, in each zone that the app may use. */
export function midnightsOf(instant: number, zone: string | undefined): number[] {
  return possibleZones(zone).map((shiftAt) => {
    const wall = Math.floor((instant + shiftAt(instant)) / day) * day;
    return wall - shiftAt(wall - shiftAt(wall));
  });
}

function isMidnight({ instants }: Time, { now, zone }: Clock, offset: string): boolean {
  const edges = shifted(now, offset, zone).flatMap((at) => [at - clockTolerance, at + clockTolerance]);
  return edges.some((at) => midnightsOf(at, zone).some((midnight) => instants.includes(midnight)));
}

/** `+hh:mm` is any offset that is written so. PostgreSQL adds minutes to `+hh` where a zone has them. */
const anyOffset: Record<string, RegExp> = {
  '+hh:mm': /^[+-]\d\d:\d\d$/,
  '+hhmm': /^[+-]\d{4}$/,
  '+hh': /^[+-]\d\d(?::(?!00)\d\d)?$/,
};

/** `iso +01:00|Z` stands for the two formats `iso +01:00` and `iso`. */
function alternativesOf(format: string): string[] {
  const [layout, zones, ...rest] = format.split(' ');
  if (zones === undefined || rest.length > 0) return [format];
  return zones.split('|').map((zone) => (zone === 'Z' ? layout : `${layout} ${zone}`));
}

/** A format in which a time can be printed that this one takes. */
const printable = (format: string): string =>
  format.replace(/(?<= \+)hh(?::?mm)?$/, (zone) => zone.replace(/\w/g, '0'));

/** The two offsets of the app's zone, in summer and in winter, count as one zone. */
function hasFormat({ format }: Time, wanted: string, { now, zone }: Clock): boolean {
  if (format === wanted) return true;
  const [[layout, actual = ''], [wantedLayout, expected = '']] = [format.split(' '), wanted.split(' ')];
  if (Object.hasOwn(anyOffset, expected)) return layout === wantedLayout && anyOffset[expected].test(actual);
  return (
    format.replace(/[+-]\d\d/, '') === wanted.replace(/[+-]\d\d/, '') &&
    [actual, expected].every((each) => /^[+-]/.test(each) && seasonsOf(now, zone).includes(shiftOf(each)))
  );
}

/** A matcher that depends on the clock. By itself, it is one for the present. */
export function clocked(build: (clock: Clock) => Matcher): Matcher {
  const at = (clock: Clock): Matcher => {
    const own = build(clock);
    if (clock.zone === undefined) return own;
    // An app under Jest, or behind a `url`, never sees the config's TZ.
    const local = build({ ...clock, zone: undefined });
    return {
      ...own,
      test: (value) => own.test(value) || local.test(value),
      testPiece: own.testPiece && ((text) => own.testPiece?.(text) === true || local.testPiece?.(text) === true),
    };
  };
  return { test: (value) => build({ now: Date.now() }).test(value), at };
}

function clockMatcher(holds: (time: Time, clock: Clock) => boolean, digitsAreText = false): Matcher {
  return clocked((clock) => {
    const accepts = (text: string, isString: boolean): boolean => {
      const time = readTime(text, clock.now, isString, clock.zone);
      return time !== undefined && holds(time, clock);
    };
    return {
      test: (value) =>
        typeof value === 'string' ? accepts(value, true) : value instanceof Num && accepts(value.text, false),
      testPiece: (text) => accepts(text.includes('%') ? percentDecoded(text) : text, digitsAreText),
      reach: /.{0,100}/y,
    };
  });
}

function periodMatcher(format: string, offsets: string[]): Matcher {
  return clocked(({ now, zone }) => {
    const texts = offsets
      .flatMap((offset) => shifted(now, offset, zone))
      .flatMap((instant) => [instant - clockTolerance, instant + clockTolerance])
      .flatMap((instant) => periodTexts(format, instant, zone));
    return { test: (value) => typeof value === 'string' && texts.includes(value), reach: /.{0,14}/y };
  });
}

/** The arguments of `nearNow`, as in `'unix midnight' '+1d'` or `'date' '+0d|+1d'`. */
function readArguments(args: Value[]): { formats: string[]; offsets: string[]; atMidnight: boolean } {
  const [format, offset = ''] = args;
  if (args.length > 2 || typeof format !== 'string' || typeof offset !== 'string')
    throw new TemplateError("expected a format and perhaps an offset, as in {{ nearNow 'iso' '+14d' }}");
  const formats = alternativesOf(format.replace(/ midnight$/, ''));
  if (!isPeriod(format) && !formats.every((each) => timeFormat.test(printable(each))))
    throw new TemplateError(
      `"${format}" is no format of time; use iso, sql, compact, http, rfc2822, date, compactDate, time, hour, month, human, unix, unixMs or a layout such as YYYYMMDD_hhmmss`,
    );
  const offsets = offset.split('|');
  if (offset !== '' && offsets.some((each) => each === '' || shifted(0, each).length === 0))
    throw new TemplateError(`"${offset}" is no offset; write one such as +15m, -1h, +14d or +1mo`);
  return { formats, offsets, atMidnight: format.endsWith(' midnight') };
}

export function nearNow(args: Value[]): Matcher {
  const { formats, offsets, atMidnight } = readArguments(args);
  if (isPeriod(formats[0])) return periodMatcher(formats[0], offsets);
  const isAt = atMidnight ? isMidnight : isAtOffset;
  return clockMatcher(
    (time, clock) =>
      formats.some((format) => hasFormat(time, format, clock)) && offsets.some((offset) => isAt(time, clock, offset)),
    formats[0].endsWith('String'),
  );
}

/** Values that `nearNow` takes with these arguments. */
export function nearNowExamples(args: Value[], now: number): Value[] {
  const { formats, offsets, atMidnight } = readArguments(args);
  const [[format], [instant]] = [formats, shifted(now, offsets[0])];
  if (isPeriod(format)) return periodTexts(format, instant);
  return [printTime(atMidnight ? midnightsOf(instant, undefined)[0] : instant, printable(format))];
}

export const beforeNow = clockMatcher(({ instants }, { now }) => instants.some((start) => start <= now + skew));
export const afterNow = clockMatcher(({ instants }, { now }) => instants.some((start) => start > now));
