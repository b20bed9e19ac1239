import type { GoldenInputError, GoldenRequestError } from '../base/errors.js';
import type { Value } from '../base/value/value.js';
import type { Project } from '../golden/project.js';
import type { Scope } from '../golden/template/scope.js';
import { layered, VariableHistory } from '../golden/template/views.js';
import type { Hop } from '../http/client/cookie-session.js';
import type { HttpRequest, HttpResponse } from '../http/message.js';
import type { DocumentedStatus } from './contract/contract.js';
import type { MadeEffect } from './effects/kind.js';
import { checkStep, type StepVerdict } from './effects/verdict.js';
import type { PreparedStep } from './prepare.js';

/** A request that was answered. */
export interface Exchange extends StepVerdict {
  response: HttpResponse;
  hops: Hop[];
  /** What it exercised of the OpenAPI document. */
  exercised: DocumentedStatus[];
  /** When the response arrived. */
  time: number;
}

export interface StepRun {
  prepared: PreparedStep;
  /** The variables that it saw. Left out if it was skipped. */
  scope?: Scope;
  /** As it was sent, with cookies. */
  request?: HttpRequest;
  exchange?: Exchange;
  /** Given if the run can see any kind of effect. */
  effects?: MadeEffect[];
  warnings?: string[];
  error?: GoldenRequestError | GoldenInputError;
  skipped?: string;
  /** What a started server printed during a step that failed. */
  serverOutput?: string;
  duration: number;
  /** The clock before its request was sent, and after it and its effects had ended. */
  startedAt?: number;
  endedAt?: number;
}

/** Whether later steps can still be trusted: its status matched, and its captures were found. */
export function mayGoOn({ prepared, exchange }: StepRun): boolean {
  if (!exchange?.comparison.expectation || exchange.captured.length < prepared.captures.length) return false;
  return !exchange.comparison.differences.some(({ section }) => section === 'status');
}

export interface Execution {
  runs: StepRun[];
  /** The steps of the setup file, whose variables it started with. */
  earlier?: StepRun[];
  /** The variables from the target and the hooks. */
  given: [string, Value][];
  vars: ReadonlyMap<string, Value>;
  /** A hook around the file that threw. */
  error?: GoldenRequestError;
}

/**
 * Checks the responses of a run against its steps as they now read. The variables keep the values that they had, since
 * `uuid` and `now` would not give them again.
 */
export function recheck(runs: readonly StepRun[], steps: readonly PreparedStep[], project: Project): StepRun[] {
  const provided = new VariableHistory();
  return runs.map((run, index) => {
    const [prepared, { exchange }] = [steps[index], run];
    if (!exchange || !run.scope) return { ...run, prepared };
    const scope = { ...run.scope, vars: layered(provided.now(), run.scope.vars), now: exchange.time };
    const verdict = checkStep(prepared, exchange.response, run.effects, scope, project);
    for (const [name, value] of verdict.provided) provided.set(name, value);
    // No change to a file mends a breach of the OpenAPI document.
    return {
      ...run,
      prepared,
      scope,
      exchange: exchange.state === 'violated' ? exchange : { ...exchange, ...verdict },
    };
  });
}
