import { types } from 'node:util';
import { toList } from '../../base/collections.js';
import { GoldenInputError, messageOf, type Position } from '../../base/errors.js';
import { eachScalar, type Node, nodeOf } from '../../base/syntax/node.js';
import { verbatim } from '../../base/text.js';
import type { Key } from '../../base/value/path.js';
import { fromPlain, toJson, toPlain, type Value } from '../../base/value/value.js';
import { transportHeaders } from '../../http/message.js';
import { compileElementSelector } from '../body/markup/tree.js';
import type { MarkupOptions } from '../body/type.js';
import { compilePattern } from '../template/matchers.js';
import type { Scope } from '../template/scope.js';
import { parseSelector, resolveSelector, type Selector } from './selector.js';

// biome-ignore lint/suspicious/noExplicitAny: users annotate the parameter with the type that their API sends
type DefaultFunction = (value: any, path: string) => unknown;

/** How bodies and headers are normalized and compared: keys of the config, and of a step's `options`. */
export interface CompareOptions {
  /** Replacements by header name, key or JSONPath: a value, a matcher, or a function of the value and its path. */
  defaults?: Record<string, DefaultFunction | string | number | bigint | boolean | object | null>;
  ignore?: string | string[];
  pick?: string | string[];
  ignoreHeaders?: string | string[];
  dropNulls?: boolean;
  unordered?: boolean | string | string[];
  scrub?: { pattern: string | RegExp; with: string }[];
  dropLines?: string | RegExp | (string | RegExp)[];
  /** Fail on any header that is not listed, or only on those with these names. `*` stands for any text. */
  strictHeaders?: boolean | string | string[];
  autoMatchers?: boolean;
  /** More names whose values are secrets. */
  secrets?: string | string[];
  html?: MarkupOptions;
  xml?: MarkupOptions;
  /** `events` ends the reading of an event stream after that many. */
  sse?: { events?: number };
  /** What is not checked against the OpenAPI document. */
  contract?: {
    /** Every exchange, or those that match a pattern such as `/healthz` or `GET /internal/**`. */
    skip?: boolean | string | string[];
    /** Accept a body where the document describes none. */
    allowUndocumentedBodies?: boolean;
  };
}

export interface Default {
  selector: Selector;
  /** Gives the replacement, or nothing to keep the value. */
  replace?(value: Value, path: string): Value | undefined;
  /** A template that the value must match, and that is recorded in its place. */
  pattern?: Node;
}

export interface Rules extends Pick<CompareOptions, 'html' | 'xml' | 'sse' | 'contract'> {
  defaults: Default[];
  ignore: Selector[];
  pick: Selector[];
  /** Where `pick` stands, if it is a step's own: then each selector must find something. */
  pickPosition?: Position;
  ignoreHeaders: string[];
  dropNulls: boolean;
  unordered: true | Selector[];
  scrub: { pattern: RegExp; replacement: string }[];
  dropLines: RegExp[];
  strictHeaders: RegExp[];
  autoMatchers: boolean;
  secrets: string[];
}

export const builtInRules: Rules = {
  defaults: [],
  ignore: [],
  pick: [],
  ignoreHeaders: [],
  dropNulls: false,
  unordered: [],
  scrub: [],
  dropLines: [],
  strictHeaders: [],
  autoMatchers: true,
  secrets: [],
  html: undefined,
  xml: undefined,
  sse: undefined,
  contract: undefined,
};

/** Finds an option in the file that it came from. */
export type Locate = (keys: Key[]) => Position | undefined;

type Locator = () => Position | undefined;

