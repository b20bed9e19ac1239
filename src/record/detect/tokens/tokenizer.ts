import type { Range } from '../../../base/text.js';
import { isJsonNumber } from '../../../base/value/number.js';
import { credentialParameters } from '../../../golden/secrets/collect.js';
import {
  credentialsInHeader,
  isCredentialAt,
  partialMask,
  sideOf,
  splitScheme,
} from '../../../golden/secrets/credentials.js';
import type { Recording, Sample, Token } from '../context.js';
import { type MatcherCall, matcher } from '../finding.js';
import { distinctiveLength, type KnownValues, provenLength } from '../known.js';
import { nameForId } from '../names.js';
import { saltToken } from '../rules/generators.js';
import { keys, parts, shapes } from '../vocabulary.js';
import { driftingTokens } from './drifting.js';
import type { Echoes } from './echoes.js';
import { encodedFile } from './files.js';
import { headerTokens } from './headers.js';
import type { NamedValues } from './named.js';
import { formattedTokens, pairTokens, tokenAt, tokensAt, withoutOverlaps, withWords } from './scan.js';
import { type Surroundings, split } from './split.js';

/** From one run, a shorter word does not show whether it is random. */
const guessedLength = 16;

/** Cuts the values of one message into the tokens that may vary. */
export class Tokenizer {
  readonly #recording: Recording;
  readonly #echoes: Echoes;
  readonly #named: NamedValues;

