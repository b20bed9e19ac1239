import type { Range } from '../../base/text.js';
import { isInteger, isJsonNumber, Num } from '../../base/value/number.js';
import type { Value } from '../../base/value/value.js';
import { formats, startsWithRealDay, whole } from '../../golden/template/formats.js';
import { isTokenPiece } from '../../golden/template/matchers.js';

/** A piece of a text that will differ in the next run. */
export interface Volatile extends Range {
  matcher: string;
  /** It names something, so where it occurs again it must be the same. Equal times and JWTs are so by chance. */
  isId: boolean;
}

const minute = 60_000;
const nearWindow = 5 * minute;
const epoch = '[12]\\d{9}(?:\\d{3}){0,3}';
const kinds = {
  jwt: formats.jwt,
  uuid: formats.uuid,
  objectId: formats.objectId,
  ulid: formats.ulid,
  time: `${formats.isoDateTime}|${formats.httpDate}`,
  encodedTime: `${formats.date}T\\d\\d%3A\\d\\d(?:[\\d.Z-]|%3A|%2B)*`,
  date: formats.date,
  epoch,
};
// A percent escape ends in a letter or digit, but still parts two words.
const candidate = new RegExp(
  `(?:(?<![A-Za-z0-9])|(?<=%[0-9A-Fa-f]{2}))(?:${Object.entries(kinds)
    .map(([kind, pattern]) => `(?<${kind}>${pattern})`)
    .join('|')})(?![A-Za-z0-9])`,
  'g',
);

function isNear(time: number, now: number, key: string | undefined): boolean {
  const ahead = time - now;
  if (Math.abs(ahead) <= nearWindow) return true;
  // An expiry is the clock plus a round lifetime. A fixed date in the future almost never is.
  if (!key || !/expir|^exp$|until|valid_?to/i.test(key) || ahead < 0 || ahead > 400 * 24 * 60 * minute) return false;
  const unit = ahead < 61 * minute ? minute : 60 * minute;
  return Math.abs(ahead - Math.round(ahead / unit) * unit) <= 3000;
}

/** Whether a number reads as the present, in seconds or any finer unit since 1970. */
export function isCurrentEpoch(digits: string, now: number, key: string | undefined): boolean {
  return /^[12]\d{9}(?:(?:\d{3}){1,3}|\.\d+)?$/.test(digits) && isNear(Number(digits.slice(0, 10)) * 1000, now, key);
}

function isCurrentTime(text: string, now: number, key: string | undefined): boolean {
  const normal = /^\d/.test(text)
    ? text
        .toUpperCase()
        .replace(' ', 'T')
        .replace(/(:\d\d(?:\.\d+)?[+-]\d\d)$/, '$1:00')
    : text;
  // Without a zone it may be local time or UTC.
  return startsWithRealDay(text) && [normal, `${normal}Z`].some((spelling) => isNear(Date.parse(spelling), now, key));
}

function isToday(date: string, now: number): boolean {
  const local = now - new Date(now).getTimezoneOffset() * minute;
  return [now, local].some((time) => new Date(time).toISOString().startsWith(date));
}

export function findVolatile(text: string, now: number, key: string | undefined): Volatile[] {
  if (text.length < 10 || !/eyJ|[\da-fA-F]{4}|[\dA-Z]{26}/.test(text)) return [];
  const found: Volatile[] = [];
  for (const { index: start, 0: piece, groups = {} } of text.matchAll(candidate)) {
    const isMixed = /\d/.test(piece) && /[A-Za-z]/.test(piece);
    const add = (matcher: string, isId = false): number =>
      found.push({ start, end: start + piece.length, matcher, isId });
    if (groups.jwt) add('anyJWT');
    // The nil UUID and made-up ones such as 00000000-…-000000000001 are fixtures.
    else if (groups.uuid && !/^(.)\1{7}-\1{4}-/.test(piece)) add('anyUUID', true);
    else if (groups.objectId && isMixed) add('anyObjectId', true);
    else if (groups.ulid && isMixed) add('anyULID', true);
    else if (groups.time && isCurrentTime(piece, now, key)) add('anyDateTime');
    else if (groups.encodedTime && isCurrentTime(decodeURIComponent(piece), now, key)) add('anyToken');
    else if (groups.date && isToday(piece, now)) add('anyDate');
    else if (groups.epoch && isCurrentEpoch(piece, now, key)) add('anyInt');
  }
  return found;
}

const stringKinds: [string, RegExp][] = [
  ['anyUUID', whole(formats.uuid)],
  ['anyJWT', whole(formats.jwt)],
  ['anyULID', whole(formats.ulid)],
  ['anyObjectId', whole(formats.objectId)],
  ['anyDateTime', whole(kinds.time)],
  ['anyDate', whole(formats.date)],
];

/** The matcher that takes this value and the fewest others. In a `textual` place, digits are a number. */
export function narrowestMatcher(value: Value, textual: boolean): string {
  if (value instanceof Num) return isInteger(value) ? 'anyInt' : 'anyNumber';
  if (typeof value === 'boolean') return 'anyBool';
  if (typeof value !== 'string') return value === null ? 'anyValue' : Array.isArray(value) ? 'anyArray' : 'anyObject';
  if (/^\d+$/.test(value)) return textual ? 'anyInt' : 'regex `^[0-9]+$`';
  if (textual && isJsonNumber(value) && !/e/i.test(value)) return 'anyNumber';
  return (
    stringKinds.find(
      ([name, pattern]) => pattern.test(value) && (!name.startsWith('anyDate') || startsWithRealDay(value)),
    )?.[0] ?? 'anyString'
  );
}

/** Whether two of these can be equal without one having come from the other. */
export function isEqualByChance(value: Value, now: number): boolean {
  const text = value instanceof Num ? value.text : value;
  return (
    typeof text === 'string' &&
    (/^any(?:JWT|Date)/.test(narrowestMatcher(text, false)) || isCurrentEpoch(text, now, undefined))
  );
}

/** The narrowest matcher for a secret. It takes no empty text, and inside a longer one nothing past the secret. */
export function secretMatcher(value: Value, textual: boolean, isWhole: boolean): string {
  const matcher = narrowestMatcher(value, textual);
  if (matcher !== 'anyString' || typeof value !== 'string') return matcher;
  if (isWhole ? !/\s/.test(value) : isTokenPiece(value)) return 'anyToken';
  return !isWhole && /[\r\n]/.test(value) ? 'anyValue' : matcher;
}
