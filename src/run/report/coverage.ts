import { isUnderMinimum } from '../coverage.js';
import type { Coverage } from './result.js';
import { escapeControlChars, type Paint } from './terminal.js';

/** Rounded down, so that a run never seems to reach a minimum that it missed. */
export function coveragePercent({ covered, total }: Coverage): number {
  return total === 0 ? 100 : Math.floor((covered * 1000) / total) / 10;
}

export function coverageHeadline(coverage: Coverage): string {
  const { document, covered, total, minimum } = coverage;
  const verdict = isUnderMinimum(coverage) ? `, under the minimum of ${minimum}%` : '';
  return escapeControlChars(
    `OpenAPI coverage: ${coveragePercent(coverage)}% (${covered} of ${total} statuses in ${document})${verdict}`,
  );
}

/** The headline, and a line for each operation that has a status which no file exercises. */
export function formatCoverage(coverage: Coverage, paint: Paint): string[] {
  const gaps = coverage.operations.flatMap(({ method, path, statuses }) => {
    const left = statuses.filter(({ isCovered }) => !isCovered).map(({ status }) => status);
    const note = left.length === statuses.length ? paint.dim(' (the whole operation)') : '';
    return left.length > 0
      ? [`    ${escapeControlChars(`${method.toUpperCase()} ${path}  ${left.join(', ')}`)}${note}`]
      : [];
  });
  const headline = coverageHeadline(coverage);
  return [
    isUnderMinimum(coverage) ? paint.red(headline) : headline,
    ...(gaps.length > 0 ? ['  No file exercises:', ...gaps] : []),
  ];
}
