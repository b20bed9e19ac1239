import type { IncomingMessage } from 'node:http';
import type { Transport } from '../../../http/client/transport.js';
import type { HeaderList } from '../../../http/message.js';
import { belowBase } from '../scenario/exchange.js';

export type ProxyTarget = Pick<Transport, 'origin' | 'basePath' | 'connect'>;

const isLoopback = (hostname: string): boolean => /^(?:localhost|127(?:\.\d+){3}|\[::1\])$/.test(hostname);

/**
 * A server on this machine is told the proxy's name, so that the links which it builds lead back through the proxy.
 * Any other needs its own, to choose the site.
 */
export function keepsHost({ origin }: ProxyTarget): boolean {
  return isLoopback(new URL(origin).hostname);
}

/** The path and query of a request. A target that names a host loses it, since there is only one upstream. */
function pathOf({ url = '' }: IncomingMessage): string {
  return url.replace(/^[a-z][a-z0-9+.-]*:\/\/[^/?]*/i, '').replace(/^(?!\/)/, '/');
}

/** With the base path `/api`, a client may ask for `/api/users` or for `/users`. Both are `/users` in the file. */
export function pathInFile(incoming: IncomingMessage, { basePath }: ProxyTarget): string {
  return belowBase(pathOf(incoming), basePath) ?? pathOf(incoming);
}

export function pathAtUpstream(incoming: IncomingMessage, upstream: ProxyTarget): string {
  return baseLeftOut(incoming, upstream) + pathOf(incoming);
}

function baseLeftOut(incoming: IncomingMessage, { basePath }: ProxyTarget): string {
  return belowBase(pathOf(incoming), basePath) === undefined ? basePath : '';
}

/**
 * The headers of a response, with the proxy in the place of the upstream. A client would follow
 * `Location: http://localhost:3000/home` past the proxy, and refuse it a cookie with `Domain=localhost`.
 */
export function headersForClient(headers: HeaderList, incoming: IncomingMessage, upstream: ProxyTarget): HeaderList {
  const target = new URL(upstream.origin);
  const proxy = `http://${incoming.headers.host ?? `127.0.0.1:${incoming.socket.localPort}`}`;
  const base = baseLeftOut(incoming, upstream);
  const forClient = (path: string): string => belowBase(path, base) ?? path;

  const isTarget = (origin: string): boolean => {
    const url = URL.canParse(origin, target.href) ? new URL(origin, target) : undefined;
    const isSameHost = url?.hostname === target.hostname || [url?.hostname ?? '', target.hostname].every(isLoopback);
    return isSameHost && url?.port === target.port && url.protocol === target.protocol;
  };
  const link = (url: string): string => {
    const [, origin, rest] = /^((?:https?:)?\/\/[^/?#]*)?(.*)$/is.exec(url) as RegExpExecArray;
    if (origin === undefined) return url.startsWith('/') ? forClient(url) : url;
    return origin === proxy || isTarget(origin) ? proxy + forClient(rest) : url;
  };
  const cookie = (line: string): string => {
    // A browser wants Secure on these, and takes it from loopback.
    const needsSecure = /^__(?:secure|host)-|;\s*(?:samesite=none|partitioned)/i.test(line);
    return line.replace(
      /;\s*(domain|path|secure)\s*(?:=\s*([^;]*)|(?=;|$))/gi,
      (attribute, name: string, value = '') => {
        if (/^path$/i.test(name)) return attribute.replace(/\/.*/, forClient);
        if (/^secure$/i.test(name)) return target.protocol === 'https:' && !needsSecure ? '' : attribute;
        const domain = value.trim().replace(/^\./, '').toLowerCase();
        return `.${target.hostname}`.endsWith(`.${domain}`) || [domain, target.hostname].every(isLoopback)
          ? ''
          : attribute;
      },
    );
  };
  return headers.map(([name, value]) => {
    if (/^(?:content-)?location$/i.test(name)) return [name, link(value)];
    if (/^link$/i.test(name)) return [name, value.replace(/(?<=<)[^<>]*(?=>)/g, link)];
    if (/^refresh$/i.test(name)) return [name, value.replace(/(?<=url=['"]?)[^'"]+/i, link)];
    return [name, /^set-cookie$/i.test(name) ? cookie(value) : value];
  });
}
