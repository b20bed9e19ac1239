import { keysOf, nearestName, type Path } from '../../base/value/path.js';
import type { Value } from '../../base/value/value.js';
import { isRedaction, isSecretLike } from '../../golden/secrets/heuristics.js';
import type { CredentialNames } from '../../golden/secrets/names.js';
import { isTokenPiece } from '../../golden/template/matchers.js';
import type { Section } from '../../match/difference.js';
import { narrowestMatcher } from './volatile.js';

/** Whether its place makes a value a credential. `status` is given in a response. */
export function isCredentialAt(
  names: CredentialNames,
  text: string,
  { path, section, status }: { path: Path; section: Section; status: number | undefined },
): boolean {
  const name = nearestName(path) ?? '';
  if (section === 'query' && names.inQuery(name, text)) return true;
  if (section === 'header') return names.has(name);
  const keys = keysOf(path).filter((key) => typeof key === 'string');
  // In a refusal, what stands under `password` is mostly a message about it.
  if ((status ?? 0) >= 400 || keys.includes('errors'))
    return keys.some((key) => names.has(key) || names.isGroup(key)) && isSecretLike(text);
  if (names.has(name)) return !isRedaction(text) && (path?.key === name || !/\s/.test(text));
  if (!keys.some((key) => names.has(key))) return keys.some((key) => names.isGroup(key)) && isSecretLike(text);
  // Deeper down, a response also has a token's type and scopes, which are plain words and numbers.
  return !/\s/.test(text) && (status === undefined || isSecretLike(text) || /\d[a-z]|[a-z]\d/i.test(text));
}

/** The narrowest matcher for a secret. It takes no empty text, and inside a longer one nothing past the secret. */
export function secretMatcher(value: Value, textual: boolean, isWhole: boolean): string {
  const matcher = narrowestMatcher(value, textual);
  if (matcher !== 'anyString' || typeof value !== 'string') return matcher;
  if (isWhole ? !/\s/.test(value) : isTokenPiece(value)) return 'anyToken';
  return !isWhole && /[\r\n]/.test(value) ? 'anyValue' : matcher;
}
