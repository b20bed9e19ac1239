import { escapeRegExp } from '../../base/text.js';
import { decodePath } from '../../http/path.js';
import type { Operation } from './model.js';

export interface OperationMatch {
  operation: Operation;
  /** Its path parameters, still percent-encoded. */
  values: Map<string, string>;
}

const variable = /\{([^{}]*)\}/;

/** Finds the operation for a request. */
export class Router {
  readonly #routes: { operation: Operation; pattern: RegExp; names: string[] }[];

  constructor(operations: readonly Operation[]) {
    // A literal segment wins over a parameter, from left to right: /users/me before /users/{id}.
    const rank = (operation: Operation): string =>
      operation.path
        .split('/')
        .map((segment) => {
          const [whole, name] = variable.exec(segment) ?? [];
          return name === undefined ? 0 : spansSegments(operation, name) ? 3 : whole === segment ? 2 : 1;
        })
        .join('');
    this.#routes = operations
      .map((operation) => ({ operation, order: rank(operation) }))
      .sort((a, b) => Number(a.order > b.order) - Number(a.order < b.order))
      .map(({ operation }) => {
        const path = operation.path.replace(/(?<=.)\/$/, '');
        const source = sourceOf(path, (name) => (spansSegments(operation, name) ? '(.+?)' : '([^/]+)'));
        const names = path.split(variable).filter((_, index) => index % 2 === 1);
        return { operation, pattern: new RegExp(`^${source}/?$`), names };
      });
  }

  /** The app may be mounted under a server's base path, under `targetBase`, or at the root. */
  find(method: string, path: string, targetBase: string): OperationMatch | undefined {
    const filled = (template: string): string[] =>
      new RegExp(`^${sourceOf(template, () => '[^/]+')}`).exec(path)?.slice(0, 1) ?? [];
    const choices: ((operation: Operation) => string[])[] = [
      ({ basePaths }) => basePaths,
      ({ basePaths }) => basePaths.map((base) => targetBase + base),
      () => [targetBase, ''],
      ({ baseTemplates }) => baseTemplates.flatMap((base) => [base, targetBase + base]).flatMap(filled),
    ];
    for (const basesOf of choices) {
      for (const { operation, pattern, names } of this.#routes) {
        for (const base of operation.method === method ? basesOf(operation) : []) {
          const found = path.startsWith(base) ? pattern.exec(path.slice(base.length) || '/') : null;
          if (found) return { operation, values: new Map(names.map((name, index) => [name, found[index + 1]])) };
        }
      }
    }
    return undefined;
  }
}

/** OpenAPI has no wildcard. Fastify writes one as `{*}`, AWS as `{name+}`, and GitHub with `x-multi-segment`. */
function spansSegments({ parameters }: Operation, name: string): boolean {
  return /[*+]$/.test(name) || parameters.some((each) => each.name === name && each.part.isTrue('x-multi-segment'));
}

/** A pattern for a path template. A literal character such as `:` or `é` may be sent percent-encoded. */
function sourceOf(template: string, parameter: (name: string) => string): string {
  const literal = (character: string): string => {
    const encoded = Buffer.from(character).toString('hex').replace(/../g, '%$&');
    return `(?:${escapeRegExp(character)}|${encoded}|${encoded.toUpperCase()})`;
  };
  return template
    .split(variable)
    .map((piece, index) => (index % 2 === 1 ? parameter(piece) : decodePath(piece).replace(/[^\w/%-]/gu, literal)))
    .join('');
}
