import { formatPosition } from '../../../base/errors.js';
import { plural } from '../../../base/text.js';
import type { Fault, Mismatch, StepResult } from '../result.js';
import { diffView } from './diff.js';
import { badge, type Child, type Fold, fold, html, statusStyles, timing } from './dom.js';
import { effectViews } from './effects.js';
import { messageView } from './message.js';

export function exchangeLine({ method, path, statusCode }: StepResult): HTMLElement {
  return html('code', { class: 'exchange' }, html('b', {}, method), ` ${path}`, !!statusCode && ` → ${statusCode}`);
}

export function stepView(step: StepResult, index: number, longest: number, isOpen: boolean): Fold {
  const summary = [
    badge(step.status),
    html(
      'span',
      { class: 'title' },
      html('span', { class: 'name' }, html('span', { class: 'note' }, `${index + 1}. `), step.name),
      exchangeLine(step),
    ),
    step.status !== 'skipped' && timing(step.duration, longest),
  ];
  return fold('step', summary, () => stepContent(step), isOpen);
}

export function stepContent(step: StepResult): Child[] {
  const { status, reason, mismatches, diff, omitted, notes, request, response, curl } = step;
  const callout = (text: string): HTMLElement => html('p', { class: `callout ${statusStyles[status].tone}` }, text);
  const provided = Object.entries(step.provides).map(([name, value]) => `${name} = ${value}`);
  return [
    status === 'missing' && callout('No response is recorded yet. Run goldwire with -u to record it.'),
    status === 'pending' && callout('This change waits for goldwire review.'),
    reason && callout(status === 'skipped' ? `Skipped: ${reason}` : reason),
    ...(step.kinds ?? []).map(
      ({ label, risks }) =>
        risks.length > 0 &&
        html('p', { class: 'callout bad' }, html('b', {}, 'Risky: '), `${label} (${risks.join('; ')})`),
    ),
    mismatches.length > 0 && mismatchList(step),
    diff.length > 0 && diffView(diff, omitted.lines),
    request &&
      html(
        'div',
        { class: 'messages' },
        messageView('Request', `${step.method} ${step.path}`, request),
        response && messageView('Response', String(step.statusCode), response),
      ),
    ...effectViews(step),
    html(
      'dl',
      { class: 'facts' },
      ...fact('Source', [`${step.file}:${step.line}`]),
      ...fact('Uses', step.uses.length > 0 ? [step.uses.join(', ')] : []),
      ...fact('Provides', provided),
      ...fact('Warnings', step.warnings ?? []),
      ...fact('Notes', notes),
      ...fact('Server output', step.serverOutput ?? [], 'command'),
      ...fact('Repeat it', curl ? [curl] : [], 'command'),
    ),
  ];
}

function fact(name: string, lines: string[], className?: string): Child[] {
  return lines.length === 0 ? [] : [html('dt', {}, name), html('dd', { class: className }, lines.join('\n'))];
}

function mismatchList({ mismatches, omitted, status }: StepResult): HTMLElement {
  const item = ({ path, message, position }: Mismatch): HTMLElement =>
    html(
      'li',
      {},
      html('span', {}, html('b', {}, path), ` ${message}`),
      position && html('span', { class: 'note' }, formatPosition(position)),
    );
  return html(
    'ul',
    { class: `callout mismatches ${statusStyles[status].tone}` },
    ...mismatches.map(item),
    omitted.mismatches > 0 && html('li', {}, `… and ${plural(omitted.mismatches, 'more difference')}`),
  );
}

export function faultView({ message, position }: Fault): HTMLElement {
  return html(
    'div',
    { class: 'callout bad' },
    message,
    position && html('pre', {}, `${formatPosition(position)}\n${position.source}`),
  );
}
