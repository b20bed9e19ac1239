import querystring from 'node:querystring';
import { escapeRegExp } from '../../base/text.js';
import { splitTarget } from '../../http/message.js';

/**
 * A request's path as a router takes it: `/users` for `//users/`, if the router ignores such slashes. Nothing if the router
 * would not lead it to this route.
 */
export type Routing = (path: string) => string | undefined;

export const asItIs: Routing = (path) => path;

export interface Route {
  /** In upper case, or `ALL`. */
  method: string;
  /** As the app has it, with the prefixes of its routers. */
  path: string;
  pattern: RegExp;
  routed: Routing;
  /** A path that it takes, with 1 for each parameter. Left out if there is no such path. */
  example?: string;
}

export interface RouteSyntax {
  /** Rewrites a path in the syntax of Express. */
  translate?(path: string): string;
  ignoresCase?: boolean;
  ignoresLastSlash?: boolean;
  routed?: Routing;
}

const group = String.raw`\((?:\\.|\[(?:\\.|[^\]\\])*\]|[^()\\[]|NESTED)*\)`;
const regExpGroup = [1, 2, 3, 4].reduce((outer) => outer.replace('NESTED', () => group), group).replace('|NESTED', '');
/** A parameter with its separator, constraint and modifier; a regular expression; a wildcard; or one character. */
const token = new RegExp(String.raw`([/.]?):\w+(${regExpGroup})?([?*+]?)|(${regExpGroup})|\*(\w*)|\\?.`, 'gs');

/** Reads the path syntaxes of Express 4 and 5, which Koa's router shares. */
export function routeOf(method: string, path: string, syntax: RouteSyntax): Route {
  const { translate, ignoresCase, ignoresLastSlash, routed = asItIs } = syntax;
  let [source, example, depth] = ['', '', 0];
  const add = (pattern: string, text = ''): void => {
    source += pattern;
    if (depth === 0) example += text;
  };
  for (const [text, separator, constraint, modifier, regExp, wildcard] of (translate?.(path) ?? path).matchAll(token)) {
    if (separator !== undefined) {
      const value = constraint?.replace(/^\(\^/, '(').replace(/(?<!\\)\$\)$/, ')') ?? '[^/]+';
      add(`(?:${escapeRegExp(separator)}${value})${modifier}`, /[?*]/.test(modifier) ? '' : `${separator}1`);
    } else if (regExp) add(regExp);
    else if (wildcard !== undefined) add(wildcard ? '.+' : '.*', '1');
    else if (text === '{' || text === '}') {
      depth += text === '{' ? 1 : -1;
      add(text === '{' ? '(?:' : ')?');
    } else if (text === '?' || text === '+') add(text);
    else add(escapeRegExp(text.slice(-1)), text.slice(-1));
  }
  const pattern = compile(ignoresLastSlash ? `${source.replace(/\\?\/$/, '')}/?` : source, ignoresCase ? 'i' : '');
  example ||= '/';
  return { method, path, pattern, routed, example: pattern.test(example) ? example : undefined };
}

/** A path that is not understood matches nothing, so its route never counts as reached. */
function compile(source: string, flags: string): RegExp {
  try {
    return new RegExp(`^(?:${source})$`, flags);
  } catch {
    return /(?!)/;
  }
}

/** The routes that a request reaches: the first of its method, and those for all methods before it. */
export function routesReached(routes: readonly Route[], method: string, target: string): Route[] {
  const [path] = splitTarget(target);
  const decoded = (text: string): string =>
    text.replace(/(?:%[89a-f][\da-f]|%20)+/gi, (escapes) => querystring.unescape(escapes));
  const matching = routes.filter(({ pattern, routed }) => {
    const taken = routed(path);
    return taken !== undefined && (pattern.test(taken) || pattern.test(decoded(taken)));
  });
  const own = matching.findIndex((route) => route.method === method);
  return matching.filter((route, index) => index === own || (route.method === 'ALL' && (own < 0 || index < own)));
}

/** The order of a router that is a tree: in each segment, text comes before a parameter, and that before a wildcard. */
export function bySpecificity(paths: (route: Route) => string): (a: Route, b: Route) => number {
  const rank = (segment: string): number =>
    [/^[^:*]*$/, /^(?!:\w+\??$)[^*]*$|\(/, /^:/, /./].findIndex((kind) => kind.test(segment));
  const key = (route: Route): string =>
    `${paths(route).split('/').map(rank).join('')} ${Number(route.method === 'ALL')}`;
  return (a, b) => Number(key(a) > key(b)) - Number(key(a) < key(b));
}
