import type { Value } from '../../../base/value/value.js';
import { isPrimitive, toText } from '../../../base/value/value.js';
import { formats, whole } from '../../../golden/template/formats.js';
import { readJwt } from '../../../golden/template/jwt.js';
import {
  byCalendar,
  clockTolerance,
  isAtOffset,
  isNear,
  midnightsOf,
  shifted,
} from '../../../golden/template/time/clock.js';
import type { Time } from '../../../golden/template/time/times.js';
import { day, hour, minute, readTime } from '../../../golden/template/time/times.js';
import { type Clock, possibleZones } from '../../../golden/template/time/zones.js';

const signedData = whole(`${formats.jose}|${formats.signed}`);
const longest = 400 * day;
/** The days ahead or back that a date with no time of day is taken to follow the clock by. */
const usualDays = [0, 1, -1, 2, 3, 5, 7, -7, 10, 14, -14, 28, 30, -30, 60, 90, -90, 180, 365];

export function spell(length: number): string {
  const [unit, size] = Object.entries({ d: day, h: hour, m: minute, s: 1000 }).find(
    ([, each]) => length % each === 0,
  ) ?? ['ms', 1];
  return length === 0 ? '' : `${length > 0 ? '+' : '-'}${Math.abs(length) / size}${unit}`;
}

/** The offsets that a lifetime of about this length would be written as, the likeliest first. */
function roundOffsets(length: number, now: number, units: number[]): string[] {
  const months = Math.round(length / (30.44 * day));
  const inMonths = `${months > 0 ? '+' : ''}${months % 12 === 0 ? `${months / 12}y` : `${months}mo`}`;
  const fixed = units.map((unit) => spell(Math.round(length / unit) * unit));
  // Where 30 days are also a month, the month is written: it takes both, whatever the next month is like.
  const isMonths = byCalendar(now, inMonths).some((at) => Math.abs(at - now - length) < day / 2);
  return isMonths && months !== 0 ? [inMonths, ...fixed] : fixed;
}

/** The round offset from the clock that an instant lies at, if it was made no more than `age` ago. */
function roundOffset(instant: number, { now, zone }: Clock, age: number, units: number[]): string | undefined {
  const fits = (offset: string): boolean =>
    shifted(now, offset, zone).some((at) => at - instant >= -3000 && at - instant <= age);
  return roundOffsets(instant - now + age / 2, now, units).find(fits);
}

/** The finer a unit is, the likelier a fixed time lies a whole number of them away. So fine units count only nearby. */
function guessedUnits(length: number): number[] {
  return [day, ...(Math.abs(length) <= 72 * hour ? [hour] : []), ...(length > 0 && length <= 2 * hour ? [minute] : [])];
}

/** `'+0d|+1d'`: each offset that a value may be at, where its zone cannot be told. */
export function eitherOf(offsets: (string | undefined)[], present = '+0d'): string | undefined {
  const distinct = [...new Set(offsets.filter((offset) => offset !== undefined))];
  return distinct.length > 1 ? distinct.map((offset) => offset || present).join('|') : distinct[0];
}

const startOfDay = (wall: number): number => Math.floor(wall / day) * day;

/** The usual offset from the day of a wall clock to one of these days. Day and month may be read in two orders. */
function daysTo(days: number[], wall: number): string | undefined {
  const count = usualDays.find((each) => days.includes(startOfDay(wall) + each * day));
  const inMonths =
    count === undefined || count >= 28
      ? ['+1mo', '+1y'].find((offset) => byCalendar(wall, offset).some((at) => days.includes(startOfDay(at))))
      : undefined;
  return inMonths ?? (count === undefined ? undefined : spell(count * day));
}

