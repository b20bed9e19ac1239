import { plural, splitLines } from '../../../base/text.js';
import type { Path } from '../../../base/value/path.js';
import { formatPath, valueAt } from '../../../base/value/path.js';
import type { Primitive, Value, ValueMap } from '../../../base/value/value.js';
import { sameValue, toText, typeName } from '../../../base/value/value.js';
import { binary } from '../../../golden/body/plain.js';
import { isSameSet, transportHeaders } from '../../../http/message.js';
import type { Section } from '../../../match/difference.js';
import type { Comparison } from '../../../match/message.js';
import type { Recording, Sample, Second, ValueLocation } from '../context.js';
import { below } from '../context.js';
import { Detector } from '../detector.js';
import type { KnownValue } from '../known.js';
import { type History, Recollection } from './history.js';
import { pairItems, randomSortKeys, selectorFor } from './order.js';

/** A shorter value may stand for two things in one file. */
const shortestPair = 6;

/** One message of a run. */
export interface Observation {
  comparison: Comparison;
  recording: Recording;
}

/** A difference between two runs that no matcher may cover: state that was left over, or a flaky app. */
export interface Conflict {
  section: Section;
  path: Path;
  first: string;
  second: string;
}

/** Sets one message beside the same message of a second run, and lines their values up. */
export class SecondMessage implements Second {
  readonly isFresh: boolean;
  readonly now: number;
  readonly known: KnownValue[];
  readonly pairs: Map<string, string>;
  readonly recollection: Recollection;
  /** The selectors of lists whose order is chance. */
  readonly unordered = new Set<string>();
  /** Another status, list length, key set, type or word. */
  readonly conflicts: Conflict[] = [];
  readonly integers: (Conflict & { kind: 'id' | 'count' })[] = [];
  /** Bytes that differ can only be checked for their type of file. */
  bytesDiffer = false;
  /** By section: this run's data, and the second run's in the same shape. */
  readonly #trees = new Map<Section, [Value, Value | undefined]>();
  readonly #keys = new Map<string, string>();
  readonly #history: History;
  readonly #detector: Detector;
  readonly #matters: (section: Section, path: Path) => boolean;

  /** `history` holds the messages before it, and gains this one. */
  constructor(first: Observation, second: Observation, isFresh: boolean, history: History) {
    [this.isFresh, this.now, this.known] = [isFresh, second.recording.now, second.recording.known];
    [this.#history, this.pairs] = [history, history.pairs];
    this.recollection = new Recollection([first.recording, second.recording], first.comparison.bindings.takenAsNew);
    const [ours, theirs] = [first.comparison, second.comparison];
    this.#detector = new Detector({ ...first.recording, captures: [], second: this });
    this.#matters = placesThatMatter(ours, theirs);
    const at = (section: Section, textual: boolean, pinned: ValueLocation['pinned'] = new Map()): ValueLocation => ({
      section,
      path: undefined,
      textual,
      pinned,
    });
    if (ours.fields.status !== theirs.fields.status) {
      this.#conflict(at('status', true), ours.fields.status as string, theirs.fields.status as string);
      return;
    }
    if (ours.body?.type !== theirs.body?.type)
      this.#conflict(at('body', true), ours.body?.type.name ?? 'empty', theirs.body?.type.name ?? 'empty');
    else if (ours.body?.type === binary)
      this.bytesDiffer =
        ours.body.value !== theirs.body?.value && !binary.equal?.(ours.body.value, theirs.body?.value ?? '');
    else if (ours.body && theirs.body) {
      const { type, pinned } = ours.body;
      const [a, b] = [ours.body, theirs.body].map(({ value }) =>
        type.syntax === 'text' ? splitLines(value as string) : value,
      );
      this.#add(at('body', type.textual === true, pinned), a, b, type.syntax !== 'text');
    }
    if (ours.fields.path !== undefined) this.#add(at('path', true), ours.fields.path, theirs.fields.path ?? '', false);
    if (ours.query && theirs.query)
      this.#add(at('query', true, ours.query.pinned), ours.query.value, theirs.query.value, false);
    this.#add(at('header', true, ours.headers.pinned), headersOf(ours), headersOf(theirs), false);
  }

  valueAt({ section, path }: Pick<ValueLocation, 'section' | 'path'>, value: Primitive): string | undefined {
    const [ours, theirs] = this.#at(section, path);
    // A body that is recorded as another type than it was read has other paths.
    return theirs !== undefined && sameValue(value, ours) ? toText(theirs) : undefined;
  }

  keyAt({ section, path }: ValueLocation, key: string): string | undefined {
    const [, theirs] = this.#at(section, path);
    return theirs instanceof Map && theirs.has(key) ? (this.#keys.get(key) ?? key) : undefined;
  }

  #at(section: Section, path: Path): (Value | undefined)[] {
    return (this.#trees.get(section) ?? []).map((root) => valueAt(root, path));
  }

  #add(location: ValueLocation, ours: Value, theirs: Value, mayMove: boolean): void {
    this.#trees.set(location.section, [ours, this.#align(ours, theirs, location, mayMove)]);
  }

  /** The second run's value with its items and keys in the first one's order, and without what does not line up. */
  #align(a: Value, b: Value, location: ValueLocation, mayMove: boolean): Value | undefined {
    if (location.pinned.size > 0 && location.pinned.has(formatPath(location.path))) return undefined;
    if (typeName(a) !== typeName(b)) return this.#conflict(location, typeName(a), typeName(b));
    if (Array.isArray(a)) return this.#alignList(a, b as Value[], location, mayMove);
    if (a instanceof Map) return this.#alignMap(a, b as ValueMap, location, mayMove);
    if (a === null || sameValue(a, b)) return a;
    return this.#learn({ ...this.#detector.sampleOf(a, location), second: toText(b) }) ? b : undefined;
  }

