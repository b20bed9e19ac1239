import { toJson, toText, type Value } from '../../base/value/value.js';
import { urlEncode } from '../../http/path.js';
import { TemplateError } from './parse.js';

export type TemplateFunction = (args: Value[], name: string) => Value;

/** What the built-in functions need from outside, which keeps templating itself pure. */
export interface World {
  env(name: string): string | undefined;
  /** Told of each value that `secret` hands out. */
  onSecret(value: string, name: string): void;
  uuid(): string;
  now(): Date;
}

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
  return new Map([
    ['env', unary(env)],
    ['secret', unary(secret)],
    ['uuid', nullary(() => world.uuid())],
    ['now', nullary(() => world.now().toISOString())],
    ['base64', unary((value) => Buffer.from(toText(value)).toString('base64'))],
    ['urlencode', unary((value) => urlEncode(toText(value)))],
    ['json', unary(toJson)],
  ]);
}
