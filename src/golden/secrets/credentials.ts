// What is a credential. Masking, recording and the curl line all ask here.

import type { Range } from '../../base/text.js';
import { percentDecoded } from '../../base/text.js';
import type { Path } from '../../base/value/path.js';
import { keysOf, nearestName } from '../../base/value/path.js';
import { isPlainWords } from '../../base/words.js';
import { readTime } from '../template/time/times.js';
import type { CredentialNames } from './names.js';

/** In a `refusal`, what stands under `password` is mostly a message about it. */
export type MessageSide = 'request' | 'response' | 'refusal';

export function sideOf(status: number | undefined): MessageSide {
  return status === undefined ? 'request' : status >= 400 ? 'refusal' : 'response';
}

/** Splits `Bearer abc` into its scheme, with the blank, and the credential. The scheme may be empty. */
export function splitScheme(value: string): [scheme: string, credential: string] {
  const [scheme = ''] = /^(?:Bearer|Basic|Digest|Token) +(?=\S)/i.exec(value) ?? [];
  return [scheme, value.slice(scheme.length)];
}

/** Whether the API has put a word in the place of a secret. That it goes on doing so is worth checking. */
export function isRedaction(text: string): boolean {
  return /^(?:[[<(]?(?:redacted|filtered|hidden|masked)[\]>)]?|[*•]{3,}|x{4,})$/i.test(text);
}

/** Whether a value could be a key, as opposed to words, a message or a small number. */
export function isSecretLike(text: string): boolean {
  const [, value] = splitScheme(text);
  const isOdd = value.length >= 24 || /\d|[a-z][A-Z].*[a-z][A-Z]/.test(value);
  return value.length >= 8 && !/\s/.test(value) && isOdd && !isPlainWords(value);
}

/** The run that hides most of a secret, as in `sk_****1234` or `Yjkw...1ZA==`. */
export const partialMask = /([*•]{4,}|x{6,}|X{6,}|(?<=^[\w+/-]{0,20})\.{3}|…)/;

/** In the form of crypt, such as bcrypt's and Argon2's, or in Django's. */
export const passwordHash = /^(?:\$[\w-]{1,20}|\w+\$\d+)\$\S{20,}$/;

const message =
  /(?:^| )(?:is|are|must|should|cannot|can't|not|too|required|invalid|incorrect|wrong|missing)(?: |\.?$)/i;

/** Words, perhaps with a small number, as a setting has them: `ERC20`, `color.primary.500`, `Europe%2FBerlin`. */
function isLabel(text: string): boolean {
  return isPlainWords(percentDecoded(text).replace(/[-_.]?\d{1,3}$/, ''));
}

/** A URL is judged by its path. */
function withoutOrigin(text: string): string {
  return text.replace(/^(?:https?:\/\/[^/@]*)?\/(?=.)/, '');
}

/** Whether a value directly under a name is a credential. A request holds one there; a response may hold a setting or a message. */
export function isCredential(names: CredentialNames, name: string, text: string, side: MessageSide): boolean {
  const kind = names.kindOf(name);
  const [, value] = splitScheme(text);
  // A credential that has gone missing must show as that.
  if (!kind || /^(?:undefined)?$/.test(value) || isRedaction(value)) return false;
  if (side === 'request' || kind === 'configured') return true;
  // In a page, `accesskey="e"` is a key of the keyboard.
  if (/^@?accesskey$/.test(name) && /^\S(?: \S)*$/u.test(value)) return false;
  if (/^-?\d+(?:\.\d+)?$/.test(value)) return (kind === 'strong' ? /^\d{4,}$/ : /^\d{6,}(?<!000)$/).test(value);
  if (kind === 'strong')
    return !((value.includes(' ') && message.test(value)) || /^(?:required|optional|never|none)$/.test(value));
  return value !== text || (!/\s/.test(value) && !isLabel(withoutOrigin(value)));
}

/** Cookies also carry plain settings, such as theme=dark, and a deleted one has no value. */
export function isCredentialCookie(names: CredentialNames, name: string, value: string, side: MessageSide): boolean {
  if (value === '' || value === '""') return false;
  const isUnnamed =
    side === 'request' ? value.length >= 16 || isSecretLike(value) : isSecretLike(value) && !isLabel(value);
  return isUnnamed || isCredential(names, /sess/i.test(name) && !names.has(name) ? 'sid' : name, value, side);
}

/** The credentials in the value of a header. */
export function credentialsInHeader(names: CredentialNames, name: string, value: string, side: MessageSide): Range[] {
  if (!/^(?:set-)?cookie$/i.test(name))
    return isCredential(names, name, value, side) ? [{ start: splitScheme(value)[0].length, end: value.length }] : [];
  const pairs = (/^set-/i.test(name) ? value.split(';', 1)[0] : value).matchAll(/(?:([^;=]*)=)?\s*([^;]*)/g);
  return [...pairs]
    .filter(([, key = 'cookie', text]) => isCredentialCookie(names, key.trim(), text, side))
    .map(({ index, 0: pair, 2: text }) => ({ start: index + pair.length - text.length, end: index + pair.length }));
}

/** What describes a credential, and is none: its expiry, or a schema's `#/components/schemas/Token`. */
function isDescription(name: string, text: string): boolean {
  if (name === '$ref' || text.startsWith('#/')) return true;
  const isTime =
    /^(?:\d{4}-|\w{3}, )/.test(text) || /expir|until|issued|time|date|_at$|[a-z]At$|^(?:exp|iat)$/.test(name);
  return isTime && readTime(text, Date.now()) !== undefined;
}

/** Whether its place in a body makes a value a credential. */
export function isCredentialAt(names: CredentialNames, text: string, path: Path, side: MessageSide): boolean {
  const name = nearestName(path) ?? '';
  // An echo of the header is judged as the header is.
  if (/^(?:set-)?cookie$/i.test(name) && /^[\w.-]+=[^=]/.test(text) && names.kindOf(name) !== 'configured')
    return credentialsInHeader(names, name, text, side).length > 0;
  // A route of an API's description, such as `/token`, says nothing about what stands below it.
  const keys = keysOf(path).filter((key): key is string => typeof key === 'string' && (key === name || key[0] !== '/'));
  if (!keys.some((key) => names.has(key) || names.isGroup(key))) return false;
  if (!names.has(name) && isDescription(name, text)) return false;
  if (side === 'refusal' || keys.includes('errors')) return isSecretLike(text);
  if (names.has(name)) return isCredential(names, name, text, side) && (path?.key === name || !/\s/.test(text));
  if (!keys.some((key) => names.has(key))) return isSecretLike(text);
  // Deeper down, a response also has a token's type and scopes, which are plain words and numbers.
  const value = withoutOrigin(text);
  return !/\s/.test(text) && (side === 'request' || isSecretLike(value) || /\d[a-z]|[a-z]\d/i.test(value));
}
