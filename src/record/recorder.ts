import { escapeRegExp, splitLines } from '../base/text.js';
import type { Captured } from '../match/capture.js';
import type { Section } from '../match/difference.js';
import { credentialParameters } from '../secrets/collect.js';
import { partialMask } from '../secrets/looks.js';
import type { Found, Secrets } from '../secrets/secrets.js';
import { escapeTemplate } from '../syntax/delimiters.js';
import { listNode, mapNode, type Node, type Scalar, scalar } from '../syntax/node.js';
import { Num } from '../value/number.js';
import { formatPath, headerPath, nearestName, type Path } from '../value/path.js';
import { isPrimitive, type Primitive, sameValue, toText, type Value } from '../value/value.js';
import { isCredentialAt, secretMatcher } from './credentials.js';
import { type IdScope, type IdTable, nameForId, ownerOf } from './ids.js';
import { isDistinctive, type KnownValue, KnownValues, type Role, TextFinder } from './known.js';
import { type Span, withoutOverlaps } from './spans.js';
import { findVolatile, isCurrentEpoch, isEqualByChance, narrowestMatcher } from './volatile.js';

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
export interface Spot {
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

  value(value: Value, spot: Spot): Node {
    const pinned = spot.pinned.size > 0 ? spot.pinned.get(formatPath(spot.path)) : undefined;
    if (pinned) return pinned;
    if (isPrimitive(value)) return this.#primitive(value, spot);
    const below = (key: string | number): Spot => ({ ...spot, path: { parent: spot.path, key } });
    if (Array.isArray(value)) return listNode(value.map((item, index) => this.value(item, below(index))));
    return mapNode(Array.from(value, ([key, item]) => [this.key(key, spot), this.value(item, below(key))]));
  }

  key(key: string, spot: Spot): string {
    return this.piece(key, { ...spot, textual: true });
  }

