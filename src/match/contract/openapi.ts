import { errorIn } from '../../base/syntax/node.js';
import { escapeRegExp } from '../../base/text.js';
import type { Part } from './documents.js';

export interface Operation {
  /** In upper case. */
  method: string;
  /** As documented, such as `/users/{id}`. */
  path: string;
  part: Part;
  /** Its own and its path's, with references followed. */
  parameters: Part[];
  /** By `200`, `2XX` or `default`, with references followed. */
  responses: Map<string, Part>;
  /** The paths of its servers' URLs, without a final slash. */
  basePaths: string[];
}

export interface OpenApi {
  root: Part;
  /** 3.0 has a schema dialect of its own. */
  version: '3.0' | '3.1';
  operations: Operation[];
}

const methods = ['get', 'put', 'post', 'delete', 'options', 'head', 'patch', 'trace'];

export function readOpenApi(root: Part): OpenApi {
  const declared = root.text('openapi');
  const version = /^3\.[01](?!\d)/.exec(declared ?? '')?.[0] as OpenApi['version'] | undefined;
  if (!version) {
    const found = declared ? `it is ${declared}` : root.own('swagger') ? 'it is Swagger 2' : 'it has no "openapi" key';
    throw errorIn(root.own('openapi')?.node ?? root.node, `only OpenAPI 3.0 and 3.1 are read, and ${found}`);
  }
  const operations = (root.get('paths')?.entries() ?? [])
    .filter(([path]) => !path.startsWith('x-'))
    .flatMap(([path, written]) => {
      const item = written.resolved();
      return item
        .entries()
        .flatMap(([method, part]) =>
          methods.includes(method) ? [readOperation(method, path, part.resolved(), item, root)] : [],
        );
    });
  if (operations.length === 0)
    throw errorIn(root.own('paths')?.node ?? root.node, 'this OpenAPI document has no operations');
  return { root, version, operations };
}

function readOperation(method: string, path: string, part: Part, item: Part, root: Part): Operation {
  const listed = [item, part]
    .flatMap((each) => each.get('parameters')?.items() ?? [])
    .map((parameter) => parameter.resolved());
  const responses = (part.get('responses')?.entries() ?? [])
    .filter(([status]) => !status.startsWith('x-'))
    .map(([status, response]): [string, Part] => {
      if (!/^(?:[1-5](?:\d\d|XX)|default)$/i.test(status))
        throw errorIn(response.node, `"${status}" is no status code, range or "default"`);
      return [/^d/i.test(status) ? 'default' : status.toUpperCase(), response.resolved()];
    });
  const servers =
    [part, item, root].map((each) => each.get('servers')?.items() ?? []).find(({ length }) => length > 0) ?? [];
  return {
    method: method.toUpperCase(),
    path,
    part,
    parameters: [
      ...new Map(listed.map((parameter) => [`${parameter.text('in')} ${parameter.text('name')}`, parameter])).values(),
    ],
    responses: new Map(responses),
    basePaths: [...new Set(servers.flatMap(basePathsOf))],
  };
}

/** One path for each choice of the server's variables, the defaults first. */
function basePathsOf(server: Part): string[] {
  let urls = [server.text('url') ?? ''];
  for (const [name, variable] of server.get('variables')?.entries() ?? []) {
    const choices = [
      variable.text('default') ?? '',
      ...(variable.get('enum')?.items() ?? []).map(({ node }) => (node.kind === 'scalar' ? node.text : '')),
    ];
    urls = [
      ...new Set(urls.flatMap((url) => choices.map((choice) => url.replaceAll(`{${name}}`, () => choice)))),
    ].slice(0, 100);
  }
  return urls.map((url) =>
    url
      .replace(/^(?:[^/]*:)?\/\/[^/]*|^\.(?=\/|$)/, '')
      .replace(/\/+$/, '')
      .replace(/^(?=[^/])/, '/'),
  );
}

export interface OperationMatch {
  operation: Operation;
  /** Its path parameters, still percent-encoded. */
  values: Map<string, string>;
}

/** Finds the operation for a request. */
export class Router {
  readonly #routes: { operation: Operation; pattern: RegExp; names: string[] }[];

  constructor(operations: readonly Operation[]) {
    // A literal segment wins over a parameter, from left to right: /users/me before /users/{id}.
    const rank = (path: string): string =>
      path
        .split('/')
        .map((segment) => (/^\{[^{}]*\}$/.test(segment) ? 2 : Number(segment.includes('{'))))
        .join('');
    this.#routes = operations
      .toSorted((a, b) => rank(a.path).localeCompare(rank(b.path)))
      .map((operation) => {
        const pieces = operation.path.replace(/(?<=.)\/$/, '').split(/\{([^{}]*)\}/);
        const source = pieces
          .map((piece, index) => (index % 2 === 0 ? escapeRegExp(encodeURI(piece).replaceAll('%25', '%')) : '([^/]+)'))
          .join('');
        return { operation, pattern: new RegExp(`^${source}/?$`), names: pieces.filter((_, index) => index % 2 === 1) };
      });
  }

  /** The app may be mounted under a server's base path, under `targetBase`, or at the root. */
  find(method: string, path: string, targetBase: string): OperationMatch | undefined {
    const choices = [
      (operation: Operation) => operation.basePaths,
      (operation: Operation) => operation.basePaths.map((base) => targetBase + base),
      () => [targetBase, ''],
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
