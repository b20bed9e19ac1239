import { Num } from '../../base/value/number.js';
import type { Value } from '../../base/value/value.js';
import { isPrimitive, toText } from '../../base/value/value.js';
import { isCredentialAt } from '../../golden/secrets/credentials.js';
import { readJwt } from '../../golden/template/jwt.js';
import { readTime } from '../../golden/template/times.js';
import type { RuleContext, Token } from './context.js';
import { seemsGenerated } from './matchers.js';
import { isIdName } from './names.js';
import { formattedTokens, withWords } from './scan.js';
import { offsetOf } from './times.js';

/** A value as the argument of a template, if it can be written as one. */
function argument(value: Value): string | undefined {
  const text = toText(value);
  if (isPrimitive(value) && typeof value !== 'string') return text;
  if (text.length > 200 || /[`\p{C}]/u.test(text)) return undefined;
  return /['"{}\\]/.test(text) ? `\`${text}\`` : `'${text}'`;
}

/** The matcher for a JWT: its algorithm, its lifetime, and each claim that is constant or equals a variable. */
export function jwtSource(token: Token, { recording, referenceTo }: RuleContext): string | undefined {
  const ours = readJwt(token.text);
  const algorithm = ours && argument(ours.algorithm);
  if (!ours || !algorithm) return undefined;
  const { now, since, secrets, twin } = recording;
  const theirs = token.twin === undefined ? undefined : readJwt(token.twin);
  const expected = (name: string, value: Value): string | undefined => {
    const [text, other] = [value, theirs?.claims.get(name)].map((each) =>
      each === undefined ? undefined : toText(each),
    ) as [string, string?];
    const time = readTime(text, now);
    const offset = time && offsetOf(time, { now, since, isConstant: false });
    if (offset !== undefined) return offset !== '' && value instanceof Num ? `'${offset}'` : undefined;
    const reference = referenceTo(text, other);
    if (reference || (theirs && other !== text)) return reference;
    const isGuessed =
      !(theirs && twin?.isFresh) &&
      (isIdName(name) ||
        /^(?:sub|jti|sid)$/.test(name) ||
        withWords(text, formattedTokens(text), 16).some((part) => seemsGenerated(part.text)));
    const holdsOrigin = /\/\/(?:localhost|127\.0\.0\.1):\d/.test(text);
    const isSecret =
      secrets.find(text).length > 0 ||
      isCredentialAt(secrets.names, text, { parent: undefined, key: name }, 'response');
    return isGuessed || holdsOrigin || isSecret ? undefined : argument(value);
  };
  const claims = [...ours.claims].flatMap(([name, value]) => {
    const pair = [argument(name), expected(name, value)];
    return pair.includes(undefined) ? [] : pair;
  });
  return ['jwt', algorithm, ...claims].join(' ');
}
