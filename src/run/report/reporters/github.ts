import { relative, resolve, sep } from 'node:path';
import { isUnderMinimum } from '../../suite/coverage.js';
import { type FormatOptions, failureHeadline, stepTitle } from '../format.js';
import { type Fault, type FileResult, isFailure, isStepFailure, type Report, type StepResult } from '../result.js';
import { escapeControlChars } from '../terminal.js';
import { formatCoverage } from './coverage.js';
import { coverageWords } from './coverage-words.js';

interface Annotation {
  level: 'error' | 'notice';
  title: string;
  lines: string[];
  place?: { file: string; line?: number; column?: number };
}

/** GitHub shows only ten errors for a step of a job, so one response must not use them all up. */
const mismatchesPerStep = 3;

/** Workflow commands that GitHub Actions shows as annotations on the failing lines. */
export function printGithubReport(
  { files, coverage, error }: Report,
  { paint, verbose = false }: FormatOptions,
): string {
  const annotations = files.flatMap(fileAnnotations);
  if (coverage) {
    const level = isUnderMinimum(coverage) ? 'error' : 'notice';
    const lines = formatCoverage(coverage, paint, verbose);
    annotations.push({ level, title: coverageWords[coverage.kind].title, lines, place: { file: coverage.document } });
  }
  if (error) annotations.push(faultAnnotation('goldwire', error));
  return annotations.map(printAnnotation).join('');
}

/** Log text with nothing left in it that the runner would take for a command. */
export function withoutCommands(text: string): string {
  return text.replace(/^(\s*):(?=:)/gm, '$1\\u003a').replaceAll('##[', '#\\u0023[');
}

function fileAnnotations(file: FileResult): Annotation[] {
  const annotations = file.steps.flatMap((step) => stepAnnotations(file, step));
  return file.error ? [...annotations, faultAnnotation(file.file, file.error, file.file)] : annotations;
}

function stepAnnotations(file: FileResult, step: StepResult): Annotation[] {
  const title = stepTitle(file, step);
  const place = { file: step.file, line: step.line };
  if (step.status === 'skipped' && !isFailure(file.status))
    return [{ level: 'notice', title, lines: [`skipped: ${step.reason}`], place }];
  // The fault of an invalid file is told once, at its own place.
  if (!isStepFailure(step.status) || (step.status === 'error' && file.status === 'invalid')) return [];
  if (step.mismatches.length === 0) return [{ level: 'error', title, lines: [failureHeadline(step)], place }];
  const total = step.mismatches.length + step.omitted.mismatches;
  return step.mismatches.slice(0, mismatchesPerStep).map(({ path, message, position }, index) => {
    const rest = index === mismatchesPerStep - 1 && total > mismatchesPerStep;
    const lines = [`${path}: ${message}`, ...(rest ? [`… and ${total - mismatchesPerStep} more`] : [])];
    return { level: 'error', title, lines, place: position ?? place };
  });
}

function faultAnnotation(title: string, { message, position }: Fault, file?: string): Annotation {
  const place = position ?? (file === undefined ? undefined : { file });
  return { level: 'error', title, lines: message.split('\n'), place };
}

function printAnnotation({ level, title, lines, place }: Annotation): string {
  // GitHub finds a file from the root of the checkout, whatever the working folder is.
  const file = place && relative(process.env.GITHUB_WORKSPACE || '.', resolve(place.file)).replaceAll(sep, '/');
  const properties = Object.entries({ file, line: place?.line, col: place?.column, title })
    .filter(([, value]) => value !== undefined)
    .map(([name, value]) => `${name}=${escapeControlChars(String(value)).replace(/[%:,]/g, encodeURIComponent)}`);
  const message = lines.map((line) => escapeControlChars(line).replaceAll('%', '%25')).join('%0A');
  return `::${level} ${properties.join(',')}::${message}\n`;
}
