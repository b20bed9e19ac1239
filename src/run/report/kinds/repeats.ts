import { formatPosition } from '../../../base/errors.js';
import { type FormatOptions, formatFile, formatStep, type StepForm } from '../format.js';
import { afterFailure, type FileResult, type StepResult } from '../result.js';
import { escapeControlChars } from '../terminal.js';
import { isRisky, kindKey, stepKey } from './summary.js';

/** Tells of the files of one run that have changes: the risky steps first, and each kind in full only once. */
export class ChangedFiles {
  readonly #options: FormatOptions;
  readonly #told = new Set<string>();
  readonly #steps = new Set<string>();
  #fileCount = 0;

  constructor(options: FormatOptions) {
    this.#options = options;
  }

  format(files: readonly FileResult[]): string[] {
    const options = this.#options;
    this.#fileCount += files.length;
    for (const { steps } of files) for (const step of steps) if (step.kinds) this.#steps.add(stepKey(step));
    const risky = files.flatMap((file) => file.steps.filter(isRisky).map((step) => ({ file, step })));
    const first = risky.flatMap(({ file, step }) => formatStep(file, step, options, this.#formOf(step)));
    const rest = files.flatMap((file) => {
      const lines = formatFile(file, options, (step) => (isRisky(step) ? 'none' : this.#formOf(step)));
      return lines.length > 0 || file.steps.some(isRisky) ? lines : [asAbove(file, options)];
    });
    return [...first, ...rest].filter((line, index, all) => line !== '' || all[index - 1] !== '');
  }

  #formOf(step: StepResult): StepForm {
    const { kinds, mismatches, reason, status } = step;
    if (this.#options.verbose) return 'full';
    // The summary counts these.
    if (reason === afterFailure && (this.#steps.size > 1 || this.#fileCount > 1)) return 'none';
    if (!kinds) return 'full';
    const violations = mismatches.filter(({ kind }) => kind === 'violation').map(({ path, message }) => path + message);
    const news = [...kinds.map(kindKey), ...violations, reason ?? ''].map((each) => `${status}\n${each}`);
    const places = mismatches.map(({ position }) => (position ? formatPosition(position) : `${step.file}:`));
    const isKnown = news.every((each) => this.#told.has(each));
    // What differs from the file of `commonHeaders` is one place too, however many steps it fails.
    const isElsewhere = places.every((place) => this.#told.has(place) && !place.startsWith(`${step.file}:`));
    const isSameStep = this.#told.has(stepKey(step)) || isElsewhere;
    for (const each of [...news, ...places, stepKey(step)]) this.#told.add(each);
    if (isKnown) return isSameStep && !step.warnings ? 'none' : 'line';
    return this.#steps.size > 1 ? 'short' : 'full';
  }
}

function asAbove({ file, status }: FileResult, { paint }: FormatOptions): string {
  const label =
    status === 'updated' ? paint.green('UPDATED') : status === 'pending' ? paint.yellow('PENDING') : paint.red('FAIL');
  return `${label} ${escapeControlChars(file)}   ${paint.dim('(as above)')}`;
}
