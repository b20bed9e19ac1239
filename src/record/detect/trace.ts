// A message whose ids need names is recorded twice. The second time asks about the same values in the same order.

import type { Path } from '../../base/value/path.js';
import type { Decision, Recording, Sample } from './context.js';

/** The decisions about a larger body would fill the heap. */
const maxKept = 5000;

const traces = new WeakMap<Recording, [Sample, Decision[] | undefined][]>();

/** What the rules decided for each value, the last time that a message was recorded. */
export class Trace {
  readonly #entries: [Sample, Decision[] | undefined][];
  #next = 0;

  constructor(recording: Recording) {
    this.#entries = traces.get(recording) ?? [];
    traces.set(recording, this.#entries);
  }

  /** The decisions for the next value, if that was this one. Otherwise `keep` must follow. */
  recall(sample: Sample): Decision[] | undefined {
    const entry = this.#entries[this.#next++];
    return entry && isSame(entry[0], sample) ? entry[1] : undefined;
  }

  /** Without decisions, they must be made anew each time. */
  keep(sample: Sample, decisions: Decision[] | undefined): void {
    if (this.#next <= maxKept) this.#entries[this.#next - 1] = [sample, decisions];
  }
}

function isSame(a: Sample, b: Sample): boolean {
  const [here, there] = [a.location, b.location];
  return (
    a.text === b.text &&
    a.type === b.type &&
    a.name === b.name &&
    a.second === b.second &&
    here.section === there.section &&
    here.textual === there.textual &&
    here.previous === there.previous &&
    here.holder === there.holder &&
    isSamePath(here.path, there.path)
  );
}

function isSamePath(a: Path, b: Path): boolean {
  return a === b || (a !== undefined && b !== undefined && a.key === b.key && isSamePath(a.parent, b.parent));
}
