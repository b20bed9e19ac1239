import { escapeTemplate } from '../../base/syntax/delimiters.js';
import type { Node, Scalar } from '../../base/syntax/node.js';
import { listNode, mapNode, scalar } from '../../base/syntax/node.js';
import type { Range } from '../../base/text.js';
import { applySplices, splitLines } from '../../base/text.js';
import type { Path } from '../../base/value/path.js';
import { formatPath } from '../../base/value/path.js';
import type { Primitive, Value } from '../../base/value/value.js';
import { isPrimitive } from '../../base/value/value.js';
import type { Section } from '../../match/difference.js';
import type { Basis, Finding, Recording, Sample, Token, ValueLocation } from '../detect/context.js';
import { below } from '../detect/context.js';
import { type Decision, Detector } from '../detect/detector.js';
import { isWhole, narrowestMatcher } from '../detect/matchers.js';
import { nameFor } from '../detect/names.js';
import type { IdTable } from './ids.js';

/** A matcher that was written in the place of a value. */
export interface Generalized {
  section: Section;
  path: Path;
  matcher: string;
  basis: Basis;
}

/** A value that was written as a template, with the way to refer to it. */
export interface WrittenValue {
  text: string;
  /** The key that it stood under. */
  name: string;
  reference?: string;
  identity?: string;
}

/** A text of which parts can be recorded by themselves. */
export interface Sliceable {
  /** What becomes a template, and so must not be cut. */
  unbroken: Range[];
  record(start: number, end: number): string;
}

const serials = new WeakMap<Recording, number>();
let count = 0;

/** Turns data into template source that matches it, and that will match it again in the next run. */
export class Recorder {
  readonly generalized: Generalized[] = [];
  /** Kept for a call's request, whose response may echo them. */
  readonly written: WrittenValue[] = [];
  readonly context: Recording;
  readonly #ids: IdTable | undefined;
  readonly #detector: Detector;

  /** Without `ids`, no name is bound. `rebound` are names that the file binds in a part that is being replaced. */
  constructor(context: Recording, ids?: IdTable, rebound?: ReadonlyMap<string, Value>) {
    this.context = context;
    this.#ids = ids;
    this.#detector = new Detector(context, new Map([...(context.rebound ?? []), ...(rebound ?? [])]), (identity) =>
      ids?.refer(identity, context.idScope),
    );
    if (!serials.has(context)) serials.set(context, count++);
  }

  value(value: Value, location: ValueLocation): Node {
    const pinned = location.pinned.size > 0 ? location.pinned.get(formatPath(location.path)) : undefined;
    if (pinned) return pinned;
    if (isPrimitive(value)) return this.#primitive(value, location);
    if (Array.isArray(value))
      return listNode(value.map((item, index) => this.value(item, below(location, index, value))));
    return mapNode(
      Array.from(value, ([key, item]) => [this.key(key, location), this.value(item, below(location, key, value))]),
    );
  }

  /** A key of the object at a location. */
  key(key: string, location: ValueLocation): string {
    return this.#sliceable(this.#detector.sampleOfKey(key, location)).record(0, key.length);
  }

  /** A text body, line by line. */
  text(text: string, location: ValueLocation): string {
    const pinned = location.pinned.get('$');
    if (pinned?.kind === 'scalar') return pinned.text;
    if (this.#detector.isCaptured(location) && !text.includes('\n')) return this.piece(text, location);
    return splitLines(text)
      .map((line, index) => this.line(line, { ...location, path: { parent: undefined, key: index } }))
      .join('');
  }

  line(line: string, location: ValueLocation): string {
    return (this.value(line, location) as Scalar).text;
  }

  /** A text with matchers and variables in the places of what varies. */
  piece(text: string, location: ValueLocation): string {
    return this.sliceable(text, location).record(0, text.length);
  }

  sliceable(text: string, location: ValueLocation): Sliceable {
    return this.#sliceable(this.#detector.sampleOf(text, location));
  }

  /** The matcher for a whole value that must be bound, whether or not it varies. */
  binder(value: Value, name: string, location: ValueLocation): string {
    const sample = isPrimitive(value) && value !== null ? this.#detector.sampleOf(value, location) : undefined;
    const [first] = sample ? this.#detector.decide(sample) : [];
    const finding =
      sample && first && isWhole(first.token, sample) && first.finding?.basis !== 'variable'
        ? first.finding
        : undefined;
    return this.matcher(
      `${finding?.source ?? narrowestMatcher(value, location.textual)} as ${name}`,
      location,
      finding?.basis ?? 'capture',
    );
  }

  /** Notes a matcher for the report. */
  matcher(matcher: string, { section, path }: ValueLocation, basis: Basis): string {
    if (!matcher.startsWith('.')) this.generalized.push({ section, path, matcher, basis });
    return matcher;
  }

  #primitive(value: Primitive, location: ValueLocation): Scalar {
    const literal = (source: Primitive): Scalar => Object.assign(scalar(source), { textual: location.textual });
    if (value === null || value === '') return literal(value);
    if (typeof value === 'string') return literal(this.piece(value, location));
    const sample = this.#detector.sampleOf(value, location);
    const [{ token, finding }] = this.#decide(sample);
    const template = finding && this.#template(token, finding, sample);
    // Only a bare reference keeps the type of a value that is no string.
    return template ? scalar(`{{ ${template} }}`, template.startsWith('.') ? 'bare' : 'json') : literal(value);
  }

  #sliceable(sample: Sample): Sliceable {
    const found = this.#decide(sample).filter(({ token, finding }) => finding && token.text !== '');
    const record = (from: number, to: number): string => {
      const splices = found
        .filter(({ token }) => token.start >= from && token.end <= to)
        .map(({ token, finding }) => ({
          start: token.start - from,
          end: token.end - from,
          text: `{{ ${this.#template(token, finding as Finding, sample)} }}`,
        }));
      return applySplices(sample.text.slice(from, to), splices, escapeTemplate);
    };
    return { unbroken: found.map(({ token }) => token), record };
  }

  #decide(sample: Sample): Decision[] {
    return this.context.decide?.(sample) ?? this.#detector.decide(sample);
  }

  #template(token: Token, finding: Finding, sample: Sample): string {
    const { source, basis, isLocal } = finding;
    const { idScope, requestPath, isEchoed } = this.context;
    // Even a time needs a name if a fixture is to echo it.
    const own = finding.identity ?? (isEchoed?.(token.text) ? token.text : undefined);
    const identity = own !== undefined && isLocal ? `${serials.get(this.context)} ${own}` : own;
    const reference = basis === 'variable' ? source : undefined;
    if (isEchoed && (reference ?? identity))
      this.written.push({ text: token.text, name: sample.name, reference, identity });
    if (reference) return reference;
    const named = this.#detector.named.get(token.text);
    const template =
      identity !== undefined &&
      this.#ids?.mention({
        identity,
        matcher: source,
        scope: idScope,
        hint: () => nameFor(token, sample, requestPath),
        fixedName: named?.name ?? this.context.capturedAs?.(token.text),
        always: named?.always,
        isNumber: sample.type === 'number',
      });
    return this.matcher(template || source, sample.location, basis);
  }
}
