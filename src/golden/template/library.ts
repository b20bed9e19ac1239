import { GoldenInputError, messageOf } from '../../base/errors.js';
import { fromPlain, toPlain, type Value } from '../../base/value/value.js';
import { builtInFunctions, type TemplateFunction, type World } from './functions.js';
import type { MatcherFactory } from './matcher.js';
import { builtInMatchers } from './matchers.js';
import { TemplateError, variableName } from './parse.js';
import type { Clock } from './time/zones.js';

// biome-ignore lint/suspicious/noExplicitAny: users annotate the parameters with the types that their files pass
type UserArgument = any;
type MatcherTest = (value: UserArgument, ...args: UserArgument[]) => boolean;

/** A test of a value, given the template's arguments. `example` is what a mock answers in its place. */
export type CustomMatcher = MatcherTest | { test: MatcherTest; example?: unknown };
export type CustomFunction = (...args: UserArgument[]) => unknown;

/** Every name that a template can call. */
export interface Library {
  matchers: ReadonlyMap<string, MatcherFactory>;
  functions: ReadonlyMap<string, TemplateFunction>;
  /** What the matchers of time are checked against, for a message that arrived at this time. */
  clockAt(now: number): Clock;
}

/** Words of the template language that are neither functions nor matchers. */
export const keywords = ['each', 'as', 'nullable', 'optional', 'example', 'true', 'false', 'null'];

export function createLibrary(
  world: World,
  custom: { matchers?: Record<string, CustomMatcher>; functions?: Record<string, CustomFunction> },
): Library {
  const matchers = new Map(builtInMatchers);
  const functions = builtInFunctions(world);
  // A user's name replaces a built-in of either kind, so that a new built-in never changes a project.
  const claim = (name: string, implementation: unknown, key: string): void => {
    if (!variableName.test(name) || keywords.includes(name))
      throw new GoldenInputError(`${key}: "${name}" is no usable name`);
    if (typeof implementation !== 'function') throw new GoldenInputError(`${key}.${name} must be a function`);
    matchers.delete(name);
    functions.delete(name);
  };
  for (const [name, matcher] of Object.entries(custom.matchers ?? {})) {
    const test = typeof matcher === 'function' ? matcher : matcher?.test;
    claim(name, test, 'matchers');
    matchers.set(name, (args) => ({ test: (value) => runMatcher(name, test, [value, ...args]) }));
  }
  for (const [name, implementation] of Object.entries(custom.functions ?? {})) {
    claim(name, implementation, 'functions');
    functions.set(name, (args) => runFunction(name, implementation, args));
  }
  return { matchers, functions, clockAt: (now) => ({ now, start: now - world.age(), zone: world.zone() }) };
}

function runMatcher(name: string, test: MatcherTest, [value, ...args]: Value[]): boolean {
  let verdict: unknown;
  try {
    verdict = test(toPlain(value), ...args.map(toPlain));
  } catch {
    // A test that throws on a value of the wrong type has not accepted it.
    return false;
  }
  if (typeof verdict !== 'boolean')
    throw new GoldenInputError(`the matcher ${name} must return true or false, synchronously`);
  return verdict;
}

function runFunction(name: string, implementation: CustomFunction, args: Value[]): Value {
  let result: unknown;
  try {
    result = implementation(...args.map(toPlain));
  } catch (error) {
    throw new TemplateError(`the function ${name} threw: ${messageOf(error)}`);
  }
  if (result === undefined || typeof (result as PromiseLike<unknown> | null)?.then === 'function') {
    throw new TemplateError(`the function ${name} must return a value, synchronously`);
  }
  return fromPlain(result);
}

/** The variables that every file has. */
export const targetVariables = ['origin', 'host', 'root'];
