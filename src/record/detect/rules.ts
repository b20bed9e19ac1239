import { toText } from '../../base/value/value.js';
import type { Time } from '../../golden/template/times.js';
import { readTime } from '../../golden/template/times.js';
import { percentDecoded } from '../../http/path.js';
import type { Basis, Finding, RuleContext, Token } from './context.js';
import { isRequestId } from './header-rules.js';
import { jwtSource } from './jwt.js';
import { distinctiveLength } from './known.js';
import { replacesRandom } from './learn.js';
import { areGenerated, isWhole, matcherFor, narrowestMatcher, seemsGenerated } from './matchers.js';
import { isIdName, nameFor } from './names.js';
import { loopbackPort, tokensAt } from './scan.js';
import { isEqualByChance, isSigned, nearNowSource, offsetOf } from './times.js';

/** `literal` settles that the token is written as it is. Nothing leaves it to the next rule. */
type Rule = (token: Token, context: RuleContext) => Finding | 'literal' | undefined;

/** What is written for a token. The first rule that answers decides, and a token that none takes stays literal. */
const rules: Rule[] = [
  variable, // it equals a variable: a reference
  fromFixture, // a recorded call's response holds it: literal
  jsonWebToken, // the algorithm and the claims that do not vary
  secret, // kept out, and bound where it recurs
  fromRequest, // the request holds it literally: literal
  named, // the step captures it, or had bound it
  clock, // it follows the clock
  byNature, // its header or its form says that it varies
  measurement, // a duration, a port or an amount of memory
  countdown, // the rest of a lifetime
  differs, // the second run had another value of its generator
  constant, // two fresh instances agree: literal
  generated, // it seems random
  repeated, // it is an id that the recording has bound
  replaced, // it takes the place of another that seemed random
];

export function decide(token: Token, context: RuleContext): Finding | undefined {
  for (const rule of rules) {
    const finding = rule(token, context);
    if (finding) return finding === 'literal' ? undefined : finding;
  }
  return undefined;
}

const varies = ({ text, twin = text }: Token): boolean => text !== twin;
const isConstant = ({ text, twin }: Token, { recording }: RuleContext): boolean =>
  text === twin && recording.twin?.isFresh === true;
/** A short value that is the same by chance in one run is not in two. */
const isShort = (token: Token): boolean => token.text.length < (varies(token) ? 4 : distinctiveLength);
const isId = (token: Token, { sample }: RuleContext): boolean =>
  (isWhole(token, sample) && isIdName(sample.name)) || sample.text[token.start - 1] === '/';

/** Tokens that are signed in one second are equal. Where a repeat in one run was none in the other, no repeat counts. */
function repeatsByChance(token: Token, { recording }: RuleContext): boolean {
  if (recording.twin?.pairs.get(token.text) === '') return true;
  return !varies(token) && isSigned(token.text) && isEqualByChance(token.text, 0);
}

/** A matcher for a value that must be the same wherever it occurs again. */
function bound(token: Token, context: RuleContext, basis: Basis, source = matcherFor(token, context.sample)): Finding {
  return {
    source,
    basis: varies(token) ? 'two runs' : basis,
    identity: `${token.text}\n${varies(token) ? token.twin : ''}`,
    isLocal: isShort(token) || repeatsByChance(token, context),
  };
}

function variable(token: Token, context: RuleContext): Finding | undefined {
  const known = token.variable;
  // A second run waits before it gets a signed token again, so one that is equal there too is an echo.
  const isProven = isSigned(token.text) ? varies(token) : isId(token, context);
  return known && (!known.isByChance || isProven) ? { source: known.reference, basis: 'variable' } : undefined;
}

function fromFixture(token: Token, { recording }: RuleContext): 'literal' | undefined {
  return !varies(token) && recording.isFromFixture?.(token.text) ? 'literal' : undefined;
}

function jsonWebToken(token: Token, context: RuleContext): Finding | undefined {
  const source =
    token.text.startsWith('eyJ') &&
    narrowestMatcher(token.text, false) === 'anyJWT' &&
    (jwtSource(token, context) ?? 'anyJWT');
  return source ? bound(token, context, 'secret', source) : undefined;
}

function secret(token: Token, context: RuleContext): Finding | undefined {
  if (!token.isSecret) return undefined;
  const finding = bound(token, context, 'secret');
  // A signed cookie may hold the second that it was signed in.
  const mayBeSigned = context.sample.name === 'set-cookie' && !varies(token) && /[.:]/.test(token.text);
  if (!isShort(token)) return { ...finding, isLocal: finding.isLocal || mayBeSigned };
  return token.isNamed ? { ...finding, isLocal: mayBeSigned } : { ...finding, identity: undefined };
}

