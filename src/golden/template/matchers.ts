import { messageOf } from '../../base/errors.js';
import { compareNumbers, isInteger, Num } from '../../base/value/number.js';
import { sameValue, type Value } from '../../base/value/value.js';
import { anyFile } from './file-types.js';
import { formats, startsWithRealDay, whole } from './formats.js';
import { jwt } from './jwt.js';
import type { Matcher, MatcherFactory } from './matcher.js';
import { TemplateError } from './parse.js';
import { afterNow, beforeNow, nearNow } from './time/clock.js';

const numberReach = /-?\d*(?:\.\d+)?(?:[eE][+-]?\d+)?/y;

const anyValue: Matcher = { test: () => true, spansLines: true, takesAnyText: true };

function plain(matcher: Matcher): MatcherFactory {
  return (args, name) => {
    if (args.length > 0) throw new TemplateError(`${name} takes no arguments`);
    return matcher;
  };
}

function text(pattern: RegExp, reach: RegExp, also: (text: string) => boolean = () => true): MatcherFactory {
  return plain({ test: (value) => typeof value === 'string' && pattern.test(value) && also(value), reach });
}

function numeric(test: (number: Num) => boolean, reach = numberReach): Matcher {
  return { test: (value) => value instanceof Num && test(value), reach };
}

function twoNumbers(args: Value[], usage: string): [Num, Num] {
  const [first, second] = args;
  if (args.length === 2 && first instanceof Num && second instanceof Num) return [first, second];
  throw new TemplateError(`expected two numbers, as in {{ ${usage} }}`);
}

