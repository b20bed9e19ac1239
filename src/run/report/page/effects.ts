import { effectKeys } from '../../../golden/read/effect-keys.js';
import { type EffectResult, isStepFailure, type StepResult } from '../result.js';
import { type Child, fold, html } from './dom.js';
import { messageView } from './message.js';

const labels: Record<EffectResult['status'], string> = {
  matched: 'as recorded',
  changed: 'changed',
  extra: 'new',
  missing: 'not made',
  unchecked: 'not checked',
};

/** A panel for each kind of effect that a step has. The effects that fail it start open. */
export function effectViews(step: StepResult): Child[] {
  return effectKeys.map((key) => {
    const heading = key[0].toUpperCase() + key.slice(1);
    const views = step[key]?.map((each) => effectView(each, isStepFailure(step.status) && each.status !== 'matched'));
    return (
      views &&
      html('section', { class: 'panel message effects', 'aria-label': heading }, html('h3', {}, heading), ...views)
    );
  });
}

function effectView(
  { title, status, outcome, source, request, response }: EffectResult,
  isFault: boolean,
): HTMLElement {
  const summary = [
    html('code', { class: 'exchange' }, title, !!outcome && ` → ${outcome}`),
    html('span', { class: isFault ? 'fault' : 'note' }, labels[status]),
    source === 'upstream' && html('span', { class: 'note' }, 'answered by the upstream'),
  ];
  const content = (): Child[] => [
    request
      ? html(
          'div',
          { class: 'messages' },
          messageView('Sent', title, request),
          response && messageView('Answer', outcome ?? '', response),
        )
      : html('p', { class: 'more' }, 'The file lists this, and the app did not make it.'),
  ];
  return fold('part', summary, content, isFault).element;
}
