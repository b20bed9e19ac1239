import type * as FastJwt from 'fast-jwt';
import { messageOf } from '../../base/errors.js';
import { lazy } from '../../base/lazy.js';
import { parseJson } from '../../base/syntax/json-data.js';
import { Num } from '../../base/value/number.js';
import { toPlain, toText, type Value, type ValueMap } from '../../base/value/value.js';
import { claimTime, timeClaims } from './jwt.js';
import { TemplateError } from './parse.js';

const fastJwt = lazy<typeof FastJwt>('fast-jwt');

const maxListNesting = 20;

/** `'+30m'` is a time in seconds, and `'["a"]'` a list, as the `jwt` matcher reads them. */
function claimValue(name: string, value: Value, now: number): Value {
  const time = claimTime(name, value, now);
  if (time !== undefined) return time;
  if (timeClaims.includes(name) && !(value instanceof Num))
    throw new TemplateError(`the claim ${name} takes a number of seconds, or an offset such as '+30m' or '-1m'`);
  if (typeof value !== 'string' || !value.startsWith('[')) return value;
  try {
    return parseJson(value, maxListNesting);
  } catch {
    throw new TemplateError(`the claim ${name} starts as a list, but is not JSON`);
  }
}

/** `user.role` is nested. The dots of a URL, such as `https://example.com/roles`, are part of the name. */
function withClaim(claims: ValueMap, name: string, value: Value): ValueMap {
  const [key, ...rest] = name.includes(':') ? [name] : name.split('.');
  const inner = claims.get(key);
  const nested = (): Value => withClaim(inner instanceof Map ? inner : new Map(), rest.join('.'), value);
  return new Map(claims).set(key, rest.length > 0 ? nested() : value);
}

export function signJwt([algorithm, key, ...pairs]: Value[], now: number): string {
  const names = pairs.filter((_, index) => index % 2 === 0);
  if (typeof algorithm !== 'string' || key === undefined || pairs.length % 2 !== 0)
    throw new TemplateError(
      `expected an algorithm, a key, then names and values of claims, as in {{ signJWT 'HS256' (secret "KEY") 'sub' .userId 'exp' '+30m' }}`,
    );
  let claims: ValueMap = new Map();
  let kid: string | undefined;
  for (const [index, name] of names.entries()) {
    const value = pairs[index * 2 + 1];
    if (typeof name !== 'string') throw new TemplateError('the name of a claim must be a string');
    if (name === 'kid') kid = toText(value);
    else claims = withClaim(claims, name, claimValue(name, value, now));
  }
  try {
    const options = { algorithm: algorithm as FastJwt.Algorithm, key: toText(key), kid, clockTimestamp: now };
    return fastJwt().createSigner(options)(toPlain(claims) as Record<string, unknown>);
  } catch (error) {
    throw new TemplateError(`signJWT cannot sign: ${messageOf(error)}`);
  }
}
