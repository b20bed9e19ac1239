import type { HeaderGroup } from '../../golden/read/header-fields.js';
import { encodeHeaderValue, type HeaderList, headerBytes, headerValues } from '../../http/message.js';
import { checksumHeader } from './checksums.js';

/** These concern one connection, and are never passed on. `Upgrade` is an offer, which a server may ignore. */
const hopHeader = /^(?:connection|keep-alive|transfer-encoding|te|trailer|upgrade|http2-settings|expect|proxy-.*)$/;

/** What clients, SDKs and tracers say about themselves, and what they work out from the body or the clock. */
const clientHeaders = [
  /^(?:host|date|content-length|accept-encoding|sec-fetch-mode)$/,
  /^(?:trace(?:parent|state)|baggage|sentry-trace|b3|newrelic|x-amzn-trace-id|x-(?:b3|datadog)-.*)$/,
  /^(?:x-goog-api-client|(?:x-(?:stainless|stripe-client)|amz-sdk)-.*|(?:.*-)?user-agent)$/,
  /(?:^|-)(?:client|sdk|lib|library)-(?:info|version|lang|language|platform|platform-version|runtime|runtime-version)$/,
  // A session token comes with some credentials, and not with the dummy ones of CI.
  /^x-amzn?-(?:date|security-token|content-sha256|decoded-content-length|trailer|sdk-checksum-algorithm|query-mode)$/,
  checksumHeader,
];

/** What fetch and axios send unless they are told otherwise. */
const clientDefaults = ['accept: */*', 'accept: application/json, text/plain, */*', 'accept-language: *'];

export function withoutHopHeaders(headers: HeaderList): HeaderList {
  const named = headerValues(headers, 'connection').flatMap((value) => value.toLowerCase().split(/\s*,\s*/));
  return headers.filter(([name]) => !hopHeader.test(name.toLowerCase()) && !named.includes(name.toLowerCase()));
}

/** A file's `é` is sent as the one byte e9. So one that came as UTF-8 is written a character for each byte: `Ã©`. */
export function exactLine(line: HeaderList[number]): HeaderList[number] {
  const bytes = headerBytes(line);
  return encodeHeaderValue(line[1]) === bytes ? line : [line[0], bytes];
}

/** The headers of a call that the app itself chose, and those that its file lists. */
export function checkedHeaders(headers: HeaderList, listed: Map<string, HeaderGroup> | undefined): HeaderList {
  const own = new Set(withoutHopHeaders(headers));
  return headers.flatMap((line) => {
    const key = line[0].toLowerCase();
    const group = listed?.get(key);
    // A person, or an earlier release, writes `é` for either.
    if (group)
      return [group.lines.some(({ value }) => /[\xc2\xc3][\x80-\xbf]/.test(value.text)) ? exactLine(line) : line];
    const isOfClient = clientHeaders.some((each) => each.test(key)) || clientDefaults.includes(`${key}: ${line[1]}`);
    return own.has(line) && !isOfClient ? [exactLine(line)] : [];
  });
}
