import { type CallResult, isStepFailure, type StepResult } from '../result.js';
import { type Child, fold, html } from './dom.js';
import { messageView } from './message.js';

const labels: Record<CallResult['status'], string> = {
  matched: 'as recorded',
  changed: 'changed',
  extra: 'new',
  missing: 'not made',
  unchecked: 'not checked',
};

/** The calls that the app made to its upstreams during a step. Those that fail it start open. */
export function callsView({ calls = [], status }: StepResult): Child {
  if (calls.length === 0) return false;
  const views = calls.map((call) => callView(call, isStepFailure(status) && call.status !== 'matched'));
  return html('section', { class: 'panel message calls', 'aria-label': 'Calls' }, html('h3', {}, 'Calls'), ...views);
}

function callView(call: CallResult, isFault: boolean): HTMLElement {
  const { upstream, method, path, status, statusCode, source, request, response } = call;
  const outcome = statusCode ?? (source && 'reset');
  const summary = [
    html(
      'code',
      { class: 'exchange' },
      `${upstream} `,
      html('b', {}, method),
      ` ${path}`,
      !!outcome && ` → ${outcome}`,
    ),
    html('span', { class: isFault ? 'fault' : 'note' }, labels[status]),
    source === 'upstream' && html('span', { class: 'note' }, 'answered by the upstream'),
  ];
  const content = (): Child[] => [
    request
      ? html(
          'div',
          { class: 'messages' },
          messageView('Sent', `${method} ${path}`, request),
          response && messageView('Answer', String(statusCode), response),
        )
      : html('p', { class: 'more' }, 'The file lists this call, and the app did not make it.'),
  ];
  return fold('part', summary, content, isFault).element;
}
