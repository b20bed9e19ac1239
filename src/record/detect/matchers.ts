import type { Range } from '../../base/text.js';
import { isInteger, isJsonNumber, Num } from '../../base/value/number.js';
import { nearestName } from '../../base/value/path.js';
import type { Value } from '../../base/value/value.js';
import { isRandomLike, randomness } from '../../base/words.js';
import { partialMask } from '../../golden/secrets/credentials.js';
import { formats, startsWithRealDay, whole } from '../../golden/template/formats.js';
import { generatedLength, isTokenPiece, randomCharacter } from '../../golden/template/matchers.js';
import type { Sample, Token } from './context.js';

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
export const randomText = whole(`${randomCharacter}+`);

function formatOf(texts: readonly string[], among: [string, RegExp][]): string | undefined {
  const holds = (name: string, pattern: RegExp, text: string): boolean =>
    pattern.test(text) && (!name.startsWith('anyDate') || startsWithRealDay(text));
  return among.find(([name, pattern]) => texts.every((text) => holds(name, pattern, text)))?.[0];
}

/** The matcher that takes this value and the fewest others, by its type and format alone. */
export function narrowestMatcher(value: Value, textual: boolean): string {
  if (value instanceof Num) return isInteger(value) ? 'anyInt' : 'anyNumber';
  if (typeof value === 'boolean') return 'anyBool';
  if (typeof value !== 'string') return value === null ? 'anyValue' : Array.isArray(value) ? 'anyArray' : 'anyObject';
  if (/^\d+$/.test(value)) return textual ? 'anyInt' : 'anyDigits';
  if (textual && isJsonNumber(value) && !/e/i.test(value)) return 'anyNumber';
  return formatOf([value], idFormats) ?? formatOf([value], otherFormats) ?? 'anyString';
}

export function isWhole({ start, end }: Range, { text }: Pick<Sample, 'text'>): boolean {
  return end - start === text.length;
}

/** Whether one value by itself seems generated. Made-up UUIDs, such as 00000000-…-000000000001, are fixtures. */
export function seemsGenerated(text: string, minLength?: number): boolean {
  const format = formatOf([text], idFormats);
  if (format === 'anyUUID') return !/^(.)\1{7}-\1{4}-/.test(text);
  return format ? /\d/.test(text) && /[A-Za-z]/.test(text) : isRandomLike(text, minLength);
}

/** Whether two different texts come from one generator, as opposed to being two words. */
export function areGenerated(a: string, b: string): boolean {
  const [shorter, longer] = [a.length, b.length].sort((x, y) => x - y);
  if (shorter < (/\d/.test(a) && /\d/.test(b) ? 3 : 4) || longer > shorter * 1.5 + 2 || /\s/.test(a + b)) return false;
  if (/^[0-9a-f]+$/i.test(a + b) || (shorter >= 16 && shorter === longer && /^[A-Za-z0-9]+$/.test(a + b))) return true;
  // Names with digits, such as sha256 and sha512, share most of their characters or have other lengths.
  const differing = [...a].filter((char, at) => char !== b[at]).length;
  if (shorter === longer && /\d/.test(a + b) && differing >= 5) return true;
  const [less, more] = [a, b].map(randomness).sort();
  // A random token reads like a word now and then, but hardly two in a row.
  const isAlike = shorter === longer || (longer - shorter <= 2 && /^[a-z\d]+$/.test(a + b));
  if (isAlike && differing >= 7 && less + more >= 0.33) return true;
  // Short acronyms are as odd as random letters are.
  const isOneCase = /^(?:[a-z]+|[A-Z]+)$/.test(a + b);
  if (isOneCase && (shorter < 6 || shorter < longer)) return false;
  return less + more >= 0.5 && (less >= 0.2 || (shorter === longer && shorter >= 6) || /^[a-z\d]{16,}$/i.test(a + b));
}

/** A short hexadecimal id is all digits by chance: one of four characters is in 15% of runs. A serial id stays close. */
function mayBeHex({ text, twin, isSecret }: Token, name = ''): boolean {
  if (isSecret || /size|count|total|bytes|amount|length|port/i.test(name) || text.length < 4) return false;
  if (twin === undefined) return text.length <= 8;
  return text.length <= 5 && twin.length === text.length && Math.abs(Number(text) - Number(twin)) > 100;
}

/** The matcher that takes every later value of a token's generator. */
export function matcherFor(token: Token, sample: Pick<Sample, 'text' | 'type' | 'location'>): string {
  const texts = token.twin === undefined || token.twin === token.text ? [token.text] : [token.text, token.twin];
  const all = (pattern: RegExp): boolean => texts.every((text) => pattern.test(text));
  const whole = isWhole(token, sample);
  if (sample.type === 'boolean') return 'anyBool';
  if (sample.type === 'number') return all(/^-?\d+$/) ? 'anyInt' : 'anyNumber';
  // What a mask leaves of a key is all digits by chance. Its length keeps the whole key from passing.
  if (token.isSecret && !whole && partialMask.test(sample.text))
    return all(randomText) ? `anyRandom ${token.text.length}` : 'anyToken';
  const isTyped = whole && !sample.location.textual;
  if (all(/^\d+$/))
    return !isTyped
      ? 'anyInt'
      : mayBeHex(token, nearestName(sample.location.path))
        ? `anyHex ${token.text.length}`
        : 'anyDigits';
  if (all(/^-?\d+(?:\.\d+)?$/)) return isTyped ? 'regex `^-?[0-9.]+$`' : 'anyNumber';
  const format = formatOf(texts, idFormats) ?? formatOf(texts, otherFormats);
  if (format) return format;
  // The length of a password must not show, so only a generated value gives its own.
  const isGenerated =
    texts.length > 1 ? areGenerated(texts[0], texts[1]) : isRandomLike(token.text, token.isSecret ? 16 : 8);
  if (isGenerated && all(randomText)) {
    const length = generatedLength(token.text);
    return `${all(/^[0-9a-f]+$/i) && length * texts.length >= 16 ? 'anyHex' : 'anyRandom'} ${length}`;
  }
  if (whole ? all(/^\S+$/) : texts.every(isTokenPiece)) return 'anyToken';
  return !whole && /[\r\n]/.test(token.text) ? 'anyValue' : 'anyString';
}
