import type { GoldenInputError, GoldenRequestError } from '../base/errors.js';
import type { Value } from '../base/value/value.js';
import type { Scope } from '../golden/template/scope.js';
import type { Hop } from '../http/cookie-session.js';
import type { HttpRequest, HttpResponse } from '../http/message.js';
import type { DocumentedStatus } from './contract/contract.js';
import type { PreparedStep } from './prepare.js';
import type { Verdict } from './verdict.js';

/** A request that was answered. */
export interface Exchange extends Verdict {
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
  error?: GoldenRequestError | GoldenInputError;
  skipped?: string;
  /** What a started server printed during a step that failed. */
  serverOutput?: string;
  duration: number;
}

export interface Execution {
  runs: StepRun[];
  /** The variables from the target and the hooks. */
  given: [string, Value][];
  vars: ReadonlyMap<string, Value>;
  /** A hook around the file that threw. */
  error?: GoldenRequestError;
}
