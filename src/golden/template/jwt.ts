import { parseJson } from '../../base/syntax/json-data.js';
import { Num } from '../../base/value/number.js';
import type { Value, ValueMap } from '../../base/value/value.js';
import { isPrimitive, sameValue, toJson } from '../../base/value/value.js';
import { formats, whole } from './formats.js';
import type { Matcher } from './matcher.js';
import { TemplateError } from './parse.js';
import { clocked, isAtOffset, shifted } from './time/clock.js';
import { printTime, readTime } from './time/times.js';
import type { Clock } from './time/zones.js';

const jwtPattern = whole(formats.jose);

export interface Jwt {
  algorithm: string;
  /** A nested claim has a dotted name, such as `user.role`. Of an encrypted token, only `enc` can be read. */
  claims: Map<string, Value>;
}

/** Decodes a token. The signature is not verified. */
export function readJwt(text: string): Jwt | undefined {
  if (!jwtPattern.test(text)) return undefined;
  try {
    const parts = text.split('.');
    const decode = (part: string): Value => parseJson(Buffer.from(part, 'base64url').toString(), 20);
    const header = decode(parts[0]);
    const algorithm = header instanceof Map ? header.get('alg') : undefined;
    if (!(header instanceof Map) || typeof algorithm !== 'string') return undefined;
    const payload = parts.length === 5 ? new Map([...header].filter(([name]) => name === 'enc')) : decode(parts[1]);
    if (!(payload instanceof Map)) return undefined;
    // A token that names an algorithm and has lost its signature is none.
    return text.endsWith('.') && algorithm !== 'none'
      ? undefined
      : { algorithm, claims: new Map(flatten(payload, '')) };
  } catch {
    return undefined;
  }
}

function flatten(object: ValueMap, prefix: string): [string, Value][] {
  return [...object].flatMap(([name, value]): [string, Value][] =>
    value instanceof Map && value.size > 0 ? flatten(value, `${prefix}${name}.`) : [[prefix + name, value]],
  );
}

/** The claims that are seconds since 1970 in every token. */
export const timeClaims = ['exp', 'nbf', 'iat'];

/** A claim that is a time is given as `'+1h'`, as `'now'`, or with its unit: `'unixMs +1h'`. */
function readClaimTime(text: string): { unit?: string; offset: string } | undefined {
  const [, unit, offset] = /^(?:(unix(?:[MUN]s)?) )?(now|[+-].+)$/.exec(text) ?? [];
  if (offset === 'now') return { unit, offset: '' };
  return offset && shifted(0, offset).length > 0 ? { unit, offset } : undefined;
}

/** The number that such a text stands for. The word `now` alone is only a time where a time must stand. */
export function claimTime(name: string, value: Value, now: number): Value | undefined {
  const isWord = value === 'now' && !timeClaims.includes(name);
  const time = typeof value === 'string' && !isWord ? readClaimTime(value) : undefined;
  return time && printTime(shifted(now, time.offset)[0], time.unit ?? 'unix');
}

function claimHolds(name: string, actual: Value | undefined, expected: Value, clock: Clock): boolean {
  if (actual instanceof Num && typeof expected === 'string') {
    const [time, wanted] = [readTime(actual.text, clock.now), readClaimTime(expected)];
    const unit = wanted?.unit ?? (timeClaims.includes(name) ? 'unix' : time?.format);
    return time !== undefined && wanted !== undefined && time.format === unit && isAtOffset(time, clock, wanted.offset);
  }
  // A template has no literal for a list, so one is given as JSON text.
  return (
    actual !== undefined && sameValue(expected, isPrimitive(actual) || !isPrimitive(expected) ? actual : toJson(actual))
  );
}

export function jwt([algorithm, ...pairs]: Value[]): Matcher {
  const names = pairs.filter((_, index) => index % 2 === 0);
  if (typeof algorithm !== 'string' || pairs.length % 2 !== 0 || names.some((name) => typeof name !== 'string'))
    throw new TemplateError(
      "expected an algorithm, then names and values of claims, as in {{ jwt 'HS256' 'role' 'reader' }}",
    );
  return clocked((clock) => ({
    test(value) {
      const token = typeof value === 'string' ? readJwt(value) : undefined;
      return (
        token?.algorithm === algorithm &&
        names.every((name, index) =>
          claimHolds(name as string, token.claims.get(name as string), pairs[index * 2 + 1], clock),
        )
      );
    },
    reach: /[\w.-]*/y,
  }));
}