/** At 17:00 in Los Angeles, one date is tomorrow there and today in UTC. Nothing tells which of them the app means. */
function dateOffset(date: Time, { now, since, zone }: Clocks): string | undefined {
  const walls = possibleZones(zone).map((shiftAt) => now + shiftAt(now));
  // A page may show the date of any zone, and the day may have ended since the file began.
  const isToday = isNear(date, [now, since], 0);
  return eitherOf([isToday ? '' : undefined, ...walls.map((wall) => daysTo(date.days ?? [], wall))]);
}

/** A limit that is reset at the next midnight is the same in both runs, and another tomorrow. */
export function midnightOffset({ instants, length }: Time, { now, zone }: Clock): string | undefined {
  if (length > 0 || instants[0] % (15 * minute) !== 0) return undefined;
  const isAt = (days: number): boolean => midnightsOf(now + days * day, zone).some((at) => instants.includes(at));
  const days = usualDays.find(isAt);
  return days === undefined ? undefined : spell(days * day);
}

export interface Clocks extends Clock {
  /** When the file's first response arrived. */
  since: number;
  /** The time that the second run has in the same place, and when it arrived. */
  second?: { time: Time; now: number };
  /** It was the same on two fresh instances. */
  isConstant: boolean;
  /** Its name says that it lies ahead, as `expiresAt` does. */
  isDeadline?: boolean;
}

/** The offset by which a time follows the clock, such as `+14d`; empty for the present. Nothing for a fixed time. */
export function offsetOf(time: Time, clocks: Clocks): string | undefined {
  if (time.length > 0) return dateOffset(time, clocks);
  if (time.format === 'time') return !clocks.isConstant && isNear(time, [clocks.now]) ? '' : undefined;
  // With no zone, 13:00 is the present in Berlin and an hour ahead in UTC. The likelier reading counts, or else both.
  const all = time.instants.map((instant) => instantOffset(instant, time, clocks));
  const ahead = clocks.isDeadline ? all.filter((offset) => offset?.startsWith('+')) : [];
  const offsets = ahead.length > 0 ? ahead : all;
  const likely =
    offsets.find((offset) => offset === '') ?? offsets.find((offset) => /^.\d+(?:d|mo|y)$/.test(offset ?? ''));
  return likely ?? eitherOf(offsets);
}

function instantOffset(instant: number, time: Time, clocks: Clocks): string | undefined {
  const { now, since, second, isConstant } = clocks;
  const length = instant - now;
  const age = Math.min(now - since + 10_000, clockTolerance);
  if (isAtOffset({ ...time, instants: [instant] }, clocks, ''))
    return length > 20_000 ? spell(Math.ceil((length - 3000) / 30_000) * 30_000) : '';
  const moves =
    second !== undefined && Math.abs(second.time.instants[0] - time.instants[0] - (second.now - now)) < 2 * minute;
  // An id that counts time, such as a snowflake, moves with the clock too, at a wrong pace.
  if (moves && !/^unix[UN]s/.test(time.format) && (Math.abs(length) <= longest || !time.format.startsWith('unix')))
    return (
      roundOffset(instant, clocks, clockTolerance - minute, [day, hour]) ??
      spell(Math.round((length + age / 2) / minute) * minute)
    );
  // A time on the full hour was chosen by a person, whatever the clock says now.
  if (instant % hour === 0 || Math.abs(length) > 100 * 366 * day) return undefined;
  const offset = roundOffset(instant, clocks, age, isConstant ? [day] : guessedUnits(length));
  return offset !== undefined &&
    (Math.abs(length) <= longest || /y$/.test(offset) || Math.round(length / day) % 365 === 0)
    ? offset
    : undefined;
}

export function isSigned(text: string): boolean {
  return signedData.test(text);
}

/** Whether two of these can be equal without one having come from the other. */
export function isEqualByChance(value: Value, now: number): boolean {
  if (!isPrimitive(value)) return false;
  const text = toText(value);
  const token = readJwt(text);
  if (token || isSigned(text)) return !token?.claims.has('jti');
  const time = readTime(text, now);
  return time !== undefined && (!/^\d+$/.test(text) || isNear(time, [now]));
}
