import { type FormatOptions, formatFile, formatSummary } from '../format.js';
import { type FileStatus, isFailure, type Report, type Reporter } from '../result.js';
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
function formatEnd(report: Report, { paint, verbose = false }: FormatOptions): string[] {
  if (report.files.length === 0) return [];
  return [
    '',
    ...(report.coverage ? [...formatCoverage(report.coverage, paint, verbose), ''] : []),
    formatSummary(report, paint),
  ];
}

/** A line for each file, and the whole story of each that did not simply pass. */
export function prettyReporter(write: Write, options: FormatOptions): Reporter {
  const { paint } = options;
  const print = linePrinter(write);
  return {
    file(result) {
      if (result.status === 'passed') print([`${paint.green('PASS')} ${escapeControlChars(result.file)}`]);
      const isAllSaid = result.status === 'passed' && result.steps.every(({ status }) => status === 'passed');
      if (!isAllSaid || options.verbose) print(formatFile(result, options));
    },
    finish: (report) => print(formatEnd(report, options)),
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
        if (isFailure(file.status) || file.status === 'updated') print(formatFile(file, options));
      print(formatEnd(report, options));
    },
  };
}
