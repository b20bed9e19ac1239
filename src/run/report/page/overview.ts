import { formatDuration } from '../../../base/duration.js';
import { plural } from '../../../base/text.js';
import { coverageWords } from '../reporters/coverage-words.js';
import type { Coverage, Report } from '../result.js';
import type { PageData } from './data.js';
import { type Child, fold, html, meter, statusStyles, type Tone } from './dom.js';
import { statusOrder } from './list.js';

function verdictOf({ report, coverage }: PageData): [text: string, tone: Tone] {
  const { counts, files, error, ok } = report;
  const failing = counts.failed + counts.invalid;
  if (error) return ['The run did not finish', 'bad'];
  if (failing > 0) return [`${failing} of ${plural(files.length, 'file')} failed`, 'bad'];
  if (counts.pending > 0) return [`${plural(counts.pending, 'file')} to review`, 'warn'];
  if (!ok) return [coverage?.isUnderMinimum ? 'Coverage is under the minimum' : 'The run failed', 'bad'];
  const told = statusOrder.filter((status) => counts[status] > 0).map((status) => `${counts[status]} ${status}`);
  if (counts.passed === files.length) return [`${plural(files.length, 'file')} passed`, 'good'];
  return [told.join(', '), counts.skipped === files.length ? 'quiet' : 'good'];
}

function figure(value: string, label: string): HTMLElement {
  return html('div', {}, html('dt', {}, label), html('dd', {}, value));
}

function statusBar({ counts }: Report): HTMLElement {
  const parts = statusOrder
    .filter((status) => counts[status] > 0)
    .map((status) => {
      const part = html('span', { class: statusStyles[status].tone, title: `${counts[status]} ${status}` });
      part.style.flexGrow = String(counts[status]);
      return part;
    });
  return html('div', { class: 'bar', 'aria-hidden': 'true' }, ...parts);
}

export function summaryView(data: PageData): HTMLElement {
  const { files, leftOut, duration } = data.report;
  const [verdict, tone] = verdictOf(data);
  const sent = files.flatMap(({ steps }) => steps).filter(({ status }) => status !== 'skipped');
  const median = sent.map((step) => step.duration).sort((a, b) => a - b)[sent.length >> 1];
  document.title = `${verdict} · goldwire`;
  return html(
    'section',
    { class: 'overview', 'aria-label': 'Summary' },
    html('h1', { class: tone }, verdict),
    html(
      'dl',
      {},
      figure(String(files.length), 'Files'),
      figure(String(sent.length), 'Requests'),
      figure(formatDuration(duration), 'Duration'),
      sent.length > 0 && figure(median < 10 ? `${median.toFixed(1)}ms` : formatDuration(median), 'Median step'),
      leftOut.length > 0 && figure(String(leftOut.length), 'Left out'),
    ),
    statusBar(data.report),
  );
}

export function coverageView(coverage: Coverage, { percent, isUnderMinimum }: NonNullable<PageData['coverage']>): Node {
  const { document: name, operations, covered, total, minimum } = coverage;
  const { title, unit } = coverageWords[coverage.kind];
  const tone = isUnderMinimum ? 'bad' : 'good';
  const summary = [
    html('span', { class: `badge ${tone}` }, `${percent}%`),
    html(
      'span',
      { class: 'title' },
      html('span', { class: 'name' }, title),
      html('span', { class: 'note' }, `${covered} of ${total} ${unit} in ${name}`),
      minimum !== undefined &&
        html(
          'span',
          { class: isUnderMinimum ? 'bad' : 'note' },
          `${isUnderMinimum ? 'under the ' : ''}minimum of ${minimum}%`,
        ),
    ),
    meter(percent / 100, tone),
  ];
  const table = (): Child[] => [html('table', {}, html('tbody', {}, ...operations.map(operationRow)))];
  return html('div', { class: 'panel list' }, fold('coverage', summary, table, isUnderMinimum).element);
}

function operationRow({ method, path, statuses }: Coverage['operations'][number]): HTMLElement {
  const chips = statuses.map(({ status, isCovered }) => {
    const label = `${status} is ${isCovered ? '' : 'not '}exercised`;
    return html(
      'span',
      { class: isCovered ? 'chip good' : 'chip quiet', role: 'img', 'aria-label': label, title: label },
      `${isCovered ? '✓ ' : ''}${status}`,
    );
  });
  return html(
    'tr',
    {},
    html('th', { scope: 'row' }, html('code', { class: 'exchange' }, html('b', {}, method.toUpperCase()), ` ${path}`)),
    html('td', {}, ...chips),
  );
}
