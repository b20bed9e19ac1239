import { plural } from '../../../base/text.js';
import { hasRisk } from '../kinds/summary.js';
import { type FileStatus, isFailure, type Report } from '../result.js';
import { html, longest, statusStyles } from './dom.js';
import { FileView } from './file.js';

export const statusOrder: FileStatus[] = ['failed', 'invalid', 'pending', 'updated', 'passed', 'skipped'];
/** How many failing files start open. */
const openFiles = 10;

const orders: Record<string, (a: FileView, b: FileView) => number> = {
  'Failures first': (a, b) =>
    Number(hasRisk(b.result)) - Number(hasRisk(a.result)) ||
    statusOrder.indexOf(a.result.status) - statusOrder.indexOf(b.result.status),
  'File order': () => 0,
  'Slowest first': (a, b) => b.result.duration - a.result.duration,
};

/** The files, under the controls that search, filter and sort them. */
export function listView({ files, counts }: Report): HTMLElement {
  const slowest = longest(files);
  const open = files
    .filter(({ status }) => isFailure(status) || files.length === 1)
    .sort((a, b) => Number(hasRisk(b)) - Number(hasRisk(a)))
    .slice(0, openFiles);
  const views = files.map((file) => new FileView(file, slowest, open.includes(file)));
  const list = html('div', { class: 'panel list' });
  const tally = html('p', { class: 'note', role: 'status' });
  const search = html('input', {
    type: 'search',
    'aria-label': 'Search',
    placeholder: 'Search files, paths, headers and bodies  ( / )',
  });
  let chosen: FileStatus | undefined;

  const statuses = [undefined, ...statusOrder.filter((status) => counts[status] > 0)];
  const filters = statuses.map((status) =>
    button(
      [status ?? 'all', html('b', {}, String(status ? counts[status] : files.length))],
      () => {
        chosen = chosen === status ? undefined : status;
        narrow();
      },
      status && statusStyles[status].tone,
    ),
  );
  function narrow(): void {
    const words = search.value.toLowerCase().match(/\S+/g) ?? [];
    for (const view of views)
      view.fold.element.hidden = !view.search(words) || (chosen !== undefined && view.result.status !== chosen);
    for (const [index, filter] of filters.entries()) filter.ariaPressed = String(statuses[index] === chosen);
    const shown = views.filter(({ fold }) => !fold.element.hidden).length;
    list.hidden = shown === 0;
    tally.textContent = shown === 0 ? 'No file matches.' : `${shown} of ${plural(files.length, 'file')}`;
  }

  const order = html(
    'select',
    { 'aria-label': 'Order' },
    ...Object.keys(orders).map((name) => html('option', {}, name)),
  );
  function sort(): void {
    for (const { fold } of views.toSorted(orders[order.value])) list.append(fold.element);
  }
  const setAllOpen = (isOpen: boolean) => (): void => {
    for (const { fold } of views) if (!fold.element.hidden) fold.setOpen(isOpen);
  };

  search.addEventListener('input', narrow);
  order.addEventListener('change', sort);
  document.addEventListener('keydown', (event) => onKey(event, search, list));
  sort();
  narrow();
  return html(
    'section',
    { 'aria-label': 'Files' },
    html(
      'div',
      { class: 'toolbar' },
      search,
      html('div', { class: 'filters', role: 'group', 'aria-label': 'Status' }, ...filters),
    ),
    html(
      'div',
      { class: 'controls' },
      tally,
      order,
      button(['Expand all'], setAllOpen(true)),
      button(['Collapse all'], setAllOpen(false)),
    ),
    list,
  );
}

export function button(content: (Node | string)[], onClick: () => void, className?: string): HTMLButtonElement {
  const element = html('button', { type: 'button', class: className }, ...content);
  element.addEventListener('click', onClick);
  return element;
}

function onKey(event: KeyboardEvent, search: HTMLInputElement, list: HTMLElement): void {
  if (event.ctrlKey || event.metaKey || event.altKey || event.target instanceof HTMLSelectElement) return;
  const isTyping = event.target === search;
  const direction = isTyping ? Number(event.key === 'Enter') : { j: 1, k: -1 }[event.key];
  if (event.key === '/' && !isTyping) search.select();
  else if (direction) {
    const rows = Array.from(list.querySelectorAll<HTMLElement>('.file > summary, .step > summary')).filter(
      (row) => !row.closest('[hidden], details:not([open]) > .content'),
    );
    const current = document.activeElement?.closest('.file, .step')?.firstElementChild;
    rows[rows.indexOf(current as HTMLElement) + direction]?.focus();
  } else return;
  event.preventDefault();
}
