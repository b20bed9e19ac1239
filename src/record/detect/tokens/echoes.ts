import { Num } from '../../../base/value/number.js';
import type { Value } from '../../../base/value/value.js';
import type { Recording, Sample } from '../context.js';
import type { KnownValue } from '../known.js';
import { distinctiveLength, isDistinctive, isSameThing, isSameVariable, KnownValues, provenLength } from '../known.js';
import { nameForId, ownerOf } from '../names.js';
import { keys } from '../vocabulary.js';

/** Tells which variable a value repeats. With a second run, it must do so in both. */
export class Echoes {
  readonly known: KnownValues;
  readonly secondKnown: KnownValues;
  readonly #requestPath: string;

  /** The `rebound` names are out of scope. */
  constructor({ known, second, requestPath }: Recording, rebound: ReadonlyMap<string, Value>) {
    const inScope = (values: KnownValue[] = []): KnownValues =>
      new KnownValues(values.filter(({ name }) => !rebound.has(name)));
    [this.known, this.secondKnown, this.#requestPath] = [inScope(known), inScope(second?.known), requestPath];
  }

  /** The variable that holds a value in both runs. With a sample, a short one counts under the key that it is known by. */
  variable(text: string, second: string | undefined, sample?: Sample, textual = true): KnownValue | undefined {
    const isProven = second !== undefined && second !== text && text.length >= provenLength;
    const found = this.known
      .holding(text)
      .filter(
        ({ value }) =>
          textual ||
          sample?.type === (typeof value === 'string' ? 'string' : value instanceof Num ? 'number' : 'boolean'),
      )
      .filter(
        (known) =>
          this.confirmed(known, second) &&
          (isProven || isDistinctive(known.value) || (sample !== undefined && known.keys.includes(sample.name))),
      );
    if (found.length === 0 || text.length >= distinctiveLength || !sample || (isProven && found.length === 1))
      return found.at(-1);
    // The first user and the first order both have the id 1, so only its place tells which is meant.
    const { path, holder } = sample.location;
    const role = nameForId(path, this.#requestPath);
    const own = found.findLast((known) => known.name === role || known.role === role);
    if (own || !keys.ownId.test(sample.name))
      return own ?? (found.length > 1 && ownerOf(path) ? undefined : found.at(-1));
    // Every thing has an `id`. It is the variable's in the thing that was asked for, or that it was captured from.
    const isAskedFor = role === nameForId(undefined, this.#requestPath);
    const endsPath = this.#requestPath.split('?')[0].endsWith(`/${text}`);
    return found.findLast((known) => (isAskedFor && (endsPath || !known.role)) || isSameThing(known.holder, holder));
  }

  confirmed(known: KnownValue | undefined, second: string | undefined): KnownValue | undefined {
    const isInBoth =
      second === undefined || this.secondKnown.holding(second).some((each) => isSameVariable(each, known));
    return isInBoth ? known : undefined;
  }
}
