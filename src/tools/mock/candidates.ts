import { Num } from '../../base/value/number.js';
import { toPlain, toText, type Value } from '../../base/value/value.js';
import { anyFileExample } from '../../golden/template/file-types.js';
import { claimTime } from '../../golden/template/jwt.js';
import { nearNowExamples } from '../../golden/template/time/clock.js';
import { sampleOfPattern } from './regex-sample.js';

/** Where a matcher stands, which decides what a believable value is. */
export interface MatcherContext {
  section: 'status' | 'header' | 'body';
  /** The header's name in lower case, or the nearest key. */
  name: string;
  /** A number of six digits that no other matcher of the scenario has. */
  serial: number;
  /** Its place among the matchers of the response, from 1. */
  ordinal: number;
  /** A client may send the value back. */
  isReference: boolean;
  /** It is all of its header or value, not a piece. */
  isWhole: boolean;
  origin: string;
}

const past = Date.UTC(2025, 0, 1);
const future = Date.UTC(2099, 0, 1);
const number = (value: number): Num => new Num(String(value));
const base64url = (data: object): string => Buffer.from(JSON.stringify(data)).toString('base64url');

function word({ section, name, serial, isWhole }: MatcherContext): string {
  return section === 'header' && name === 'etag' && isWhole ? `"example-${serial}"` : `example-${serial}`;
}

// A count should be small. An id should not be one that a file names literally, and a Max-Age should last.
function integer({ section, serial, ordinal, isReference }: MatcherContext): Num {
  return number(isReference || section === 'header' ? serial : ordinal);
}

function moment({ name, serial }: MatcherContext): Date {
  return new Date((/expir|until|deadline|cookie/i.test(name) ? future : past) + serial * 1000);
}

function dateTime(where: MatcherContext, date = moment(where)): string {
  const isHttpDate =
    where.section === 'header' && /^(?:date|expires|last-modified|retry-after|set-cookie)$/.test(where.name);
  return isHttpDate ? date.toUTCString() : date.toISOString();
}

/** One with claims may be made anew as the clock goes on. Its signature stays, and tells which token it is. */
function jwt({ serial }: MatcherContext, [algorithm = 'HS256', ...pairs]: Value[]): string {
  const claims: Record<string, unknown> = { sub: String(serial), iat: past / 1000, exp: future / 1000 };
  for (let at = 0; at < pairs.length; at += 2) {
    const [name, value] = [toText(pairs[at]), pairs[at + 1]];
    const keys = name.includes('/') ? [name] : name.split('.');
    const last = keys.pop() as string;
    let holder = claims;
    for (const key of keys) {
      if (!Object.hasOwn(holder, key)) Object.defineProperty(holder, key, { value: {}, enumerable: true });
      holder = holder[key] as typeof claims;
    }
    holder[last] = claim(name, value);
  }
  return [{ alg: algorithm, typ: 'JWT' }, claims, { signature: pairs.length > 0 ? serial : 'none' }]
    .map(base64url)
    .join('.');
}

function claim(name: string, value: Value): unknown {
  if (typeof value !== 'string' || value === '') return toPlain(value);
  const time = claimTime(name, value, Date.now());
  if (time !== undefined) return toPlain(time);
  try {
    return /^[[{]/.test(value) ? JSON.parse(value) : value;
  } catch {
    return value;
  }
}

/** The serial stands at the end, so that two short values still differ. */
function padded(filler: string, { serial }: MatcherContext, [length = number(16)]: Value[]): Value[] {
  const size = Math.min(Number(toText(length)), 10_000);
  return [String(serial).padStart(size, filler).slice(-size)];
}

function between([low, high]: Value[]): Value[] {
  const first = Math.ceil(Number(toText(low)));
  const whole = Number.isSafeInteger(first) ? Array.from({ length: 100 }, (_, step) => number(first + step)) : [];
  return [...whole, low, high];
}

function approx(args: Value[]): Value[] {
  const [center, tolerance] = args.map((arg) => Number(toText(arg)));
  const near = [1, 2, 3, 4].map((step) => center + tolerance / 2 ** step).filter(Number.isFinite);
  return [args[0], ...near.map(number)];
}

const makers: Record<string, (where: MatcherContext, args: Value[]) => Value[]> = {
  anyString: (where) => [word(where)],
  anyToken: (where) => [word(where)],
  anyValue: (where) => [word(where)],
  ignore: (where) => [word(where)],
  anyInt: (where) => [integer(where)],
  anyNumber: (where) => [integer(where)],
  anyFloat: (where) => [new Num(`${integer(where).text}.5`)],
  anyBool: () => [true, false],
  anyArray: () => [[]],
  anyObject: () => [new Map()],
  anyUUID: ({ serial }) => [`00000000-0000-4000-8000-${String(serial).padStart(12, '0')}`],
  anyULID: ({ serial }) => [`01JGFJJZ00${String(serial).padStart(16, '0')}`],
  anyObjectId: ({ serial }) => [`67748580${String(serial).padStart(16, '0')}`],
  anyRandom: (where, args) => padded('example', where, args),
  anyHex: (where, args) => padded('a0', where, args),
  anyFile: (_where, [type]) => [anyFileExample(toText(type))],
  anyDigits: ({ serial }) => [String(serial)],
  anyJWT: (where) => [jwt(where, [])],
  jwt: (where, args) => [jwt(where, args)],
  nearNow: (_where, args) => nearNowExamples(args, Date.now()),
  beforeNow: (where) => [dateTime(where, new Date(past))],
  afterNow: (where) => [dateTime(where, new Date(future))],
  anyDate: (where) =>
    Array.from({ length: 100 }, (_, days) => new Date(+moment(where) + days * 86_400_000).toISOString().slice(0, 10)),
  anyDateTime: (where) => [dateTime(where)],
  anyDuration: ({ serial }) => [`1.${serial}ms`],
  anyEmail: ({ serial }) => [`user${serial}@example.com`],
  // A link that may be followed must lead back to the mock.
  anyURL: ({ section, isReference, origin, serial }) => [
    `${isReference || section === 'header' ? origin : 'https://example.com'}/example-${serial}`,
  ],
  regex: ({ serial }, [pattern]) =>
    Array.from({ length: 30 }, (_, attempt) => sampleOfPattern(toText(pattern), serial * 31 + attempt * 7919)),
  oneOf: (_where, args) => args,
  between: (_where, args) => between(args),
  approx: (_where, args) => approx(args),
};

const statuses = [200, 201, ...Array.from({ length: 398 }, (_, index) => 202 + index)].map(String);

/** Values that a built-in matcher may accept, the best first. */
export function candidatesFor(matcher: string, args: Value[], where: MatcherContext): Value[] {
  if (where.section === 'status' && where.isWhole && matcher !== 'oneOf') return statuses;
  return Object.hasOwn(makers, matcher) ? makers[matcher](where, args) : [];
}
