import { escapeTemplate } from '../../base/syntax/delimiters.js';
import { listNode, mapNode, type Node, type Scalar, scalar } from '../../base/syntax/node.js';
import type { Range } from '../../base/text.js';
import { applySplices, escapeRegExp, splitLines } from '../../base/text.js';
import { Num } from '../../base/value/number.js';
import { formatPath, headerPath, nearestName, type Path } from '../../base/value/path.js';
import { isPrimitive, type Primitive, sameValue, toText, type Value } from '../../base/value/value.js';
import { credentialParameters } from '../../golden/secrets/collect.js';
import { isCredentialAt, partialMask, sideOf } from '../../golden/secrets/credentials.js';
import type { FoundSecret, Secrets } from '../../golden/secrets/secrets.js';
import type { Captured } from '../../match/capture.js';
import type { Section } from '../../match/difference.js';
import { isDistinctive, type KnownValue, KnownValues, type Role, TextFinder } from '../detect/known.js';
import { type Span, withoutOverlaps } from '../detect/spans.js';
import { findVolatile, isCurrentEpoch, isEqualByChance, narrowestMatcher, secretMatcher } from '../detect/volatile.js';
import { type IdScope, type IdTable, nameForId, ownerOf } from './ids.js';

/** What the recorder knows about the message that it records. */
export interface Recording {
  secrets: Secrets;
  /** Whether volatile values become matchers. Secrets always do. */
  autoMatchers: boolean;
  /** When the message arrived. */
  now: number;
  /** Given for a response. */
  status?: number;
  /** The path of the request, to name ids after. */
  requestPath: string;
  /** The source of the requests so far. What stands there literally is not volatile. */
  literals: string;
  known: KnownValue[];
  captures: Captured[];
  /** Names in scope, which a capture's name must not hide from the rest of the response. */
  isInScope(name: string): boolean;
  idScope: IdScope;
}

/** A place in a message. */
export interface ValueLocation {
  section: Section;
  path: Path;
  textual: boolean;
  /** What must be written at a JSONPath of this section. */
  pinned: ReadonlyMap<string, Node>;
}

/** A matcher that was written in the place of a value. */
export interface Generalized {
  section: Section;
  path: Path;
  matcher: string;
}

let recorders = 0;

/** Turns data into template source that matches it, and that will match it again in the next run. */
export class Recorder {
  readonly generalized: Generalized[] = [];
  readonly context: Recording;
  readonly #ids: IdTable | undefined;
  readonly #known: KnownValues;
  /** Values that get a given name: what the step captures, and what a replaced `as` had bound. */
  readonly #named = new Map<string, { name: string | undefined; value: Value; always: boolean }>();
  readonly #namedFinder: TextFinder<string>;
  readonly #capturePlaces = new Map<string, Captured>();
  readonly #shortIds = new Set<string>();
  readonly #serial = recorders++;

