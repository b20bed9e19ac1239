import { groupBy } from '../../base/collections.js';
import { escapeRegExp, isInWord, type Range } from '../../base/text.js';
import { Num } from '../../base/value/number.js';
import { toText, type Value, type ValueMap } from '../../base/value/value.js';
import { variableName } from '../../golden/template/parse.js';
import { urlEncode } from '../../http/path.js';
import type { Reference } from './finding.js';
import { shapes } from './vocabulary.js';

/** A variable that a response may echo. */
export interface KnownValue extends Omit<Reference, 'kind'> {
  value: Value;
  /** The keys under which even a short value is taken to be this variable. */
  keys: string[];
  /** What its place called it, such as `userId` for the `id` from /users. */
  role?: string;
  /** The object that it was captured from. */
  holder?: ValueMap;
  /** A time or a JWT from a response, which another can equal without having come from it. */
  isByChance?: boolean;
}

/** Shorter values, such as `1` or `active`, turn up by chance. They are only taken for one another under names that agree. */
export const distinctiveLength = 8;

/** A value that is another in each run, and equals a variable in both, is no chance from this length on. */
export const provenLength = 4;

export function isDistinctive(value: Value): boolean {
  return (typeof value === 'string' || value instanceof Num) && toText(value).length >= distinctiveLength;
}

export function isSameVariable(a: KnownValue | undefined, b: KnownValue | undefined): boolean {
  return a?.name === b?.name && a?.through === b?.through;
}

/** Whether one object has all the keys of the other, as a thing has in full and in a list. */
export function haveOneShape(a: ValueMap | undefined, b: ValueMap | undefined): boolean {
  if (!a || !b) return a === b;
  const [few, many] = a.size <= b.size ? [a, b] : [b, a];
  return [...few.keys()].every((key) => many.has(key));
}

/** `{ id: 1, name: 'Ann' }` and `{ id: 1, name: 'Ann', age: 30 }` are one thing: they have one shape, and a text agrees. */
export function isSameThing(a: ValueMap | undefined, b: ValueMap | undefined): boolean {
  const agrees = ([key, value]: [string, Value]): boolean =>
    typeof value === 'string' && /\D/.test(value) && b?.get(key) === value;
  return haveOneShape(a, b) && [...(a ?? [])].some(agrees);
}

/** The function that spells a UUID as this one is spelled, if it has letters. */
export function caseOf(text: string): 'lower' | 'upper' | undefined {
  if (!shapes.uuid.test(text) || /[a-f]/.test(text) === /[A-F]/.test(text)) return undefined;
  return /[a-f]/.test(text) ? 'lower' : 'upper';
}

interface FoundText<T> extends Range {
  meaning: T;
}

/** Finds texts inside another, but not inside a longer word or number. Of two that start together, the longer counts. */
export class TextFinder<T> {
  readonly #meanings: [string, T][];

  // One pattern of them all would take a long scenario minutes to compile, step after step.
  constructor(meanings: Iterable<[string, T]>) {
    this.#meanings = [...new Map(meanings)].filter(([text]) => text !== '' && text.length <= 4000);
  }

  find(text: string): FoundText<T>[] {
    if (text.length < distinctiveLength) return [];
    const all: FoundText<T>[] = [];
    for (const [wanted, meaning] of this.#meanings) {
      for (let start = text.indexOf(wanted); start >= 0; start = text.indexOf(wanted, start + 1)) {
        const end = start + wanted.length;
        const followsEscape = /%[0-9a-f]{2}/i.test(text.slice(Math.max(0, start - 3), start));
        if ((followsEscape || !isInWord(text, start)) && !isInWord(text, end)) all.push({ start, end, meaning });
      }
    }
    const found: FoundText<T>[] = [];
    for (const each of all.sort((a, b) => a.start - b.start || b.end - a.end))
      if (each.start >= (found.at(-1)?.end ?? 0)) found.push(each);
    return found;
  }
}

/** Whether the source of requests holds a value. A short one counts only under its key, or as a segment of a path. */
export function holdsLiterally(source: string, text: string, key: string): boolean {
  if (text.length >= distinctiveLength || !source.includes(text)) return source.includes(text);
  return new RegExp(`(?:${escapeRegExp(key || '/')}"?\\s*[:=]\\s*"?|/)${escapeRegExp(text)}(?![\\w.-])`).test(source);
}

/** Tells where a response repeats a variable. Of two that hold the same value, the later one is used. */
export class KnownValues {
  readonly #byText: Map<string, KnownValue[]>;
  readonly finder: TextFinder<KnownValue>;

  constructor(values: KnownValue[]) {
    const flat = values.flatMap((known) => flatten(known, 3));
    const distinctive = flat.filter(({ value }) => isDistinctive(value));
    const encoded = distinctive.flatMap((known) => {
      const text = toText(known.value);
      const spelling = caseOf(text);
      if (spelling === 'lower') return { ...known, through: 'upper', value: text.toUpperCase() };
      if (spelling === 'upper') return { ...known, through: 'lower', value: text.toLowerCase() };
      return urlEncode(text) === text ? [] : { ...known, through: 'urlencode', value: urlEncode(text) };
    });
    this.#byText = groupBy([...encoded, ...flat], ({ value }) => toText(value));
    this.finder = new TextFinder([...encoded, ...distinctive].map((known) => [toText(known.value), known]));
  }

  holding(text: string): KnownValue[] {
    return this.#byText.get(text) ?? [];
  }
}

function flatten(known: KnownValue, depth: number): KnownValue[] {
  const { name, value, keys } = known;
  if (!(value instanceof Map)) return Array.isArray(value) || value === null || value === '' ? [] : [known];
  if (depth === 0 || value.size > 50) return [];
  return [...value]
    .filter(([key]) => variableName.test(key))
    .flatMap(([key, item]) =>
      flatten({ name: `${name}.${key}`, value: item, keys: keys.length > 0 ? [key] : [] }, depth - 1),
    );
}