/** Compiles a user's pattern. A leading `(?i)`, `(?s)` or `(?m)` sets flags, as in Go. */
export function compilePattern(source: string, extraFlags = ''): RegExp {
  const [prefix = '', flags = ''] = /^\(\?([ism]{1,3})\)/.exec(source) ?? [];
  const pattern = source.slice(prefix.length);
  // Unicode mode refuses plain escapes such as \-, so it is used only where the pattern needs it.
  const unicode = /\\[pPu]\{|[\u{10000}-\u{10ffff}]/u.test(pattern) ? 'u' : '';
  return new RegExp(pattern, flags + unicode + extraFlags);
}

function regex(args: Value[]): Matcher {
  const [source] = args;
  if (args.length !== 1 || typeof source !== 'string' || source === '') {
    throw new TemplateError('expected one pattern, as in {{ regex `^[a-z]+$` }}');
  }
  let pattern: RegExp;
  try {
    pattern = compilePattern(source);
  } catch (error) {
    throw new TemplateError(messageOf(error));
  }
  // Inside a text the pattern must cover its whole piece, or it would let anything through around a match.
  const piece = new RegExp(`(?:${pattern.source})(?![\\s\\S])`, `${pattern.flags}y`);
  const spansLines = pattern.dotAll || /\\n|\\s\\S|\\S\\s|\[\^\]/.test(source);
  return {
    test: (value) => typeof value === 'string' && pattern.test(value),
    testPiece(candidate) {
      piece.lastIndex = 0;
      return piece.test(candidate);
    },
    spansLines,
  };
}

function oneOf(args: Value[]): Matcher {
  if (args.length === 0) throw new TemplateError('expected at least one value, as in {{ oneOf "a" "b" }}');
  return { test: (value) => args.some((allowed) => sameValue(allowed, value)) };
}

function between(args: Value[]): Matcher {
  const [low, high] = twoNumbers(args, 'between 1 5');
  if (compareNumbers(low, high) > 0) throw new TemplateError('between takes the lower bound first');
  return numeric((number) => compareNumbers(low, number) <= 0 && compareNumbers(number, high) <= 0);
}

function approx(args: Value[]): Matcher {
  const [center, tolerance] = twoNumbers(args, 'approx 3.14 0.01').map((number) => Number(number.text));
  if (tolerance < 0) throw new TemplateError('approx takes a tolerance of 0 or more');
  // The slack absorbs binary rounding, so that 3.15 is within 0.01 of 3.14.
  const slack = Math.min(Number.EPSILON * 2 * (Math.abs(center) + tolerance), tolerance / 1e6);
  return numeric((number) => Math.abs(Number(number.text) - center) <= tolerance + slack);
}

/** The characters of generated tokens, in any of the usual encodings. */
export const randomCharacter = '[\\w+/=.~%:|-]';
/** What JavaScript, Python, Ruby and Lua write in the place of a value that is missing. */
const noValue = /undefined|(?<![A-Za-z0-9])(?:null|NaN|None|nil)(?![A-Za-z0-9])|^(?:[Tt]rue|[Ff]alse|NULL)$/;

/** An escape is one character of what was generated, and how many there are is chance. */
export function generatedLength(text: string): number {
  return text.includes('%') ? text.replace(/%[0-9A-F]{2}/gi, '%').length : text.length;
}

/** The length is only a guide, since few generators keep to one. */
function generated(character: string): MatcherFactory {
  const [pattern, reach] = [whole(`${character}+`), new RegExp(`${character}*`, 'y')];
  return (args, name) => {
    const length = args[0] instanceof Num && isInteger(args[0]) ? Number(args[0].text) : 0;
    if (args.length > (length > 0 ? 1 : 0))
      throw new TemplateError(`${name} takes one length or none, as in {{ ${name} 32 }}`);
    const fits = (size: number): boolean => length === 0 || (size >= (length * 2) / 3 - 2 && size <= length * 1.5 + 2);
    return {
      test: (value) =>
        typeof value === 'string' && fits(generatedLength(value)) && pattern.test(value) && !noValue.test(value),
      reach,
    };
  };
}

/** Inside a longer text a token ends where a parameter, a string or a tag would. */
export function isTokenPiece(text: string): boolean {
  return /^[^\s"'<>&;]+$/.test(text);
}

export const builtInMatchers: ReadonlyMap<string, MatcherFactory> = new Map(
  Object.entries({
    anyString: plain({ test: (value) => typeof value === 'string', takesAnyText: true }),
    anyToken: plain({
      test: (value) => typeof value === 'string' && /^\S+$/.test(value),
      testPiece: isTokenPiece,
      reach: /[^\s"'<>&;]*/y,
    }),
    anyRandom: generated(randomCharacter),
    anyHex: generated('[0-9a-fA-F]'),
    anyDigits: text(/^\d+$/, /\d*/y),
    anyInt: plain(numeric(isInteger, /-?\d*/y)),
    anyFloat: plain(numeric(() => true)),
    anyNumber: plain(numeric(() => true)),
    anyBool: plain({ test: (value) => typeof value === 'boolean', reach: /[a-z]{0,5}/y }),
    anyArray: plain({ test: Array.isArray }),
    anyObject: plain({ test: (value) => value instanceof Map }),
    anyValue: plain(anyValue),
    ignore: plain({ ...anyValue, acceptsMissing: true }),
    absent: plain({ test: () => false, acceptsMissing: true }),
    anyUUID: text(whole(formats.uuid), /[\w-]{0,36}/y),
    anyULID: text(whole(formats.ulid, 'i'), /\w{0,26}/y),
    anyObjectId: text(whole(formats.objectId), /\w{0,24}/y),
    anyJWT: text(whole(formats.jose), /[\w.-]*/y),
    anyDate: text(whole(formats.date), /[\d-]{0,10}/y, startsWithRealDay),
    anyDateTime: text(whole(`${formats.isoDateTime}|${formats.httpDate}`), /.{0,40}/y, startsWithRealDay),
    anyDuration: text(/^(?:\d+(?:\.\d+)?(?:[nuµm]?s|[mh]))+$/, /[\d.hmnsuµ]*/y),
    anyEmail: text(/^[^\s@<>"]+@[^\s@<>".]+(?:\.[^\s@<>".]+)+$/, /[^\s<>"]*/y),
    anyURL: text(/^[a-z][a-z0-9+.-]*:\/\/[^\s<>"]+$/i, /[^\s<>"]*/y, (url) => URL.canParse(url)),
    anyFile,
    regex,
    oneOf,
    between,
    approx,
    jwt,
    nearNow,
    beforeNow: plain(beforeNow),
    afterNow: plain(afterNow),
  } satisfies Record<string, MatcherFactory>),
);
