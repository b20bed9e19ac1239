import { Num } from '../../../base/value/number.js';
import type { Value } from '../../../base/value/value.js';
import { isPrimitive, toText } from '../../../base/value/value.js';
import { isCredentialAt } from '../../../golden/secrets/credentials.js';
import { readJwt } from '../../../golden/template/jwt.js';
import { readTime } from '../../../golden/template/times.js';
import type { RuleContext, Token } from '../context.js';
import { type Argument, type Finding, type MatcherCall, matcher } from '../finding.js';
import { isIdName } from '../names.js';
import { formattedTokens, withWords } from '../tokens/scan.js';
import { keys } from '../vocabulary.js';
import { bound } from './evidence.js';
import { narrowestMatcher, seemsGenerated } from './matchers.js';
import { offsetOf } from './times.js';

/** A value as the argument of a template, if it can be written as one. */
function argument(value: Value): Argument | undefined {
  const text = toText(value);
  if (isPrimitive(value) && typeof value !== 'string') return value;
  return text.length > 200 || /[`\p{C}]/u.test(text) ? undefined : text;
}

export function jsonWebToken(token: Token, context: RuleContext): Finding | undefined {
  if (!token.text.startsWith('eyJ') || narrowestMatcher(token.text, false).name !== 'anyJWT') return undefined;
  return bound(token, context, 'secret', jwtMatcher(token, context) ?? matcher('anyJWT'));
}

/** The matcher for a JWT: its algorithm, its lifetime, and each claim that is constant or equals a variable. */
function jwtMatcher(token: Token, { recording, referenceTo }: RuleContext): MatcherCall | undefined {
  const ours = readJwt(token.text);
  const algorithm = ours && argument(ours.algorithm);
  if (!ours || algorithm === undefined) return undefined;
  const { now, since, secrets, second } = recording;
  const theirs = token.second === undefined ? undefined : readJwt(token.second);
  const expected = (name: string, value: Value): Argument | undefined => {
    const [text, other] = [value, theirs?.claims.get(name)].map((each) =>
      each === undefined ? undefined : toText(each),
    ) as [string, string?];
    const time = readTime(text, now);
    const offset = time && offsetOf(time, { now, since, isConstant: false });
    if (offset !== undefined) return offset !== '' && value instanceof Num ? offset : undefined;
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
