import type { Range } from '../../base/text.js';
import { escapeRegExp } from '../../base/text.js';
import { isJsonNumber, Num } from '../../base/value/number.js';
import { formatPath, headerPath, nearestName } from '../../base/value/path.js';
import type { Primitive, Value } from '../../base/value/value.js';
import { isPrimitive, toText } from '../../base/value/value.js';
import { credentialParameters } from '../../golden/secrets/collect.js';
import {
  credentialsInHeader,
  isCredentialAt,
  partialMask,
  sideOf,
  splitScheme,
} from '../../golden/secrets/credentials.js';
import type { Captured } from '../../match/capture.js';
import type { Finding, Recording, RuleContext, Sample, Token, ValueLocation } from './context.js';
import { driftingTokens } from './drifting.js';
import { Echoes } from './echoes.js';
import { headerTokens } from './header-rules.js';
import { distinctiveLength, isDistinctive, type KnownValues, TextFinder } from './known.js';
import { isIdName, nameForId } from './names.js';
import { shortToken } from './new-ids.js';
import { decide } from './rules.js';
import { formattedTokens, loopbackPort, pairTokens, tokenAt, tokensAt, withoutOverlaps, withWords } from './scan.js';
import { split } from './split.js';
import { isEqualByChance, isSigned } from './times.js';

/** A value that has a name to keep: what the step captures, or what a replaced `as` had bound. */
export interface NamedValue {
  name: string | undefined;
  value: Value;
  /** It is bound even if it does not occur again. */
  always: boolean;
  /** What its place calls it, such as `userId`. */
  role?: string;
}

export interface Decision {
  token: Token;
  /** Left out for a token that stays literal. */
  finding: Finding | undefined;
}

