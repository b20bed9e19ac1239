import { plural } from '../../../base/text.js';
import { effectsOf, type FileResult, isStepFailure, type StepResult } from '../result.js';
import { badge, type Child, type Fold, fold, html, longest, timing } from './dom.js';
import { flowView } from './flow.js';
import { exchangeLine, faultView, stepContent, stepView } from './step.js';

/** How many failing steps of one file start open. */
const openSteps = 5;

/** A file in the list. A search hides it, or those of its steps that do not match. */
export class FileView {
  readonly result: FileResult;
  readonly fold: Fold;
  #steps: Fold[] = [];
  #matching: boolean[];
  #texts: string[] | undefined;

  constructor(result: FileResult, longestFile: number, isOpen: boolean) {
    const { file, name, status, steps, duration } = result;
    this.result = result;
    this.#matching = steps.map(() => true);
    const about =
      steps.length === 1
        ? exchangeLine(steps[0])
        : steps.length > 1 && html('span', { class: 'note' }, plural(steps.length, 'step'));
    const title = html(
      'span',
      { class: 'title' },
      html('span', { class: 'name' }, file),
      // A scenario without a name of its own has that of its first step.
      name && (steps.length === 1 || name !== steps[0]?.name) && html('span', {}, name),
      about,
    );
    this.fold = fold('file', [badge(status), title, timing(duration, longestFile)], () => this.#content(), isOpen);
  }

  /** Tells whether the file holds all these lower-case words in one of its steps. */
  search(words: string[]): boolean {
    const { file, name, error, steps } = this.result;
    const own = [file, name, error?.message].join('\n').toLowerCase();
    const rest = words.filter((word) => !own.includes(word));
    if (rest.length > 0) this.#texts ??= steps.map(searchText);
    this.#matching = steps.map((_, index) => rest.every((word) => this.#texts?.[index].includes(word)));
    this.#hideSteps();
    return rest.length === 0 || this.#matching.includes(true);
  }

  #hideSteps(): void {
    for (const [index, { element }] of this.#steps.entries()) element.hidden = !this.#matching[index];
  }

  #content(): Child[] {
    const { error, steps, written } = this.result;
    const opening = [
      error && faultView(error),
      written.length > 0 && html('p', { class: 'note' }, `Wrote ${written.join(', ')}`),
    ];
    if (steps.length <= 1) return [...opening, ...steps.flatMap(stepContent)];
    const slowest = longest(steps);
    const open = steps.filter(({ status }) => isStepFailure(status)).slice(0, openSteps);
    this.#steps = steps.map((step, index) => stepView(step, index, slowest, open.includes(step)));
    this.#hideSteps();
    return [
      ...opening,
      flowView(steps, (index) => this.#reveal(index)),
      html('div', { class: 'panel list' }, ...this.#steps.map(({ element }) => element)),
    ];
  }

  #reveal(index: number): void {
    const { element, setOpen } = this.#steps[index];
    element.hidden = false;
    setOpen(true);
    element.querySelector('summary')?.focus();
  }
}

function searchText(step: StepResult): string {
  const { name, method, path, statusCode, reason, mismatches, request, response } = step;
  const messages = [request, response].flatMap((message) => [
    message?.headers.map((header) => header.join(': ')).join('\n'),
    message?.body,
  ]);
  const differences = mismatches.map((mismatch) => `${mismatch.path} ${mismatch.message}`);
  const effects = effectsOf(step).map(({ title }) => title);
  return [name, method, path, statusCode, reason, ...effects, ...differences, ...messages].join('\n').toLowerCase();
}
