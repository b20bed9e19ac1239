// The times in an upstream's response that follow the clock. A fixture has `{{ now }}` in their places.

import { applySplices, type Range } from '../../base/text.js';
import { toText } from '../../base/value/value.js';
import { formats } from '../../golden/template/formats.js';
import { clockTolerance } from '../../golden/template/time/clock.js';
import { day, hour, minute, printTime, readTime } from '../../golden/template/time/times.js';

/** A part of a time that one `now` prints. */
export interface TimePart extends Range {
  format: string;
  /** From the clock, in milliseconds. */
  offset: number;
}

export interface MovingTime {
  text: string;
  instant: number;
  offset: number;
  parts: TimePart[];
}

const stamp = '\\d{4}-\\d\\d-\\d\\d[T ]\\d\\d:\\d\\d:\\d\\d(?:\\.\\d+)?(?:Z| UTC| ?[+-]\\d\\d(?::?\\d\\d)?)?';
// `"1767225600.000100"`, in quotes, is the id of a message at Slack.
const unix = '[1-3]\\d{9}(?:\\d{3})?(?!\\.\\d+\\\\?")';
const times = new RegExp(`(?<![\\w.-])(${stamp}|${formats.httpDate}|${unix})(?![\\w-])`, 'g');

/** The clocks of two machines differ, and an upstream takes a moment to answer. */
const slack = { early: 5000, late: 15_000 };
/** The finer a unit is, the likelier a fixed time lies a whole number of them away. So each counts only this far. */
const reach = [
  { unit: day, longest: 400 * day },
  { unit: hour, longest: 3 * day },
  { unit: minute, longest: 2 * hour },
];

/** `isDigits` is a Unix time, which may just as well be an id. */
function offsetOf(instant: number, now: number, isDigits: boolean): number | undefined {
  const length = instant - now;
  if (length <= slack.early) return length >= -clockTolerance ? 0 : undefined;
  for (const { unit, longest } of reach) {
    const round = Math.round(length / unit) * unit;
    if (round > 0 && round <= longest && length - round >= -slack.early && length - round <= slack.late) return round;
  }
  // A person chose 14:30:00 or 23:59:59. At 14:31:07, a token that was made earlier runs out.
  const isChosen = instant % (5 * minute) === 0 || instant % hour >= hour - 1000;
  if ((isChosen && length > minute) || length > (isDigits ? day : reach[0].longest)) return undefined;
  const unit = length < hour ? 1000 : minute;
  return Math.ceil(length / unit) * unit;
}

function partsOf(text: string, start: number, instant: number, offset: number): TimePart[] {
  const whole = (format: string): TimePart[] => [{ start, end: start + text.length, format, offset }];
  if (/^\d+$/.test(text)) return whole(text.length > 10 ? 'unixMs' : 'unix');
  if (!/^\d/.test(text)) return whole('http');
  if (/T.{8}\.\d{3}Z$/.test(text)) return whole('iso');
  // Any other layout keeps its fraction and its zone, since a parser may insist on them.
  const zone = Date.parse(`${text.slice(0, 10)}T${text.slice(11, 19)}Z`) - Math.floor(instant / 1000) * 1000;
  return [
    { start, end: start + 10, format: 'date', offset: offset + zone },
    { start: start + 11, end: start + 19, format: 'time', offset: offset + zone },
  ];
}

/** The present, and what lies ahead of it as a lifetime does. `now` is when the text was made. */
export function movingTimes(text: string, now: number): MovingTime[] {
  return [...text.matchAll(times)].flatMap(({ 0: found, index }) => {
    const instant = readTime(found, now)?.instants[0];
    const offset = instant === undefined ? undefined : offsetOf(instant, now, /^\d+$/.test(found));
    if (instant === undefined || offset === undefined) return [];
    return [{ text: found, instant, offset, parts: partsOf(found, index, instant, offset) }];
  });
}

/** As `now` and `nearNow` take it: `+1h`. Empty for the present. */
export function spellOffset(offset: number): string {
  const units = Object.entries({ d: day, h: hour, m: minute, s: 1000 });
  const [name, size] = units.find(([, each]) => offset % each === 0) as [string, number];
  return offset === 0 ? '' : `${offset > 0 ? '+' : '-'}${Math.abs(offset) / size}${name}`;
}

/** A text that was made at `from`, as its fixture would give it at `to`. The times in `kept` stay. */
export function moveTimes(text: string, from: number, to: number, kept: { has(text: string): boolean }): string {
  const parts = movingTimes(text, from).flatMap((time) => (kept.has(time.text) ? [] : time.parts));
  return applySplices(
    text,
    parts.map(({ start, end, format, offset }) => ({ start, end, text: toText(printTime(to + offset, format)) })),
  );
}

/** Whether two texts differ at most in how their moving times were rounded. */
export function isSameButForRounding(rendered: string, actual: string, now: number): boolean {
  if (rendered === actual) return true;
  const [ours, theirs] = [rendered.split(times), actual.split(times)];
  const instantOf = (text: string): number => readTime(text, now)?.instants[0] ?? Number.NaN;
  const isRounded = (text: string, index: number): boolean =>
    index % 2 === 1 &&
    text.length === ours[index].length &&
    movingTimes(text, now).length > 0 &&
    Math.abs(instantOf(text) - instantOf(ours[index])) <= clockTolerance + 1000;
  return ours.length === theirs.length && theirs.every((text, index) => text === ours[index] || isRounded(text, index));
}
