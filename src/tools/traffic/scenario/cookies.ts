import type * as ToughCookie from 'tough-cookie';
import { lazy } from '../../../base/lazy.js';
import { type HeaderList, headerValues, splitTarget, withoutHeader } from '../../../http/message.js';
import type { CapturedExchange } from './exchange.js';

const toughCookie = lazy<typeof ToughCookie>('tough-cookie');

/** Follows what the cookie jar of a run will hold, so that a request lists only the cookies that the jar would not send. */
export class CookieTracker {
  #jar: ToughCookie.CookieJar | undefined;

  withoutJarCookies(headers: HeaderList, exchange: CapturedExchange): HeaderList {
    const sent = headerValues(headers, 'cookie').flatMap((line) => line.split(/;\s*/));
    const stored = this.#jar?.getCookiesSync(urlOf(exchange)) ?? [];
    const listed = sent.filter((pair) => pair !== '' && !stored.some((cookie) => cookie.cookieString() === pair));
    // A request that was refused for want of a cookie must go without it again. A listed value wins over the jar's.
    if ([401, 403].includes(exchange.response?.status ?? 0)) {
      for (const { key } of stored) if (!sent.some((pair) => pair.startsWith(`${key}=`))) listed.push(`${key}=`);
    }
    const cookie: HeaderList = listed.length > 0 ? [['Cookie', listed.join('; ')]] : [];
    return [...withoutHeader(headers, 'cookie'), ...cookie];
  }

  receive(exchange: CapturedExchange): void {
    for (const line of headerValues(exchange.response?.headers ?? [], 'set-cookie')) {
      const { Cookie, CookieJar } = toughCookie();
      const cookie = Cookie.parse(line);
      if (!cookie) continue;
      // What counts is whether it had expired then, however long ago that was.
      const isLive = (cookie.expiryTime(new Date(exchange.time)) ?? Number.POSITIVE_INFINITY) > exchange.time;
      Object.assign(cookie, { domain: null, maxAge: null, expires: isLive ? 'Infinity' : new Date(0) });
      this.#jar ??= new CookieJar(undefined, { rejectPublicSuffixes: false });
      this.#jar.setCookieSync(cookie, urlOf(exchange), { ignoreError: true });
    }
  }
}

function urlOf({ request }: CapturedExchange): string {
  return `https://localhost${splitTarget(request.path)[0]}`;
}
