import type { Range } from '../../../base/text.js';
import { isInteger, isJsonNumber, Num } from '../../../base/value/number.js';
import { nearestName } from '../../../base/value/path.js';
import type { Value } from '../../../base/value/value.js';
import { isRandomLike, randomness } from '../../../base/words.js';
import { partialMask } from '../../../golden/secrets/credentials.js';
import { formats, startsWithRealDay, whole } from '../../../golden/template/formats.js';
import { generatedLength, isTokenPiece } from '../../../golden/template/matchers.js';
import type { Sample, Token } from '../context.js';
import { type MatcherCall, matcher } from '../finding.js';
import { distinctiveLength } from '../known.js';
import { keys, shapes } from '../vocabulary.js';

// Chooses the matcher for a value that is known, or guessed, to vary.

const idFormats: [string, RegExp][] = [
  ['anyUUID', whole(formats.uuid)],
  ['anyULID', whole(formats.ulid)],
  ['anyObjectId', whole(formats.objectId)],
];
const otherFormats: [string, RegExp][] = [
  ['anyJWT', whole(formats.jwt)],
  ['anyDateTime', whole(`${formats.isoDateTime}|${formats.httpDate}`)],
  ['anyDate', whole(formats.date)],
];

/** Two texts whose `randomness` adds up to this are no pair of words: a word is mostly under 0.2. */
const randomPair = 0.5;
/** Less will do if they have one length, and differ in most places, which two words seldom do. */
const randomPairOfOneLength = 0.33;
/** A random token has only hexadecimal characters by chance, but hardly this many in a row. */
const provenHexLength = 16;

function formatOf(texts: readonly string[], among: [string, RegExp][]): string | undefined {
  const holds = (name: string, pattern: RegExp, text: string): boolean =>
    pattern.test(text) && (!name.startsWith('anyDate') || startsWithRealDay(text));
  return among.find(([name, pattern]) => texts.every((text) => holds(name, pattern, text)))?.[0];
}

/** The matcher that takes this value and the fewest others, by its type and format alone. */
export function narrowestMatcher(value: Value, textual: boolean): MatcherCall {
  return matcher(narrowestName(value, textual));
}

function narrowestName(value: Value, textual: boolean): string {
  if (value instanceof Num) return isInteger(value) ? 'anyInt' : 'anyNumber';
  if (typeof value === 'boolean') return 'anyBool';
  if (typeof value !== 'string') return value === null ? 'anyValue' : Array.isArray(value) ? 'anyArray' : 'anyObject';
  if (shapes.digits.test(value)) return textual ? 'anyInt' : 'anyDigits';
  if (textual && isJsonNumber(value) && !/e/i.test(value)) return 'anyNumber';
  return formatOf([value], idFormats) ?? formatOf([value], otherFormats) ?? 'anyString';
}

export function isWhole({ start, end }: Range, { text }: Pick<Sample, 'text'>): boolean {
  return end - start === text.length;
}

/** Whether one value by itself seems generated. Made-up UUIDs, such as 00000000-…-000000000001, are fixtures. */
export function seemsGenerated(text: string, minLength?: number): boolean {
  const format = formatOf([text], idFormats);
  if (format === 'anyUUID') return !shapes.madeUpUuid.test(text);
  return format ? /\d/.test(text) && /[A-Za-z]/.test(text) : isRandomLike(text, minLength);
}

/** Whether two different texts come from one generator, as opposed to being two words. */
export function areGenerated(a: string, b: string): boolean {
  const [shorter, longer] = [a.length, b.length].sort((x, y) => x - y);
  if (shorter < (/\d/.test(a) && /\d/.test(b) ? 3 : 4) || longer > shorter * 1.5 + 2 || /\s/.test(a + b)) return false;
  if (shapes.hex.test(a + b) || (shorter >= 16 && shorter === longer && /^[A-Za-z0-9]+$/.test(a + b))) return true;
  // Names with digits, such as sha256 and sha512, share most of their characters or have other lengths.
  const differing = [...a].filter((char, at) => char !== b[at]).length;
  if (shorter === longer && /\d/.test(a + b) && differing >= 5) return true;
  const [less, more] = [a, b].map(randomness).sort();
  // A random token reads like a word now and then, but hardly two in a row.
  const isAlike = shorter === longer || (longer - shorter <= 2 && /^[a-z\d]+$/.test(a + b));
  if (isAlike && differing >= 7 && less + more >= randomPairOfOneLength) return true;
  // Short acronyms are as odd as random letters are.
  const isOneCase = /^(?:[a-z]+|[A-Z]+)$/.test(a + b);
  if (isOneCase && (shorter < 6 || shorter < longer)) return false;
  return (
    less + more >= randomPair && (less >= 0.2 || (shorter === longer && shorter >= 6) || /^[a-z\d]{16,}$/i.test(a + b))
  );
}

