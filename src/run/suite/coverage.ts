import { displayName } from '../../base/files/source.js';
import { splitAppSpecifier } from '../../golden/config/app.js';
import type { Project } from '../../golden/project.js';
import { contractOf } from '../../match/contract/load.js';
import type { OpenApi } from '../../match/contract/openapi.js';
import type { Execution } from '../../match/execution.js';
import { type Coverage, isUnderMinimum, type Report } from '../report/result.js';
import type { Session } from './session.js';

/** Tells what the files of a run reach. */
export interface CoverageMeter {
  /** All that there is to reach, with nothing covered. */
  blank: Coverage;
  /** The keys of the statuses or routes that a file reached. */
  coveredBy(execution: Execution | undefined): string[];
}

const keyOf = ({ method, path }: { method: string; path: string }, status: string): string =>
  `${method.toLowerCase()} ${path} ${status}`;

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
  const listed = operations.map(({ method, path, responses }) => ({
    method,
    path,
    statuses: Array.from(responses.keys(), (status) => ({ status, isCovered: false })),
  }));
  const total = listed.reduce((sum, { statuses }) => sum + statuses.length, 0);
  return {
    blank: { kind: 'openapi', document: displayName(root.home.path), operations: listed, covered: 0, total, minimum },
    coveredBy: (execution) =>
      (execution?.runs ?? [])
        .flatMap(({ exchange }) => exchange?.exercised ?? [])
        .map(({ operation, status }) => keyOf(operation, status)),
  };
}

async function routeMeter(
  { settings }: Project,
  session: Session,
  minimum: number | undefined,
): Promise<CoverageMeter> {
  const { readRoutes, requireLoadedApp } = await import('../routes/read.js');
  const { routesReached } = await import('../routes/route.js');
  const { target } = settings;
  requireLoadedApp(target);
  const { app, transport } = await session.connect();
  const routes = readRoutes(app, transport.basePath);
  return {
    blank: {
      kind: 'routes',
      document: target && 'app' in target ? displayName(splitAppSpecifier(target.app)[0]) : 'the app',
      operations: routes.map(({ method, path }) => ({
        method: method.toLowerCase(),
        path,
        statuses: [{ status: 'any', isCovered: false }],
      })),
      covered: 0,
      total: routes.length,
      minimum,
    },
    coveredBy: (execution) =>
      (execution?.runs ?? [])
        .flatMap(({ exchange }) => exchange?.hops ?? [])
        .flatMap(({ request }) => routesReached(routes, request.method, request.path))
        .map((route) => keyOf(route, 'any')),
  };
}

/** The report with its coverage, if there is any. Coverage under the minimum fails it. */
export function withCoverage(report: Report, blank: Coverage | undefined, keys: ReadonlySet<string>): Report {
  if (!blank) return report;
  const operations = blank.operations.map((operation) => ({
    ...operation,
    statuses: operation.statuses.map(({ status }) => ({ status, isCovered: keys.has(keyOf(operation, status)) })),
  }));
  const covered = operations.flatMap(({ statuses }) => statuses).filter(({ isCovered }) => isCovered).length;
  const coverage = { ...blank, operations, covered };
  return { ...report, coverage, ...(isUnderMinimum(coverage) && { ok: false, exitCode: report.exitCode || 1 }) };
}
