import { Num } from '../../base/value/number.js';
import type { Value } from '../../base/value/value.js';
import type { Recording, Sample } from './context.js';
import type { KnownValue } from './known.js';
import { distinctiveLength, isDistinctive, KnownValues } from './known.js';
import { nameForId, ownerOf } from './names.js';

/** Tells which variable a value repeats. With a second run, it must do so in both. */
export class Echoes {
  readonly known: KnownValues;
  readonly twinKnown: KnownValues;
  readonly #requestPath: string;
  readonly #roles: Set<string | undefined>;

  /** The `rebound` names are out of scope. */
  constructor({ known, twin, requestPath }: Recording, rebound: ReadonlyMap<string, Value>) {
    const inScope = (values: KnownValue[] = []): KnownValues =>
      new KnownValues(values.filter(({ reference }) => !rebound.has(reference.slice(1))));
    [this.known, this.twinKnown, this.#requestPath] = [inScope(known), inScope(twin?.known), requestPath];
    this.#roles = new Set(known.map(({ role }) => role));
  }

  /** The variable that holds a value in both runs. With a sample, a short one counts under the key that it is known by. */
  variable(
    text: string,
    twin: string | undefined,
    sample: Sample | undefined,
    textual: boolean,
  ): KnownValue | undefined {
    const isProven = twin !== undefined && twin !== text && text.length >= 4;
    const found = this.known
      .holding(text)
      .filter(
        ({ value }) =>
          textual ||
          sample?.type === (typeof value === 'string' ? 'string' : value instanceof Num ? 'number' : 'boolean'),
      )
      .filter(
        (known) =>
          this.confirmed(known, twin) &&
          (isProven || isDistinctive(known.value) || (sample !== undefined && known.keys.includes(sample.name))),
      );
    if (found.length === 0 || text.length >= distinctiveLength || !sample || (isProven && found.length === 1))
      return found.at(-1);
    // The first user and the first order both have the id 1, so only its place tells which is meant.
    const { path } = sample.location;
    const role = nameForId(path, this.#requestPath);
    const own = found.findLast((known) => known.reference === `.${role}` || known.role === role);
    // Under a plain `id`, it may be that of another kind of thing, which the file knows.
    const isOtherKind = /^_?id$/i.test(sample.name) && found.every((known) => known.role) && this.#roles.has(role);
    return own ?? (isOtherKind || (found.length > 1 && ownerOf(path)) ? undefined : found.at(-1));
  }

  confirmed(known: KnownValue | undefined, twin: string | undefined): KnownValue | undefined {
    return known &&
      (twin === undefined || this.twinKnown.holding(twin).some(({ reference }) => reference === known.reference))
      ? known
      : undefined;
  }
}