/** Lays options over rules. A list adds to the one before it, and an empty list clears it; `pick` replaces. */
export function withOptions(base: Rules, options: CompareOptions, locate: Locate = () => undefined): Rules {
  function at<T>(keys: Key[], compile: () => T): T {
    try {
      return compile();
    } catch (error) {
      throw new GoldenInputError(`${keys[0]}: ${messageOf(error)}`, locate(keys));
    }
  }
  function extend<I, O>(
    key: string,
    earlier: O[],
    given: I | I[] | undefined,
    compile: (item: I, position: Locator) => O,
  ): O[] {
    if (given === undefined) return earlier;
    const added = toList(given).map((item, index) => at([key, index], () => compile(item, () => locate([key, index]))));
    return added.length === 0 ? [] : [...earlier, ...added];
  }
  function markup(key: 'html' | 'xml'): MarkupOptions | undefined {
    options[key]?.ignoreElements?.forEach((source, index) => {
      at([key, 'ignoreElements', index], () => compileElementSelector(source));
    });
    return options[key] ? { ...base[key], ...options[key] } : base[key];
  }
  toList(options.contract?.skip).forEach((pattern, index) => {
    if (typeof pattern === 'string' && !/^(?:[A-Z]+ )?\//.test(pattern))
      throw new GoldenInputError(
        'contract.skip takes paths such as /healthz or GET /internal/**',
        locate(['contract', 'skip', index]),
      );
  });
  const { unordered } = options;
  const { strictHeaders } = options;
  const strictNames = typeof strictHeaders === 'boolean' ? (strictHeaders ? '*' : []) : strictHeaders;
  const defaults = Object.entries(options.defaults ?? {}).map(([key, value]) =>
    at(['defaults', key], () => compileDefault(key, value, () => locate(['defaults', key]))),
  );
  return {
    defaults: [
      ...base.defaults.filter(({ selector }) => !Object.hasOwn(options.defaults ?? {}, selector.source)),
      ...defaults,
    ],
    ignore: extend('ignore', base.ignore, options.ignore, belowRoot),
    pick: options.pick === undefined ? base.pick : extend('pick', [], options.pick, parseSelector),
    pickPosition: options.pick === undefined ? base.pickPosition : undefined,
    ignoreHeaders: extend('ignoreHeaders', base.ignoreHeaders, options.ignoreHeaders, (name) => name.toLowerCase()),
    dropNulls: options.dropNulls ?? base.dropNulls,
    unordered:
      unordered === true || (unordered === undefined && base.unordered === true)
        ? true
        : extend(
            'unordered',
            base.unordered === true ? [] : base.unordered,
            unordered === false ? [] : unordered,
            parseSelector,
          ),
    scrub: extend('scrub', base.scrub, options.scrub, (rule) => ({
      pattern: toPattern(rule.pattern, 'g'),
      replacement: rule.with,
    })),
    dropLines: extend('dropLines', base.dropLines, options.dropLines, (pattern) => toPattern(pattern, '')),
    strictHeaders: extend('strictHeaders', base.strictHeaders, strictNames, headerPattern),
    autoMatchers: options.autoMatchers ?? base.autoMatchers,
    secrets: extend('secrets', base.secrets, options.secrets, verbatim),
    html: markup('html'),
    xml: markup('xml'),
    sse: options.sse ?? base.sse,
    contract: options.contract ? { ...base.contract, ...options.contract } : base.contract,
  };
}

export function selectorsOf({ defaults, ignore, pick, unordered }: Rules): Selector[] {
  return [...defaults.map(({ selector }) => selector), ...ignore, ...pick, ...(unordered === true ? [] : unordered)];
}

/** The rules with the templates in their selectors filled in. */
export function resolveRules(rules: Rules, scope: Scope): Rules {
  if (!selectorsOf(rules).some(({ template }) => template)) return rules;
  const resolve = (selector: Selector): Selector => resolveSelector(selector, scope);
  return {
    ...rules,
    defaults: rules.defaults.map((rule) => ({ ...rule, selector: resolve(rule.selector) })),
    ignore: rules.ignore.map(resolve),
    pick: rules.pick.map(resolve),
    unordered: rules.unordered === true || rules.unordered.map(resolve),
  };
}

/** Whether a header of this name may only appear where the file lists it. */
export function isStrictHeader({ strictHeaders }: Rules, name: string): boolean {
  return strictHeaders.some((pattern) => pattern.test(name));
}

function headerPattern(name: string): RegExp {
  // `true` in quotes, and a regular expression, would name no header and so switch the check off.
  if (!/^[\w*-]+$/.test(name) || /^(?:true|false)$/.test(name))
    throw new Error(`${JSON.stringify(name)} is no header name; write a list such as [Set-Cookie, Access-Control-*]`);
  if (transportHeaders.has(name.toLowerCase()))
    throw new Error(`${name} is about the connection, and is never counted`);
  return new RegExp(`^${name.replace(/\*+/g, '.*')}$`, 'i');
}

function belowRoot(source: string, position: Locator): Selector {
  const selector = parseSelector(source, position);
  if (selector.segments.length === 0) throw new Error('to leave the whole body unchecked, write body: "{{ ignore }}"');
  return selector;
}

function toPattern(pattern: string | RegExp, flags: string): RegExp {
  if (types.isRegExp(pattern)) return new RegExp(pattern.source, pattern.flags.replace(/[gy]/g, '') + flags);
  if (typeof pattern !== 'string' || pattern === '') throw new Error('a pattern must be a regular expression');
  return compilePattern(pattern, flags);
}

function compileDefault(key: string, given: unknown, position: Locator): Default {
  const selector = parseSelector(key, position);
  if (typeof given === 'function') {
    const replace = (value: Value, path: string): Value | undefined => {
      try {
        const result = given(toPlain(value), path);
        if (typeof result?.then === 'function') throw new Error('it must return a value, synchronously');
        return result === undefined ? undefined : fromPlain(result);
      } catch (error) {
        throw new GoldenInputError(`the function in defaults for ${key} failed at ${path}: ${messageOf(error)}`);
      }
    };
    return { selector, replace };
  }
  const value = fromPlain(given);
  if (!toJson(value).includes('{{')) return { selector, replace: () => fromPlain(value) };
  const pattern = nodeOf(value, verbatim);
  eachScalar(pattern, (node) => Object.assign(node, { origin: { text: '', locate: position } }));
  return { selector, pattern };
}
