import { plural } from '../../../base/text.js';
import { placeTest } from '../../../match/places/select.js';
import { type FormatOptions, riskWords, stepName } from '../format.js';
import { afterFailure, type FileResult, type Report, type StepResult } from '../result.js';
import { escapeControlChars } from '../terminal.js';
import type { KindSummary } from './summary.js';

/** Risky kinds are all shown, however many they are. */
const shownKinds = 15;

/** The step in which a kind was first seen, as `testdata/owner.yaml › another user`. */
function firstStepOf({ steps: [first] }: KindSummary, files: ReadonlyMap<string, FileResult>): string {
  const file = files.get(first.file) as FileResult;
  const step = file.steps[first.index];
  return file.steps.length > 1 || step.name ? `${file.file} › ${stepName(file, step)}` : file.file;
}

function filesByName({ files }: Pick<Report, 'files'>): Map<string, FileResult> {
  return new Map(files.map((file) => [file.file, file]));
}

/** A change in a single step, with no risk, is told well enough by that step's failure. */
function isWorthListing(kinds: readonly KindSummary[]): boolean {
  const [{ file, index } = { file: '', index: 0 }] = kinds[0]?.steps ?? [];
  return kinds.some(
    ({ risks, steps }) => risks.length > 0 || steps.some((step) => step.file !== file || step.index !== index),
  );
}

function kindLines(
  kinds: readonly KindSummary[],
  report: Pick<Report, 'files'>,
  { paint, verbose }: Pick<FormatOptions, 'paint' | 'verbose'>,
): string[] {
  const files = filesByName(report);
  const width = kinds.reduce((most, { steps }) => Math.max(most, String(steps.length).length), 2);
  const shown = kinds.filter(({ risks }, index) => verbose || risks.length > 0 || index < shownKinds);
  const lines = shown.map((kind) => {
    const count = `${String(kind.steps.length).padStart(width)}×`;
    if (kind.risks.length === 0) return `  ${count}  ${escapeControlChars(kind.label)}`;
    const place = escapeControlChars(firstStepOf(kind, files));
    return `  ${count}  ${paint.red('RISKY')}  ${riskWords(kind)}    ${paint.cyan(place)}`;
  });
  const rest = kinds.length - shown.length;
  return rest > 0 ? [...lines, paint.dim(`  … and ${plural(rest, 'more kind')}; --verbose lists them`)] : lines;
}

function fileCount(kinds: readonly KindSummary[]): string {
  return plural(new Set(kinds.flatMap(({ steps }) => steps.map(({ file }) => file))).size, 'file');
}

/** The most frequent kind that can be accepted without a risky one. */
function safeKind(kinds: readonly KindSummary[]): KindSummary | undefined {
  const risky = [...new Set(kinds.flatMap(({ risks, selectors }) => (risks.length > 0 ? selectors : [])))];
  return kinds
    .filter(({ risks }) => risks.length === 0)
    .slice(0, shownKinds)
    .find(({ selectors }) => !selectors.some((selector) => risky.some(placeTest(selector))));
}

/** Whether `keepGoing` would have gone on after this step. */
function isPassable({ status, mismatches }: StepResult): boolean {
  const stops = mismatches.some(({ path, kind }) => path === 'status' || kind === 'violation');
  return status !== 'error' && status !== 'missing' && !stops;
}

export function formatNotRun({ files }: Report): string[] {
  const stopped = files.filter(({ steps }) => steps.some(({ reason }) => reason === afterFailure));
  const count = stopped.reduce(
    (sum, { steps }) => sum + steps.filter(({ reason }) => reason === afterFailure).length,
    0,
  );
  const advice = stopped.some(({ steps }) => steps.every(isPassable)) ? '; --keep-going shows their changes too' : '';
  return count > 0 ? [`${plural(count, 'step')} did not run after a failure${advice}.`] : [];
}

/** What a run changed or would change, each kind once. It is empty if the failures say it all. */
export function formatKinds(report: Report, options: FormatOptions): string[] {
  const { paint, acceptHint } = options;
  const [open, written] = [false, true].map((wanted) => report.kinds.filter(({ isWritten }) => isWritten === wanted));
  const lines: string[] = [];
  if (isWorthListing(open) || (open.length > 0 && written.length > 0)) {
    lines.push(paint.bold(`Changes in ${fileCount(open)}:`), ...kindLines(open, report, options));
    const safe = safeKind(open);
    const advice = safe ? 'Accept one kind' : 'If the first is intended';
    if (acceptHint && report.counts.pending === 0)
      lines.push(`  ${advice}: ${escapeControlChars(acceptHint((safe ?? open[0]).selectors))}`);
  }
  const harmless = written.filter(({ risks }) => risks.length === 0);
  if (isWorthListing(harmless)) lines.push(paint.bold('Accepted:'), ...kindLines(harmless, report, options));
  const files = filesByName(report);
  for (const kind of written.filter(({ risks }) => risks.length > 0)) {
    const others = kind.steps.length > 1 ? ` and ${plural(kind.steps.length - 1, 'more step')}` : '';
    const place = escapeControlChars(firstStepOf(kind, files));
    lines.push(paint.yellow(`WARNING accepted a risky change: ${riskWords(kind)}    ${place}${others}`));
  }
  return lines;
}
