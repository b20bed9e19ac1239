import { type FormatOptions, formatFile, formatSummary } from './format.js';
import type { Reporter } from './result.js';
import { harmless } from './terminal.js';

/** A line for each file, and the whole story of each that did not simply pass. */
export function prettyReporter(write: (text: string) => void, options: FormatOptions): Reporter {
  const { paint } = options;
  let isAtGap = true;
  const print = (lines: string[]): void => {
    write(`${(isAtGap && lines[0] === '' ? lines.slice(1) : lines).join('\n')}\n`);
    isAtGap = lines.at(-1) === '';
  };
  return {
    file: (result) =>
      print([
        ...(result.status === 'passed' ? [`${paint.green('PASS')} ${harmless(result.file)}`] : []),
        ...formatFile(result, options),
      ]),
    finish: (report) => print(['', formatSummary(report, paint)]),
  };
}
