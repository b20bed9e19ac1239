import { plural } from '../../../base/text.js';
import type { Hunk } from '../result.js';
import { type Child, html } from './dom.js';

/** The golden file beside what an update makes of it. */
export function diffView(hunks: readonly Hunk[], omitted: number): HTMLElement {
  const hasManyFiles = hunks.some(({ file }) => file !== hunks[0].file);
  const bodies = hunks.map((hunk, index) => {
    const [previous, next] = [hunks[index - 1], hunks[index + 1]].map((other) =>
      other?.file === hunk.file ? other : undefined,
    );
    // Two changes that lie close together share their context, which is shown once.
    const end = hunk.line + hunk.removed.length;
    const after = hunk.after.slice(0, next ? Math.max(0, next.line - end) : undefined);
    const shownUpTo = previous ? previous.line + previous.removed.length + previous.after.length : 0;
    const before = hunk.before.slice(Math.max(0, shownUpTo - (hunk.line - hunk.before.length)));
    const isApart = index > 0 && (!previous || hunk.line - before.length > shownUpTo);
    return html(
      'tbody',
      { class: isApart ? 'apart' : undefined },
      hasManyFiles && !previous && html('tr', {}, html('th', { colspan: 3 }, hunk.file)),
      ...before.map((text, at) => contextRow(hunk.line - before.length + at, text)),
      ...changedRows(hunk),
      ...after.map((text, at) => contextRow(end + at, text)),
    );
  });
  const head = html(
    'tr',
    {},
    html('th', { class: 'line' }, 'Line'),
    html('th', {}, 'Expected'),
    html('th', {}, 'After an update'),
  );
  return html(
    'div',
    { class: 'panel' },
    html('table', { class: 'diff' }, html('thead', {}, head), ...bodies),
    omitted > 0 && html('p', { class: 'more' }, `… and ${plural(omitted, 'more changed line')}`),
  );
}

function contextRow(line: number, text: string): HTMLElement {
  return html(
    'tr',
    {},
    html('td', { class: 'line' }, String(line)),
    html('td', {}, text),
    html('td', { class: 'same' }, text),
  );
}

function changedRows({ line, removed, added }: Hunk): HTMLElement[] {
  return Array.from({ length: Math.max(removed.length, added.length) }, (_, at) =>
    html(
      'tr',
      {},
      html('td', { class: 'line' }, at < removed.length && String(line + at)),
      changedCell('removed', removed[at], added[at]),
      changedCell('added', added[at], removed[at]),
    ),
  );
}

function changedCell(kind: 'removed' | 'added', text: string | undefined, other: string | undefined): HTMLElement {
  if (text === undefined) return html('td', { class: 'absent' });
  return html('td', { class: kind }, ...(other === undefined ? [text] : marked(kind, text, other)));
}

/** Marks the words between the start and the end that two lines share. */
function marked(kind: 'removed' | 'added', text: string, other: string): Child[] {
  const [own, others] = [text, other].map((line) => line.match(/\w+|./gsu) ?? []);
  const most = Math.min(own.length, others.length);
  let [start, end] = [0, 0];
  while (start < most && own[start] === others[start]) start++;
  while (start + end < most && own.at(-1 - end) === others.at(-1 - end)) end++;
  const middle = own.slice(start, own.length - end).join('');
  return [
    own.slice(0, start).join(''),
    middle && html(kind === 'removed' ? 'del' : 'ins', {}, middle),
    own.slice(own.length - end).join(''),
  ];
}
