import type { Coverage } from '../result.js';
import { isUnderMinimum } from '../result.js';
import { escapeControlChars, type Paint } from '../terminal.js';
import { coverageWords } from './coverage-words.js';

/** Rounded down, so that a run never seems to reach a minimum that it missed. */
export function coveragePercent({ covered, total }: Coverage): number {
  return total === 0 ? 100 : Math.floor((covered * 1000) / total) / 10;
}

export function coverageHeadline(coverage: Coverage): string {
  const { document, covered, total, minimum } = coverage;
  const { title, unit } = coverageWords[coverage.kind];
  const verdict = isUnderMinimum(coverage) ? `, under the minimum of ${minimum}%` : '';
  return escapeControlChars(
    `${title}: ${coveragePercent(coverage)}% (${covered} of ${total} ${unit} in ${document})${verdict}`,
  );
}

const maxGaps = 20;

/** The headline, and a line for each operation that has a status which no file exercises. Of many, it gives a count. */
export function formatCoverage(coverage: Coverage, paint: Paint, isVerbose = true): string[] {
  const isRoutes = coverage.kind === 'routes';
  const gaps = coverage.operations.flatMap(({ method, path, statuses }) => {
    const left = statuses.filter(({ isCovered }) => !isCovered).map(({ status }) => status);
    const note = left.length === statuses.length ? paint.dim(' (the whole operation)') : '';
    const detail = isRoutes ? '' : `  ${escapeControlChars(left.join(', '))}${note}`;
    return left.length > 0 ? [`    ${escapeControlChars(`${method.toUpperCase()} ${path}`)}${detail}`] : [];
  });
  const headline = isUnderMinimum(coverage) ? paint.red(coverageHeadline(coverage)) : coverageHeadline(coverage);
  if (gaps.length === 0) return [headline];
  if (gaps.length <= maxGaps || isVerbose) return [headline, '  No file exercises:', ...gaps];
  const what = isRoutes ? 'routes are not' : 'operations are not fully';
  return [headline, `  ${gaps.length} ${what} exercised; --verbose lists them.`];
}
