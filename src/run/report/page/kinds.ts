import { plural, shellQuote } from '../../../base/text.js';
import type { KindSummary } from '../kinds/summary.js';
import type { FileResult, Report } from '../result.js';
import { type Child, fold, html } from './dom.js';
import { exchangeLine, stepContent } from './step.js';

const shownKinds = 50;
const shownSteps = 100;

/** Each kind of change once, the risky ones first. It opens to its first step, and the names of the others. */
export function kindsView({ kinds, files }: Report): HTMLElement {
  const byName = new Map(files.map((file) => [file.file, file]));
  const shown = kinds.filter(({ risks }, index) => risks.length > 0 || index < shownKinds);
  const rest = kinds.length - shown.length;
  return html(
    'section',
    { 'aria-label': 'Changes' },
    html('div', { class: 'panel list' }, ...shown.map((kind) => kindView(kind, byName))),
    rest > 0 && html('p', { class: 'note' }, `… and ${plural(rest, 'more kind')} of change`),
  );
}

function kindView(kind: KindSummary, files: ReadonlyMap<string, FileResult>): HTMLElement {
  const { label, risks, isWritten, selectors, steps } = kind;
  const summary = [
    html('span', { class: `badge ${risks.length > 0 ? 'bad' : 'info'}` }, risks.length > 0 ? 'risky' : 'change'),
    html(
      'span',
      { class: 'title' },
      html('code', { class: 'name' }, label),
      risks.length > 0 && html('span', { class: 'bad' }, risks.join('; ')),
      isWritten && html('span', { class: 'note' }, 'accepted'),
    ),
    html('span', { class: 'note' }, plural(steps.length, 'step')),
  ];
  const content = (): Child[] => {
    const found = steps.slice(0, shownSteps).map(({ file, index }) => ({
      file,
      step: (files.get(file) as FileResult).steps[index],
    }));
    const rows = found.map(({ file, step }) =>
      html('li', {}, step.name ? `${file} › ${step.name}  ` : `${file}  `, exchangeLine(step)),
    );
    const more = steps.length > shownSteps && html('li', {}, `… and ${steps.length - shownSteps} more`);
    const flags = selectors.map((selector) => `--only ${shellQuote(selector)}`).join(' ');
    return [
      html('ul', {}, ...rows, more),
      !isWritten && html('p', { class: 'note' }, 'To accept it: ', html('code', {}, `goldwire -u ${flags}`)),
      ...stepContent(found[0].step),
    ];
  };
  return fold('kind', summary, content).element;
}
