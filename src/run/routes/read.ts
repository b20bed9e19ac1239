import { types } from 'node:util';
import { GoldenInputError } from '../../base/errors.js';
import type { TargetSettings } from '../../golden/config/target.js';
import { koaRoutes, routesOfApp, type Untyped } from './frameworks.js';
import { allObjects, closureOf } from './inspector.js';
import type { Route } from './route.js';

const known = "Express, Fastify, Hono, Koa's router, hapi and Nest";

/** Refuses a target in another process, whose routes cannot be seen. */
export function requireLoadedApp(target: TargetSettings | undefined): void {
  if (target && ('start' in target || 'url' in target))
    throw new GoldenInputError(
      `the routes of a server behind ${'start' in target ? 'start' : 'url'} cannot be read; set app to a Node app's module, or give an OpenAPI document`,
    );
}

/**
 * The routes of a loaded app, or of the app behind a server or a fetch handler, that lie under `basePath`. Having none
 * is an error, since no routes would be full coverage.
 */
export function readRoutes(app: unknown, basePath = ''): Route[] {
  const found = new RouteSearch().from(app, 3) ?? [];
  const names = new Set<string>();
  const routes = found.filter(({ method, path, pattern, example }) => {
    // These are 404 handlers, guards and CORS.
    const isCatchAll = /^(?:ALL|OPTIONS)$/.test(method) && /\*\w*\}?\)?$/.test(path);
    const isUnderBase = [path, example].some((each) => `${each}/`.startsWith(`${basePath}/`)) || pattern.test(basePath);
    return !isCatchAll && (!basePath || isUnderBase) && names.size < names.add(`${method} ${path}`).size;
  });
  if (routes.length > 0) return routes;
  throw new GoldenInputError(
    `found no routes in the app${basePath && ` under ${basePath}`}; goldwire reads those of ${known}`,
  );
}

/** Socket.IO keeps the listeners that it wraps in a list. A proxy may answer to any name, and so look like an app. */
function toCandidates(variable: unknown): unknown[] {
  if (types.isProxy(variable)) return [];
  return Array.isArray(variable) ? variable.slice(0, 5).filter((each) => typeof each === 'function') : [variable];
}

/** Goes from a server or a handler to the app that it belongs to. */
class RouteSearch {
  #owners: Map<unknown, Untyped> | undefined;

  from(value: unknown, depth: number): Route[] | undefined {
    if (Object(value) !== value) return undefined;
    const object = value as Untyped;
    const routes = routesOfApp(object);
    if (routes || depth === 0) return routes;
    if (typeof object.listeners === 'function' && typeof object.listen === 'function') {
      const [listener] = object.listeners('request');
      return this.from(listener, 0) ?? this.from(this.#ownerOf(value), 0) ?? this.from(listener, depth - 1);
    }
    if (typeof value !== 'function') return Object.hasOwn(object, 'fetch') ? this.from(object.fetch, depth) : undefined;
    const owner = this.#ownerOf(value);
    if (owner) return routesOfApp(owner);
    const scope = closureOf(value);
    // Koa's listener holds its composed middleware.
    if (value.name === 'handleRequest' && typeof scope.fn === 'function') return koaRoutes([scope.fn]);
    const apps = Object.values(scope)
      .flatMap(toCandidates)
      .flatMap((each) => {
        const found = this.from(each, depth - 1);
        return found ? [found] : [];
      });
    // A Hono router looks like an app, and the app that mounts it has its routes too.
    return apps.sort((a, b) => b.length - a.length)[0];
  }

  /** The Fastify or hapi app of a server, or the Hono app of a `fetch`. */
  #ownerOf(part: unknown): Untyped | undefined {
    if (!this.#owners) {
      this.#owners = new Map();
      for (const object of allObjects()) {
        const own = (key: string): Untyped => Object.getOwnPropertyDescriptor(object, key)?.value;
        if (own('printRoutes')) this.#owners.set(own('server'), object);
        else if (own('listener') && own('root')) this.#owners.set(own('listener'), own('root'));
        else if (own('routes') && own('fetch')) this.#owners.set(own('fetch'), object);
      }
    }
    return this.#owners.get(part);
  }
}
