import { parseJson } from '../../base/syntax/json-data.js';
import { Num } from '../../base/value/number.js';
import type { Value, ValueMap } from '../../base/value/value.js';
import { isPrimitive, sameValue, toJson } from '../../base/value/value.js';
import { isAtOffset } from './clock.js';
import { formats, whole } from './formats.js';
import type { Matcher } from './matcher.js';
import { TemplateError } from './parse.js';
import { readTime } from './times.js';

const jwtPattern = whole(formats.jwt);

export interface Jwt {
  algorithm: string;
  /** A nested claim has a dotted name, such as `user.role`. */
  claims: Map<string, Value>;
}

/** Decodes a token. The signature is not verified. */
export function readJwt(text: string): Jwt | undefined {
  if (!jwtPattern.test(text)) return undefined;
  try {
    const [header, payload] = text
      .split('.', 2)
      .map((part) => parseJson(Buffer.from(part, 'base64url').toString(), 20));
    const algorithm = header instanceof Map ? header.get('alg') : undefined;
    if (typeof algorithm !== 'string' || !(payload instanceof Map)) return undefined;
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

function claimHolds(actual: Value | undefined, expected: Value, now: number): boolean {
  if (actual instanceof Num && typeof expected === 'string') {
    const time = readTime(actual.text, now);
    return time !== undefined && expected !== '' && isAtOffset(time, now, expected);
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
  const at = (now: number): Matcher => ({
    test(value) {
      const token = typeof value === 'string' ? readJwt(value) : undefined;
      return (
        token?.algorithm === algorithm &&
        names.every((name, index) => claimHolds(token.claims.get(name as string), pairs[index * 2 + 1], now))
      );
    },
    reach: /[\w.-]*/y,
  });
  return { test: (value) => at(Date.now()).test(value), at };
}
