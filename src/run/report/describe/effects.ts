import type { MapNode } from '../../../base/syntax/node.js';
import { field, positionOf } from '../../../base/syntax/node.js';
import type { Project } from '../../../golden/project.js';
import { textAt } from '../../../golden/read/steps.js';
import { splitTarget } from '../../../http/message.js';
import type { PreparedCall } from '../../../match/effects/calls.js';
import type { MadeCall } from '../../../match/effects/matcher.js';
import type { CallsVerdict } from '../../../match/effects/verdict.js';
import type { StepRun } from '../../../match/execution.js';
import { differs } from '../../../match/message.js';
import { Received } from '../../../match/received.js';
import type { StepPlan } from '../../../record/patch/plan.js';
import type { CallResult, Mismatch } from '../result.js';
import type { Describer } from './describe.js';

type CallLine = Pick<CallResult, 'upstream' | 'method' | 'path'>;

function lineOf(call: MadeCall | PreparedCall): CallLine {
  const { upstream } = call;
  if (!('node' in call)) return { upstream, method: call.request.method, path: call.request.path };
  const { node } = call.request;
  return { upstream, method: textAt(node, 'method')?.toUpperCase() ?? 'GET', path: textAt(node, 'path') ?? '/' };
}

function titleOf(call: MadeCall | PreparedCall, describer: Describer): string {
  const { upstream, method, path } = lineOf(call);
  return describer.data(`${upstream} ${method} ${splitTarget(path)[0]}`);
}

/** How a step's calls depart from those that `host` lists. */
export function callMismatches(
  { checked, missing }: CallsVerdict,
  host: MapNode,
  describer: Describer,
): { mismatches: Mismatch[]; omitted: number } {
  const mismatches: Mismatch[] = [];
  let omitted = 0;
  for (const { made, call, request, fixture } of checked) {
    const title = titleOf(made, describer);
    if (!call) {
      const position = describer.position(positionOf(field(host, 'calls') ?? host));
      mismatches.push({ kind: 'extra', path: title, message: 'this call is not recorded', position });
    }
    const parts = [
      [`${title} ›`, request] as const,
      ...(call && fixture ? [[`${title} › response`, fixture] as const] : []),
    ];
    for (const [prefix, comparison] of parts) {
      const found = describer.mismatches(comparison);
      mismatches.push(...found.mismatches.map((each) => ({ ...each, path: `${prefix} ${each.path}` })));
      omitted += found.omitted;
    }
  }
  for (const call of missing) {
    const position = describer.position(positionOf(call.node));
    mismatches.push({ kind: 'missing', path: titleOf(call, describer), message: 'this call was not made', position });
  }
  return { mismatches, omitted };
}

/** What a recording has to say about the calls that it wrote. */
export function callNotes({ calls }: StepPlan, describer: Describer): string[] {
  return calls.flatMap(({ call, comparison, writer }) => {
    const title = titleOf(call.made, describer);
    const { notes } = describer.notes({ writer, unordered: [] }, undefined, comparison);
    const isNew = !call.call && comparison === call.request;
    const outcome = call.made.response?.status ?? 'reset';
    return [...(isNew ? [`call: ${title} → ${outcome}`] : []), ...notes.map((note) => `${title} › ${note}`)];
  });
}

export function callResults(
  { calls = [], exchange, prepared }: StepRun,
  project: Project,
  describer: Describer,
  wantsDetails: boolean,
): CallResult[] {
  const shown = (line: CallLine): CallLine => ({ ...line, path: describer.data(line.path) });
  const made = calls.map((each, index): CallResult => {
    const checked = exchange?.calls?.checked[index];
    const [request, response] = [each.request, each.response].map((message) =>
      message && wantsDetails
        ? describer.details(new Received(message, project.types, project.bodySettings(prepared.rules)))
        : undefined,
    );
    const status = !checked
      ? 'unchecked'
      : !checked.call
        ? 'extra'
        : differs(checked.request) || checked.fixture
          ? 'changed'
          : 'matched';
    return {
      ...shown(lineOf(each)),
      status,
      source: each.source,
      statusCode: each.response?.status,
      request,
      response,
    };
  });
  const missing = exchange?.calls?.missing ?? [];
  return [...made, ...missing.map((call): CallResult => ({ ...shown(lineOf(call)), status: 'missing' }))];
}
