import { isPlainWords } from '../../../base/words.js';
import type { Rule, RuleContext, Token } from '../context.js';
import { type Finding, literal, reference } from '../finding.js';
import { distinctiveLength } from '../known.js';
import { nameFor } from '../names.js';
import { tokensAt } from '../tokens/scan.js';
import { headers, keys, parts, shapes } from '../vocabulary.js';
import { clock } from './clock.js';
import { bound, isConstant, isId, isShort, varies } from './evidence.js';
import { generatedName } from './generators.js';
import { jsonWebToken } from './jwt.js';
import { aged, replaced } from './learn.js';
import { areGenerated, isCode, isWhole, matcherFor, seemsGenerated } from './matchers.js';
import { countdown, measurement, port } from './numbers.js';
import { isSigned } from './times.js';

/** What is written for a token. The first rule that answers decides, and a token that none takes stays literal. */
const rules: Rule[] = [
  frames, // of a stack trace, whatever stands in them
  variable, // it equals a variable: a reference
  fromFixture, // a recorded call's response holds it: literal, unless it is a time that moves
  jsonWebToken, // the algorithm and the claims that do not vary
  secret, // kept out, and bound where it recurs
  fromRequest, // the request holds it literally: literal
  named, // the step captures it, or had bound it
  aged, // it replaces a time that has failed, and does not follow the clock
  clock, // it follows the clock
  byNature, // its header or its form says that it varies
  port, // the target's own
  measurement, // a duration or an amount of memory
  countdown, // the rest of a lifetime
  generatedName, // words and a number that were drawn anew
  differs, // the second run had another value of its generator
  replaced, // it takes the place of another that seemed random
  constant, // two fresh instances agree: literal
  generated, // it seems random
  repeated, // it is an id that the recording has bound
];

export function decide(token: Token, context: RuleContext): Finding {
  for (const rule of rules) {
    const finding = rule(token, context);
    if (!finding) continue;
    const { second, policy } = context.recording;
    const recalled = second?.recollection?.revise(finding, token, context.sample) ?? finding;
    return policy.revise?.(recalled, token, context) ?? recalled;
  }
  return literal('no sign of varying');
}

function frames({ finding }: Token): Finding | undefined {
  return finding?.basis === 'stack trace' ? finding : undefined;
}

function variable(token: Token, context: RuleContext): Finding | undefined {
  const known = token.variable;
  // A second run waits before it gets a signed token again, so one that is equal there too is an echo.
  const isProven = isSigned(token.text) ? varies(token) : isId(token, context);
  return known && (!known.isByChance || isProven) && !isJustAWord(token, context) ? reference(known) : undefined;
}

/** With `p: password`, the word in "password is too short" is no echo, and nor is the name of that field. */
function isJustAWord(token: Token, { sample, recording }: RuleContext): boolean {
  const { text, start, end, isSecret, variable } = token;
  if (recording.policy.isFrozen || isSecret || varies(token) || !/^[a-z]+$/.test(text) || !isPlainWords(text))
    return false;
  if (isWhole(token, sample)) return !variable?.keys.includes(sample.name) && variable?.keys.includes(text) === true;
  return /\s/.test(sample.text) && !/[/=@]/.test(`${sample.text[start - 1]}${sample.text[end]}`);
}

function fromFixture(token: Token, context: RuleContext): Finding | undefined {
  const { recording } = context;
  const offset = recording.offsetInFixture?.(token.text);
  if (offset !== undefined && recording.autoMatchers) return clock(token, context, offset);
  return !varies(token) && recording.isFromFixture?.(token.text) ? literal('from a fixture') : undefined;
}

