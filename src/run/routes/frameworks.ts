import { toList } from '../../base/collections.js';
import { closureOf } from './inspector.js';
import { asItIs, bySpecificity, type Route, type RouteSyntax, type Routing, routeOf } from './route.js';

// Apps are told by their shape, so that no framework has to be installed.
// biome-ignore lint/suspicious/noExplicitAny: see above
export type Untyped = Record<string, any>;

/** Where a router is mounted. `rest` gives what is left of a request's path for it. */
interface Mount {
  prefix: string;
  rest: Routing;
}

const top: Mount = { prefix: '', rest: asItIs };

/** The routes of an app, in the order in which it tries them. Nothing if the value is no app of a known framework. */
export function routesOfApp(app: Untyped): Route[] | undefined {
  const has = (...methods: string[]): boolean => methods.every((name) => typeof app[name] === 'function');
  if (has('getHttpAdapter')) return routesOfApp(app.getHttpAdapter().getInstance());
  if (has('handle', 'set', 'route')) return expressRoutes(app, top);
  if (has('printRoutes')) return fastifyRoutes(app.printRoutes(), app.initialConfig);
  if (has('table', 'ext')) return hapiRoutes(app.table(), app.settings?.router);
  if (has('fetch', 'route') && Array.isArray(app.routes)) return honoRoutes(app);
  if (has('callback', 'use')) return koaRoutes(app.middleware);
  return undefined;
}

/** Several frameworks register a route for all methods once for each. They also add HEAD to GET. */
function routesAt(methods: string[], path: string, syntax: RouteSyntax): Route[] {
  const names = methods.map((method) => method.toUpperCase().replace(/^(?:_ALL|\*)$/, 'ALL'));
  const listed = names.includes('TRACE') && names.length > 6 ? ['ALL'] : names;
  return listed
    .filter((method) => method !== 'HEAD' || !names.includes('GET'))
    .map((method) => routeOf(method, path, syntax));
}

/** Joins the prefix of a router and the path of one of its routes. */
function joinPath(prefix: string, path: string | RegExp): string {
  const start = prefix.replace(/\/$/, '');
  if (typeof path === 'string') return path === '/' ? start || '/' : start + path;
  return `${start}(${path.source.replace(/^\^?/, (anchor) => (anchor ? '' : '.*')).replace(/\$?$/, (anchor) => (anchor ? '' : '.*'))})`;
}

/** Each router of Express or Koa has its own options, so the pattern allows all, and the router's layer has the last word. */
function byLayer({ rest }: Mount, matches: (path: string) => boolean): RouteSyntax {
  const routed: Routing = (path) => {
    const left = rest(path);
    return left !== undefined && matches(left) ? path : undefined;
  };
  return { ignoresCase: true, ignoresLastSlash: true, routed };
}

/** What is left of a path for an inner router, once `start` has taken its part. */
function below({ rest }: Mount, start: Routing): Routing {
  return (path) => {
    const left = rest(path);
    const taken = left && start(left);
    return taken === undefined ? undefined : left?.slice(taken.length).replace(/^(?!\/)/, '/');
  };
}

/** The start of a path that a layer of Express matches. Before 5.3 the layer notes it on itself, so a copy is asked. */
function matchedBy(layer: Untyped, path: string): string | undefined {
  const copy = Object.create(layer);
  try {
    const match = copy.match(path);
    return match ? (match.path ?? copy.path) : undefined;
  } catch {
    // A parameter such as `%zz` cannot be decoded, and Express answers 400.
    return undefined;
  }
}

function expressRoutes(owner: Untyped, mount: Mount): Route[] {
  const { prefix } = mount;
  // In Express 4, `app.router` throws.
  const layers: Untyped[] = (owner.stack ? owner : owner.lazyrouter ? owner._router : owner.router)?.stack ?? [];
  return layers.flatMap((layer) => {
    const { route, handle } = layer;
    if (route) {
      const paths: (string | RegExp)[] = [route.path].flat(9);
      const syntax = byLayer(mount, (path) => matchedBy(layer, path) !== undefined);
      return paths.flatMap((path) => routesAt(Object.keys(route.methods), joinPath(prefix, path), syntax));
    }
    const inner = (handle.name === 'mounted_app' ? closureOf(handle).fn : handle) as Untyped | undefined;
    if (typeof inner?.handle !== 'function' || typeof inner.route !== 'function') return [];
    const rest = below(mount, (path) => matchedBy(layer, path));
    return mountPaths(layer).flatMap((path) => expressRoutes(inner, { prefix: joinPath(prefix, path), rest }));
  });
}

