// Reads and prints the formats of time that `nearNow` names.

import { Num } from '../../../base/value/number.js';
import type { Value } from '../../../base/value/value.js';
import { formats } from '../formats.js';
import { monthsNamed } from './month-names.js';
import { day, hour, instantsOf, minute, shiftOf } from './zones.js';

export { day, hour, minute };

export interface Time {
  /** As `nearNow` takes it, such as `iso`, `sql local` or `unixMs`. */
  format: string;
  /** More than one where the zone, or the order of day and month, is not known. */
  instants: number[];
  /** How long it lasts from an instant: a day for a date, nothing for a timestamp. */
  length: number;
  /** For a date: the days of the calendar that it may name, each as its start in UTC. */
  days?: number[];
}

const monthNames = 'January February March April May June July August September October November December'.split(' ');
const month = `(?:${monthNames.map((name) => `${name.slice(0, 3)}(?:${name.slice(3)})?`).join('|')}|Sept)\\.?`;
const blank = '[ \\u00a0\\u202f]';
const meridiem = `${blank}?(?:[AaPp][Mm]\\b|[ap]\\.m\\.)`;
const weekday = '(?:(?:Mon|Tue|Wed|Thu|Fri|Sat|Sun)[a-z]{0,6},? )?';
const zoneName =
  '(?: (?:GMT|UTC|[A-Z]{1,3}[SDE]T)(?:[+-][\\d:]{1,5})?| ?[+-]\\d\\d:?\\d\\d)?(?: \\([A-Z][\\w ]{1,40}\\))?';
const clock = `(?:\\d\\d?(?::\\d\\d){0,2}${meridiem}|\\d\\d?:\\d\\d(?::\\d\\d(?:\\.\\d+)?)?|noon|midnight)${zoneName}`;
const dayNumber = '\\d\\d?(?:st|nd|rd|th)?';
const humanDate = [
  `${month} {1,2}${dayNumber},?(?: ${clock})? \\d{4}`,
  `${dayNumber}[ /-]${month},?[ /-]\\d{4}`,
  '\\d\\d?(?:\\. | de )\\p{L}{3,10}\\.?(?: de)? \\d{4}',
  '\\d\\d?[/.-]\\d\\d?[/.-]\\d{4}',
  '\\d\\d?/\\d\\d?/\\d\\d',
  '\\d{4}[/.]\\d\\d?[/.]\\d\\d?',
].join('|');

/** Pattern source, for the flag `u`. Where two start together, the first counts. */
export const timePatterns = {
  stamp: `\\d{4}-\\d\\d-\\d\\d[T ]\\d\\d:\\d\\d(?::\\d\\d(?:\\.\\d{1,12})?)?(?:Z| UTC| ?[+-]\\d\\d(?::?\\d\\d)?)?|\\d{8}T\\d{6}Z?`,
  http: formats.httpDate,
  rfc2822: `${formats.httpDate.replace('GMT', '')}[+-]\\d{4}`,
  human: `(?:${clock},? )?${weekday}(?:${humanDate})(?:(?:,? (?:at |um |- )?|:)${clock})?`,
  date: formats.date,
  time: `\\d\\d?:\\d\\d:\\d\\d(?:\\.\\d+)?(?:${meridiem})?`,
  unix: '[1-3]\\d{9}(?:(?:\\d{3}){1,3}|\\.\\d+)?',
  compactDate: '20\\d\\d[01]\\d[0-3]\\d',
};

const unixUnits: Record<string, number> = { unix: 0, unixMs: 3, unixUs: 6, unixNs: 9 };
const stampZone = /(?<=:\d\d(?:\.\d+)?|T\d{6})(?:Z| UTC| ?[+-]\d\d(?::?\d\d)?)$/;

/** A time as a file's name or a cursor holds it: `20270131_120000`, `2027-01-31T12-00-00-123Z`. */
export const digitTime =
  '20\\d\\d[-_.]?[01]\\d[-_.]?[0-3]\\d[-_.T]?[0-2]\\d[-_.]?[0-5]\\d[-_.]?[0-5]\\d(?:[-_.]\\d{3}Z|(?:\\d{3})?Z?)';