function secret(token: Token, context: RuleContext): Finding | undefined {
  if (!token.isSecret) return undefined;
  const finding = bound(token, context, 'secret');
  // A signed cookie may hold the second that it was signed in.
  const mayBeSigned = context.sample.name === 'set-cookie' && !varies(token) && /[.:]/.test(token.text);
  if (!isShort(token)) return { ...finding, isLocal: finding.isLocal || mayBeSigned };
  return token.isNamed ? { ...finding, isLocal: mayBeSigned } : { ...finding, identity: undefined };
}

function fromRequest(token: Token, { recording, isLiteral }: RuleContext): Finding | undefined {
  if (varies(token) || token.isNamed) return undefined;
  return !recording.autoMatchers ? literal('policy') : isLiteral(token.text) ? literal('from a request') : undefined;
}

function named(token: Token, context: RuleContext): Finding | undefined {
  if (!token.isNamed) return undefined;
  return { ...bound(token, context, 'capture'), integer: shapes.digits.test(token.text) ? 'id' : undefined };
}

function byNature(token: Token, context: RuleContext): Finding | undefined {
  // A request's id often stands in the body too.
  const isRepeatable =
    token.finding?.basis === 'nature' && headers.requestId.test(context.sample.name) && !isConstant(token, context);
  return isRepeatable ? bound(token, context, 'nature', token.finding) : token.finding;
}

/** Two long numbers that are further apart than this are random, and no counter. */
const counterGap = 1000;

function differs(token: Token, context: RuleContext): Finding | undefined {
  if (!varies(token)) return undefined;
  const { sample, recording } = context;
  const [ours, theirs] = [token.text, token.second as string];
  const both = (pattern: RegExp): boolean => pattern.test(ours) && pattern.test(theirs);
  const finding = bound(token, context, 'two runs');
  const unbound = { ...finding, identity: undefined };
  if (sample.type === 'boolean') return literal('unexplained');
  if (['anyDate', 'anyDateTime'].includes(finding.name)) return unbound;
  if (sample.type !== 'number' && !both(shapes.decimal)) {
    const isGenerated = areGenerated(ours, theirs) || ['anyUUID', 'anyULID', 'anyJWT'].includes(finding.name);
    return isGenerated ? finding : literal('unexplained');
  }
  if (isCode(token, sample)) return finding;
  if (/\.\d{3}|e-/.test(`${ours} ${theirs}`)) return unbound;
  if (isId(token, context) || (both(/^\d{9,}$/) && Math.abs(Number(ours) - Number(theirs)) > counterGap)) {
    // The first user and the first order have the same id in both runs, so only its name tells which is meant.
    const role = ours.length < distinctiveLength ? nameFor(token, sample, recording.requestPath) : '';
    return { ...finding, identity: finding.identity + role, isLocal: false, integer: 'id' };
  }
  return { ...(finding.isLocal ? unbound : finding), integer: 'count' };
}

function constant(token: Token, context: RuleContext): Finding | undefined {
  return isConstant(token, context) ? literal('constant') : undefined;
}

function generated(token: Token, context: RuleContext): Finding | undefined {
  const { sample, recording } = context;
  const { text, start, end } = token;
  if (recording.shortIds?.has(text)) return { ...bound(token, context, 'guess'), isLocal: false };
  const isByChance = isWhole(token, sample)
    ? keys.chance.test(sample.name) && shapes.digits.test(text)
    : tokensAt(sample.text.slice(Math.max(0, start - 10), end), parts.loopbackPort).at(-1)?.text === text;
  if (isByChance) return { ...matcherFor(token, sample), basis: 'guess' };
  const isNonce = keys.nonce.test(sample.name) || sample.text.endsWith("'nonce-", start);
  const isRandom =
    seemsGenerated(text, isNonce ? distinctiveLength : undefined) ||
    (isId(token, context) && shapes.snowflake.test(text));
  return isRandom ? bound(token, context, 'guess') : undefined;
}

function repeated({ text, second }: Token, { referenceTo }: RuleContext): Finding | undefined {
  return shapes.snowflake.test(text) ? referenceTo(text, second) : undefined;
}
