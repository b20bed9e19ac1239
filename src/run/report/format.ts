import { formatDuration } from '../../base/duration.js';
import { formatPosition, type Position } from '../../base/errors.js';
import { plural } from '../../base/text.js';
import type { ChangeKind } from './kinds/summary.js';
import type { Fault, FileResult, FileStatus, Hunk, MessageDetails, Report, StepResult } from './result.js';
import { effectsOf, setupFailure } from './result.js';
import { escapeControlChars, type Paint } from './terminal.js';

export interface FormatOptions {
  paint: Paint;
  /** How to update this file, such as the command to run. */
  updateHint(file: string): string;
  /** The command that writes only the changes at these places. */
  acceptHint?(selectors: readonly string[]): string;
  /** Show the request and response of each step. */
  verbose?: boolean;
}

/** Writes a whole report as the text of a file. */
export type Printer = (report: Report, options: FormatOptions) => string;

/** Among many failures, a `short` one has one snippet and leaves the advice to the summary, and a repeat takes a `line`. */
export type StepForm = 'full' | 'short' | 'line' | 'none';

const shownMismatches = 10;
const shownLabels = 3;
const shownDiffLines = 40;

const indent = (lines: string[], by = '  '): string[] => lines.map((line) => line && by + line);
const paragraphs = (blocks: string[][]): string[] =>
  blocks.filter(({ length }) => length > 0).flatMap((block, index) => (index > 0 ? ['', ...block] : block));

/** `file:line:column`, the line, and a caret under the column. */
export function formatSnippet(position: Position, paint: Paint): string[] {
  const place = paint.cyan(escapeControlChars(formatPosition(position)));
  if (position.source.trim() === '') return [place];
  const gutter = ' '.repeat(String(position.line).length);
  const lead = escapeControlChars(position.source.slice(0, position.column - 1)).replace(/[^\t]/g, ' ');
  const caret =
    position.column <= position.source.length + 1 ? [`${paint.dim(`${gutter} |`)} ${lead}${paint.red('^')}`] : [];
  return [place, `${paint.dim(`${position.line} |`)} ${escapeControlChars(position.source)}`, ...caret];
}

export function formatError({ message, position }: Fault, paint: Paint): string[] {
  return [...message.split('\n').map(escapeControlChars), ...(position ? indent(formatSnippet(position, paint)) : [])];
}

/** The changed lines of a diff, less the indent that they share. */
function formatDiff(diff: readonly Hunk[], omitted: number, paint: Paint): string[] {
  const lines = diff.flatMap(({ removed, added }) => [
    ...removed.map((text) => ({ sign: '-', text })),
    ...added.map((text) => ({ sign: '+', text })),
  ]);
  const shown = lines.slice(0, shownDiffLines);
  const margin = Math.max(
    0,
    Math.min(...shown.filter(({ text }) => text.trim()).map(({ text }) => text.search(/\S/)), 1000) - 4,
  );
  const rest = lines.length - shown.length + omitted;
  return [
    ...shown.map(({ sign, text }) =>
      paint[sign === '-' ? 'red' : 'green'](`${sign} ${escapeControlChars(text.slice(margin))}`),
    ),
    ...(rest > 0 ? [paint.dim(`… and ${plural(rest, 'more changed line')}`)] : []),
  ];
}

/** A table may have thousands of rows, so their numbers are not searched for. */
const stepNumbers = new WeakMap<StepResult, number>();

/** What a step is called within its file. Unlike its path, this is the same in every run. */
export function stepName(file: FileResult, step: StepResult): string {
  if (!stepNumbers.has(step)) for (const [index, each] of file.steps.entries()) stepNumbers.set(each, index + 1);
  return step.name ?? `step ${stepNumbers.get(step)}`;
}

/** `file › step   METHOD /path → status` */
export function stepTitle(file: FileResult, step: StepResult): string {
  const name = file.steps.length > 1 ? stepName(file, step) : step.name;
  const exchange = step.path
    ? `   ${step.method} ${step.path}`.trimEnd() + (step.statusCode ? ` → ${step.statusCode}` : '')
    : '';
  return escapeControlChars(`${file.file}${name ? ` › ${name}` : ''}${exchange}`);
}

const notRecorded = 'No response is recorded yet.';

/** What went wrong in a step, in one line. */
export function failureHeadline({ mismatches: [first], reason, status }: StepResult): string {
  if (first) return `${first.path}: ${first.message}`;
  return reason ?? (status === 'pending' ? 'A recording waits for goldwire review.' : notRecorded);
}

/** `DELETE /posts/{id}: 403 → 200 (a refusal becomes a success)` */
export function riskWords({ label, risks }: Pick<ChangeKind, 'label' | 'risks'>): string {
  return escapeControlChars(`${label} (${risks.join('; ')})`);
}