  /** A text body, line by line. */
  text(text: string, spot: Spot): string {
    const pinned = spot.pinned.get('$');
    if (pinned?.kind === 'scalar') return pinned.text;
    if (this.#capturePlaces.has('body $') && !text.includes('\n')) return this.#primitive(text, spot).text;
    return splitLines(text)
      .map((line, index) => this.line(line, { ...spot, path: { parent: undefined, key: index } }))
      .join('');
  }

  line(line: string, spot: Spot): string {
    return (
      (spot.pinned.size > 0 && (spot.pinned.get(formatPath(spot.path)) as Scalar | undefined)?.text) ||
      this.piece(line, spot)
    );
  }

  /** A text or part of one, with matchers and variables in the places of what varies. */
  piece(text: string, spot: Spot): string {
    let source = '';
    let done = 0;
    for (const { start, end, template } of this.#spans(text, spot)) {
      source += `${escapeTemplate(text.slice(done, start))}{{ ${template()} }}`;
      done = end;
    }
    return source + escapeTemplate(text.slice(done));
  }

  /** The ranges of a text that `piece` would not write as they are. */
  varyingRanges(text: string): { start: number; end: number }[] {
    return this.#spans(text, undefined);
  }

  /** Writes a matcher, and notes it for the report. */
  matcher(matcher: string, { section, path }: Pick<Spot, 'section' | 'path'>): string {
    if (!matcher.startsWith('.')) this.generalized.push({ section, path, matcher });
    return matcher;
  }

  /** The template for a text that is a variable as a whole. */
  reference(text: string): string | undefined {
    const reference = this.#known.referenceFor(text, undefined, true);
    return reference && `{{ ${reference} }}`;
  }

  /** The template for a short id, such as 7, that this step captures or has in a variable under the key `id`. */
  shortId(text: string, spot: Spot): string | undefined {
    if (this.#shortIds.has(text)) return this.#mention(text, narrowestMatcher(text, true), spot);
    return this.#known.referenceFor(text, 'id', true);
  }

  #primitive(value: Primitive, spot: Spot): Scalar {
    if (typeof value === 'string' && partialMask.test(value) && this.#isCredential(value, spot))
      return this.#partlyMasked(value, spot);
    const template = value === null || value === '' ? undefined : this.#wholeTemplate(value, spot);
    if (template === undefined)
      return Object.assign(scalar(typeof value === 'string' ? this.piece(value, spot) : value), {
        textual: spot.textual,
      });
    // Only a bare reference keeps the type of a value that is no string.
    return scalar(`{{ ${template} }}`, template.startsWith('.') && typeof value !== 'string' ? 'bare' : 'json');
  }

  /** The mask stays, so that the whole secret does not pass in its place. */
  #partlyMasked(value: string, spot: Spot): Scalar {
    const shown = (part: string): string => part && `{{ ${this.matcher('anyString', spot)} }}`;
    return scalar(
      value
        .split(partialMask)
        .map((part, index) => (index % 2 === 1 ? part : shown(part)))
        .join(''),
    );
  }

  #wholeTemplate(value: Exclude<Primitive, null>, spot: Spot): string | undefined {
    const { autoMatchers, now } = this.context;
    const text = toText(value);
    const key = nearestName(spot.path);
    const captured =
      this.#capturePlaces.size > 0 ? this.#capturePlaces.get(`${spot.section} ${formatPath(spot.path)}`) : undefined;
    // A new thing's short id may equal an earlier thing's.
    const reference =
      captured && !isDistinctive(value)
        ? undefined
        : this.#known.referenceFor(value, key, spot.textual, () => this.#roleAt(spot));
    if (reference) return reference;
    const isCredential = this.#isCredential(text, spot);
    const narrowest = (): string =>
      isCredential ? secretMatcher(value, spot.textual, true) : narrowestMatcher(value, spot.textual);
    const named = this.#named.get(text);
    if (named && sameValue(named.value, value) && (captured || named.always || isDistinctive(value))) {
      if (captured) this.#shortIds.add(text);
      return this.#mention(text, narrowest(), spot);
    }
    if (typeof value === 'boolean') return captured && this.matcher('anyBool', spot);
    if (isCredential || (value instanceof Num && this.#secretsIn(text).length > 0))
      return this.matcher(narrowest(), spot);
    if (captured && !this.#isLiteral(text, key) && (value instanceof Num || this.#spans(text, undefined).length === 0))
      return this.matcher(narrowest(), spot);
    const isTime =
      value instanceof Num && autoMatchers && isCurrentEpoch(text, now, key) && !this.#isLiteral(text, key);
    return isTime ? this.matcher(narrowest(), spot) : undefined;
  }

  #isCredential(text: string, { path, section }: Spot): boolean {
    return isCredentialAt(this.context.secrets.names, text, { path, section, status: this.context.status });
  }

  /** A plain word or number that a request holds anyway, such as a password of "admin", is not worth a hole in the check. */
  #secretsIn(text: string): Found[] {
    const { secrets, literals } = this.context;
    const isPlain = (secret: string): boolean =>
      /^(?:[a-z]{1,8}|\d{1,8})$/.test(secret) && literals.includes(secret) && !secrets.environmentName(secret);
    return secrets.find(text).filter(({ secret }) => !isPlain(secret));
  }

  #roleAt({ path }: Spot): Role {
    return { name: nameForId(path, this.context.requestPath), isNested: ownerOf(path) !== undefined };
  }

  #isLiteral(text: string, key: string | undefined): boolean {
    const { literals } = this.context;
    if (text.length >= 8) return literals.includes(text);
    return new RegExp(`(?:${escapeRegExp(key ?? '/')}"?\\s*[:=]\\s*"?|/)${escapeRegExp(text)}(?![\\w.-])`).test(
      literals,
    );
  }

  #mention(text: string, matcher: string, spot: Spot): string {
    const named = this.#named.get(text);
    const hint = (): string => nameForId(spot.path, this.context.requestPath);
    // A short id is only known to be the same within this response.
    const identity = text.length < 8 ? `${this.#serial} ${text}` : text;
    const naming = { hint, fixedName: named?.name, always: named?.always };
    return this.matcher(this.#ids?.mention(identity, matcher, this.context.idScope, naming) ?? matcher, spot);
  }

  /** The pieces of a text that are not written as they are, in order. Without a spot it only looks. */
  #spans(text: string, spot: Spot | undefined): Span[] {
    const { secrets, autoMatchers, now, literals } = this.context;
    const place = spot as Spot;
    const narrowest = (start: number, end: number): string => {
      const isWhole = end - start === text.length;
      const piece = text.slice(start, end);
      return !isWhole && /[\r\n]/.test(piece) ? 'anyValue' : narrowestMatcher(piece, place.textual || !isWhole);
    };
    const spans: Span[] = this.#known.finder
      .find(text)
      .map(({ start, end, meaning }) => ({ start, end, template: () => meaning }));
    for (const { start, end, meaning } of spot ? this.#namedFinder.find(text) : []) {
      spans.push({ start, end, template: () => this.#mention(meaning, narrowest(start, end), place) });
    }
    for (const { start, end, matcher, isId } of autoMatchers ? findVolatile(text, now, nearestName(spot?.path)) : []) {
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
