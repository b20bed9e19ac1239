import { formatDuration } from '../../../base/duration.js';
import { escapeControlChars } from '../control-chars.js';
import type { FileStatus, StepStatus } from '../result.js';

export type Child = Node | string | false | undefined;
type Attributes = Record<string, string | number | undefined>;

// Text only ever becomes a text node or an attribute's value, so nothing that a response holds is read as markup.
function fill<E extends Element>(element: E, attributes: Attributes, children: Child[]): E {
  for (const [name, value] of Object.entries(attributes))
    if (value !== undefined) element.setAttribute(name, String(value));
  for (const child of children)
    if (child)
      element.append(typeof child === 'string' ? child.split(/\r?\n/).map(escapeControlChars).join('\n') : child);
  return element;
}

export function html<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  attributes: Attributes,
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  return fill(document.createElement(tag), attributes, children);
}

export function svg(tag: string, attributes: Attributes, ...children: Child[]): SVGElement {
  return fill(document.createElementNS('http://www.w3.org/2000/svg', tag), attributes, children) as SVGElement;
}

export interface Fold {
  element: HTMLDetailsElement;
  setOpen(isOpen: boolean): void;
}

/** A section whose content is only built when it is first opened, which keeps a large report quick. */
export function fold(className: string, summary: Child[], content: () => Child[], isOpen = false): Fold {
  const element = html('details', { class: className }, html('summary', {}, ...summary));
  const build = (): void => {
    if (element.open && element.childElementCount === 1)
      element.append(html('div', { class: 'content' }, ...content()));
  };
  const setOpen = (open: boolean): void => {
    element.open = open;
    build();
  };
  element.addEventListener('toggle', build);
  setOpen(isOpen);
  return { element, setOpen };
}

export type Tone = 'good' | 'bad' | 'warn' | 'info' | 'quiet';

/** Each status has a word and a mark too, so that none is told by colour alone. */
export const statusStyles: Record<FileStatus | StepStatus, { tone: Tone; mark: string }> = {
  failed: { tone: 'bad', mark: '✕' },
  invalid: { tone: 'bad', mark: '!' },
  error: { tone: 'bad', mark: '!' },
  missing: { tone: 'bad', mark: '?' },
  pending: { tone: 'warn', mark: '…' },
  updated: { tone: 'info', mark: '↻' },
  recorded: { tone: 'info', mark: '+' },
  passed: { tone: 'good', mark: '✓' },
  skipped: { tone: 'quiet', mark: '–' },
};

export function badge(status: FileStatus | StepStatus): HTMLElement {
  const { tone, mark } = statusStyles[status];
  return html('span', { class: `badge ${tone}` }, html('span', { 'aria-hidden': 'true' }, mark), status);
}

/** A bar that is filled to a share between 0 and 1. */
export function meter(share: number, className = ''): HTMLElement {
  const filled = html('span', {});
  filled.style.width = `${share * 100}%`;
  return html('span', { class: `meter ${className}`, 'aria-hidden': 'true' }, filled);
}

export function timing(duration: number, longest: number): HTMLElement {
  const text = duration > 0 && duration < 1 ? '<1ms' : formatDuration(duration);
  return html('span', { class: 'timing' }, meter(longest > 0 ? duration / longest : 0), html('span', {}, text));
}

export function longest(items: readonly { duration: number }[]): number {
  return items.reduce((most, { duration }) => Math.max(most, duration), 0);
}