export function formatRisks({ kinds = [] }: StepResult, paint: Paint): string[] {
  return kinds.filter(({ risks }) => risks.length > 0).map((kind) => `${paint.red('RISKY')} ${riskWords(kind)}`);
}

/** What changed in a step whose kinds have been shown. */
function changeLine(step: StepResult): string {
  const labels = (step.kinds ?? []).map(({ label }) => label);
  const rest = labels.length > shownLabels ? `; and ${labels.length - shownLabels} more` : '';
  const isSingle = step.mismatches.length === 1;
  return escapeControlChars(isSingle ? failureHeadline(step) : labels.slice(0, shownLabels).join('; ') + rest);
}

/** What went wrong in a step, without its title. */
export function formatStepFailure(
  file: FileResult,
  step: StepResult,
  { paint, updateHint }: FormatOptions,
  form: StepForm = 'full',
): string[] {
  const shown = step.mismatches.slice(0, shownMismatches);
  const rest = step.mismatches.length - shown.length + step.omitted.mismatches;
  const canUpdate =
    step.reason === undefined &&
    (!file.error || file.error.message === setupFailure) &&
    step.status !== 'pending' &&
    !step.mismatches.some(({ kind }) => kind === 'violation');
  const mismatches = shown.map(({ kind, path, message, position }, index) => [
    `${paint.bold(escapeControlChars(path))}: ${escapeControlChars(message)}`,
    ...(position && (form === 'full' || index === 0 || kind === 'violation')
      ? indent(formatSnippet(position, paint))
      : []),
  ]);
  return paragraphs([
    step.status === 'missing' ? [notRecorded] : [],
    formatRisks(step, paint),
    ...(form === 'full' ? mismatches : [mismatches.flat()]),
    rest > 0 ? [paint.dim(`… and ${plural(rest, 'more difference')}`)] : [],
    formatDiff(step.diff, step.omitted.lines, paint),
    step.reason ? step.reason.split('\n').map(escapeControlChars) : [],
    step.status === 'error' ? [paint.cyan(escapeControlChars(`${step.file}:${step.line}`))] : [],
    step.serverOutput ? [paint.dim('The server printed:'), ...indent(step.serverOutput.map(escapeControlChars))] : [],
    step.curl ? [paint.dim('To repeat the request:'), `  ${step.curl}`] : [],
    step.status === 'pending' ? ['To accept or reject it: goldwire review'] : [],
    canUpdate ? formatAdvice(step, escapeControlChars(updateHint(file.file)), form) : [],
  ]);
}

function formatAdvice(step: StepResult, hint: string, form: StepForm): string[] {
  const { status, statusCode = 0, mismatches } = step;
  if (status === 'missing') return [`To record it: ${hint}`];
  const isNewServerError = mismatches.some(({ path, expected }) => path === 'status' && !expected?.startsWith('5'));
  // The app may only have failed because a new call got no answer.
  if (isNewServerError && statusCode >= 500 && !effectsOf(step).some((effect) => effect.status === 'extra'))
    return [`An update records this ${statusCode} only with --force.`];
  if (!mismatches.some(({ seemsToVary }) => seemsToVary))
    return form === 'full' ? [`If this change is intended: ${hint}`] : [];
  return [`A value seems to differ in every run. To record a matcher for it: ${hint}`];
}

function formatMessage(firstLine: string, { headers, body }: MessageDetails, sign: string): string[] {
  const bodyLines = body === undefined ? [] : ['', ...body.replace(/\r?\n$/, '').split(/\r?\n/)];
  return [firstLine, ...headers.map(([name, value]) => `${name}: ${value}`), ...bodyLines].map((line) =>
    line === '' ? sign : `${sign} ${escapeControlChars(line)}`,
  );
}

/** The request and the response, marked as curl marks them, with the effects between them. */
function formatExchange(step: StepResult, paint: Paint): string[] {
  const { method, path, statusCode, duration, request, response } = step;
  const effects = effectsOf(step).flatMap((effect) => [
    ...(effect.request ? formatMessage(effect.title, effect.request, paint.cyan('>')) : []),
    ...(effect.response ? formatMessage(effect.outcome ?? '', effect.response, paint.yellow('<')) : []),
  ]);
  return [
    ...(request ? formatMessage(`${method} ${path}`, request, paint.cyan('>')) : []),
    ...indent(effects, '    '),
    ...(response ? formatMessage(`${statusCode} (${formatDuration(duration)})`, response, paint.yellow('<')) : []),
  ];
}