/** The format of such a time spells it out: `YYYYMMDD_hhmmss`. */
const digitLetters = 'YYYYMMDDhhmmssSSS';
const digitFormat = 'YYYY[-_.]?MM[-_.]?DD[-_.T]?hh[-_.]?mm[-_.]?ss(?:[-_.]SSSZ|(?:SSS)?Z?)';

export const timeFormat = new RegExp(
  `^(?:(?:iso|sql|compact)(?: (?:local|UTC|[+-]\\d\\d(?::?\\d\\d)?))?|unix(?:[MUN]s)?(?:String)?|http|rfc2822|human|date|compactDate|time|${digitFormat})$`,
);

/** Puts the characters of a text, in their order, in the places that a pattern finds. */
function filled(layout: string, places: RegExp, characters: string): string {
  let next = 0;
  return layout.replace(places, () => characters[next++]);
}

/** What a reader knows besides the text. */
interface Reading {
  now: number;
  zone: string | undefined;
  isString: boolean;
}

function utc(numbers: number[]): number {
  const [year, monthNumber, date, hours = 0, minutes = 0, seconds = 0] = numbers;
  const instant = Date.UTC(year, monthNumber - 1, date, hours, minutes, Math.min(seconds, 59));
  const isReal = year >= 100 && monthNumber <= 12 && minutes < 60 && new Date(instant).getUTCDate() === date;
  return isReal ? instant : Number.NaN;
}

const numbersIn = (text: string): number[] => (text.match(/^\d{4}|\d\d/g) ?? []).map(Number);

function readStamp(text: string, reading: Reading): Time {
  const zone = stampZone.exec(text)?.[0].trim() ?? 'local';
  const layout = !text.includes(':') ? 'compact' : text[10] === 'T' ? 'iso' : 'sql';
  const [whole, fraction = '0'] = text.replace(stampZone, '').split('.');
  const wall = utc(numbersIn(whole)) + Number(`0.${fraction}`) * 1000;
  const instants = zone === 'local' ? instantsOf(wall, reading.zone) : [wall - shiftOf(zone)];
  return { format: zone === 'Z' ? layout : `${layout} ${zone}`, instants, length: 0 };
}

function readDigits(text: string, { zone }: Reading): Time {
  const wall = utc(numbersIn(text.replace(/\D/g, '')));
  const instants = text.endsWith('Z') ? [wall] : instantsOf(wall, zone);
  return { format: filled(text, /\d/g, digitLetters), instants, length: 0 };
}

const allMonths = monthNames.map((_, index) => index + 1);
const foreignMonth = /(?<=\d(?:\.| de) )\p{L}{3,}/u;

/** A name of a language that is not known may be any month, unless it is what code prints for no value. */
function monthsIn(date: string): number[] {
  const [foreign] = foreignMonth.exec(date) ?? [];
  if (/undefined|null|none|nan|invalid/i.test(foreign ?? '')) return [];
  const english = monthNames.findIndex((name) => date.includes(name.slice(0, 3))) + 1;
  return (foreign ? monthsNamed(foreign) : undefined) ?? (english ? [english] : allMonths);
}

const clocks = new RegExp(`(?<!\\d)${clock}`, 'gu');

/** Only the date is read. The zone may be any, so the day is as long as it lasts somewhere. */
function readHuman(text: string): Time {
  const date = text.replace(clocks, '');
  const numbers = (date.match(/\d+/g) ?? []).map(Number);
  const year = numbers.find((number) => number > 999) ?? 2000 + (numbers.pop() ?? 0);
  const [first, second] = numbers.filter((number) => number <= 999);
  const pairs =
    second === undefined
      ? monthsIn(date).map((each) => [each, first])
      : [
          [first, second],
          [second, first],
        ];
  const days = pairs.map((each) => utc([year, ...each]));
  return { format: 'human', instants: days.map((start) => start - 14 * hour), length: day + 26 * hour, days };
}