  constructor(recording: Recording, echoes: Echoes, named: NamedValues) {
    [this.#recording, this.#echoes, this.#named] = [recording, echoes, named];
  }

  tokens(sample: Sample): Token[] {
    const { text, second, type, location } = sample;
    // A new thing's short id may equal an earlier thing's.
    const isNewId = text.length < distinctiveLength && this.#named.isCaptured(location);
    const variable = isNewId ? undefined : this.#echoes.variable(text, second, sample, location.textual);
    const isNamed = this.#named.covers(sample);
    const isOpen = !variable && !isNamed && this.#recording.autoMatchers;
    const uncut = isOpen ? (encodedFile(sample) ?? saltToken(sample)) : undefined;
    if (uncut) return [uncut];
    const { secrets, policy, second: other } = this.#recording;
    const around: Surroundings = {
      isUncut: (part) => this.#isUncut(part),
      recurs: (part) =>
        secrets.has(part.text) ||
        other?.pairs.has(part.text) === true ||
        this.#echoes.variable(part.text, part.second) !== undefined,
      holdsSecret: (part) => secrets.find(part).length > 0,
      isAuthorization: location.section === 'header' && sample.name.endsWith('authorization'),
    };
    const cut = (token: Token): Token[] =>
      token.isSecret && policy.keepsWhole?.(token, this.#recording) && !partialMask.test(token.text)
        ? [token]
        : split(token, around);
    let tokens: Token[] | undefined;
    if (variable || isNamed || type !== 'string') {
      const isSecret = type !== 'boolean' && this.#secretsIn(text, sample).length > 0;
      const all = { start: 0, end: text.length, text, second, variable, isNamed, isSecret };
      tokens = type === 'string' ? cut(all) : [all];
      if (tokens[0] === all) return tokens;
    }
    return (tokens ?? this.#paired(sample).flatMap(cut)).map((token) => ({
      start: token.start,
      end: token.end,
      text: token.text,
      second: token.second,
      isSecret: token.isSecret,
      finding: token.finding,
      variable:
        this.#echoes.confirmed(token.variable, token.second) ??
        (token.text.length >= provenLength ? this.#echoes.variable(token.text, token.second) : undefined),
      isNamed: token.isNamed || (token.text.length >= distinctiveLength && this.#named.byText.has(token.text)),
    }));
  }

  /** The tokens of a text, each with what the second run has in its place. */
  #paired(sample: Sample): Token[] {
    const { text, second, location, name } = sample;
    const { now, autoMatchers, second: other } = this.#recording;
    const ours = this.#meaningful(text, sample, this.#echoes.known, now);
    if (other && second !== undefined && second !== text) {
      const theirs = this.#meaningful(second, sample, this.#echoes.secondKnown, other.now);
      return pairTokens(text, withWords(text, ours, 1), second, withWords(second, theirs, 1));
    }
    const isGuessed = autoMatchers && (location.previous !== undefined || !(second === text && other?.isFresh));
    const shortest = location.previous !== undefined || keys.nonce.test(name) ? distinctiveLength : guessedLength;
    const tokens = isGuessed ? withWords(text, ours, shortest) : ours;
    if (second !== undefined) for (const token of tokens) token.second = token.text;
    return tokens;
  }

  /** The parts of a text that mean something by themselves, and so are never cut by a word's edge. */
  #meaningful(text: string, sample: Sample, known: KnownValues, now: number): Token[] {
    const isHeader = sample.location.section === 'header';
    const at = ({ start, end }: Range): Token => tokenAt(text, start, end);
    return withoutOverlaps(text, [
      ...known.finder.find(text).map((found) => ({ ...at(found), variable: found.meaning })),
      ...this.#shortIds(text, known, sample.name),
      ...(isHeader && this.#recording.autoMatchers ? headerTokens(sample.name, text, now) : []),
      ...this.#byForm(text, now),
      ...(isHeader ? tokensAt(text, /^\d+$/g) : []),
      ...this.#secretsIn(text, sample).map((found) => ({ ...at(found), isSecret: true })),
      ...((sample.second ?? sample.text) === sample.text ? this.#named.finder.find(text).map(at) : []),
    ]);
  }

  #isUncut(token: Token): boolean {
    const { text, second = text, variable, finding } = token;
    const { shortIds } = this.#recording;
    if (variable || finding) return true;
    // Only a second run shows which part of a captured value varies.
    const named = this.#named.byText.get(text);
    if (named && (named.always || second === text)) return true;
    return shortIds?.has(text) || isJsonNumber(text) || formattedTokens(text)[0]?.text === text;
  }

  #byForm(text: string, now: number): Token[] {
    const { autoMatchers, policy, shortIds, status } = this.#recording;
    if (!autoMatchers || policy.isFrozen) return formattedTokens(text);
    const drifting = driftingTokens(text, now, this.#recording.clock?.zone);
    const anyFrames = (found: string): MatcherCall => matcher(found.includes('\n') ? 'anyValue' : 'anyString');
    const frames = /at |File "/.test(text) ? [parts.frames, parts.pythonFrames] : [];
    return [
      ...frames.flatMap((pattern) => tokensAt(text, pattern, anyFrames, 'stack trace')),
      ...(status === 429 ? tokensAt(text, parts.wait, () => matcher('anyNumber'), 'clock') : []),
      ...drifting,
      // Of a time on the full hour, only the hour moves.
      ...formattedTokens(text).filter(({ start }) => !drifting.some((each) => each.start === start)),
      ...(shortIds?.size ? tokensAt(text, parts.shortToken).filter((token) => shortIds.has(token.text)) : []),
      ...tokensAt(text, parts.loopbackPort),
    ];
  }

  /** The 7 in `/books/7` is the variable that holds a book's id. At the end of a Location, any id will do. */
  #shortIds(text: string, known: KnownValues, name: string): Token[] {
    return (text.includes('/') ? tokensAt(text, parts.shortSegment) : []).flatMap((token): Token[] => {
      const [named, variables] = [this.#named.byText.get(token.text), known.holding(token.text)];
      if (!named && variables.length === 0) return [];
      const role = nameForId(undefined, text.slice(Math.max(0, token.start - 64), token.start));
      const endsLocation = name === 'location' && /^\/?$/.test(text.slice(token.end));
      if (named && (named.role === role || endsLocation)) return [{ ...token, isNamed: true }];
      const variable =
        variables.findLast((each) => each.role === role || each.name === role) ??
        variables.findLast((each) => endsLocation && each.keys.includes('id'));
      return variable ? [{ ...token, variable }] : [];
    });
  }

  #secretsIn(text: string, { location, name }: Sample): Range[] {
    const { secrets, literals, status } = this.#recording;
    const side = sideOf(status);
    // A password of `admin` that a request holds anyway is not worth a hole in the check.
    const isPlain = (secret: string): boolean =>
      shapes.plainSecret.test(secret) && literals.includes(secret) && !secrets.environmentName(secret);
    const byValue = secrets.find(text).filter(({ secret }) => !isPlain(secret));
    const found = [...byValue, ...credentialParameters(secrets, text, side)];
    if (name === '') return found;
    if (location.section === 'header') return [...found, ...credentialsInHeader(secrets.names, name, text, side)];
    const path = location.field ? { parent: undefined, key: location.field } : location.path;
    const isCredential =
      (location.section === 'query' && secrets.names.inQuery(name, text)) ||
      isCredentialAt(secrets.names, text, path, side);
    return isCredential ? [...found, { start: splitScheme(text)[0].length, end: text.length }] : found;
  }
}
