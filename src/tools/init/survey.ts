import { existsSync } from 'node:fs';
import { GoldenInputError, messageOf } from '../../base/errors.js';
import { mapTemplates } from '../../base/syntax/delimiters.js';
import { field, type Scalar } from '../../base/syntax/node.js';
import { exportedApp, splitAppSpecifier } from '../../golden/config/app.js';
import type { HarnessOptions } from '../../golden/config/config.js';
import { loadModule } from '../../golden/config/module.js';
import type { Project } from '../../golden/project.js';
import { discover } from '../../golden/read/discover.js';
import { noBytes } from '../../http/message.js';
import { encodeIllegal } from '../../http/path.js';
import { readRoutes, requireLoadedApp } from '../../run/routes/read.js';
import { type Route, routesReached } from '../../run/routes/route.js';
import { loadCandidate } from '../../run/suite/selection.js';
import { openProject } from '../../run/suite/session.js';
import { type OpenTarget, openTarget } from '../../run/target/open.js';
import { mayWrite, type PlannedRequest, rankPaths } from './requests.js';

export interface SurveyOrder {
  options: Pick<HarnessOptions, 'app' | 'start' | 'url' | 'env' | 'envFile' | 'config'>;
  /** Given if `app` is a factory that needs these. */
  factoryArguments?: unknown[];
  /** Paths to try if the app's routes cannot be read. */
  guesses: string[];
  listsRoutes?: boolean;
}

export interface Findings {
  /** The best request to begin with, and the status that it got, if it was sent. */
  first?: PlannedRequest & { status?: number };
  /** With `listsRoutes`: a request for each route that has none, and the folder for them. */
  unreached?: { folder: string; requests: PlannedRequest[] };
}

const maxProbes = 12;
const probingTime = 60_000;
const usualPaths = ['/', '/health', '/healthz', '/api/health', '/api', '/status', '/ping'];

/** Opens a target, and finds requests that it has. It sends only GET. `crash` rejects if the app throws. */
export async function survey(order: SurveyOrder, crash: Promise<never>): Promise<Findings> {
  const project = await Promise.race([projectOf(order), crash]);
  try {
    if (order.listsRoutes) requireLoadedApp(project.settings.target);
    const instance = await Promise.race([openTarget(project), crash]);
    try {
      const routes = routesOf(instance, order);
      const first = await firstRequest(instance, routes, order.guesses, project);
      return { first, unreached: order.listsRoutes ? unreached(routes, instance, project) : undefined };
    } finally {
      await instance.close();
    }
  } catch (error) {
    throw new GoldenInputError(project.secrets().maskData(messageOf(error)));
  }
}

async function projectOf({ options, factoryArguments }: SurveyOrder): Promise<Project> {
  if (!factoryArguments) return openProject(options);
  const [path, name] = splitAppSpecifier(options.app as string);
  const factory = exportedApp((await loadModule(path)).exports, path, name)?.target as (...args: unknown[]) => object;
  return openProject({ config: false, target: () => factory(...factoryArguments) });
}

function routesOf({ app, transport }: OpenTarget, { listsRoutes }: SurveyOrder): Route[] {
  try {
    return readRoutes(app, transport.basePath);
  } catch (error) {
    if (listsRoutes) throw error;
    return [];
  }
}

function requestFor({ method, path, example }: Route, basePath: string): PlannedRequest {
  return {
    route: { name: `${method} ${path}`, hasExample: example !== undefined, path: path.slice(basePath.length) },
    method: method === 'ALL' ? 'GET' : method,
    path: (example ?? path).slice(basePath.length) || '/',
  };
}

/** How good a first response is, from 0 for none. From `goodEnough` on, the app works. */
export function scoreOf(status: number | undefined): number {
  if (status === undefined) return 0;
  if (status === 404 || status === 405 || status >= 500) return 1;
  return status >= 400 ? 2 : status >= 300 ? 3 : 4;
}
export const goodEnough = 2;

async function firstRequest(
  { transport, server }: OpenTarget,
  routes: Route[],
  guesses: string[],
  { settings }: Project,
): Promise<Findings['first']> {
  const { basePath } = transport;
  const own = routes.map((route) => requestFor(route, basePath)).filter(({ route }) => route?.hasExample);
  const reads = own.filter((request) => !mayWrite(request));
  const [plain, filled] = [true, false].map((isPlain) =>
    rankPaths(reads.filter(({ path, route }) => (path === (route?.path || '/')) === isPlain).map(({ path }) => path)),
  );
  const paths = new Set(routes.length > 0 ? [...plain, ...filled, '/'] : [...rankPaths(guesses), ...usualPaths]);
  // A development server compiles a page when it is first asked for.
  const options = { timeout: server ? probingTime : 3000, maxSize: settings.limits.responseSize };
  const deadline = performance.now() + probingTime;
  let best: Findings['first'];
  for (const path of [...paths].slice(0, maxProbes)) {
    const request = { method: 'GET', path: encodeIllegal(basePath + path), headers: [], body: noBytes };
    const status = (await transport.send(request, options).catch(() => undefined))?.status;
    if (scoreOf(status) > scoreOf(best?.status)) best = { method: 'GET', path, status };
    if (scoreOf(status) === scoreOf(200) || performance.now() > deadline) break;
  }
  const post = own.find(({ method }) => method === 'POST');
  return reads.length === 0 && post && scoreOf(best?.status) < goodEnough ? { method: 'POST', path: post.path } : best;
}

/** A step counts even if it is skipped or not recorded yet. Each template in its path stands for one segment. */
function unreached(routes: Route[], { transport }: OpenTarget, project: Project): Findings['unreached'] {
  const { paths, exclude, root, setup, teardown } = project.settings;
  const searched = [...paths, setup, teardown].filter((path): path is string => !!path && existsSync(path));
  const left = new Set(routes);
  const names = new Set<string | undefined>();
  for (const candidate of discover(searched, exclude, root).candidates) {
    const selected = loadCandidate(candidate, project);
    if (selected && 'error' in selected) throw selected.error;
    for (const { step } of selected?.prepared.steps ?? []) {
      const text = (key: string): string | undefined => (field(step.request, key) as Scalar | undefined)?.text;
      const path = transport.basePath + mapTemplates(text('path') ?? '/', () => '1');
      for (const route of routesReached(routes, text('method')?.toUpperCase() ?? 'GET', path)) left.delete(route);
      names.add(step.name);
    }
  }
  const requests = Array.from(left, (route) => requestFor(route, transport.basePath));
  const folder = paths.find((path) => !/\.(?:ya?ml|md)$/i.test(path)) ?? `${root}/testdata`;
  return { folder, requests: requests.filter(({ route }) => !names.has(route?.name)) };
}