  /** Without `ids`, no name is bound. `rebound` are names that the file binds in a part that is being replaced. */
  constructor(context: Recording, ids?: IdTable, rebound: ReadonlyMap<string, Value> = new Map()) {
    this.context = context;
    this.#ids = ids;
    this.#known = new KnownValues(context.known.filter(({ reference }) => !rebound.has(reference.slice(1))));
    for (const captured of context.autoMatchers ? context.captures : []) {
      const { capture, value, paths } = captured;
      for (const path of paths) this.#capturePlaces.set(`body ${formatPath(path)}`, captured);
      if (capture.from === 'header')
        this.#capturePlaces.set(`header ${formatPath(headerPath(capture.key.toLowerCase(), 0))}`, captured);
      const isOwnValue =
        capture.from === 'body' &&
        isPrimitive(value) &&
        !isEqualByChance(value, context.now) &&
        !this.#isLiteral(toText(value), nearestName(paths[0]));
      if (
        isOwnValue &&
        this.#spans(toText(value), undefined).every(({ start, end }) => end - start === toText(value).length)
      ) {
        this.#named.set(toText(value), {
          name: context.isInScope(capture.name) ? undefined : capture.name,
          value,
          always: false,
        });
      }
    }
    for (const [name, value] of rebound) this.#named.set(toText(value), { name, value, always: true });
    this.#namedFinder = new TextFinder(
      [...this.#named].filter(([, { value }]) => isDistinctive(value)).map(([text]) => [text, text]),
    );
  }

  value(value: Value, location: ValueLocation): Node {
    const pinned = location.pinned.size > 0 ? location.pinned.get(formatPath(location.path)) : undefined;
    if (pinned) return pinned;
    if (isPrimitive(value)) return this.#primitive(value, location);
    const below = (key: string | number): ValueLocation => ({ ...location, path: { parent: location.path, key } });
    if (Array.isArray(value)) return listNode(value.map((item, index) => this.value(item, below(index))));
    return mapNode(Array.from(value, ([key, item]) => [this.key(key, location), this.value(item, below(key))]));
  }

  key(key: string, location: ValueLocation): string {
    return this.piece(key, { ...location, textual: true });
  }

  /** A text body, line by line. */
  text(text: string, location: ValueLocation): string {
    const pinned = location.pinned.get('$');
    if (pinned?.kind === 'scalar') return pinned.text;
    if (this.#capturePlaces.has('body $') && !text.includes('\n')) return this.#primitive(text, location).text;
    return splitLines(text)
      .map((line, index) => this.line(line, { ...location, path: { parent: undefined, key: index } }))
      .join('');
  }

  line(line: string, location: ValueLocation): string {
    return (
      (location.pinned.size > 0 && (location.pinned.get(formatPath(location.path)) as Scalar | undefined)?.text) ||
      this.piece(line, location)
    );
  }

  /** A text or part of one, with matchers and variables in the places of what varies. */
  piece(text: string, location: ValueLocation): string {
    const splices = this.#spans(text, location).map((span) => ({ ...span, text: `{{ ${span.template()} }}` }));
    return applySplices(text, splices, escapeTemplate);
  }

  /** The ranges of a text that `piece` would not write as they are. */
  varyingRanges(text: string): Range[] {
    return this.#spans(text, undefined);
  }

  /** Writes a matcher, and notes it for the report. */
  matcher(matcher: string, { section, path }: Pick<ValueLocation, 'section' | 'path'>): string {
    if (!matcher.startsWith('.')) this.generalized.push({ section, path, matcher });
    return matcher;
  }

  /** The template for a text that is a variable as a whole. */
  reference(text: string): string | undefined {
    const reference = this.#known.referenceFor(text, undefined, true);
    return reference && `{{ ${reference} }}`;
  }

  /** The template for a short id, such as 7, that this step captures or has in a variable under the key `id`. */
  shortId(text: string, location: ValueLocation): string | undefined {
    if (this.#shortIds.has(text)) return this.#mention(text, narrowestMatcher(text, true), location);
    return this.#known.referenceFor(text, 'id', true);
  }

  #primitive(value: Primitive, location: ValueLocation): Scalar {
    if (typeof value === 'string' && partialMask.test(value) && this.#isCredential(value, location))
      return this.#partlyMasked(value, location);
    const template = value === null || value === '' ? undefined : this.#wholeTemplate(value, location);
    if (template === undefined)
      return Object.assign(scalar(typeof value === 'string' ? this.piece(value, location) : value), {
        textual: location.textual,
      });
    // Only a bare reference keeps the type of a value that is no string.
    return scalar(`{{ ${template} }}`, template.startsWith('.') && typeof value !== 'string' ? 'bare' : 'json');
  }

  /** The mask stays, so that the whole secret does not pass in its place. */
  #partlyMasked(value: string, location: ValueLocation): Scalar {
    const shown = (part: string): string => part && `{{ ${this.matcher('anyString', location)} }}`;
    return scalar(
      value
        .split(partialMask)
        .map((part, index) => (index % 2 === 1 ? part : shown(part)))
        .join(''),
    );
  }

  #wholeTemplate(value: Exclude<Primitive, null>, location: ValueLocation): string | undefined {
    const { autoMatchers, now } = this.context;
    const text = toText(value);
    const key = nearestName(location.path);
    const captured =
      this.#capturePlaces.size > 0
        ? this.#capturePlaces.get(`${location.section} ${formatPath(location.path)}`)
        : undefined;
    // A new thing's short id may equal an earlier thing's.
    const reference =
      captured && !isDistinctive(value)
        ? undefined
        : this.#known.referenceFor(value, key, location.textual, () => this.#roleAt(location));
    if (reference) return reference;
    const isCredential = this.#isCredential(text, location);
    const narrowest = (): string =>
      isCredential ? secretMatcher(value, location.textual, true) : narrowestMatcher(value, location.textual);
    const named = this.#named.get(text);
    if (named && sameValue(named.value, value) && (captured || named.always || isDistinctive(value))) {
      if (captured) this.#shortIds.add(text);
      return this.#mention(text, narrowest(), location);
    }
    if (typeof value === 'boolean') return captured && this.matcher('anyBool', location);
    if (isCredential || (value instanceof Num && this.#secretsIn(text).length > 0))
      return this.matcher(narrowest(), location);
    if (captured && !this.#isLiteral(text, key) && (value instanceof Num || this.#spans(text, undefined).length === 0))
      return this.matcher(narrowest(), location);
    const isTime =
      value instanceof Num && autoMatchers && isCurrentEpoch(text, now, key) && !this.#isLiteral(text, key);
    return isTime ? this.matcher(narrowest(), location) : undefined;
  }

  #isCredential(text: string, { path, section }: ValueLocation): boolean {
    const { secrets, status } = this.context;
    const name = nearestName(path) ?? '';
    if (section === 'header') return secrets.names.has(name);
    return (
      (section === 'query' && secrets.names.inQuery(name, text)) ||
      isCredentialAt(secrets.names, text, path, sideOf(status))
    );
  }

  /** A plain word or number that a request holds anyway, such as a password of "admin", is not worth a hole in the check. */
  #secretsIn(text: string): FoundSecret[] {
    const { secrets, literals } = this.context;
    const isPlain = (secret: string): boolean =>
      /^(?:[a-z]{1,8}|\d{1,8})$/.test(secret) && literals.includes(secret) && !secrets.environmentName(secret);
    return secrets.find(text).filter(({ secret }) => !isPlain(secret));
  }

  #roleAt({ path }: ValueLocation): Role {
    return { name: nameForId(path, this.context.requestPath), isNested: ownerOf(path) !== undefined };
  }

  #isLiteral(text: string, key: string | undefined): boolean {
    const { literals } = this.context;
    if (text.length >= 8) return literals.includes(text);
    return new RegExp(`(?:${escapeRegExp(key ?? '/')}"?\\s*[:=]\\s*"?|/)${escapeRegExp(text)}(?![\\w.-])`).test(
      literals,
    );
  }

  #mention(text: string, matcher: string, location: ValueLocation): string {
    const named = this.#named.get(text);
    const hint = (): string => nameForId(location.path, this.context.requestPath);
    // A short id is only known to be the same within this response.
    const identity = text.length < 8 ? `${this.#serial} ${text}` : text;
    const naming = { hint, fixedName: named?.name, always: named?.always };
    return this.matcher(this.#ids?.mention(identity, matcher, this.context.idScope, naming) ?? matcher, location);
  }

  /** The parts of a text that become templates, in order. Without a location, only their ranges may be used. */
  #spans(text: string, location: ValueLocation | undefined): Span[] {
    const { secrets, autoMatchers, now, literals } = this.context;
    const place = location as ValueLocation;
    const narrowest = (start: number, end: number): string => {
      const isWhole = end - start === text.length;
      const piece = text.slice(start, end);
      return !isWhole && /[\r\n]/.test(piece) ? 'anyValue' : narrowestMatcher(piece, place.textual || !isWhole);
    };
    const spans: Span[] = this.#known.finder
      .find(text)
      .map(({ start, end, meaning }) => ({ start, end, template: () => meaning }));
    for (const { start, end, meaning } of location ? this.#namedFinder.find(text) : []) {
      spans.push({ start, end, template: () => this.#mention(meaning, narrowest(start, end), place) });
    }
    for (const { start, end, matcher, isId } of autoMatchers
      ? findVolatile(text, now, nearestName(location?.path))
      : []) {
      const piece = text.slice(start, end);
      if (literals.includes(piece)) continue;
      spans.push({
        start,
        end,
        template: () =>
          isId
            ? this.#mention(piece, matcher, place)
            : this.matcher(matcher === 'anyInt' ? narrowest(start, end) : matcher, place),
      });
    }
    for (const { start, end } of [...this.#secretsIn(text), ...credentialParameters(secrets, text)]) {
      const isWhole = end - start === text.length;
      const template = (): string =>
        this.matcher(secretMatcher(text.slice(start, end), place.textual || !isWhole, isWhole), place);
      spans.push({ start, end, template });
    }
    return spans.length > 1
      ? withoutOverlaps(spans, (start, end) => this.matcher(narrowest(start, end), place))
      : spans;
  }
}
