// Sets of variables that share what they have in common. A copy for each step would make a long scenario quadratic.

import { append } from '../../base/collections.js';
import type { Value } from '../../base/value/value.js';

/** Looking a name up is quick. Listing them all is not, and few things need that. */
class View implements ReadonlyMap<string, Value> {
  readonly get: (name: string) => Value | undefined;
  readonly #list: () => Map<string, Value>;

  constructor(get: View['get'], list: () => Map<string, Value>) {
    this.get = get;
    this.#list = list;
  }

  has(name: string): boolean {
    return this.get(name) !== undefined;
  }

  get size(): number {
    return this.#list().size;
  }

  forEach(visit: (value: Value, name: string, map: ReadonlyMap<string, Value>) => void): void {
    this.#list().forEach(visit);
  }

  entries(): MapIterator<[string, Value]> {
    return this.#list().entries();
  }

  keys(): MapIterator<string> {
    return this.#list().keys();
  }

  values(): MapIterator<Value> {
    return this.#list().values();
  }

  [Symbol.iterator](): MapIterator<[string, Value]> {
    return this.entries();
  }
}

type Variables = ReadonlyMap<string, Value>;

/** `over` wins, and the `hidden` names of `under` do not show. Later changes to any of them show. */
export function layered(under: Variables, over: Variables, hidden?: ReadonlyMap<string, unknown>): Variables {
  return new View(
    (name) => (over.has(name) ? over.get(name) : hidden?.has(name) ? undefined : under.get(name)),
    () => new Map([...[...under].filter(([name]) => !hidden?.has(name)), ...over]),
  );
}

/** Variables as they change from step to step. */
export class VariableHistory {
  readonly #changes: [name: string, value: Value][] = [];
  /** For each name, the places of its values in `#changes`. */
  readonly #places = new Map<string, number[]>();

  set(name: string, value: Value): void {
    append(this.#places, name, this.#changes.length);
    this.#changes.push([name, value]);
  }

  /** The variables as they are now, in the order of their latest definitions. Later changes do not show. */
  now(): Variables {
    const { length } = this.#changes;
    const placeOf = (name: string): number => this.#places.get(name)?.findLast((place) => place < length) ?? -1;
    return new View(
      (name) => this.#changes[placeOf(name)]?.[1],
      () => {
        const all = new Map<string, Value>();
        for (const [name, value] of this.#changes.slice(0, length)) {
          all.delete(name);
          all.set(name, value);
        }
        return all;
      },
    );
  }
}