const shortSegment = /(?<=\/)[\w-]{1,7}(?=[/?#"'<\s]|$)/g;

/** Cuts the values of one message into tokens, and has the rules decide each. */
export class Detector {
  readonly named = new Map<string, NamedValue>();
  readonly #recording: Recording;
  readonly #echoes: Echoes;
  readonly #namedFinder: TextFinder<string>;
  readonly #capturePlaces = new Set<string>();
  readonly #refer: (identity: string) => string | undefined;

  /** `rebound` are names that the file binds in a part that is being replaced. `refer` gives a reference to an id. */
  constructor(
    recording: Recording,
    rebound: ReadonlyMap<string, Value> = new Map(),
    refer: (identity: string) => string | undefined = () => undefined,
  ) {
    this.#recording = recording;
    this.#refer = refer;
    this.#echoes = new Echoes(recording, rebound);
    for (const captured of recording.autoMatchers ? recording.captures : []) this.#addCapture(captured);
    for (const [name, value] of rebound) this.named.set(toText(value), { name, value, always: true });
    this.#namedFinder = new TextFinder(
      [...this.named].filter(([, { value }]) => isDistinctive(value)).map(([text]) => [text, text]),
    );
  }

  sampleOf(value: Exclude<Primitive, null>, location: ValueLocation): Sample {
    const type = typeof value === 'string' ? 'string' : value instanceof Num ? 'number' : 'boolean';
    return {
      text: toText(value),
      type,
      location,
      name: nearestName(location.path) ?? '',
      twin: this.#recording.twin?.valueAt(location, value),
    };
  }

  sampleOfKey(key: string, location: ValueLocation): Sample {
    const twin = this.#recording.twin?.keyAt(location, key);
    return { text: key, type: 'string', location: { ...location, textual: true }, name: '', twin };
  }

  /** The tokens of a value that may vary, in order. */
  decide(sample: Sample): Decision[] {
    const context: RuleContext = {
      recording: this.#recording,
      sample,
      isLiteral: (text) => this.#isLiteral(text, sample.name),
      referenceTo: (text, twin) =>
        this.#echoes.variable(text, twin, undefined, true)?.reference ??
        this.#refer(`${text}\n${twin === text ? '' : (twin ?? '')}`),
    };
    const { relabel } = this.#recording;
    return this.#tokens(sample).map((token) => {
      const finding = decide(token, context);
      if (!finding || !relabel) return { token, finding };
      const source = relabel(finding, token, sample);
      return { token, finding: source === undefined ? undefined : { ...finding, source } };
    });
  }

  isCaptured({ section, path }: ValueLocation): boolean {
    return this.#capturePlaces.size > 0 && this.#capturePlaces.has(`${section} ${formatPath(path)}`);
  }

  /** A captured value is taken to vary, unless two fresh instances agree on it. A serial id still depends on the files before. */
  #addCapture({ capture, value, paths }: Captured): void {
    const { twin, now, requestPath, isInScope } = this.#recording;
    const isHeader = capture.from === 'header';
    const values = Array.isArray(value) && value.length === paths.length ? value : [value];
    for (const [index, path] of (isHeader ? [headerPath(capture.key.toLowerCase(), 0)] : paths).entries()) {
      const item = values[index];
      if (item === undefined || item === null || item === '' || !isPrimitive(item)) continue;
      const [text, key] = [toText(item), nearestName(path) ?? ''];
      const location: ValueLocation = {
        section: isHeader ? 'header' : 'body',
        path,
        textual: false,
        pinned: new Map(),
      };
      const isId = isIdName(key) || isIdName(capture.name);
      const isConstant =
        twin?.isFresh && twin.valueAt(location, item) === text && !(isId && /^(?:[A-Za-z]+[-_]?)?\d+$/.test(text));
      // In a URL or a sentence, only the parts vary.
      const hasParts =
        /^(?:\w+:\/)?\/.*[/?]/.test(text) ||
        formattedTokens(text).some((part) => part.text !== text) ||
        (twin !== undefined && /\s/.test(text));
      if (
        isConstant ||
        hasParts ||
        (isEqualByChance(item, now) && !isId && !isSigned(text)) ||
        this.#isLiteral(text, key)
      )
        continue;
      this.#capturePlaces.add(`${location.section} ${formatPath(path)}`);
      const name = isInScope(capture.name) || item !== value ? undefined : capture.name;
      this.named.set(text, { name, value: item, always: false, role: nameForId(path, requestPath) });
    }
  }

  #tokens(sample: Sample): Token[] {
    const { text, twin, type, location, name } = sample;
    const { now, secrets, autoMatchers, twin: other } = this.#recording;
    const all: Token = { ...tokenAt(text, 0, text.length), twin };
    const isCaptured = this.isCaptured(location);
    // A new thing's short id may equal an earlier thing's.
    const variable =
      isCaptured && text.length < distinctiveLength
        ? undefined
        : this.#echoes.variable(text, twin, sample, location.textual);
    const named = this.named.get(text);
    const isNamed =
      named !== undefined &&
      (isCaptured ||
        ((named.always ||
          (isDistinctive(named.value) && (isIdName(name) || !isEqualByChance(named.value, now) || isSigned(text)))) &&
          (location.textual || typeof named.value === 'string') === (type === 'string')));
    if (variable || isNamed || type !== 'string') {
      const isSecret = type !== 'boolean' && this.#secretsIn(text, sample).length > 0;
      return [{ ...all, variable, isNamed, isSecret }];
    }

    const meaningful = (value: string, known: KnownValues, time: number): Token[] =>
      withoutOverlaps(value, [
        ...known.finder
          .find(value)
          .map(({ start, end, meaning }) => ({ ...tokenAt(value, start, end), variable: meaning })),
        ...this.#shortIds(value, known, name),
        ...rootsInFrames(value, known),
        ...(location.section === 'header' && autoMatchers ? headerTokens(name, value, time) : []),
        ...this.#tokensByForm(value, time),
        ...(location.section === 'header' ? tokensAt(value, /^\d+$/g) : []),
        ...this.#secretsIn(value, sample).map(({ start, end }) => ({ ...tokenAt(value, start, end), isSecret: true })),
        ...(twin === undefined || twin === text ? this.#namedFinder.find(value) : []).map(({ start, end }) =>
          tokenAt(value, start, end),
        ),
      ]);
    const ours = meaningful(text, this.#echoes.known, now);
    const isGuessed = autoMatchers && !(twin === text && other?.isFresh);
    const shortest = location.previous !== undefined || /nonce$/i.test(name) ? distinctiveLength : 16;
    const tokens =
      other && twin !== undefined && twin !== text
        ? pairTokens(
            text,
            withWords(text, ours, 1),
            twin,
            withWords(twin, meaningful(twin, this.#echoes.twinKnown, other.now), 1),
          )
        : (isGuessed ? withWords(text, ours, shortest) : ours).map((token) =>
            twin === undefined ? token : { ...token, twin: token.text },
          );
    const recurs = (part: Token): boolean =>
      secrets.has(part.text) ||
      other?.pairs.has(part.text) === true ||
      this.#echoes.variable(part.text, part.twin, undefined, true) !== undefined;
    const isUncut = (token: Token): boolean =>
      token.variable !== undefined ||
      token.matcher !== undefined ||
      (token.isSecret === true && this.#recording.relabel !== undefined && !partialMask.test(token.text)) ||
      this.named.has(token.text) ||
      this.#recording.shortIds?.has(token.text) === true ||
      isJsonNumber(token.text) ||
      formattedTokens(token.text)[0]?.text === token.text;
    return tokens
      .flatMap((token) => (isUncut(token) ? [token] : split(token, recurs)))
      .map((token) => ({
        ...token,
        variable:
          this.#echoes.confirmed(token.variable, token.twin) ??
          (token.text.length >= 4 ? this.#echoes.variable(token.text, token.twin, undefined, true) : undefined),
        isNamed: token.isNamed || (token.text.length >= distinctiveLength && this.named.has(token.text)),
      }));
  }

  #tokensByForm(text: string, now: number): Token[] {
    const { autoMatchers, relabel, shortIds } = this.#recording;
    if (!autoMatchers || relabel) return formattedTokens(text);
    const drifting = driftingTokens(text, now);
    return [
      ...drifting,
      // Of a time on the full hour, only the hour moves.
      ...formattedTokens(text).filter(({ start }) => !drifting.some((each) => each.start === start)),
      ...(shortIds?.size ? tokensAt(text, shortToken).filter((token) => shortIds.has(token.text)) : []),
      ...tokensAt(text, loopbackPort),
    ];
  }

  /** A segment of a path is a short id if the segment before it names that id's kind, or it ends a Location. */
  #shortIds(text: string, known: KnownValues, name: string): Token[] {
    return Array.from(text.includes('/') ? text.matchAll(shortSegment) : []).flatMap(
      ({ index, 0: segment }): Token[] => {
        const [named, variables] = [this.named.get(segment), known.holding(segment)];
        if (!named && variables.length === 0) return [];
        const token = tokenAt(text, index, index + segment.length);
        const role = nameForId(undefined, text.slice(Math.max(0, index - 64), index));
        const endsLocation = name === 'location' && /^\/?$/.test(text.slice(token.end));
        if (named && (named.role === role || endsLocation)) return [{ ...token, isNamed: true }];
        const variable =
          variables.findLast((each) => each.role === role || each.reference === `.${role}`) ??
          variables.findLast((each) => endsLocation && each.keys.includes('id'));
        return variable ? [{ ...token, variable }] : [];
      },
    );
  }

  #secretsIn(text: string, { location, name }: Sample): Range[] {
    const { secrets, literals, status } = this.#recording;
    // A plain word or number that a request holds anyway, such as a password of "admin", is not worth a hole in the check.
    const isPlain = (secret: string): boolean =>
      /^(?:[a-z]{1,8}|\d{1,8})$/.test(secret) && literals.includes(secret) && !secrets.environmentName(secret);
    const byValue = secrets.find(text).filter(({ secret }) => !isPlain(secret));
    if (name === '') return [...byValue, ...credentialParameters(secrets, text, sideOf(status))];
    const side = sideOf(status);
    const byPlace = location.section === 'header' ? credentialsInHeader(secrets.names, name, text, side) : [];
    const path = location.field ? { parent: undefined, key: location.field } : location.path;
    const isCredential =
      location.section !== 'header' &&
      ((location.section === 'query' && secrets.names.inQuery(name, text)) ||
        isCredentialAt(secrets.names, text, path, side));
    if (isCredential) byPlace.push({ start: splitScheme(text)[0].length, end: text.length });
    return [...byValue, ...byPlace, ...credentialParameters(secrets, text, side)];
  }

  #isLiteral(text: string, key: string): boolean {
    const { literals } = this.#recording;
    if (text.length >= distinctiveLength || !literals.includes(text)) return literals.includes(text);
    return new RegExp(`(?:${escapeRegExp(key || '/')}"?\\s*[:=]\\s*"?|/)${escapeRegExp(text)}(?![\\w.-])`).test(
      literals,
    );
  }
}

/** A project's folder as short as /app is also a path of URLs, so it only counts in a frame of a stack trace. */
function rootsInFrames(text: string, known: KnownValues): Token[] {
  const frames = text.includes('/') ? text.matchAll(/(?<=[\s("]|file:\/\/)\/[^\s:"]{1,300}(?=:\d|", line \d)/g) : [];
  return Array.from(frames).flatMap(({ index, 0: path }) =>
    Array.from(path.slice(0, distinctiveLength).matchAll(/(?<=.)\//g)).flatMap(({ index: end }): Token[] => {
      const variable = known.holding(path.slice(0, end)).find(({ reference }) => reference === '.root');
      return variable ? [{ ...tokenAt(text, index, index + end), variable }] : [];
    }),
  );
}
