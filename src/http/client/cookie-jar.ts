import type * as ToughCookie from 'tough-cookie';
import { lazy } from '../../base/lazy.js';
import { decodeHeader, type HeaderList, headerBytes, splitTarget } from '../message.js';

const toughCookie = lazy<typeof ToughCookie>('tough-cookie');

/** In seconds. A longer one would pass the end of dates. */
const longestAge = 2 ** 31;

export function cookiePairs(header: string): [name: string, value: string][] {
  return Array.from(header.matchAll(/([^;=]+)=([^;]*)/g), ([, name, value]) => [name.trim(), value.trim()]);
}

/** A cookie is bytes. tough-cookie would trim the a0 that ends `à` as a space, so it gets a private character for each. */
const privateUse = 0xe000;
const shifted = (text: string, pattern: RegExp, by: number): string =>
  text.replace(pattern, (character) => String.fromCharCode(character.charCodeAt(0) + by));

/** The cookies of one server. */
export class CookieJar {
  readonly #origin: string | undefined;
  #jar: ToughCookie.CookieJar | undefined;

  /** Without an origin the server stands in for its real host, so Secure and Domain do not apply. */
  constructor(origin?: string) {
    this.#origin = origin;
  }

  /** With `time`, a cookie that was alive then never expires, for traffic that is not replayed at its own pace. */
  store(path: string, headers: HeaderList, time?: number): this {
    for (const line of headers) {
      if (!/^set-cookie$/i.test(line[0])) continue;
      const cookie = toughCookie().Cookie.parse(shifted(headerBytes(line), /[\x80-\xff]/g, privateUse));
      if (!cookie) continue;
      if (!this.#origin) cookie.domain = null;
      if (time !== undefined) {
        const isAlive = (cookie.expiryTime(new Date(time)) ?? Number.POSITIVE_INFINITY) > time;
        Object.assign(cookie, { maxAge: null, expires: isAlive ? 'Infinity' : new Date(0) });
      } else if (typeof cookie.maxAge === 'number' && cookie.maxAge > 0) {
        // tough-cookie would count Max-Age from the cookie's last use.
        Object.assign(cookie, {
          maxAge: null,
          expires: new Date(Date.now() + Math.min(cookie.maxAge, longestAge) * 1000),
        });
      }
      this.#jar ??= new (toughCookie().CookieJar)(undefined, { rejectPublicSuffixes: false });
      this.#jar.setCookieSync(cookie, this.#url(path), { ignoreError: true });
    }
    return this;
  }

  /** The Cookie header for a request. It is empty if no cookie applies. */
  header(path: string): string {
    return decodeHeader('Cookie', this.headerBytes(path))[1];
  }

  /** The same, with the bytes that the server set, as Latin-1. */
  headerBytes(path: string): string {
    return this.#jar ? shifted(this.#jar.getCookieStringSync(this.#url(path)), /[\ue080-\ue0ff]/g, -privateUse) : '';
  }

  copy(): CookieJar {
    const copy = new CookieJar(this.#origin);
    copy.#jar = this.#jar?.cloneSync();
    return copy;
  }

  #url(path: string): string {
    // `Path=/a%20b` is compared as it is written, and tough-cookie decodes the URL's path once.
    return (this.#origin ?? 'https://localhost') + splitTarget(path)[0].replaceAll('%', '%25');
  }
}
