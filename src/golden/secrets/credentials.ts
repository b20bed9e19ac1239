import type { Path } from '../../base/value/path.js';
import { keysOf, nearestName } from '../../base/value/path.js';
import type { CredentialNames } from './names.js';
// What is a credential. Masking, recording and the curl line all ask here.

/** In a `refusal`, what stands under `password` is mostly a message about it. */
export type Side = 'request' | 'response' | 'refusal';

export function sideOf(status: number | undefined): Side {
  return status === undefined ? 'request' : status >= 400 ? 'refusal' : 'response';
}

/** Splits `Bearer abc` into its scheme, with the blank, and the credential. The scheme may be empty. */
export function splitScheme(value: string): [scheme: string, credential: string] {
  const [scheme = ''] = /^(?:Bearer|Basic|Digest|Token) +(?=\S)/i.exec(value) ?? [];
  return [scheme, value.slice(scheme.length)];
}

/** Whether a value could be a key, as opposed to a word, a message or a small number. */
export function isSecretLike(text: string): boolean {
  const [, value] = splitScheme(text);
  return value.length >= 8 && !/\s/.test(value) && (value.length >= 24 || /\d|[a-z][A-Z].*[a-z][A-Z]/.test(value));
}

/** Whether the API has put a word in the place of a secret. That it goes on doing so is worth checking. */
export function isRedaction(text: string): boolean {
  return /^(?:[[<(]?(?:redacted|filtered|hidden|masked)[\]>)]?|[*•]{3,})$/i.test(text);
}

/** The run that hides most of a secret, as in `sk_****1234`. */
export const partialMask = /([*•]{4,})/;

/** Cookies also carry plain settings, such as theme=dark. */
export function isCredentialCookie(names: CredentialNames, name: string, value: string): boolean {
  return names.has(name) || /sess/i.test(name) || value.length >= 16 || (value.length >= 8 && /\d/.test(value));
}

/** Whether its place in a body makes a value a credential. */
export function isCredentialAt(names: CredentialNames, text: string, path: Path, side: Side): boolean {
  const name = nearestName(path) ?? '';
  const keys = keysOf(path).filter((key) => typeof key === 'string');
  if (side === 'refusal' || keys.includes('errors'))
    return keys.some((key) => names.has(key) || names.isGroup(key)) && isSecretLike(text);
  if (names.has(name)) return !isRedaction(text) && (path?.key === name || !/\s/.test(text));
  if (!keys.some((key) => names.has(key))) return keys.some((key) => names.isGroup(key)) && isSecretLike(text);
  // Deeper down, a response also has a token's type and scopes, which are plain words and numbers.
  return !/\s/.test(text) && (side === 'request' || isSecretLike(text) || /\d[a-z]|[a-z]\d/i.test(text));
}
