import { positionOf } from '../../base/syntax/node.js';
import { toText, type Value } from '../../base/value/value.js';
import type { Project } from '../../golden/project.js';
import type { Scope } from '../../golden/template/scope.js';
import type { HttpResponse } from '../../http/message.js';
import { type Comparison, compareMessage, isViolated, type Violation } from '../message.js';
import type { PreparedStep } from '../prepare.js';
import { checkResponse, type Verdict } from '../verdict.js';
import { captureFromEffects } from './capture.js';
import type { CheckedEffect, ListedEffect, MadeEffect } from './kind.js';
import { EffectMatcher, partsDiffer, scopeWith } from './matcher.js';

export interface EffectsVerdict {
  checked: CheckedEffect[];
  /** Those that the file lists, and that the app did not make. */
  missing: ListedEffect[];
  /** The values that the step's messages share. */
  shared: Map<string, Value>;
  /** The names whose `as` met no value, with what stands where they are used. */
  unbound: Map<string, Value>;
}

export interface StepVerdict extends Verdict {
  /** Given if the run can see any kind of effect. `state` and `provided` take them in. */
  effects?: EffectsVerdict;
}

/** The value of a name that nothing has bound, so that each use of it fails. */
const nothing = '(not bound)';

export function hasChanged({ listed, parts, answer }: CheckedEffect): boolean {
  return !listed || answer !== undefined || partsDiffer(parts);
}

/** Sets a response, and the effects that came with it, against their step. */
export function checkStep(
  step: PreparedStep,
  response: HttpResponse,
  made: readonly MadeEffect[] | undefined,
  scope: Scope,
  project: Project,
  breaches?: Violation[],
): StepVerdict {
  if (!made && !step.captures.some(({ effect }) => effect))
    return checkResponse(step, response, scope, project, breaches);
  made ??= [];
  const matcher = new EffectMatcher(step.effects, step, scope, project);
  const fromEffects = step.effects.flatMap(({ binds }) => binds);
  const check = (): Verdict =>
    checkResponse(step, response, scopeWith(scope, orNothing(fromEffects, matcher.bound)), project, breaches);
  /** What the response has in the places of names that are still open. */
  const standingFor = (
    { comparison: { expectation, received, rules } }: Verdict,
    open: string[],
    values: ReadonlyMap<string, Value>,
  ): Iterable<[string, Value]> =>
    open.length > 0 ? compareMessage(expectation, received, rules, scopeWith(scope, values), open).bindings.bound : [];

  const early = made.filter(({ kind }) => kind.stands === 'before the response');
  const late = made.filter(({ kind }) => kind.stands === 'after the response');
  const partners = matcher.pairInOrder(early);
  let verdict = check();
  const boundEarly = matcher.bound.size;
  if (late.length > 0) {
    const open = verdict.state === 'passed' ? [] : fromEffects.filter((name) => !matcher.bound.has(name));
    const known = new Map([...verdict.provided, ...standingFor(verdict, open, matcher.bound)]);
    partners.push(...matcher.pairConsistently(late, known));
  }
  if (matcher.bound.size > boundEarly) verdict = check();
  const { comparison } = verdict;
  for (const capture of step.captures.filter(({ effect }) => effect)) {
    const result = captureFromEffects(capture, made, step, scope, project);
    if ('value' in result) {
      verdict.captured.push(result);
      verdict.provided.set(capture.name, result.value);
    } else comparison.violations.push(result);
  }

  const shared = new Map([...verdict.provided, ...comparison.bindings.bound, ...matcher.bound]);
  for (const name of shared.keys()) if (!matcher.names.includes(name)) shared.delete(name);
  const values = orNothing(matcher.names, shared);
  const checked = [...early, ...late].flatMap((each, index): CheckedEffect[] => {
    const listed = partners[index];
    if (each.isByChance && !listed) return [];
    const answer = each.kind.compareAnswer?.(listed, each, scopeWith(scope, values, each.time), project);
    return [{ made: each, listed, parts: matcher.compare(listed, each, values), answer }];
  });
  const comparisons = [...checked.flatMap(({ parts }) => parts.map((part) => part.comparison)), comparison];
  for (const each of comparisons) checkShared(each, shared, step.effects);

  const open = fromEffects.filter((name) => !shared.has(name));
  const unbound = new Map(
    [...standingFor(verdict, open, shared), ...matcher.seen].filter(([name]) => open.includes(name)),
  );
  const missing = [...matcher.free];
  const hasDrift = verdict.state === 'passed' && (missing.length > 0 || checked.some(hasChanged));
  return {
    ...verdict,
    state: comparisons.some(isViolated) ? 'violated' : hasDrift ? 'differs' : verdict.state,
    provided: new Map([...unbound, ...matcher.bound, ...verdict.provided]),
    effects: { checked, missing, shared, unbound },
  };
}

function orNothing(names: readonly string[], values: ReadonlyMap<string, Value>): Map<string, Value> {
  return new Map(names.map((name) => [name, values.has(name) ? (values.get(name) as Value) : nothing]));
}

/** A name that two messages of a step bind has one value, as it has within a message. */
function checkShared(
  { bindings, violations, expectation }: Comparison,
  shared: ReadonlyMap<string, Value>,
  effects: readonly ListedEffect[],
): void {
  for (const [name, value] of bindings.bound) {
    if (toText(shared.get(name) ?? value) === toText(value)) continue;
    const binder = effects.find(({ binds }) => binds.includes(name)) ?? effects[0];
    const message = `a ${binder.kind.noun} of this step has bound another value to this name`;
    violations.push({ path: `.${name}`, message, position: expectation && positionOf(expectation.node) });
  }
}
