import type { Range } from '../../base/text.js';
import { percentDecoded } from '../../base/text.js';
import { Num } from '../../base/value/number.js';
import type { Path } from '../../base/value/path.js';
import { nearestName } from '../../base/value/path.js';
import type { Value } from '../../base/value/value.js';
import { toText } from '../../base/value/value.js';
import { isPlainWords } from '../../base/words.js';
import type { HeaderList } from '../../http/message.js';
import type { MessageSide } from './credentials.js';
import {
  credentialsInHeader,
  isCredential,
  isCredentialAt,
  isRedaction,
  isSecretLike,
  partialMask,
  splitScheme,
} from './credentials.js';
import type { Secrets } from './secrets.js';

/** A response may hold a sentence about a credential, which must not be masked wherever else it stands. */
function add(secrets: Secrets, value: string, side: MessageSide): void {
  if (side !== 'request' && (value.length < 8 || /\s/.test(value) || isRedaction(value) || partialMask.test(value)))
    return;
  if (side !== 'refusal' || isSecretLike(value)) secrets.add(value);
}

/** The values of credential parameters in any URL or query within a text. */
export function credentialParameters(secrets: Secrets, text: string, side: MessageSide): Range[] {
  if (!text.includes('=')) return [];
  return Array.from(text.matchAll(/(?:^|[?&#]|&amp;)([\w.[\]%-]{1,64})=([^&#\s"'<>;]+)/g))
    .filter(([, name, value]) =>
      secrets.names.has(name) ? isCredential(secrets.names, name, value, side) : secrets.names.inQuery(name, value),
    )
    .map(({ index, 0: all, 2: value }) => ({ start: index + all.length - value.length, end: index + all.length }));
}

const privateKey = /(?<=PRIVATE KEY-----\s{1,2})[\w+/=][\w+/=\s]{20,10000}?(?=\s*-----END)/g;
/** What gives itself away by its form: a bearer token, a well-known prefix of a key, a password hash. */
const unnamed =
  /(?<=\b(?:Bearer|Basic) )[\w.~+/-]{8,}=*|(?<![\w-])(?:(?:[sr]k_(?:live|test)_|whsec_|gh[pousr]_|github_pat_|glpat-|npm_|xox[abprs]-|sk-|AIza)[\w-]{12,}|A[KS]IA[A-Z\d]{16})|\$(?:2[abxy]|argon2\w*|scrypt|[56y])\$[\w./+=,$-]{20,}/g;
const label = /(?<![\w-])([\w-]{1,64})["']?[ \t]{0,20}[:=][ \t]*/g;
const labelled =
  /"((?:[^"\\\n]|\\.){1,4000})|'([^'\n]{1,4000})|((?:Bearer |Basic )?[\w.~+/=-]{1,4000})(?![^\s,;"'<)}\]])/y;

export function collectFromText(secrets: Secrets, text: string, side: MessageSide): void {
  for (const { start, end } of credentialParameters(secrets, text, side))
    add(secrets, percentDecoded(text.slice(start, end)), side);
  for (const [key] of text.includes('PRIVATE KEY-----') ? text.matchAll(privateKey) : []) secrets.add(key);
  for (const [key] of text.length >= 15 ? text.matchAll(unnamed) : []) add(secrets, key, 'refusal');
  if (!/[:=]/.test(text)) return;
  for (const [, password] of text.matchAll(/:\/\/[^\s/:@]*:([^\s/@]+)@/g)) {
    // A short word such as `pass` stands for a password, and is a word elsewhere too.
    const isWord = isPlainWords(password) || isRedaction(password) || partialMask.test(password);
    add(secrets, password, isWord ? 'response' : 'request');
  }
  // JSON that is malformed or stands inside a string, a script, GraphQL, a log.
  for (const { 0: all, 1: name, index } of text.matchAll(label)) {
    labelled.lastIndex = index + all.length;
    const [found, double, single, bare] = (secrets.names.has(name) && labelled.exec(text)) || [];
    const value = double ?? single ?? bare ?? '';
    if (found && isCredential(secrets.names, name, value, side))
      collectCredential(secrets, value, bare ? 'refusal' : side);
  }
}

export function collectFromHeaders(secrets: Secrets, headers: HeaderList, side: MessageSide): void {
  for (const [name, value] of headers) {
    if (!secrets.names.has(name)) collectFromText(secrets, value, side);
    else if (!/cookie$/i.test(name)) {
      if (isCredential(secrets.names, name, value, side)) collectCredential(secrets, value, side);
    } else
      for (const { start, end } of credentialsInHeader(secrets.names, name, value, side))
        for (const form of [value.slice(start, end), percentDecoded(value.slice(start, end))]) add(secrets, form, side);
  }
}

function collectCredential(secrets: Secrets, value: string, side: MessageSide): void {
  const [scheme, credential] = splitScheme(value);
  add(secrets, credential, side);
  if (!/^basic/i.test(scheme)) return;
  const [, user = '', password] = /^([^:]*):(.*)$/s.exec(Buffer.from(credential, 'base64').toString()) ?? [];
  // Some APIs take their key as the user name, with no password.
  add(secrets, password || user, side);
}

export function collectFromData(secrets: Secrets, value: Value, side: MessageSide, path?: Path): void {
  if (typeof value === 'string' || value instanceof Num) {
    const text = toText(value);
    const isDirect = secrets.names.has(nearestName(path) ?? '');
    if (isCredentialAt(secrets.names, text, path, side)) collectCredential(secrets, text, isDirect ? side : 'response');
    if (typeof value === 'string') collectFromText(secrets, text, side);
  } else if (Array.isArray(value)) {
    for (const item of value) collectFromData(secrets, item, side, path);
  } else if (value instanceof Map) {
    // An HTML field, a meta tag or a listed header gives its name under one key and its value under another.
    const fieldName = value.get('@name') ?? value.get('name') ?? value.get('key');
    for (const [key, item] of value) {
      const isField = typeof fieldName === 'string' && /^(?:@?value|@content)$/.test(key);
      const own = { parent: path, key: isField ? fieldName : key };
      if (typeof item === 'string' && /^(?:set-)?cookie$/i.test(key)) collectFromHeaders(secrets, [[key, item]], side);
      else collectFromData(secrets, item, (isField && key === 'value') || key === 'errors' ? 'refusal' : side, own);
    }
  }
}

/** Adds the credentials among environment variables. */
export function collectFromEnvironment(
  secrets: Secrets,
  variables: Record<string, string | undefined>,
  shortest: number,
): void {
  for (const [name, value = ''] of Object.entries(variables)) {
    // PWD is the working folder, not a password.
    const isNamed = name !== 'PWD' && (secrets.names.has(name) || /_(?:KEY|PASS)$/i.test(name));
    if (isNamed && value.length >= shortest) secrets.add(value);
    else if (value.includes('://')) collectFromText(secrets, value, 'request');
  }
}
