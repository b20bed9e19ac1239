import { plural } from '../../../base/text.js';
import { type FormatOptions, formatFile, formatSummary } from '../format.js';
import { formatKinds, formatNotRun } from '../kinds/format.js';
import { ChangedFiles } from '../kinds/repeats.js';
import { type FileResult, type FileStatus, isFailure, type Report, type Reporter } from '../result.js';
import { escapeControlChars, type Paint } from '../terminal.js';
import { formatCoverage } from './coverage.js';

export type Write = (text: string) => void;

/** Writes lines, with one empty line at most between two blocks. */
function linePrinter(write: Write): (lines: string[]) => void {
  let isAtGap = true;
  return (lines) => {
    if (lines.length === 0) return;
    write(`${(isAtGap && lines[0] === '' ? lines.slice(1) : lines).join('\n')}\n`);
    isAtGap = lines.at(-1) === '';
  };
}

/** A run that took no file has nothing to sum up: its error is all there is to say. */
function formatEnd(report: Report, options: FormatOptions): string[] {
  const { paint, verbose = false } = options;
  if (report.files.length === 0) return [];
  const kinds = [...formatKinds(report, options), ...formatNotRun(report)];
  const { file, headers = [] } = report.commonHeaders ?? {};
  const changed = headers.length > 3 ? plural(headers.length, 'header') : headers.join(', ') || 'no header is common';
  return [
    ...(file ? [`${paint.green('UPDATED')} ${escapeControlChars(file)}   ${paint.dim(`(${changed})`)}`] : []),
    '',
    ...(report.coverage ? [...formatCoverage(report.coverage, paint, verbose), ''] : []),
    ...(kinds.length > 0 ? [...kinds, ''] : []),
    formatSummary(report, paint),
  ];
}

function hasChanges({ steps }: FileResult): boolean {
  return steps.some(({ kinds }) => kinds);
}

/**
 * A line for each file, and the whole story of each that did not simply pass. Files with changes wait for the end, so
 * that the risky ones come first. In a long run, they wait `patience` milliseconds at most.
 */
export function prettyReporter(write: Write, options: FormatOptions, patience?: number): Reporter {
  const { paint } = options;
  const print = linePrinter(write);
  const changed = new ChangedFiles(options);
  const waiting: FileResult[] = [];
  let timer: NodeJS.Timeout | undefined;
  const release = (): void => {
    clearTimeout(timer);
    process.off('exit', release);
    print(changed.format(waiting.splice(0)));
  };
  return {
    file(result) {
      if (hasChanges(result)) {
        if (waiting.push(result) > 1) return;
        // An app that ends the process must not take them with it.
        process.prependListener('exit', release);
        if (patience) timer = setTimeout(release, patience);
        return;
      }
      if (result.status === 'passed') print([`${paint.green('PASS')} ${escapeControlChars(result.file)}`]);
      const isAllSaid =
        result.status === 'passed' && result.steps.every(({ status, warnings }) => status === 'passed' && !warnings);
      if (!isAllSaid || options.verbose) print(formatFile(result, options));
    },
    finish(report) {
      release();
      print(formatEnd(report, options));
    },
  };
}

const dots: Record<FileStatus, [mark: string, colour: keyof Paint]> = {
  passed: ['.', 'green'],
  failed: ['F', 'red'],
  invalid: ['E', 'red'],
  skipped: ['s', 'yellow'],
  updated: ['u', 'green'],
  pending: ['p', 'yellow'],
};
const dotsPerLine = 80;

/** A character for each file. Failures and updates are told at the end. */
export function dotReporter(write: Write, options: FormatOptions): Reporter {
  const { paint } = options;
  let count = 0;
  return {
    file({ status }) {
      const [mark, colour] = dots[status];
      write(paint[colour](mark) + (++count % dotsPerLine === 0 ? '\n' : ''));
    },
    finish(report) {
      if (count === 0) return;
      write(count % dotsPerLine === 0 ? '\n' : '\n\n');
      const print = linePrinter(write);
      for (const file of report.files)
        if (!hasChanges(file) && (isFailure(file.status) || file.status === 'updated'))
          print(formatFile(file, options));
      print(new ChangedFiles(options).format(report.files.filter(hasChanges)));
      print(formatEnd(report, options));
    },
  };
}
