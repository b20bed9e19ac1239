import type { Value } from '../base/value/value.js';
import type { Project } from '../golden/project.js';
import type { Scope } from '../golden/template/scope.js';
import { decodeText } from '../http/charset.js';
import type { HttpResponse } from '../http/message.js';
import { type Captured, takeCapture } from './capture.js';
import { type FilledPattern, fillPattern } from './compare/json-pattern.js';
import { type Comparison, compareMessage, differs, isViolated, type Violation } from './message.js';
import type { PreparedStep } from './prepare.js';
import { Received } from './received.js';

export interface Verdict {
  /** `missing` has no response to compare with; `violated` breaks a rule that no update can record away. */
  state: 'passed' | 'differs' | 'missing' | 'violated';
  comparison: Comparison;
  captured: Captured[];
  /** What it binds and captures. */
  provided: Map<string, Value>;
}

/**
 * Sets a response against its step. It sends nothing, so an update can be checked by judging again.
 * `breaches` are those of the OpenAPI document.
 */
export function checkResponse(
  prepared: PreparedStep,
  response: HttpResponse,
  scope: Scope,
  project: Project,
  breaches: Violation[] = [],
): Verdict {
  const received = new Received(response, project.types, project.bodySettings(prepared.rules));
  // The file may have been prepared for another mode.
  const pattern = project.settings.update === 'none' ? prepared.pattern : undefined;
  const filled = pattern && fillPattern(pattern, decodeText(response.body, received.payload.contentType) ?? '');
  if (filled) {
    const verdict = checkMessage(prepared, received, scope, breaches, filled);
    if (verdict.state === 'passed') return verdict;
  }
  return checkMessage(prepared, received, scope, breaches);
}

/** All that a message is held to. */
export type Criteria = Pick<PreparedStep, 'expectation' | 'commonHeaders' | 'rules' | 'captures' | 'checkSchema'>;

export function checkMessage(
  prepared: Criteria,
  received: Received,
  scope: Scope,
  breaches: Violation[] = [],
  filled?: FilledPattern,
): Verdict {
  const { expectation, rules, captures, checkSchema } = prepared;
  received.isIgnored = expectation?.ignoresBody === true;
  const comparison = compareMessage(expectation, received, rules, scope, undefined, filled);
  comparison.commonHeaders = prepared.commonHeaders;
  if (breaches.length > 0 || checkSchema)
    comparison.violations = comparison.violations.concat(
      breaches,
      checkSchema?.(received, expectation?.namedType) ?? [],
    );
  const captured: Captured[] = [];
  for (const capture of captures) {
    if (capture.effect) continue;
    const result = takeCapture(capture, received, expectation?.namedType, scope);
    if ('value' in result) captured.push(result);
    else comparison.violations.push(result);
  }
  const provided = new Map<string, Value>();
  for (const [name, value] of comparison.bindings.bound) provided.set(name, value);
  for (const { capture, value } of captured) provided.set(capture.name, value);
  const state = isViolated(comparison)
    ? 'violated'
    : !expectation
      ? 'missing'
      : differs(comparison)
        ? 'differs'
        : 'passed';
  return { state, comparison, captured, provided };
}
