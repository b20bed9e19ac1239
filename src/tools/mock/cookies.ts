import type * as ToughCookie from 'tough-cookie';
import { lazy } from '../../base/lazy.js';
import { type HeaderList, headerValues, splitTarget } from '../../http/message.js';

const toughCookie = lazy<typeof ToughCookie>('tough-cookie');

/** The cookies of a scenario. It is never changed, since each step keeps the one that it starts with. */
export type Jar = ToughCookie.CookieJar | undefined;

// The mock stands in for a real host, so Secure and Domain do not apply.
const urlOf = (path: string): string => `https://localhost${splitTarget(path)[0]}`;

export function cookiePairs(header: string): [name: string, value: string][] {
  return Array.from(header.matchAll(/([^;=]+)=([^;]*)/g), ([, name, value]) => [name.trim(), value.trim()]);
}

export function withCookiesOf(jar: Jar, path: string, headers: HeaderList): Jar {
  const lines = headerValues(headers, 'set-cookie');
  if (lines.length === 0) return jar;
  const { Cookie, CookieJar } = toughCookie();
  const next = jar?.cloneSync() ?? new CookieJar(undefined, { rejectPublicSuffixes: false });
  for (const cookie of lines.flatMap((line) => Cookie.parse(line) ?? [])) {
    cookie.domain = null;
    // The jar may be kept for days, and a client's clock starts anew with each response.
    if (cookie.TTL() > 0) Object.assign(cookie, { maxAge: null, expires: 'Infinity' });
    next.setCookieSync(cookie, urlOf(path), { ignoreError: true });
  }
  return next;
}

export function cookiesFor(jar: Jar, path: string): [name: string, value: string][] {
  return cookiePairs(jar?.getCookieStringSync(urlOf(path)) ?? '').reverse();
}
