import { GoldenRequestError } from '../../base/errors.js';
import {
  decodeHeader,
  encodeHeaderValue,
  type HeaderList,
  type HttpRequest,
  type HttpResponse,
  headerValue,
  headerValues,
  noBytes,
  withoutHeader,
} from '../message.js';
import { encodeIllegal } from '../path.js';
import type { SendOptions } from './client.js';
import { CookieJar } from './cookie-jar.js';
import type { Transport } from './transport.js';

export interface SessionRequest extends HttpRequest {
  /** Lower-case names of headers that neither the cookie jar nor the target may add. */
  omits?: string[];
}

export interface Hop {
  request: HttpRequest;
  response: HttpResponse;
}

export interface Redirects {
  limit: number;
  /** Whether a header must not go to another origin. */
  isSensitive(name: string, value: string): boolean;
}

/** One file's view of the target: it keeps cookies, and follows redirects when asked to. */
export class CookieSession {
  readonly #transport: Transport;
  readonly #jar: CookieJar;

  /** It starts with a copy of the `inherited` cookies. */
  constructor(transport: Transport, inherited?: CookieJar) {
    this.#transport = transport;
    const isOnThisMachine =
      transport.isLocal || /\/\/(?:localhost|127(?:\.\d+){3}|\[::1\])(?::|$)/.test(transport.origin);
    this.#jar = inherited?.copy() ?? new CookieJar(isOnThisMachine ? undefined : transport.origin);
  }

  get jar(): CookieJar {
    return this.#jar;
  }

  /** Adds the target's own headers and the cookies that apply. What the request lists itself wins. */
  complete(request: SessionRequest): HttpRequest {
    const fromTarget = this.#transport
      .headersFor(request.path)
      .filter(([name]) => !request.omits?.includes(name.toLowerCase()));
    const stored = request.omits?.includes('cookie') ? '' : this.#jar.headerBytes(request.path);
    if (fromTarget.length === 0 && !stored) return request;
    const headers = [
      ...fromTarget.filter(([name]) => headerValue(request.headers, name) === undefined),
      ...request.headers,
    ];
    const sources = [headerValues(request.headers, 'cookie').join('; '), stored, headerValue(fromTarget, 'cookie')];
    const names = new Set<string>();
    const cookies = sources.flatMap((source) => {
      const fresh = (source ? encodeHeaderValue(source).split(/;[ \t]*/) : []).filter(
        (pair) => !names.has(pair.split('=')[0]),
      );
      for (const pair of fresh) names.add(pair.split('=')[0]);
      return fresh;
    });
    const cookie: HeaderList = cookies.length > 0 ? [decodeHeader('Cookie', cookies.join('; '))] : [];
    return { ...request, headers: [...withoutHeader(headers, 'cookie'), ...cookie] };
  }

  /** `hops` are the exchanges with the target itself: more than one if it redirected. */
  async send(
    first: SessionRequest,
    options: SendOptions,
    redirects?: Redirects,
  ): Promise<{ response: HttpResponse; hops: Hop[] }> {
    const home = this.#transport.origin;
    const deadline = performance.now() + options.timeout;
    const hops: Hop[] = [];
    let [request, origin, timeout] = [first, home, options.timeout];
    for (let count = 0; ; count++) {
      const sent = origin === home ? this.complete(request) : request;
      const response = await this.#transport.send(
        sent,
        { timeout, maxSize: options.maxSize, events: options.events },
        origin,
      );
      response.url = origin + request.path;
      if (count > 0) response.redirectCookies = hops.flatMap((hop) => headerValues(hop.response.headers, 'set-cookie'));
      if (origin === home) {
        this.#jar.store(request.path, response.headers);
        hops.push({ request: sent, response });
      }
      const location =
        redirects && [301, 302, 303, 307, 308].includes(response.status) && headerValue(response.headers, 'location');
      if (!redirects || !location) return { response, hops };
      if (count >= redirects.limit)
        throw new GoldenRequestError(`the number of redirects exceeds limits.redirects (${redirects.limit})`);
      const next = URL.canParse(location, origin + request.path) ? new URL(location, origin + request.path) : undefined;
      if (!next || !/^https?:$/.test(next.protocol))
        throw new GoldenRequestError(`cannot follow a redirect to ${location}`);
      request = redirected(request, response.status, next);
      if (next.origin !== origin) {
        request.headers = withoutHeader(request.headers, 'host').filter(
          ([name, value]) => !redirects.isSensitive(name, value),
        );
      }
      origin = next.origin;
      timeout = Math.max(1, deadline - performance.now());
    }
  }
}

/** The next request, by the rules of fetch: 303, and 301 or 302 after POST, continue with GET. */
function redirected(request: HttpRequest, status: number, next: URL): HttpRequest {
  const path = encodeIllegal(next.pathname + next.search);
  const becomesGet = status === 303 ? request.method !== 'HEAD' : status < 303 && request.method === 'POST';
  if (!becomesGet) return { ...request, path };
  return {
    ...request,
    method: 'GET',
    path,
    headers: request.headers.filter(([name]) => !/^(?:content-|transfer-encoding)/i.test(name)),
    body: noBytes,
  };
}
