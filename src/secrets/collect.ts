import type { HeaderList } from '../http/message.js';
import { percentDecoded } from '../http/path.js';
import { Num } from '../value/number.js';
import type { Value } from '../value/value.js';
import type { Secrets } from './secrets.js';

/**
 * Under a credential's name, a request holds a credential. A response may hold a sentence about one,
 * such as "is required", which must not be masked wherever else it stands.
 */
type Side = 'request' | 'response';

function add(secrets: Secrets, value: string, side: Side): void {
  if (side === 'request' || (value.length >= 8 && !/\s/.test(value))) secrets.add(value);
}

/** The values of credential parameters in any URL or query within a text. */
export function credentialParameters(secrets: Secrets, text: string): { start: number; end: number }[] {
  if (!text.includes('=')) return [];
  return Array.from(text.matchAll(/(?:^|[?&#]|&amp;)([\w.[\]%-]{1,64})=([^&#\s"'<>;]+)/g))
    .filter(([, name, value]) => secrets.names.inQuery(name, value))
    .map(({ index, 0: all, 2: value }) => ({ start: index + all.length - value.length, end: index + all.length }));
}

export function collectFromText(secrets: Secrets, text: string, side: Side): void {
  for (const { start, end } of credentialParameters(secrets, text))
    add(secrets, percentDecoded(text.slice(start, end)), side);
  // JSON that is malformed, or that stands inside a string.
  for (const [, name, value] of text.includes('":') ? text.matchAll(/"([\w-]{1,64})":\s*"((?:[^"\\]|\\.)+)/g) : []) {
    if (secrets.names.has(name)) add(secrets, value, side);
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
    else if (typeof value === 'string') collectFromText(secrets, text, side);
  } else if (Array.isArray(value)) {
    for (const item of value) collectFromData(secrets, item, side, isCredential);
  } else if (value instanceof Map) {
    // An HTML field or meta tag gives its name in one attribute and its value in another.
    const fieldName = value.get('@name');
    const isCredentialField = typeof fieldName === 'string' && secrets.names.has(fieldName);
    for (const [key, item] of value) {
      const holdsCredential = secrets.names.has(key) || (isCredentialField && (key === '@value' || key === '@content'));
      if (typeof item === 'string' && /cookie$/i.test(key)) collectFromHeaders(secrets, [[key, item]], side);
      else
        collectFromData(
          secrets,
          item,
          isCredential && !holdsCredential ? 'response' : side,
          isCredential || holdsCredential,
        );
    }
  }
}