export function formatStep(file: FileResult, step: StepResult, options: FormatOptions, form: StepForm): string[] {
  const { paint, verbose } = options;
  if (form === 'none') return [];
  if (step.status === 'passed' ? !verbose && !step.warnings : step.status === 'error' && file.status === 'invalid')
    return [];
  const title = stepTitle(file, step);
  const warning = (text: string): string[] =>
    text
      .split('\n')
      .map((line, index) => paint.yellow(`${index === 0 ? 'WARNING' : '       '} ${escapeControlChars(line)}`));
  const notes = indent([
    ...step.notes.map((note) => paint.dim(escapeControlChars(note))),
    ...(step.warnings ?? []).flatMap(warning),
  ]);
  const exchange = verbose && step.request ? [...indent(formatExchange(step, paint)), ''] : [];
  switch (step.status) {
    case 'passed':
      return [`${paint.green('OK')} ${title}`, ...exchange, ...notes];
    case 'skipped':
      return [`${paint.yellow('SKIP')} ${title}   ${paint.dim(`(${escapeControlChars(step.reason ?? '')})`)}`];
    case 'recorded':
      return [`${paint.green('RECORDED')} ${title}`, ...exchange, ...notes];
    case 'updated': {
      if (form === 'line') return [`${paint.green('UPDATED')} ${title}   ${changeLine(step)}`, ...notes];
      const diff = indent([...formatRisks(step, paint), ...formatDiff(step.diff, step.omitted.lines, paint)]);
      return [`${paint.green('UPDATED')} ${title}`, ...exchange, ...diff, ...notes];
    }
    default: {
      const label = step.status === 'pending' ? paint.yellow('PENDING') : paint.red('FAIL');
      if (form === 'line') return [`${label} ${title}   ${changeLine(step)}`, ...notes];
      return [
        '',
        `${label} ${title}`,
        '',
        ...exchange,
        ...indent(formatStepFailure(file, step, options, form)),
        ...notes,
        '',
      ];
    }
  }
}

/** All that a file's result has to say: failures, what was written, and what was skipped. */
export function formatFile(
  file: FileResult,
  options: FormatOptions,
  formOf: (step: StepResult) => StepForm = () => 'full',
): string[] {
  const { paint } = options;
  const forms = new Map(file.steps.map((step) => [step, formOf(step)]));
  const failed = file.steps.findIndex(({ status }) => ['failed', 'missing', 'error'].includes(status));
  const skipped =
    failed < 0
      ? []
      : file.steps.slice(failed).filter((step) => step.status === 'skipped' && forms.get(step) !== 'none');
  // A refusal is about the whole file, so it is told once.
  const refused = file.steps.filter(
    ({ reason, mismatches, diff }) => reason?.startsWith('not updated:') && mismatches.length + diff.length === 0,
  );
  for (const step of refused.slice(1)) if (step.reason === refused[0].reason) forms.set(step, 'none');
  const counted = new Set(options.verbose || skipped.length < 2 ? [] : skipped);
  const blocks = file.steps.map((step) =>
    counted.has(step) ? [] : formatStep(file, step, options, forms.get(step) as StepForm),
  );
  if (counted.size > 0) {
    const count = paint.dim(`(${counted.size} steps after the failure; --verbose lists them)`);
    blocks.push([`${paint.yellow('SKIP')} ${escapeControlChars(file.file)}   ${count}`]);
  }
  if (file.error)
    blocks.push([
      '',
      `${paint.red(file.status === 'invalid' ? 'ERROR' : 'FAIL')} ${escapeControlChars(file.file)}`,
      '',
      ...indent(formatError(file.error, paint)),
      '',
    ]);
  return blocks.flat().filter((line, index, all) => line !== '' || all[index - 1] !== '');
}

export function formatSummary({ counts, files, kinds, leftOut, duration }: Report, paint: Paint): string {
  const colours: Record<FileStatus, keyof Paint> = {
    passed: 'green',
    failed: 'red',
    invalid: 'red',
    updated: 'green',
    pending: 'yellow',
    skipped: 'yellow',
  };
  const parts = (Object.keys(colours) as FileStatus[])
    .filter((status) => counts[status] > 0 || status === 'passed' || status === 'failed')
    .map((status) => (counts[status] > 0 ? paint[colours[status]](`${counts[status]} ${status}`) : `0 ${status}`));
  const warnings = files.reduce(
    (sum, { steps }) => steps.reduce((count, step) => count + (step.warnings?.length ?? 0), sum),
    kinds.filter(({ isWritten, risks }) => isWritten && risks.length > 0).length,
  );
  if (warnings > 0) parts.push(paint.yellow(`with ${plural(warnings, 'warning')}`));
  const exchanges = files.reduce(
    (sum, { steps }) => sum + steps.filter(({ status }) => status !== 'skipped').length,
    0,
  );
  const details = [
    plural(exchanges, 'request'),
    ...(leftOut.length > 0 ? [`${plural(leftOut.length, 'file')} left out`] : []),
    formatDuration(duration),
  ];
  return `Files: ${parts.join(', ')} ${paint.dim(`(${details.join(', ')})`)}`;
}