function fromRequest(token: Token, { recording, isLiteral }: RuleContext): 'literal' | undefined {
  return !varies(token) && !token.isNamed && (!recording.autoMatchers || isLiteral(token.text)) ? 'literal' : undefined;
}

function named(token: Token, context: RuleContext): Finding | undefined {
  if (!token.isNamed) return undefined;
  const finding = bound(token, context, 'capture');
  return /^\d+$/.test(token.text) ? { ...finding, integer: 'id' } : finding;
}

function clock(token: Token, context: RuleContext): Finding | undefined {
  const { recording, sample } = context;
  const isString = sample.type === 'string' && isWhole(token, sample) && !sample.location.textual;
  const read = (text: string, now: number): Time | undefined =>
    readTime(text.includes('%') ? percentDecoded(text) : text, now, isString);
  const time =
    token.matcher === 'beforeNow' || token.matcher === 'anyInt' ? undefined : read(token.text, recording.now);
  if (!time) return undefined;
  const twinTime = recording.twin && varies(token) ? read(token.twin as string, recording.twin.now) : undefined;
  const twin = twinTime && recording.twin && { time: twinTime, now: recording.twin.now };
  const offset = offsetOf(time, {
    now: recording.now,
    since: recording.since,
    twin,
    isConstant: isConstant(token, context),
  });
  // Eight digits are a date only if they are today's.
  if (offset === undefined || (time.format === 'compactDate' && offset !== '')) return undefined;
  // `nearNow` undoes escapes only inside a longer text, such as a URL.
  if (isWhole(token, sample) && token.text.includes('%')) return { source: 'anyRandom', basis: 'clock' };
  const source = nearNowSource(time.format, offset);
  // An id made from the clock is an id.
  return time.format.startsWith('unix') && isId(token, context)
    ? bound(token, context, 'clock', source)
    : { source, basis: 'clock' };
}

function byNature(token: Token, context: RuleContext): Finding | undefined {
  if (!token.matcher) return undefined;
  if (/^(?:nearNow|between 20\d\d) /.test(token.matcher)) return { source: token.matcher, basis: 'clock' };
  // A request's id often stands in the body too.
  const isRepeatable = isRequestId(context.sample.name) && !isConstant(token, context);
  return isRepeatable ? bound(token, context, 'header', token.matcher) : { source: token.matcher, basis: 'header' };
}

const timingName =
  /^(?:took|elapsed|latency|uptime|(?:response|query|exec(?:ution)?|process(?:ing)?|elapsed|search|render)_?time)(?:_?(?:in)?_?(?:ms|millis\w*|sec\w*))?$/i;
const gaugeName = /^(?:rss|heap_?(?:used|total)|free_?mem(?:ory)?|load_?avg)$/i;
const durationName = /(?:duration|time|timing|ms|seconds|secs)$/i;

/** A duration that is whole, or the same, twice need not be the third time. */
function measurement(token: Token, context: RuleContext): Finding | undefined {
  const { sample, recording } = context;
  if (!/^\d+(?:\.\d+)?(?:e-\d+)?$/.test(token.text)) return undefined;
  const basis = varies(token) ? 'two runs' : 'guess';
  if (
    token.text.length >= 4 &&
    recording.known.some(({ reference, value }) => reference === '.host' && toText(value).endsWith(`:${token.text}`)) &&
    (varies(token) || /(?:port|:)$/i.test(sample.text.slice(0, token.start) || sample.name))
  )
    return { source: matcherFor(token, sample), basis };
  const [before, after] = [
    sample.text.slice(Math.max(0, token.start - 12), token.start),
    sample.text.slice(token.end, token.end + 4),
  ];
  const isAlone = before === '' && (sample.type === 'number' || sample.location.textual || after !== '');
  const isTimed =
    (isAlone && (timingName.test(sample.name) || gaugeName.test(sample.name))) ||
    // "In 30 seconds" is a setting, and "in 0.002 seconds" is not.
    (/\b(?:took|elapsed|in):? $/i.test(before) && (/\.\d\d/.test(token.text) ? /^ ?[mµn]?s/ : /^ ?[mµn]s/).test(after));
  const isDuration = (isAlone && durationName.test(sample.name)) || /^ ?(?:[mµun]?s\b|sec|mill)/.test(after);
  const isFine = /\.\d{3}/.test(token.text) && !isConstant(token, context);
  return isTimed || (isDuration && (varies(token) || isFine)) ? { source: 'anyNumber', basis } : undefined;
}

