import { displayName } from '../base/files/source.js';
import type { DocumentedStatus } from '../match/contract/contract.js';
import type { OpenApi } from '../match/contract/openapi.js';
import type { Coverage } from './report/result.js';

export function coverageOf(
  { root, operations }: OpenApi,
  exercised: readonly DocumentedStatus[],
  minimum: number | undefined,
): Coverage {
  const seen = new Set(exercised.map(({ operation, status }) => `${operation.method} ${operation.path} ${status}`));
  const listed = operations.map(({ method, path, responses }) => ({
    method,
    path,
    statuses: Array.from(responses.keys(), (status) => ({
      status,
      isCovered: seen.has(`${method} ${path} ${status}`),
    })),
  }));
  const total = listed.reduce((sum, { statuses }) => sum + statuses.length, 0);
  return { document: displayName(root.home.path), operations: listed, covered: seen.size, total, minimum };
}

export function isUnderMinimum({ covered, total, minimum = 0 }: Coverage): boolean {
  return covered * 100 < minimum * total;
}