/** Before Express 5.3, a layer keeps its path only as the regular expression that it was compiled to. */
function mountPaths({ rawPath, regexp, keys, matchers }: Untyped): (string | RegExp)[] {
  if (rawPath !== undefined) return toList(rawPath);
  const compiled: Untyped[] = regexp ? [{ regexp, keys }] : matchers.map(closureOf);
  return compiled.flatMap(({ regexp, _path, keys = [] }) => {
    const names: string[] = keys.map(({ name }: Untyped) => name);
    return (regexp ?? _path).source.split(/\|(?=\^)/).map((whole: string) => {
      const source = whole.replace(/(?:\\\/\?|\(\?:\\\/\$\)\?)?\(\?=\\\/\|\$\)$/, '');
      const path = source
        .replace(/^\^\(\?:(?!\\\/\()(.*)\)$|^\^/, '$1')
        .replace(/\(\?:\\\/\(\[\^\\?\/\]\+\?\)\)/g, '\\/([^/]+)')
        .replace(/\(\[\^\\?\/\]\+\??\)/g, () => `:${names.shift()}`)
        .replace(/^\(\?:(.*)\)$/, '$1');
      return /^(?:[^()[\]|*+?\\$]|\\\W)*$/.test(path) ? path.replace(/\\([/.-])/g, '$1') : new RegExp(`${source}$`);
    });
  });
}

/** Follows koa-compose and koa-mount to each router. */
export function koaRoutes(middleware: Untyped[], mount = top): Route[] {
  return middleware.flatMap((each) => {
    if (Array.isArray(each.router?.stack))
      return each.router.stack.flatMap((layer: Untyped) =>
        routesAt(
          layer.methods,
          joinPath(mount.prefix, layer.path),
          byLayer(mount, (path) => layer.match(path)),
        ),
      );
    const { prefix, downstream, middleware: composed }: Untyped = closureOf(each);
    if (typeof prefix === 'string' && typeof downstream === 'function') {
      const rest = below(mount, (path) => (path.startsWith(prefix) ? prefix : undefined));
      return koaRoutes([downstream], { prefix: joinPath(mount.prefix, prefix), rest });
    }
    return Array.isArray(composed) && !composed.includes(each) ? koaRoutes(composed, mount) : [];
  });
}

/** Fastify 5 has the router's options under `routerOptions`, and Fastify 4 at the top. */
function fastifySyntax(config: Untyped): RouteSyntax {
  const options = { ...config, ...config.routerOptions };
  return {
    // A parameter may be empty, so `/users/` leads to `/users/:id`.
    translate: (path) => path.replace(/\/:\w+(?=\/|$)/g, '$&([^/]*)'),
    ignoresCase: options.caseSensitive === false,
    routed(path) {
      const start = options.useSemicolonDelimiter ? path.split(';')[0] : path;
      const merged = options.ignoreDuplicateSlashes ? start.replace(/\/{2,}/g, '/') : start;
      return options.ignoreTrailingSlash ? merged.replace(/(?<=.)\/$/, '') : merged;
    },
  };
}

/** Fastify lists its routes only as a drawn tree, in which each line continues the path of its parent. */
function fastifyRoutes(tree: string, config: Untyped = {}): Route[] {
  const parts: string[] = [];
  const found: [methods: string[], path: string][] = [];
  for (const line of tree.split('\n')) {
    const [, indent, part, methods] = /^([│├└─ ]+)(.*?)(?: \(([A-Z, -]+)\)(?: \{.*)?)?$/.exec(line) ?? [];
    if (!indent) continue;
    // Parameters of several names share a node, as in `:id|:name`. In any other node, a colon is text.
    const own = part.startsWith(':') ? part.replace(/\|:.*/, '') : part.replaceAll(':', '\\:');
    parts.splice(indent.length / 4 - 1, Infinity, own.replace('(empty root node)', ''));
    if (methods) found.push([methods.split(', '), parts.join('')]);
  }
  const syntax = fastifySyntax(config);
  const routes = found.flatMap(([methods, path]) => routesAt(methods, path, syntax));
  // The route `/` of a plugin with a prefix is there with and without its last slash.
  const hasSibling = ({ method, path }: Route, other: string): boolean =>
    path !== other && routes.some((route) => route.method === method && route.path === other);
  return routes
    .filter((route) => !hasSibling(route, route.path.replace(/\/$/, '')))
    .map((route) =>
      hasSibling(route, `${route.path}/`)
        ? routeOf(route.method, route.path, { ...syntax, ignoresLastSlash: true })
        : route,
    )
    .sort(bySpecificity(({ path }) => path));
}

function hapiRoutes(table: Untyped[], { isCaseSensitive = true, stripTrailingSlash }: Untyped = {}): Route[] {
  const translate = (path: string): string =>
    path
      .replaceAll(':', '\\:')
      .replace(/\/\{(\w+)\*(\d+)\}/g, (_, name, count) => `/:${name}`.repeat(count))
      .replace(/\{(\w+)([?*]?)\}/g, ':$1$2');
  return table
    .flatMap(({ method, path }) =>
      routesAt([method], path, { translate, ignoresCase: !isCaseSensitive, ignoresLastSlash: stripTrailingSlash }),
    )
    .sort(bySpecificity(({ path }) => translate(path)));
}

function honoRoutes({ routes, getPath }: Untyped): Route[] {
  // With `strict: false`, it drops a last slash. Every route asks in turn, so the last answer is kept.
  let last: [path: string, routed: string] | undefined;
  const routed: Routing = (path) => {
    if (last?.[0] !== path) last = [path, getPath?.(new Request(`http://localhost${path}`), {}) ?? path];
    return last[1];
  };
  const translate = (path: string): string =>
    path.replace(/(:\w+)\{((?:[^{}]|\{[^{}]*\})*)\}/g, '$1($2)').replace(/\/\*$/, '{/*}');
  // Middleware takes `next`. A mounted app with its own error handler wraps each of its handlers.
  const isMiddleware = (handler: Untyped): boolean =>
    handler.__COMPOSED_HANDLER ? isMiddleware(handler.__COMPOSED_HANDLER) : handler.length > 1;
  return (routes as Untyped[])
    .filter(({ method, path, handler }) => !isMiddleware(handler) || (method !== 'ALL' && !path.endsWith('*')))
    .map(({ method, path }) => routeOf(method, path, { translate, routed }));
}