/** A short hexadecimal id is all digits by chance: one of four characters is in 15% of runs. A serial id stays close. */
function mayBeHex({ text, second, isSecret }: Token, name = ''): boolean {
  if (isSecret || keys.quantity.test(name) || text.length < 4) return false;
  if (second === undefined) return text.length <= 8;
  return text.length <= 5 && second.length === text.length && Math.abs(Number(text) - Number(second)) > 100;
}

/** `482913` and then `071554` in "Your code is …" always has six digits. Two numbers that are close are a counter. */
export function isCode({ text, second = text, start, end }: Token, sample: Pick<Sample, 'text' | 'location'>): boolean {
  if (!/^\d{4,8}$/.test(text) || !shapes.digits.test(second) || second.length !== text.length) return false;
  const isFarApart = Math.abs(Number(text) - Number(second)) > 20;
  const words = `${nearestName(sample.location.path)} ${sample.text.slice(Math.max(0, start - 60), end + 40)}`;
  return isFarApart && (text[0] === '0' || second[0] === '0' || shapes.aboutCode.test(words));
}

/** The matcher that takes every later value of a token's generator. */
export function matcherFor(token: Token, sample: Pick<Sample, 'text' | 'type' | 'location'>): MatcherCall {
  const { text, second = text, isSecret } = token;
  const texts = second === text ? [text] : [text, second];
  const all = (pattern: RegExp): boolean => texts.every((each) => pattern.test(each));
  const whole = isWhole(token, sample);
  if (sample.type === 'boolean') return matcher('anyBool');
  if (sample.type === 'number' && isCode(token, sample))
    return matcher('between', 10 ** (text.length - 1), 10 ** text.length - 1);
  if (sample.type === 'number') return matcher(all(shapes.integer) ? 'anyInt' : 'anyNumber');
  // What a mask leaves of a key is all digits by chance. Its length keeps the whole key from passing.
  if (isSecret && !whole && partialMask.test(sample.text))
    return all(shapes.randomText) ? matcher('anyRandom', text.length) : matcher('anyToken');
  const isTyped = whole && !sample.location.textual;
  if (isCode(token, sample) && !(isTyped && mayBeHex(token))) return matcher('regex', `^[0-9]{${text.length}}$`);
  if (all(shapes.digits) && !isTyped) return matcher('anyInt');
  if (all(shapes.digits))
    return mayBeHex(token, nearestName(sample.location.path)) ? matcher('anyHex', text.length) : matcher('anyDigits');
  if (all(shapes.decimal)) return isTyped ? matcher('regex', '^-?[0-9.]+$') : matcher('anyNumber');
  const format = formatOf(texts, idFormats) ?? formatOf(texts, otherFormats);
  if (format) return matcher(format);
  // The length of a password must not show, so only a generated value gives its own.
  const isGenerated =
    second === text ? isRandomLike(text, isSecret ? undefined : distinctiveLength) : areGenerated(text, second);
  if (isGenerated && all(shapes.randomText)) {
    const length = generatedLength(text);
    return matcher(all(shapes.hex) && length * texts.length >= provenHexLength ? 'anyHex' : 'anyRandom', length);
  }
  if (whole ? all(/^\S+$/) : texts.every(isTokenPiece)) return matcher('anyToken');
  return matcher(!whole && /[\r\n]/.test(text) ? 'anyValue' : 'anyString');
}
