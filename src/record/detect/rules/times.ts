import type { Value } from '../../../base/value/value.js';
import { isPrimitive, toText } from '../../../base/value/value.js';
import { byCalendar, clockTolerance, isNear, shifted } from '../../../golden/template/clock.js';
import { formats, whole } from '../../../golden/template/formats.js';
import { readJwt } from '../../../golden/template/jwt.js';
import type { Time } from '../../../golden/template/times.js';
import { day, hour, minute, readTime } from '../../../golden/template/times.js';

const signedData = whole(`${formats.jwt}|${formats.signed}`);
const longest = 400 * day;
/** The days ahead or back that a date with no time of day is taken to follow the clock by. */
const usualDays = [0, 1, -1, 2, 3, 5, 7, -7, 10, 14, -14, 28, 30, -30, 60, 90, -90, 180, 365];

function spell(length: number): string {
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

/** The round offset from the clock that a time lies at, if it was made no more than `age` ago. */
function roundOffset(
  { instants }: Time,
  now: number,
  age: number,
  units: (length: number) => number[],
): string | undefined {
  for (const instant of instants) {
    const fits = (offset: string): boolean =>
      shifted(now, offset).some((at) => at - instant >= -3000 && at - instant <= age);
    const offset = roundOffsets(instant - now + age / 2, now, units(instant - now)).find(fits);
    if (offset !== undefined) return offset;
  }
  return undefined;
}

/** The finer a unit is, the likelier a fixed time lies a whole number of them away. So fine units count only nearby. */
function guessedUnits(length: number): number[] {
  return [day, ...(Math.abs(length) <= 72 * hour ? [hour] : []), ...(length > 0 && length <= 2 * hour ? [minute] : [])];
}

function dateOffset(date: Time, now: number): string | undefined {
  const days = usualDays.find((each) => isNear(date, shifted(now, spell(each * day))));
  // A date may be read in several ways, as when its month has a foreign name. Then the nearest counts.
  const inMonths =
    days === undefined || days >= 28
      ? ['+1mo', '+1y'].find((offset) => isNear(date, byCalendar(now, offset)))
      : undefined;
  return inMonths ?? (days === undefined ? undefined : spell(days * day));
}

export interface Clocks {
  now: number;
  /** When the file's first response arrived. */
  since: number;
  /** The time that the second run has in the same place, and when it arrived. */
  second?: { time: Time; now: number };
  /** It was the same on two fresh instances. */
  isConstant: boolean;
}

/** The offset by which a time follows the clock, such as `+14d`; empty for the present. Nothing for a fixed time. */
export function offsetOf(time: Time, { now, since, second, isConstant }: Clocks): string | undefined {
  if (time.length > 0) return dateOffset(time, now);
  const [instant] = time.instants;
  const length = instant - now;
  const age = Math.min(now - since + 10_000, clockTolerance);
  if (isNear(time, [now])) {
    const isAhead = time.instants.length === 1 && length > 20_000;
    if (time.format === 'time' && isConstant) return undefined;
    return isAhead ? spell(Math.ceil((length - 3000) / 30_000) * 30_000) : '';
  }
  if (time.format === 'time') return undefined;
  const moves = second !== undefined && Math.abs(second.time.instants[0] - second.now - length) < 2 * minute;
  // An id that counts time, such as a snowflake, moves with the clock too, at a wrong pace.
  if (moves && !/^unix[UN]s/.test(time.format) && (Math.abs(length) <= longest || !time.format.startsWith('unix')))
    return (
      roundOffset(time, now, clockTolerance - minute, () => [day, hour]) ??
      spell(Math.round((length + age / 2) / minute) * minute)
    );
  // A time on the full hour was chosen by a person, whatever the clock says now.
  if (instant % hour === 0 || Math.abs(length) > 100 * 366 * day) return undefined;
  const offset = roundOffset(time, now, age, isConstant ? () => [day] : guessedUnits);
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
