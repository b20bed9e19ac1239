import { toList } from '../../base/collections.js';
import { closureOf } from './inspector.js';
import { bySpecificity, type Route, type RouteSyntax, routeOf } from './route.js';

// Apps are told by their shape, so that no framework has to be installed.
// biome-ignore lint/suspicious/noExplicitAny: see above
export type Untyped = Record<string, any>;

/** The routes of an app, in the order in which it tries them. Nothing if the value is no app of a known framework. */
export function routesOfApp(app: Untyped): Route[] | undefined {
  const has = (...methods: string[]): boolean => methods.every((name) => typeof app[name] === 'function');
  if (has('getHttpAdapter')) return routesOfApp(app.getHttpAdapter().getInstance());
  if (has('handle', 'set', 'route')) return expressRoutes(app, '');
  if (has('printRoutes')) return fastifyRoutes(app.printRoutes());
  if (has('table', 'ext')) return hapiRoutes(app.table());
  if (has('fetch', 'route') && Array.isArray(app.routes)) return honoRoutes(app.routes);
  if (has('callback', 'use')) return koaRoutes(app.middleware, '');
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

function expressRoutes(owner: Untyped, prefix: string): Route[] {
  // In Express 4, `app.router` throws.
  const layers: Untyped[] = (owner.stack ? owner : owner.lazyrouter ? owner._router : owner.router)?.stack ?? [];
  return layers.flatMap((layer) => {
    const { route, handle } = layer;
    if (route) {
      const paths: (string | RegExp)[] = [route.path].flat(9);
      return paths.flatMap((path) => routesAt(Object.keys(route.methods), joinPath(prefix, path), { isLenient: true }));
    }
    const inner = (handle.name === 'mounted_app' ? closureOf(handle).fn : handle) as Untyped | undefined;
    if (typeof inner?.handle !== 'function' || typeof inner.route !== 'function') return [];
    return mountPaths(layer).flatMap((path) => expressRoutes(inner, joinPath(prefix, path)));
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
export function koaRoutes(middleware: Untyped[], prefix: string): Route[] {
  return middleware.flatMap((each) => {
    if (Array.isArray(each.router?.stack))
      return each.router.stack.flatMap(({ methods, path }: Untyped) =>
        routesAt(methods, joinPath(prefix, path), { isLenient: true }),
      );
    const scope: Untyped = closureOf(each);
    if (typeof scope.prefix === 'string' && typeof scope.downstream === 'function')
      return koaRoutes([scope.downstream], joinPath(prefix, scope.prefix));
    return Array.isArray(scope.middleware) && !scope.middleware.includes(each)
      ? koaRoutes(scope.middleware, prefix)
      : [];
  });
}

/** Fastify lists its routes only as a drawn tree, in which each line continues the path of its parent. */
function fastifyRoutes(tree: string): Route[] {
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
  const routes = found.flatMap(([methods, path]) => routesAt(methods, path, {}));
  // The route `/` of a plugin with a prefix is there with and without its last slash.
  const twinOf = ({ method, path }: Route, other: string): boolean =>
    path !== other && routes.some((route) => route.method === method && route.path === other);
  return routes
    .filter((route) => !twinOf(route, route.path.replace(/\/$/, '')))
    .map((route) => (twinOf(route, `${route.path}/`) ? routeOf(route.method, route.path, { isLenient: true }) : route))
    .sort(bySpecificity(({ path }) => path));
}

function hapiRoutes(table: Untyped[]): Route[] {
  const translate = (path: string): string =>
    path
      .replaceAll(':', '\\:')
      .replace(/\/\{(\w+)\*(\d+)\}/g, (_, name, count) => `/:${name}`.repeat(count))
      .replace(/\{(\w+)([?*]?)\}/g, ':$1$2');
  return table
    .flatMap(({ method, path }) => routesAt([method], path, { translate }))
    .sort(bySpecificity(({ path }) => translate(path)));
}

function honoRoutes(routes: Untyped[]): Route[] {
  const translate = (path: string): string =>
    path.replace(/(:\w+)\{((?:[^{}]|\{[^{}]*\})*)\}/g, '$1($2)').replace(/\/\*$/, '{/*}');
  // Middleware takes `next`. A mounted app with its own error handler wraps each of its handlers.
  const isMiddleware = (handler: Untyped): boolean =>
    handler.__COMPOSED_HANDLER ? isMiddleware(handler.__COMPOSED_HANDLER) : handler.length > 1;
  return routes
    .filter(({ method, path, handler }) => !isMiddleware(handler) || (method !== 'ALL' && !path.endsWith('*')))
    .map(({ method, path }) => routeOf(method, path, { translate }));
}
