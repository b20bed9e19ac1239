import { Num } from '../../base/value/number.js';
import type { Value } from '../../base/value/value.js';
import type { HeaderList } from '../../http/message.js';
import { percentDecoded } from '../../http/path.js';
import { isRedaction, isSecretLike, partialMask } from './heuristics.js';
import type { Secrets } from './secrets.js';

/**
 * Under a credential's name, a request holds a credential. A response may hold a sentence about one,
 * such as "is required", which must not be masked wherever else it stands. Where it is `doubtful`, as in a refusal,
 * only what looks like a secret is one.
 */
export type Side = 'request' | 'response' | 'doubtful';

function add(secrets: Secrets, value: string, side: Side): void {
  if (side !== 'request' && (value.length < 8 || /\s/.test(value) || isRedaction(value) || partialMask.test(value)))
    return;
  if (side !== 'doubtful' || isSecretLike(value)) secrets.add(value);
}

/** The values of credential parameters in any URL or query within a text. */
export function credentialParameters(secrets: Secrets, text: string): { start: number; end: number }[] {
  if (!text.includes('=')) return [];
  return Array.from(text.matchAll(/(?:^|[?&#]|&amp;)([\w.[\]%-]{1,64})=([^&#\s"'<>;]+)/g))
    .filter(([, name, value]) => secrets.names.inQuery(name, value))
    .map(({ index, 0: all, 2: value }) => ({ start: index + all.length - value.length, end: index + all.length }));
}

const privateKey = /(?<=PRIVATE KEY-----\s{1,2})[\w+/=][\w+/=\s]{20,10000}?(?=\s*-----END)/g;
const label = /(?<![\w-])([\w-]{1,64})["']?[ \t]{0,20}[:=][ \t]*/g;
const labelled =
  /"((?:[^"\\\n]|\\.){1,4000})|'([^'\n]{1,4000})|((?:Bearer |Basic )?[\w.~+/=-]{1,4000})(?![^\s,;"'<)}\]])/y;

export function collectFromText(secrets: Secrets, text: string, side: Side): void {
  for (const { start, end } of credentialParameters(secrets, text))
    add(secrets, percentDecoded(text.slice(start, end)), side);
  for (const [key] of text.includes('PRIVATE KEY-----') ? text.matchAll(privateKey) : []) secrets.add(key);
  if (!/[:=]/.test(text)) return;
  for (const [, password] of text.matchAll(/:\/\/[^\s/:@]*:([^\s/@]+)@/g)) add(secrets, password, 'response');
  // JSON that is malformed or stands inside a string, a script, GraphQL, a log.
  for (const { 0: all, 1: name, index } of text.matchAll(label)) {
    labelled.lastIndex = index + all.length;
    const [found, double, single, bare] = (secrets.names.has(name) && labelled.exec(text)) || [];
    if (found) collectCredential(secrets, double ?? single ?? bare ?? '', bare ? 'doubtful' : side);
  }
}

export function collectFromHeaders(secrets: Secrets, headers: HeaderList, side: Side): void {
  for (const [name, value] of headers) {
    if (!secrets.names.has(name)) collectFromText(secrets, value, side);
    else if (/cookie$/i.test(name)) {
      for (const pair of value.split(';', /^set-/i.test(name) ? 1 : undefined)) {
        const [, key = '', cookie = ''] = /^([^=]*)=(.*)$/.exec(pair.trim()) ?? [];
        // Cookies also carry plain settings, such as theme=dark.
        if (
          !secrets.names.has(key) &&
          !/sess/i.test(key) &&
          cookie.length < 16 &&
          !(cookie.length >= 8 && /\d/.test(cookie))
        )
          continue;
        for (const form of [cookie, percentDecoded(cookie)]) add(secrets, form, side);
      }
    } else collectCredential(secrets, value, side);
  }
}

function collectCredential(secrets: Secrets, value: string, side: Side): void {
  const [, scheme, credential = value] = /^(Bearer|Basic|Token) +(\S+)$/i.exec(value) ?? [];
  add(secrets, credential, side);
  if (scheme?.toLowerCase() !== 'basic') return;
  const [, user = '', password] = /^([^:]*):(.*)$/s.exec(Buffer.from(credential, 'base64').toString()) ?? [];
  // Some APIs take their key as the user name, with no password.
  add(secrets, password || user, side);
}

export function collectFromData(secrets: Secrets, value: Value, side: Side, isCredential = false): void {
  if (typeof value === 'string' || value instanceof Num) {
    const text = typeof value === 'string' ? value : value.text;
    if (isCredential) collectCredential(secrets, text, side);
    if (typeof value === 'string') collectFromText(secrets, text, side);
  } else if (Array.isArray(value)) {
    for (const item of value) collectFromData(secrets, item, side, isCredential);
  } else if (value instanceof Map) {
    // An HTML field, a meta tag or a listed header gives its name under one key and its value under another.
    const fieldName = value.get('@name') ?? value.get('name') ?? value.get('key');
    const isCredentialField = typeof fieldName === 'string' && secrets.names.has(fieldName);
    for (const [key, item] of value) {
      if (typeof item === 'string' && /cookie$/i.test(key)) collectFromHeaders(secrets, [[key, item]], side);
      else if (secrets.names.has(key) || (isCredentialField && /^@(?:value|content)$/.test(key)))
        collectFromData(secrets, item, side, true);
      else if (isCredential) collectFromData(secrets, item, side === 'request' ? 'response' : 'doubtful', true);
      else if (secrets.names.isGroup(key) || (isCredentialField && key === 'value'))
        collectFromData(secrets, item, 'doubtful', true);
      else collectFromData(secrets, item, key === 'errors' && side !== 'request' ? 'doubtful' : side);
    }
  }
}
