// What the runs show about a token. Every rule asks here.

import type { RuleContext, Token } from '../context.js';
import type { Basis, MatcherCall, MatcherFinding } from '../finding.js';
import { caseOf, distinctiveLength, provenLength } from '../known.js';
import { isIdName } from '../names.js';
import { isWhole, matcherFor } from './matchers.js';
import { isEqualByChance, isSigned } from './times.js';

export const varies = ({ text, second = text }: Token): boolean => text !== second;

export const isConstant = ({ text, second }: Token, { recording }: RuleContext): boolean =>
  text === second && recording.second?.isFresh === true;

/** A short value that is the same by chance in one run is not in two. */
export const isShort = (token: Token): boolean =>
  token.text.length < (varies(token) ? provenLength : distinctiveLength);

export const isId = (token: Token, { sample }: RuleContext): boolean =>
  (isWhole(token, sample) && isIdName(sample.name)) || sample.text[token.start - 1] === '/';

/** Tokens that are signed in one second are equal. Where a repeat in one run was none in the other, no repeat counts. */
function repeatsByChance(token: Token, { recording }: RuleContext): boolean {
  if (recording.second?.pairs.get(token.text) === '') return true;
  return !varies(token) && isSigned(token.text) && isEqualByChance(token.text, 0);
}

/** A matcher for a value that must be the same wherever it occurs again. */
export function bound(token: Token, context: RuleContext, basis: Basis, call?: MatcherCall): MatcherFinding {
  const { name, args } = call ?? matcherFor(token, context.sample);
  return {
    kind: 'matcher',
    name,
    args,
    basis: varies(token) ? 'two runs' : basis,
    identity: identityOf(token.text, token.second),
    isLocal: isShort(token) || repeatsByChance(token, context),
  };
}

/** Two tokens are one value if they are equal in both runs. */
export function identityOf(text: string, second = text): string {
  const identity = `${text}\n${second === text ? '' : second}`;
  return caseOf(text) ? identity.toLowerCase() : identity;
}
