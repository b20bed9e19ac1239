import { compareNumbers, Num } from '../../base/value/number.js';
import { isPrimitive, sameValue, type Value } from '../../base/value/value.js';
import { compileIRegexp } from './iregexp.js';
import type { Condition, Operand, Query } from './jsonpath.js';

/** A value that a golden file does not spell out, such as a matcher. */
export class UnknownValue {
  readonly mayEqual: (value: Value) => boolean;

  constructor(mayEqual: (value: Value) => boolean = () => true) {
    this.mayEqual = mayEqual;
  }
}

/** What a filter can ask about the item that it tests. */
export interface FilterInput<T> {
  find(query: Query): T[];
  value(node: T): Value | UnknownValue;
  /** Whether what a query does not find may only have been left out. */
  isPartial?: boolean;
}

/** `undefined` is the RFC's Nothing. */
type Outcome = Value | UnknownValue | undefined;

/** Whether a condition holds. It gives nothing if that depends on an unknown value. */
export function holds<T>(condition: Condition, input: FilterInput<T>): boolean | undefined {
  if (condition.kind === 'query') return input.find(condition).length > 0 || (input.isPartial ? undefined : false);
  if (condition.kind === 'not') return negate(holds(condition.condition, input));
  if ('conditions' in condition) {
    const decisive = condition.kind === 'or';
    const results = condition.conditions.map((each) => holds(each, input));
    return results.includes(decisive) ? decisive : results.includes(undefined) ? undefined : !decisive;
  }
  const [left, right] = [outcomeOf(condition.left, input), outcomeOf(condition.right, input)];
  const operator = condition.kind === 'comparison' ? condition.operator : undefined;
  if (operator === '==') return equals(left, right);
  if (operator === '!=') return negate(equals(left, right));
  if (left instanceof UnknownValue || right instanceof UnknownValue) return undefined;
  if (operator) {
    const isBeyond = operator.startsWith('<') ? isLess(left, right) : isLess(right, left);
    return isBeyond || (operator.endsWith('=') && equals(left, right));
  }
  if (typeof left !== 'string' || typeof right !== 'string') return false;
  return compileIRegexp(right, condition.kind === 'match')?.test(left) ?? false;
}

function outcomeOf<T>(operand: Operand, input: FilterInput<T>): Outcome {
  if (operand.kind === 'literal') return operand.value;
  if (operand.kind === 'length') return input.isPartial ? new UnknownValue() : lengthOf(outcomeOf(operand.of, input));
  const found = input.find(operand.kind === 'query' ? operand : operand.of);
  if (input.isPartial && (operand.kind !== 'query' || found.length === 0)) return new UnknownValue();
  if (operand.kind === 'count') return new Num(String(found.length));
  return found.length === 1 ? input.value(found[0]) : undefined;
}

function lengthOf(value: Outcome): Outcome {
  if (value instanceof UnknownValue) return new UnknownValue();
  if (value === undefined || (isPrimitive(value) && typeof value !== 'string')) return undefined;
  return new Num(String([...value].length));
}

function negate(result: boolean | undefined): boolean | undefined {
  return result === undefined ? undefined : !result;
}

function equals(a: Outcome, b: Outcome): boolean | undefined {
  if (a instanceof UnknownValue)
    return b instanceof UnknownValue || b === undefined || a.mayEqual(b) ? undefined : false;
  if (b instanceof UnknownValue) return equals(b, a);
  return a === undefined ? b === undefined : sameValue(a, b);
}

function isLess(a: Value | undefined, b: Value | undefined): boolean {
  if (a instanceof Num && b instanceof Num) return compareNumbers(a, b) < 0;
  // UTF-8 sorts by code points, as the RFC asks. JavaScript's `<` does not.
  return typeof a === 'string' && typeof b === 'string' && Buffer.compare(Buffer.from(a), Buffer.from(b)) < 0;
}
