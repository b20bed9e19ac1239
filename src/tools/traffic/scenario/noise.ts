import { cookiePairs } from '../../../http/client/cookie-jar.js';
import {
  type HeaderList,
  type HttpResponse,
  headerValue,
  headerValues,
  transportHeaders,
  withoutHeader,
} from '../../../http/message.js';

const connectionHeader = /^(?::.*|host|accept-encoding|expect|te|upgrade|http2-settings|proxy-.*)$/;
const clientNoise =
  /^(?:sec-.*|user-agent|referer|origin|accept-language|cache-control|pragma|priority|dnt|purpose|alt-used|upgrade-insecure-requests|x-client-data|postman-token|traceparent|tracestate|baggage|sentry-trace|x-datadog-.*|x-b3-.*|if-none-match|if-modified-since)$/;
const trackingCookie = /^(?:_ga|_gid$|_gcl_|__utm|_fb[pc]$|_hj|_pk_|_cl[cs]k$|_uet|ajs_|amp_|mp_|ph_|intercom-|__hs)/i;

/** Without the headers that belong to one connection, which goldwire sets itself. */
export function withoutConnectionHeaders(headers: HeaderList): HeaderList {
  return headers.filter(([name]) => {
    const key = name.toLowerCase();
    // Date may be signed.
    return !connectionHeader.test(key) && (key === 'date' || !transportHeaders.has(key));
  });
}

/** Without what browsers and HTTP libraries add of their own accord, unless the response shows that it mattered. */
export function withoutNoise(request: { method: string; headers: HeaderList }, response?: HttpResponse): HeaderList {
  const answer = response?.headers ?? [];
  const mattered = headerValues(answer, 'vary').flatMap((value) => value.toLowerCase().split(/\s*,\s*/));
  if (headerValue(answer, 'access-control-allow-origin') || request.method === 'OPTIONS') mattered.push('origin');
  if (response?.status === 304 || !/^(?:GET|HEAD)$/.test(request.method))
    mattered.push('if-none-match', 'if-modified-since');
  return withoutConnectionHeaders(request.headers).flatMap(([name, value]): HeaderList => {
    const key = name.toLowerCase();
    if ((clientNoise.test(key) && !mattered.includes(key)) || (key === 'accept' && value === '*/*')) return [];
    if (key !== 'cookie') return [[name, value]];
    const cookies = value.split(/;\s*/).filter((pair) => !trackingCookie.test(pair.split('=')[0]));
    return cookies.length > 0 ? [[name, cookies.join('; ')]] : [];
  });
}

/** Without the cookies that the jar of a run will send by itself. */
export function withoutJarCookies(headers: HeaderList, stored: string, status: number | undefined): HeaderList {
  const split = (line: string): string[] => line.split(/;\s*/).filter((pair) => pair !== '');
  const [sent, inJar] = [headerValues(headers, 'cookie').flatMap(split), split(stored)];
  const listed = sent.filter((pair) => !inJar.includes(pair));
  // A request that was refused for want of a cookie must go without it again. A listed value wins over the jar's.
  for (const [name] of status === 401 || status === 403 ? cookiePairs(stored) : [])
    if (!sent.some((pair) => pair.startsWith(`${name}=`))) listed.push(`${name}=`);
  const cookie: HeaderList = listed.length > 0 ? [['Cookie', listed.join('; ')]] : [];
  return [...withoutHeader(headers, 'cookie'), ...cookie];
}
