import { Num } from '../../../base/value/number.js';
import type { Value } from '../../../base/value/value.js';
import { isPrimitive, toText } from '../../../base/value/value.js';
import { isCredentialAt } from '../../../golden/secrets/credentials.js';
import { type Jwt, readJwt } from '../../../golden/template/jwt.js';
import { isNear } from '../../../golden/template/time/clock.js';
import { day, hour, readTime, type Time } from '../../../golden/template/time/times.js';
import type { Recording, RuleContext, Token } from '../context.js';
import { type Argument, type Finding, type MatcherCall, matcher } from '../finding.js';
import { isIdName } from '../names.js';
import { formattedTokens, withWords } from '../tokens/scan.js';
import { keys } from '../vocabulary.js';
import { clocksOf } from './clock.js';
import { bound } from './evidence.js';
import { narrowestMatcher, seemsGenerated } from './matchers.js';
import { offsetOf, spell } from './times.js';

/** A value as the argument of a template, if it can be written as one. */
function argument(value: Value): Argument | undefined {
  const text = toText(value);
  if (isPrimitive(value) && typeof value !== 'string') return value;
  return text.length > 200 || /[`\p{C}]/u.test(text) ? undefined : text;
}

export function jsonWebToken(token: Token, context: RuleContext): Finding | undefined {
  const isPlain = token.text.startsWith('eyJ') && narrowestMatcher(token.text, false).name === 'anyJWT';
  // `normalize` keeps the labels that it has given to the other forms.
  if (!isPlain && (context.recording.policy.isFrozen || !readJwt(token.text))) return undefined;
  return bound(token, context, 'secret', jwtMatcher(token, context) ?? matcher('anyJWT'));
}

/** The longest lifetime that one run shows to be one. A token that lives longer may have a fixed end. */
const longestLifetime = 400 * day;

/** `'+15m'` for a claim that follows the clock. A token's own `iat` gives it to the second. */
function claimOffset(name: string, ours: Jwt, theirs: Jwt | undefined, recording: Recording): string | undefined {
  const timeOf = (token: Jwt | undefined, claim: string): Time | undefined => {
    const value = token?.claims.get(claim);
    return value === undefined ? undefined : readTime(toText(value), recording.now, false, recording.clock?.zone);
  };
  const [time, other, issued] = [timeOf(ours, name), timeOf(theirs, name), timeOf(ours, 'iat')];
  if (!time) return undefined;
  const varies = other !== undefined && other.instants[0] !== time.instants[0];
  const offset = offsetOf(time, clocksOf(recording, varies ? other : undefined));
  const lifetime =
    issued && isNear(issued, [recording.now]) ? Math.round((time.instants[0] - issued.instants[0]) / 1000) * 1000 : 0;
  const isFixed = (recording.second?.isFresh && other && !varies) || time.instants[0] % hour === 0;
  const isExact = name === 'exp' && lifetime > 0 && lifetime <= longestLifetime;
  // A month is written as one, since it has another length next time.
  const isRound = offset !== undefined && /(?:d|mo|y)$/.test(offset);
  return isExact && !isRound && !(isFixed && offset === undefined) ? spell(lifetime) : offset;
}

/** How a claim that follows the clock is written. Of those at the present, only `nbf` and `exp` decide anything. */
function timeClaim(name: string, value: Value, offset: string): string | undefined {
  if (!(value instanceof Num) || (offset === '' && name !== 'nbf' && name !== 'exp')) return undefined;
  const unit = readTime(value.text, 0)?.format ?? '';
  return unit.startsWith('unix') ? `${unit === 'unix' ? '' : `${unit} `}${offset || 'now'}` : undefined;
}

/** The matcher for a JWT: its algorithm, its lifetime, and each claim that is constant or equals a variable. */
function jwtMatcher(token: Token, { recording, referenceTo }: RuleContext): MatcherCall | undefined {
  const ours = readJwt(token.text);
  const algorithm = ours && argument(ours.algorithm);
  if (!ours || algorithm === undefined) return undefined;
  const { secrets, second } = recording;
  const theirs = token.second === undefined ? undefined : readJwt(token.second);
  const expected = (name: string, value: Value): Argument | undefined => {
    const [text, other] = [value, theirs?.claims.get(name)].map((each) =>
      each === undefined ? undefined : toText(each),
    ) as [string, string?];
    const offset = claimOffset(name, ours, theirs, recording);
    if (offset !== undefined) return timeClaim(name, value, offset);
    const reference = referenceTo(text, other);
    if (reference || (theirs && other !== text)) return reference;
    const isGuessed =
      !(theirs && second?.isFresh) &&
      (isIdName(name) ||
        keys.idClaim.test(name) ||
        withWords(text, formattedTokens(text), 16).some((part) => seemsGenerated(part.text)));
    const holdsOrigin = /\/\/(?:localhost|127\.0\.0\.1):\d/.test(text);
    const isSecret =
      secrets.find(text).length > 0 ||
      isCredentialAt(secrets.names, text, { parent: undefined, key: name }, 'response');
    return isGuessed || holdsOrigin || isSecret ? undefined : argument(value);
  };
  const claims = [...ours.claims].flatMap(([name, value]) => {
    const pair = [argument(name), expected(name, value)];
    return pair.includes(undefined) ? [] : (pair as Argument[]);
  });
  return matcher('jwt', algorithm, ...claims);
}