function readClock(text: string, { now, zone }: Reading): Time {
  const [hours, minutes, seconds] = (text.match(/\d+/g) ?? []).map(Number);
  const shift = /p/i.test(text) && hours < 12 ? 12 : /a/i.test(text) && hours === 12 ? -12 : 0;
  const wall = now - (now % day) + (hours + shift) * hour + minutes * minute + seconds * 1000;
  return {
    format: 'time',
    instants: [wall - day, wall, wall + day].flatMap((each) => instantsOf(each, zone)),
    length: 0,
  };
}

function readUnix(text: string, { isString }: Reading): Time {
  const digits = text.split('.')[0].length - 10;
  const unit = Object.keys(unixUnits).find((name) => unixUnits[name] === digits);
  return { format: `${unit}${isString ? 'String' : ''}`, instants: [Number(text) / 10 ** (digits - 3)], length: 0 };
}

const readDate =
  (format: string) =>
  (text: string, { zone }: Reading): Time => {
    const start = utc(numbersIn(text));
    return { format, instants: instantsOf(start, zone), length: day, days: [start] };
  };

const readers: Record<keyof typeof timePatterns | 'digits', (text: string, reading: Reading) => Time> = {
  stamp: readStamp,
  http: (text) => ({ format: 'http', instants: [Date.parse(text)], length: 0 }),
  rfc2822: (text) => ({ format: 'rfc2822', instants: [Date.parse(text)], length: 0 }),
  human: readHuman,
  date: readDate('date'),
  time: readClock,
  unix: readUnix,
  compactDate: readDate('compactDate'),
  digits: readDigits,
};

let anyTime: RegExp | undefined;

/** The time that a text is as a whole. With `isString`, digits stand in a string where a number could. `zone` is the app's. */
export function readTime(text: string, now: number, isString = false, zone?: string): Time | undefined {
  // Most times are what `toISOString` printed, and those need no pattern.
  const instant = text.length === 24 && text[23] === 'Z' ? Date.parse(text) : 0;
  if (instant > 0 && new Date(instant).toISOString() === text) return { format: 'iso', instants: [instant], length: 0 };
  const groups = (): string[] =>
    Object.entries({ ...timePatterns, digits: digitTime }).map(([kind, pattern]) => `(?<${kind}>${pattern})`);
  anyTime ??= new RegExp(`^(?:${groups().join('|')})$`, 'u');
  const found = text.length <= 100 ? anyTime.exec(text)?.groups : undefined;
  for (const kind in found) {
    if (found[kind] === undefined) continue;
    const time = readers[kind as keyof typeof readers](text, { now, zone, isString });
    time.instants = time.instants.filter((instant) => !Number.isNaN(instant));
    return time.instants.length > 0 ? time : undefined;
  }
  return undefined;
}

/** An instant in a format that `timeFormat` takes. */
export function printTime(instant: number, format: string): Value {
  const [layout, zone = 'Z'] = format.split(' ');
  const iso = new Date(instant + shiftOf(zone)).toISOString();
  if (layout.startsWith('YYYY')) return filled(layout, /[YMDhmsS]/g, iso.replace(/\D/g, ''));
  const unit = layout.replace(/String$/, '');
  if (Object.hasOwn(unixUnits, unit)) {
    const digits = `${Math.floor(instant)}000000`.slice(0, 10 + unixUnits[unit]);
    return unit === layout ? new Num(digits) : digits;
  }
  const suffix = zone === 'local' ? '' : zone === 'UTC' ? ' UTC' : zone;
  const [date, time] = [iso.slice(0, 10), iso.slice(11, 19)];
  const printed: Record<string, string> = {
    iso: iso.slice(0, -1) + suffix,
    sql: `${date} ${time}${suffix}`,
    compact: `${date}T${time}`.replace(/[-:]/g, '') + suffix,
    http: new Date(instant).toUTCString(),
    rfc2822: new Date(instant).toUTCString().replace('GMT', '+0000'),
    human: `${monthNames[Number(date.slice(5, 7)) - 1]} ${Number(date.slice(8))}, ${date.slice(0, 4)}`,
    compactDate: date.replaceAll('-', ''),
    date,
    time,
  };
  return printed[layout];
}
