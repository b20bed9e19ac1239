import type { Hmac } from 'node:crypto';
import { lazy } from '../../base/lazy.js';
import { Num } from '../../base/value/number.js';
import { toJson, toText, type Value } from '../../base/value/value.js';
import { urlEncode } from '../../http/path.js';
import { TemplateError } from './parse.js';
import { signJwt } from './sign-jwt.js';
import { shifted } from './time/clock.js';
import { printTime, timeFormat } from './time/times.js';
import { localShift } from './time/zones.js';

const crypto = lazy<typeof import('node:crypto')>('node:crypto');

/** `body` is that of the request, while one of its headers is rendered. */
export type TemplateFunction = (args: Value[], name: string, body?: Buffer) => Value;

/** What the built-in functions need from outside, which keeps templating itself pure. */
export interface World {
  env(name: string): string | undefined;
  /** Told of each value that `secret` hands out. */
  onSecret(value: string, name: string): void;
  uuid(): string;
  now(): Date;
  /** How long ago the run began. */
  age(): number;
  /** The zone that the config gives the app, if it is not this machine's. */
  zone(): string | undefined;
}

/** The functions that may be called just to check their arguments. A user's function of the same name is not. */
export const checkedEarly = new WeakSet<TemplateFunction>();

function unary(apply: (value: Value) => Value): TemplateFunction {
  return (args, name) => {
    if (args.length !== 1) throw new TemplateError(`${name} takes one argument`);
    return apply(args[0]);
  };
}

function nullary(produce: (body?: Buffer) => Value): TemplateFunction {
  return (args, name, body) => {
    if (args.length > 0) throw new TemplateError(`${name} takes no arguments`);
    return produce(body);
  };
}

function requestBody(body?: Buffer): string {
  if (!body) throw new TemplateError('requestBody can only stand in a header of a request, other than Content-Type');
  return body.toString();
}

/** `requestBody` stands for the bytes that are sent, also where they are not UTF-8. */
function bytesOf(value: Value, body: Buffer | undefined): Buffer {
  return body && value === body.toString() ? body : Buffer.from(toText(value));
}

const base64: TemplateFunction = (args, name, body) =>
  unary((value) => bytesOf(value, body).toString('base64'))(args, name);

const digestEncodings = ['hex', 'base64', 'base64url'] as const;

/** `hmac 'sha256' key .time '.' requestBody` signs the three parts after the key as one text. */
const hmac: TemplateFunction = ([algorithm, ...rest], _name, body) => {
  const encoding = digestEncodings.find((each) => each === rest[0]);
  const [key, ...parts] = rest.slice(encoding ? 1 : 0);
  if (typeof algorithm !== 'string' || parts.length === 0)
    throw new TemplateError(
      `expected an algorithm, a key and a text, as in {{ hmac 'sha256' (secret "KEY") requestBody }}`,
    );
  let signer: Hmac;
  try {
    signer = crypto().createHmac(algorithm, toText(key));
  } catch {
    throw new TemplateError('the first argument of hmac must be an algorithm, such as sha1, sha256 or sha512');
  }
  for (const part of parts) signer.update(bytesOf(part, body));
  return signer.digest(encoding ?? 'hex');
};

function urlDecode(value: Value): string {
  try {
    return decodeURIComponent(toText(value));
  } catch {
    throw new TemplateError('urldecode got a text with a broken percent escape');
  }
}

const wholeNumber = (value: Value): number => (value instanceof Num ? Number(value.text) : Number.NaN);
/** The most that Node's `randomInt` draws from. */
const widestRange = 2 ** 48 - 2;

const randomInt: TemplateFunction = (args) => {
  const [low, high] = args.map(wholeNumber);
  if (args.length !== 2 || ![low, high].every(Number.isSafeInteger) || low > high || high - low > widestRange)
    throw new TemplateError(
      'expected two whole numbers of up to 14 digits, the lower one first, as in {{ randomInt 1 100 }}',
    );
  return new Num(String(low + crypto().randomInt(high - low + 1)));
};

const letters = 'abcdefghijklmnopqrstuvwxyz';
const longestRandomString = 100_000;

/** Lower case with a letter first suits a user name, a slug and an address, and an app that folds case keeps it. */
const randomString: TemplateFunction = (args) => {
  const [length] = args.map(wholeNumber);
  if (args.length !== 1 || !Number.isInteger(length) || length < 1 || length > longestRandomString)
    throw new TemplateError(`expected a length from 1 to ${longestRandomString}, as in {{ randomString 12 }}`);
  const pick = (from: string): string => from[crypto().randomInt(from.length)];
  return Array.from({ length }, (_, index) => pick(index === 0 ? letters : `${letters}0123456789`)).join('');
};

/** What `now` gives for these arguments, which may be a format and an offset, in either order. */
export function timeFrom(now: Date, args: Value[], zone?: string): Value {
  const texts = args.map(toText);
  const format = texts.find((text) => timeFormat.test(text));
  const [offset, ...rest] = texts.filter((_, index) => index !== texts.indexOf(format as string));
  const [time] = shifted(now.getTime(), offset ?? '');
  if (time === undefined || offset === '' || rest.length > 0)
    throw new TemplateError(
      'now takes one offset with its sign, such as "+1d" or "-1h30m"; the units are y, mo, w, d, h, m, s and ms. A format such as "unixMs" or "date" may stand beside it',
    );
  const year = new Date(time).getUTCFullYear();
  if (!(year >= 0 && year <= 9999)) throw new TemplateError(`now ${toJson(offset)} is outside the years 0 to 9999`);
  return printTime(format?.endsWith(' local') ? time + localShift(time, zone) : time, format ?? 'iso');
}

export function builtInFunctions(world: World): Map<string, TemplateFunction> {
  const env = (name: Value): string => {
    const value = world.env(toText(name));
    if (value === undefined) throw new TemplateError(`the environment variable ${toText(name)} is not set`);
    return value;
  };
  const secret = (name: Value): string => {
    const value = env(name);
    world.onSecret(value, toText(name));
    return value;
  };
  const now: TemplateFunction = (args) => timeFrom(world.now(), args, world.zone());
  const signJWT: TemplateFunction = (args) => signJwt(args, world.now().getTime());
  for (const each of [now, signJWT, hmac, randomInt, randomString]) checkedEarly.add(each);
  return new Map([
    ['env', unary(env)],
    ['secret', unary(secret)],
    ['uuid', nullary(() => world.uuid())],
    ['now', now],
    ['randomInt', randomInt],
    ['randomString', randomString],
    ['signJWT', signJWT],
    ['hmac', hmac],
    ['requestBody', nullary(requestBody)],
    ['urldecode', unary(urlDecode)],
    ['base64', base64],
    ['lower', unary((value) => toText(value).toLowerCase())],
    ['upper', unary((value) => toText(value).toUpperCase())],
    ['urlencode', unary((value) => urlEncode(toText(value)))],
    ['json', unary(toJson)],
  ]);
}
