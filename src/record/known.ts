import { escapeRegExp } from '../base/text.js';
import { urlEncode } from '../template/functions.js';
import { variableName } from '../template/parse.js';
import { Num } from '../value/number.js';
import { type Primitive, sameValue, toText, type Value } from '../value/value.js';

/** A variable that a response may echo. */
export interface KnownValue {
  /** As a template writes it, such as `.user.id`. */
  reference: string;
  value: Value;
  /** The keys under which even a short value is taken to be this variable. */
  keys: string[];
}

/** Shorter values, such as `1` or `active`, turn up by chance. */
export function isDistinctive(value: Value): boolean {
  return (typeof value === 'string' || value instanceof Num) && toText(value).length >= 8;
}

/** Finds texts inside another, but not inside a longer word or number. */
export class TextFinder<T> {
  readonly #meanings: Map<string, T>;
  readonly #pattern: RegExp | undefined;

  constructor(meanings: Iterable<[string, T]>) {
    this.#meanings = new Map([...meanings].filter(([text]) => text.length <= 4000));
    const alternatives = [...this.#meanings.keys()]
      .sort((a, b) => b.length - a.length)
      .map((text) => {
        const before = /^[A-Za-z0-9]/.test(text) ? '(?:(?<![A-Za-z0-9])|(?<=%[0-9A-Fa-f]{2}))' : '';
        return before + escapeRegExp(text) + (/[A-Za-z0-9]$/.test(text) ? '(?![A-Za-z0-9])' : '');
      });
    this.#pattern = alternatives.length > 0 ? new RegExp(alternatives.join('|'), 'g') : undefined;
  }

  find(text: string): { start: number; end: number; meaning: T }[] {
    if (!this.#pattern || text.length < 8) return [];
    return Array.from(text.matchAll(this.#pattern), ({ index, 0: found }) => ({
      start: index,
      end: index + found.length,
      meaning: this.#meanings.get(found) as T,
    }));
  }
}

/** Tells where a response repeats a variable. Of two that hold the same value, the later one is used. */
export class KnownValues {
  readonly #values: KnownValue[];
  readonly finder: TextFinder<string>;

  constructor(values: KnownValue[]) {
    this.#values = values.flatMap((known) => flatten(known, 3));
    const distinctive = this.#values.filter(({ value }) => isDistinctive(value));
    this.finder = new TextFinder([
      ...distinctive.map(({ reference, value }): [string, string] => [
        urlEncode(toText(value)),
        `urlencode ${reference}`,
      ]),
      ...distinctive.map(({ reference, value }): [string, string] => [toText(value), reference]),
    ]);
  }

  /** The variable that a whole value is. */
  referenceFor(value: Primitive, key: string | undefined, textual: boolean): string | undefined {
    return this.#values.findLast((known) => {
      const isSame = textual ? toText(known.value) === value : sameValue(known.value, value);
      return isSame && (isDistinctive(value) || (key !== undefined && known.keys.includes(key)));
    })?.reference;
  }
}

function flatten(known: KnownValue, depth: number): KnownValue[] {
  const { reference, value, keys } = known;
  if (!(value instanceof Map)) return Array.isArray(value) || value === null || value === '' ? [] : [known];
  if (depth === 0 || value.size > 50) return [];
  return [...value]
    .filter(([key]) => variableName.test(key))
    .flatMap(([key, item]) =>
      flatten({ reference: `${reference}.${key}`, value: item, keys: keys.length > 0 ? [key] : [] }, depth - 1),
    );
}
