import { positionOf } from '../../base/syntax/node.js';
import { toText, type Value } from '../../base/value/value.js';
import type { Project } from '../../golden/project.js';
import type { Scope } from '../../golden/template/scope.js';
import type { HttpResponse } from '../../http/message.js';
import { type Comparison, compareMessage, differs, isViolated, type Violation } from '../message.js';
import type { PreparedStep } from '../prepare.js';
import { Received } from '../received.js';
import { checkResponse, type Verdict } from '../verdict.js';
import { fixtureRules, type PreparedCall } from './calls.js';
import { CallMatcher, type MadeCall, scopeWith } from './matcher.js';

export interface CheckedCall {
  made: MadeCall;
  /** Left out if the file does not list it. */
  call: PreparedCall | undefined;
  request: Comparison;
  /** Given if the file lacks the response that the app got. */
  fixture: Comparison | undefined;
}

export interface CallsVerdict {
  checked: CheckedCall[];
  /** The calls that the file lists, and that the app did not make. */
  missing: PreparedCall[];
  /** The values that the step's messages share. */
  shared: Map<string, Value>;
  /** The names whose `as` met no value, with what stands where they are used. */
  unbound: Map<string, Value>;
}

export interface StepVerdict extends Verdict {
  /** Given if the config has upstreams. `state` and `provided` take them in. */
  calls?: CallsVerdict;
}

/** The value of a name that nothing has bound, so that each use of it fails. */
const nothing = '(not bound)';

/** Sets a response, and the calls that led to it, against their step. */
export function checkStep(
  step: PreparedStep,
  response: HttpResponse,
  made: readonly MadeCall[] | undefined,
  scope: Scope,
  project: Project,
  breaches?: Violation[],
): StepVerdict {
  if (!made) return checkResponse(step, response, scope, project, breaches);
  const matcher = new CallMatcher(step, scope, project);
  const partners = made
    .map((each) => matcher.pair(matcher.matching(each), each))
    .map((call, index) => call ?? matcher.pair(matcher.nearest(made[index]), made[index]));
  const orNothing = (names: string[], values: ReadonlyMap<string, Value>): Map<string, Value> =>
    new Map(names.map((name) => [name, values.has(name) ? (values.get(name) as Value) : nothing]));

  const fromCalls = step.calls.flatMap(({ binds }) => binds);
  const verdict = checkResponse(
    step,
    response,
    scopeWith(scope, orNothing(fromCalls, matcher.bound)),
    project,
    breaches,
  );
  const { comparison } = verdict;
  const shared = new Map([...verdict.provided, ...comparison.bindings.bound, ...matcher.bound]);
  for (const name of shared.keys()) if (!matcher.names.includes(name)) shared.delete(name);
  const values = orNothing(matcher.names, shared);
  const checked = made.map((each, index): CheckedCall => {
    const call = partners[index];
    const fixture = compareFixture(call, each, scopeWith(scope, values, each.time), project);
    return { made: each, call, request: matcher.compare(call, each, values), fixture };
  });
  const comparisons = [...checked.map(({ request }) => request), comparison];
  for (const each of comparisons) checkShared(each, shared);

  const open = fromCalls.filter((name) => !shared.has(name));
  const { expectation, received, rules } = comparison;
  const inResponse =
    open.length > 0 ? compareMessage(expectation, received, rules, scopeWith(scope, shared), open).bindings.bound : [];
  const unbound = new Map([...inResponse, ...matcher.seen].filter(([name]) => open.includes(name)));
  const missing = [...matcher.free];
  const hasDrift = missing.length > 0 || checked.some((each) => !each.call || each.fixture || differs(each.request));
  return {
    ...verdict,
    state: comparisons.some(isViolated)
      ? 'violated'
      : verdict.state === 'passed' && hasDrift
        ? 'differs'
        : verdict.state,
    provided: new Map([...unbound, ...matcher.bound, ...verdict.provided]),
    calls: { checked, missing, shared, unbound },
  };
}

/** A name that two messages of a step bind has one value, as it has within a message. */
function checkShared({ bindings, violations, expectation }: Comparison, shared: ReadonlyMap<string, Value>): void {
  for (const [name, value] of bindings.bound) {
    if (toText(shared.get(name) ?? value) === toText(value)) continue;
    const message = 'a call of this step has bound another value to this name';
    violations.push({ path: `.${name}`, message, position: expectation && positionOf(expectation.node) });
  }
}

function compareFixture(
  call: PreparedCall | undefined,
  { response, source }: MadeCall,
  scope: Scope,
  project: Project,
): Comparison | undefined {
  if (!response || (call ? source !== 'upstream' : !source)) return undefined;
  const received = new Received(response, project.types, project.bodySettings(fixtureRules));
  const expectation = call?.fixture?.expectation;
  const comparison = compareMessage(expectation, received, fixtureRules, scope);
  return expectation && !differs(comparison) ? undefined : comparison;
}
