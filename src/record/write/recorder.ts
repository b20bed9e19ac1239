import { listNode, mapNode, type Node, type Scalar, scalar } from '../../base/syntax/node.js';
import { type Range, splitLines } from '../../base/text.js';
import { Num } from '../../base/value/number.js';
import { formatPath, type Path } from '../../base/value/path.js';
import { isPrimitive, type Primitive, type Value } from '../../base/value/value.js';
import type { Section } from '../../match/difference.js';
import { below, type Decision, type Recording, type Sample, type ValueLocation } from '../detect/context.js';
import { Detector } from '../detect/detector.js';
import type { Basis, MatcherCall, Reference } from '../detect/finding.js';
import { caseOf } from '../detect/known.js';
import { nameFor } from '../detect/names.js';
import { isWhole, narrowestMatcher } from '../detect/rules/matchers.js';
import type { IdTable } from './ids.js';
import { type Part, printAction, printParts, type Written } from './print.js';

/** A matcher that was written in the place of a value. */
export interface Generalized {
  section: Section;
  path: Path;
  /** The matcher's name. */
  matcher: string;
  basis: Basis;
}

/** A value that was written as a template, with the way to refer to it. */
export interface WrittenValue {
  text: string;
  /** The key that it stood under. */
  name: string;
  reference?: Reference;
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
  /** Words such as `name`, which a long list has as a key in each item. */
  readonly #plainKeys = new Set<string>();
  /** The values that a `| new` takes. A second one could not take them too. */
  readonly #renewed = new Set<string>();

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
    const isUsual = location.previous === undefined && !this.#detector.mayBeNamed(key);
    if (isUsual && this.#plainKeys.has(key)) return key;
    const source = printParts(this.#parts(this.#detector.sampleOfKey(key, location)));
    if (isUsual && source === key && /^[A-Za-z_]+$/.test(key)) this.#plainKeys.add(key);
    return source;
  }

  /** A text body, line by line. */
  text(text: string, location: ValueLocation): string {
    const pinned = location.pinned.get('$');
    if (pinned?.kind === 'scalar') return pinned.text;
    if (this.#detector.named.isCaptured(location) && !text.includes('\n')) return this.piece(text, location);
    return splitLines(text)
      .map((line, index) => this.line(line, { ...location, path: { parent: undefined, key: index } }))
      .join('');
  }

  line(line: string, location: ValueLocation): string {
    return (this.value(line, location) as Scalar).text;
  }

  /** A text with matchers and variables in the places of what varies. */
  piece(text: string, location: ValueLocation): string {
    return printParts(this.parts(text, location));
  }

  parts(value: Primitive, location: ValueLocation): Part[] {
    return value === null ? [] : this.#parts(this.#detector.sampleOf(value, location));
  }

  sliceable(text: string, location: ValueLocation): Sliceable {
    const sample = this.#detector.sampleOf(text, location);
    const found = this.#templated(sample);
    const record = (start: number, end: number): string => printParts(this.#parts(sample, found, { start, end }));
    return { unbroken: found.map(({ token }) => token), record };
  }

  /** The template for a whole value that must be bound, whether or not it varies. */
  binder(value: Value, bind: string, location: ValueLocation): string {
    const sample = isPrimitive(value) && value !== null ? this.#detector.sampleOf(value, location) : undefined;
    const [first] = sample ? this.#detector.decide(sample) : [];
    const found =
      sample && first?.finding.kind === 'matcher' && isWhole(first.token, sample) ? first.finding : undefined;
    const call = found ?? narrowestMatcher(value, location.textual);
    return this.matcher({ ...call, bind }, location, found?.basis ?? 'capture');
  }

  /** The template for a matcher that no rule chose. */
  matcher(call: MatcherCall & Written, { section, path }: ValueLocation, basis: Basis): string {
    this.generalized.push({ section, path, matcher: call.name, basis });
    return printAction(call);
  }

  #primitive(value: Primitive, location: ValueLocation): Scalar {
    const literal = (source: Primitive): Scalar => {
      const node = scalar(source);
      node.textual = location.textual;
      return node;
    };
    if (value === null || value === '') return literal(value);
    if (typeof value === 'string') return literal(this.piece(value, location));
    const [part] = this.parts(value, location);
    if (typeof part === 'string') return literal(value);
    // Only a bare reference keeps the type of a value that is no string. Its `as` is written in the same way.
    return scalar(printAction(part), part.kind === 'reference' || part.bind ? 'bare' : 'json');
  }

  #templated(sample: Sample): Decision[] {
    return this.#detector
      .decide(sample)
      .filter(({ token, finding }) => finding.kind !== 'literal' && token.text !== '');
  }

  #parts(
    sample: Sample,
    found = this.#templated(sample),
    range: Range = { start: 0, end: sample.text.length },
  ): Part[] {
    if (found.length === 0) return range.end > range.start ? [sample.text.slice(range.start, range.end)] : [];
    const parts: Part[] = [];
    let done = range.start;
    for (const decision of found.filter(({ token }) => token.start >= range.start && token.end <= range.end)) {
      parts.push(sample.text.slice(done, decision.token.start), this.#written(decision, sample));
      done = decision.token.end;
    }
    return [...parts, sample.text.slice(done, range.end)].filter((part) => part !== '');
  }

  /** A matcher binds a name if its value occurs again, and is a reference where it does. */
  #written({ token, finding }: Decision, sample: Sample): Part {
    const { idScope, requestPath, isEchoed, capturedAs, isNative, known } = this.context;
    const { text } = token;
    if (finding.kind === 'literal') return text;
    const needsText =
      isNative === true && sample.type === 'string' && !sample.location.textual && isWhole(token, sample);
    if (finding.kind === 'reference') {
      if (isEchoed) this.written.push({ text, name: sample.name, reference: finding });
      const isNumber = needsText && known.findLast(({ name }) => name === finding.name)?.value instanceof Num;
      return isNumber ? { ...finding, through: 'json' } : finding;
    }
    // Even a time needs a name if a fixture is to echo it. Two may be equal by chance, so each place has its own.
    const echoed = (): string =>
      finding.name === 'nearNow' ? `${serials.get(this.context)} ${formatPath(sample.location.path)} ${text}` : text;
    const own = finding.identity ?? (isEchoed?.(text) ? echoed() : undefined);
    const identity = own !== undefined && finding.isLocal ? `${serials.get(this.context)} ${own}` : own;
    if (isEchoed && identity) this.written.push({ text, name: sample.name, identity });
    const named = this.#detector.named.byText.get(text);
    const mention =
      identity !== undefined &&
      this.#ids?.mention({
        identity,
        matcher: finding,
        scope: idScope,
        hint: () => nameFor(token, sample, requestPath),
        fixedName: named?.name ?? capturedAs?.(text),
        always: named?.always,
        isNumber: sample.type === 'number',
        needsText,
        spelling: caseOf(text),
      });
    const [written, { section, path }] = [mention || finding, sample.location];
    if (written.kind === 'reference') return written;
    this.generalized.push({ section, path, matcher: written.name, basis: finding.basis });
    const isRepeat = finding.isNew && this.#renewed.size === this.#renewed.add(text).size;
    return isRepeat && finding.basis !== 'clock' ? { ...written, isNew: false } : written;
  }
}
