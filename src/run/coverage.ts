import { displayName } from '../base/files/source.js';
import { splitAppSpecifier } from '../golden/config/app.js';
import type { Project } from '../golden/project.js';
import { contractOf } from '../match/contract/load.js';
import type { OpenApi } from '../match/contract/openapi.js';
import type { Execution } from '../match/execution.js';
import type { Coverage } from './report/result.js';
import type { Session } from './session.js';

/** Collects what the files of a run reach. */
export interface CoverageMeter {
  add(execution: Execution | undefined): void;
  result(): Coverage;
}

/** Measures against the OpenAPI document, or else against the app's routes if the settings ask for coverage. */
export async function coverageMeter(
  project: Project,
  session: Session,
  isWholeRun: boolean,
): Promise<CoverageMeter | undefined> {
  const { coverage, minCoverage, insistsOnCoverage } = project.settings;
  const minimum = insistsOnCoverage || isWholeRun ? minCoverage : undefined;
  const contract = contractOf(project);
  if (contract) return statusMeter(contract.api, minimum);
  return coverage || minimum !== undefined ? routeMeter(project, session, minimum) : undefined;
}

function statusMeter({ root, operations }: OpenApi, minimum: number | undefined): CoverageMeter {
  const seen = new Set<string>();
  return {
    add(execution) {
      for (const { operation, status } of execution?.runs.flatMap(({ exchange }) => exchange?.exercised ?? []) ?? [])
        seen.add(`${operation.method} ${operation.path} ${status}`);
    },
    result() {
      const listed = operations.map(({ method, path, responses }) => ({
        method,
        path,
        statuses: Array.from(responses.keys(), (status) => ({
          status,
          isCovered: seen.has(`${method} ${path} ${status}`),
        })),
      }));
      const total = listed.reduce((sum, { statuses }) => sum + statuses.length, 0);
      const document = displayName(root.home.path);
      return { kind: 'openapi', document, operations: listed, covered: seen.size, total, minimum };
    },
  };
}

async function routeMeter(
  { settings }: Project,
  session: Session,
  minimum: number | undefined,
): Promise<CoverageMeter> {
  const { readRoutes, requireLoadedApp } = await import('./routes/read.js');
  const { routesReached } = await import('./routes/route.js');
  const { target } = settings;
  requireLoadedApp(target);
  const { app, transport } = await session.connect();
  const routes = readRoutes(app, transport.basePath);
  const reached = new Set<object>();
  return {
    add(execution) {
      for (const { request } of execution?.runs.flatMap(({ exchange }) => exchange?.hops ?? []) ?? [])
        for (const route of routesReached(routes, request.method, request.path)) reached.add(route);
    },
    result: () => ({
      kind: 'routes',
      document: target && 'app' in target ? displayName(splitAppSpecifier(target.app)[0]) : 'the app',
      operations: routes.map((route) => ({
        method: route.method.toLowerCase(),
        path: route.path,
        statuses: [{ status: 'any', isCovered: reached.has(route) }],
      })),
      covered: reached.size,
      total: routes.length,
      minimum,
    }),
  };
}

export function isUnderMinimum({ covered, total, minimum = 0 }: Coverage): boolean {
  return covered * 100 < minimum * total;
}
