import { toJson, toText, type Value } from '../../base/value/value.js';
import { urlEncode } from '../../http/path.js';
import { shifted } from './clock.js';
import { TemplateError } from './parse.js';
import { localShift, printTime, timeFormat } from './times.js';

export type TemplateFunction = (args: Value[], name: string) => Value;

/** What the built-in functions need from outside, which keeps templating itself pure. */
export interface World {
  env(name: string): string | undefined;
  /** Told of each value that `secret` hands out. */
  onSecret(value: string, name: string): void;
  uuid(): string;
  now(): Date;
}

/** The functions that may be called just to check their arguments. A user's function of the same name is not. */
export const checkedEarly = new WeakSet<TemplateFunction>();

function unary(apply: (value: Value) => Value): TemplateFunction {
  return (args, name) => {
    if (args.length !== 1) throw new TemplateError(`${name} takes one argument`);
    return apply(args[0]);
  };
}

function nullary(produce: () => Value): TemplateFunction {
  return (args, name) => {
    if (args.length > 0) throw new TemplateError(`${name} takes no arguments`);
    return produce();
  };
}

/** What `now` gives for these arguments, which may be a format and an offset, in either order. */
export function timeFrom(now: Date, args: Value[]): Value {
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
  return printTime(format?.endsWith(' local') ? time + localShift(time) : time, format ?? 'iso');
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
  const now: TemplateFunction = (args) => timeFrom(world.now(), args);
  checkedEarly.add(now);
  return new Map([
    ['env', unary(env)],
    ['secret', unary(secret)],
    ['uuid', nullary(() => world.uuid())],
    ['now', now],
    ['base64', unary((value) => Buffer.from(toText(value)).toString('base64'))],
    ['urlencode', unary((value) => urlEncode(toText(value)))],
    ['json', unary(toJson)],
  ]);
}