  #alignList(a: Value[], b: Value[], location: ValueLocation, mayMove: boolean): Value | undefined {
    const noun = location.section === 'body' && !mayMove ? 'line' : 'item';
    if (a.length !== b.length) return this.#conflict(location, plural(a.length, noun), plural(b.length, noun));
    if (sameValue(a, b)) return a;
    const pairing = mayMove && a.length > 1 ? pairItems(a, b, this.pairs) : undefined;
    const aligned = a.map((item, index) =>
      this.#align(item, b[pairing?.partners[index] ?? index], below(location, index, a), mayMove),
    );
    // Two runs agree on the order of a short list by chance.
    const isSortedByChance = (): boolean => {
      const seconds = new Set(randomSortKeys(b, () => true));
      return randomSortKeys(
        a,
        (each) => this.pairs.has(each) || this.pairs.has(each.replace(/^[a-z]{2,12}_/, '')),
      ).some((key) => seconds.has(key));
    };
    if (pairing?.isMoved || (pairing?.isDistinct && !location.textual && isSortedByChance()))
      this.unordered.add(selectorFor(location.path, (key) => this.#keys.has(key)));
    return aligned as Value[];
  }

  #alignMap(a: ValueMap, b: ValueMap, location: ValueLocation, mayMove: boolean): Value | undefined {
    const [ours, theirs] = [[...a.keys()].filter((key) => !b.has(key)), [...b.keys()].filter((key) => !a.has(key))];
    if (ours.length === theirs.length && location.section !== 'header') {
      const entries = (map: ValueMap, keys: string[]): Value[] => keys.map((key) => [key, map.get(key) as Value]);
      const { partners } = pairItems(entries(a, ours), entries(b, theirs), this.pairs);
      for (const [index, key] of ours.entries()) {
        const second = theirs[partners[index]];
        if (this.#learn({ ...this.#detector.sampleOfKey(key, location), second })) this.#keys.set(key, second);
      }
    } else
      for (const key of [...ours, ...theirs])
        this.#conflict(below(location, key), a.has(key) ? 'there' : 'missing', a.has(key) ? 'missing' : 'there');
    const aligned: ValueMap = new Map();
    for (const [key, item] of a) {
      const other = b.get(b.has(key) ? key : (this.#keys.get(key) ?? key));
      if (other !== undefined) aligned.set(key, this.#align(item, other, below(location, key, a), mayMove) as Value);
    }
    return aligned;
  }

  /** Notes what a value that differs says about the runs. False if no matcher may cover it. */
  #learn(sample: Sample): boolean {
    const { section, path } = sample.location;
    if (section === 'header' && isSameSet(sample.name, sample.text, sample.second as string)) return false;
    for (const { token, finding } of this.#detector.decide(sample)) {
      const { text: first, second = first } = token;
      if (first === second) continue;
      if (finding.kind === 'literal')
        return this.#conflict(sample.location, JSON.stringify(first), JSON.stringify(second)) ?? false;
      if (finding.kind === 'matcher' && finding.integer && this.#matters(section, path))
        this.integers.push({ section, path, first, second, kind: finding.integer });
      if (first.length >= shortestPair && (finding.kind === 'reference' || finding.identity))
        this.pairs.set(first, (this.pairs.get(first) ?? second) === second ? second : '');
      this.#history.note({ token, finding }, sample, this.recollection);
    }
    return true;
  }

  #conflict({ section, path }: ValueLocation, first: string, second: string): undefined {
    if (this.#matters(section, path)) this.conflicts.push({ section, path, first, second });
  }
}

function headersOf({ headers }: Comparison): ValueMap {
  return new Map(
    [...headers.groups].filter(([key]) => !transportHeaders.has(key)).map(([key, { values }]) => [key, values]),
  );
}

/** Where the file has a matcher that takes both runs, or lists no header, they may differ as they like. */
function placesThatMatter(first: Comparison, second: Comparison): (section: Section, path: Path) => boolean {
  const differences = [...first.differences, ...second.differences];
  if (!first.expectation || differences.some(({ section }) => section === 'status')) return () => true;
  const upward = (section: Section, path: Path): string[] => [
    `${section} ${formatPath(path)}`,
    ...(path ? upward(section, path.parent) : []),
  ];
  const failing = new Set(differences.map(({ section, path }) => `${section} ${formatPath(path)}`));
  const above = new Set(differences.flatMap(({ section, path }) => upward(section, path)));
  return (section, path) => {
    const places = upward(section, path);
    return (
      (section === 'body' && (first.hasWrongBody || second.hasWrongBody)) ||
      above.has(places[0]) ||
      places.some((place) => failing.has(place))
    );
  };
}