/** Two runs see the same rest of a lifetime if they are equally fast. One that is just short of round is running. */
function countdown(token: Token, { sample, recording }: RuleContext): Finding | undefined {
  const texts = [token.text, token.twin ?? token.text];
  if (!isWhole(token, sample) || !texts.every((text) => /^\d{1,9}$/.test(text))) return undefined;
  const basis = varies(token) ? 'clock' : 'guess';
  const source = sample.type === 'string' && !sample.location.textual ? 'anyDigits' : 'anyInt';
  if (recording.status === 429 && /^retry.?after$/i.test(sample.name)) return { source, basis };
  const seconds = Math.round(Number(token.text) / 60) * 60;
  const gaps = texts.map((text) => seconds - Number(text));
  const isRunning = varies(token)
    ? /expir|ttl|age|after/i.test(sample.name) && gaps.every((gap) => Math.abs(gap) <= 5)
    : /expires?.?in|(?<![a-z])ttl$/i.test(sample.name) && (gaps[0] === 1 || gaps[0] === 2);
  return seconds > 0 && isRunning
    ? { source: source === 'anyInt' ? `approx ${seconds} 10` : source, basis }
    : undefined;
}

function differs(token: Token, context: RuleContext): Finding | 'literal' | undefined {
  if (!varies(token)) return undefined;
  const { sample, recording } = context;
  const texts = [token.text, token.twin as string];
  const finding = bound(token, context, 'two runs');
  if (sample.type === 'boolean') return 'literal';
  if (/^any(?:Date|DateTime)$/.test(finding.source)) return { source: finding.source, basis: 'two runs' };
  if (
    !texts.every(
      (text) => /^-?\d+(?:\.\d+)?(?:e[+-]?\d+)?$/.test(text) && (sample.type === 'number' || !text.includes('e')),
    )
  )
    return areGenerated(texts[0], texts[1]) || /^any(?:UUID|ULID|JWT)$/.test(finding.source) ? finding : 'literal';
  if (texts.some((text) => /\.\d{3}|e-/.test(text))) return { source: finding.source, basis: 'two runs' };
  if (
    isId(token, context) ||
    texts.every((text) => /^\d{9,}$/.test(text) && Math.abs(Number(texts[0]) - Number(texts[1])) > 1000)
  ) {
    // The first user and the first order have the same id in both runs, so only its name tells which is meant.
    const role = token.text.length < distinctiveLength ? nameFor(token, sample, recording.requestPath) : '';
    return { ...finding, identity: finding.identity + role, isLocal: false, integer: 'id' };
  }
  return { ...finding, identity: finding.isLocal ? undefined : finding.identity, integer: 'count' };
}

function constant(token: Token, context: RuleContext): 'literal' | undefined {
  return isConstant(token, context) ? 'literal' : undefined;
}

function generated(token: Token, context: RuleContext): Finding | undefined {
  const { sample, recording } = context;
  if (recording.shortIds?.has(token.text)) return { ...bound(token, context, 'guess'), isLocal: false };
  const isByChance = isWhole(token, sample)
    ? /^pid$|crc32|checksum$/i.test(sample.name) && /^\d+$/.test(token.text)
    : tokensAt(sample.text.slice(Math.max(0, token.start - 10), token.end), loopbackPort).at(-1)?.text === token.text;
  if (isByChance) return { source: matcherFor(token, sample), basis: 'guess' };
  const isNonce = /nonce$/i.test(sample.name) || sample.text.endsWith("'nonce-", token.start);
  const isRandom =
    seemsGenerated(token.text, isNonce ? distinctiveLength : undefined) ||
    (isId(token, context) && /^[1-9]\d{16,19}$/.test(token.text));
  return isRandom ? bound(token, context, 'guess') : undefined;
}

function repeated({ text, twin }: Token, { referenceTo }: RuleContext): Finding | undefined {
  const source = /^\d{17,}$/.test(text) ? referenceTo(text, twin) : undefined;
  return source ? { source, basis: 'variable' } : undefined;
}

function replaced(token: Token, context: RuleContext): Finding | undefined {
  const { previous } = context.sample.location;
  return previous !== undefined && replacesRandom(token.text, previous, context.sample.text)
    ? bound(token, context, 'update')
    : undefined;
}
