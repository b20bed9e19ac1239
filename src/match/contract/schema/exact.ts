import type { FuncKeywordDefinition } from 'ajv';
import type { DataValidateFunction, DataValidationCxt } from 'ajv/dist/types/index.js';
import { compareNumbers, isInteger, Num } from '../../../base/value/number.js';
import { fingerprint, sameValue, toJson, type Value, type ValueMap } from '../../../base/value/value.js';

/** The value that each array and object of ajv's data was made from. */
const sources = new WeakMap<object, Value[] | ValueMap>();

/** Data as ajv takes it. It has no exact numbers, so they become doubles. */
export function toAjvData(value: Value): unknown {
  if (value instanceof Num) return Number(value.text);
  if (!Array.isArray(value) && !(value instanceof Map)) return value;
  const data = Array.isArray(value)
    ? value.map(toAjvData)
    : Object.fromEntries(Array.from(value, ([key, item]) => [key, toAjvData(item)]));
  sources.set(data, value);
  return data;
}

/** The arguments of a compiled schema. Even the root gets a parent, since a number's digits are found through it. */
export function ajvArguments(value: Value): [data: unknown, context: DataValidationCxt] {
  const parentData = toAjvData([value]) as unknown[];
  return [
    parentData[0],
    { instancePath: '', parentData, parentDataProperty: 0, rootData: parentData, dynamicAnchors: {} },
  ];
}

function sourceOf(data: unknown, { parentData, parentDataProperty }: DataValidationCxt): Value {
  if (typeof data !== 'number') return sources.get(data as object) ?? (data as Value);
  const parent = sources.get(parentData);
  return (
    Array.isArray(parent) ? parent[Number(parentDataProperty)] : parent?.get(String(parentDataProperty))
  ) as Value;
}

/** `fault` says what is wrong with a value, if anything. Its error is named `shownAs`, the keyword that the user wrote. */
function exactKeyword<Argument>(
  keyword: string,
  fault: (argument: Argument, value: Value) => string | false | undefined,
  shownAs = keyword,
): FuncKeywordDefinition {
  return {
    keyword,
    compile(argument, parentSchema) {
      const validate: DataValidateFunction = (data, context) => {
        const message = fault(argument, sourceOf(data, context as DataValidationCxt));
        validate.errors = message ? [{ keyword: shownAs, message, params: {}, parentSchema }] : undefined;
        return !message;
      };
      return validate;
    },
  };
}

function duplicateIn(items: Value[]): string | undefined {
  // `[1, 2]` and `[2, 1]` have one fingerprint, so it only finds the candidates.
  const seen = new Map<string, number[]>();
  for (const [index, item] of items.entries()) {
    const key = fingerprint(item);
    const earlier = seen.get(key) ?? [];
    const same = earlier.find((other) => sameValue(item, items[other]));
    if (same !== undefined) return `must NOT have duplicate items (items ${same} and ${index} are identical)`;
    earlier.push(index);
    seen.set(key, earlier);
  }
  return undefined;
}

const [minInt64, maxInt64] = [-(2n ** 63n), 2n ** 63n - 1n].map((bound) => new Num(String(bound)));
const isInt64 = (number: Num): boolean =>
  isInteger(number) && compareNumbers(number, minInt64) >= 0 && compareNumbers(number, maxInt64) <= 0;

/**
 * The keywords that read the exact value. To ajv's own, two ids of 19 digits may be one number, and a key named
 * `valueOf` is a method to call.
 */
export const exactKeywords: FuncKeywordDefinition[] = [
  exactKeyword<Value>('const', (wanted, value) => !sameValue(value, wanted) && `must be ${toJson(wanted)}`),
  exactKeyword<Value[]>(
    'enum',
    (choices, value) =>
      !choices.some((each) => sameValue(value, each)) && `must be one of ${choices.map(toJson).join(', ')}`,
  ),
  exactKeyword<boolean>('uniqueItems', (isOn, value) => isOn && Array.isArray(value) && duplicateIn(value)),
  exactKeyword('int64', (_, value) => value instanceof Num && !isInt64(value) && 'must match format "int64"', 'format'),
];
