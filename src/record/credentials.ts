import type { Section } from '../match/difference.js';
import { isRedaction, looksLikeSecret } from '../secrets/looks.js';
import type { CredentialNames } from '../secrets/names.js';
import { isTokenPiece } from '../template/matchers.js';
import { keysOf, nearestName, type Path } from '../value/path.js';
import type { Value } from '../value/value.js';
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
  // In a refusal, what stands under `password` is mostly a message about it.
  if (names.has(name)) return (status ?? 0) >= 400 ? looksLikeSecret(text) : !isRedaction(text);
  const keys = keysOf(path).filter((key) => typeof key === 'string');
  // Deeper down, a response also has a token's type and scopes.
  if (status === undefined && keys.some((key) => names.has(key))) return !/\s/.test(text);
  return keys.some((key) => names.has(key) || names.isGroup(key)) && looksLikeSecret(text);
}

/** The narrowest matcher for a secret. It takes no empty text, and inside a longer one nothing past the secret. */
export function secretMatcher(value: Value, textual: boolean, isWhole: boolean): string {
  const matcher = narrowestMatcher(value, textual);
  if (matcher !== 'anyString' || typeof value !== 'string') return matcher;
  if (isWhole ? !/\s/.test(value) : isTokenPiece(value)) return 'anyToken';
  return !isWhole && /[\r\n]/.test(value) ? 'anyValue' : matcher;
}
