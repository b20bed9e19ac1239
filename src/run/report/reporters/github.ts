import { relative, resolve, sep } from 'node:path';
import { type FormatOptions, failureHeadline, formatRisks, stepTitle } from '../format.js';
import { formatKinds } from '../kinds/format.js';
import { isRisky, stepKey } from '../kinds/summary.js';
import {
  type Fault,
  type FileResult,
  isFailure,
  isStepFailure,
  isUnderMinimum,
  type Report,
  type StepResult,
} from '../result.js';
import { escapeControlChars, type Paint } from '../terminal.js';
import { formatCoverage } from './coverage.js';
import { coverageWords } from './coverage-words.js';

interface Annotation {
  level: 'error' | 'warning' | 'notice';
  title: string;
  lines: string[];
  place?: { file: string; line?: number; column?: number };
}

/** For a step of a job, GitHub shows ten annotations of each level, and drops the others without a word. */
const shownPerLevel = 10;
const mismatchesPerStep = 3;

/** Workflow commands that GitHub Actions shows as annotations on the failing lines. */
export function printGithubReport(report: Report, options: FormatOptions): string {
  const [{ coverage, error }, { paint, verbose = false }] = [report, options];
  const ofRun: Annotation[] = [];
  if (error) ofRun.push(faultAnnotation('goldwire', error));
  if (coverage) {
    const level = isUnderMinimum(coverage) ? 'error' : 'notice';
    const lines = formatCoverage(coverage, paint, verbose);
    ofRun.push({ level, title: coverageWords[coverage.kind].title, lines, place: { file: coverage.document } });
  }
  const kinds = formatKinds(report, options);
  if (kinds.length > 0) ofRun.push({ level: 'notice', title: 'Changes', lines: kinds });
  const groups = [...ofRun.map((annotation) => [annotation]), ...fileAnnotations(report, paint)];
  return (['error', 'warning', 'notice'] as const)
    .flatMap((level) => withinLimit(groups.filter(([first]) => first?.level === level)))
    .map(printAnnotation)
    .join('');
}

/** Each group tells of one step. If they are too many, each step gets one annotation, and the last counts the rest. */
function withinLimit(groups: Annotation[][]): Annotation[] {
  if (groups.flat().length <= shownPerLevel) return groups.flat();
  const joined = groups.map((group) => ({ ...group[0], lines: group.flatMap(({ lines }) => lines) }));
  if (joined.length <= shownPerLevel) return joined;
  const rest = joined.splice(shownPerLevel - 1);
  const { level } = rest[0];
  const title = `${rest.length} more ${{ error: 'failures', warning: 'risky changes', notice: 'skipped steps' }[level]}`;
  return [...joined, { level, title, lines: [`… and ${title}. The log of this step has them all.`] }];
}

/** Log text with nothing left in it that the runner would take for a command. */
export function withoutCommands(text: string): string {
  return text.replace(/^(\s*):(?=:)/gm, '$1\\u003a').replaceAll('##[', '#\\u0023[');
}

/** Since few are shown, the risky steps come first, and those that only repeat a kind of change come last. */
function fileAnnotations({ files, kinds }: Report, paint: Paint): Annotation[][] {
  const firsts = new Set(kinds.map(({ steps: [{ file, index }] }) => `${index} ${file}`));
  const [risky, others, repeats]: Annotation[][][] = [[], [], []];
  const told = new Set<string>();
  for (const file of files) {
    for (const [index, step] of file.steps.entries()) {
      const isRepeat = step.kinds !== undefined && !firsts.has(`${index} ${file.file}`);
      if (isRepeat && told.has(stepKey(step))) continue;
      if (step.kinds) told.add(stepKey(step));
      const group = withRisks(stepAnnotations(file, step), file, step, paint);
      (isRisky(step) ? risky : isRepeat ? repeats : others).push(group);
    }
    if (file.error) others.push([faultAnnotation(file.file, file.error, file.file)]);
  }
  return [...risky, ...others, ...repeats];
}

/** A risky change that an update has written is a warning. */
function withRisks(group: Annotation[], file: FileResult, step: StepResult, paint: Paint): Annotation[] {
  const risks = formatRisks(step, paint);
  if (risks.length === 0) return group;
  const [first, ...rest] = group;
  if (first) return [{ ...first, lines: [...risks, ...first.lines] }, ...rest];
  return [
    { level: 'warning', title: stepTitle(file, step), lines: risks, place: { file: step.file, line: step.line } },
  ];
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
