import { type Scalar, scalar } from '../../base/syntax/node.js';
import { formatPath } from '../../base/value/path.js';
import { narrowestMatcher } from '../detect/volatile.js';
import type { Recorder, ValueLocation } from './recorder.js';

// Opaque per response, or derived from a body that is checked anyway.
const opaque =
  /^(?:etag|last-modified|age|content-md5|(?:content-|repr-)?digest|server-timing|traceparent|tracestate|cf-ray|x-runtime|x-amzn-.*id|x-amz-(?:cf-id|id-2)|(?:x-)?rate-?limit-(?:reset|remaining)|.*(?:request|trace|span|correlation)-?id|.*(?:response|process(?:ing)?|elapsed|execution|service)-time(?:-ms)?)$/;

/** One value of a header. The spot's path is the header's lower-case name, then the index of the value. */
export function recordHeader(recorder: Recorder, name: string, value: string, location: ValueLocation): Scalar {
  const pinned = location.pinned.get(formatPath(location.path)) as Scalar | undefined;
  return { ...scalar(pinned?.text ?? headerSource(recorder, name.toLowerCase(), value, location)), textual: true };
}

function headerSource(recorder: Recorder, name: string, value: string, location: ValueLocation): string {
  const { autoMatchers, literals } = recorder.context;
  const matcher = (kind: string): string => `{{ ${recorder.matcher(kind, location)} }}`;
  const piece = (text: string): string => recorder.piece(text, location);
  const opaqueValue = (text: string): string => {
    const kind = narrowestMatcher(text, false);
    // An id of a known kind may be bound, since a request id often stands in the body too.
    const source = /^any(?:UUID|ULID|ObjectId)$/.test(kind) ? piece(text) : recorder.reference(text);
    if (source?.startsWith('{{')) return source;
    // A random token can be all digits by chance. A count always is.
    return matcher(/^\d+$/.test(text) ? (/^age$|limit/.test(name) ? 'anyInt' : 'anyString') : kind);
  };
  const cookie = (pair: string): string =>
    pair.replace(/^([^=]*)(=?)(.*)$/s, (_, key, equals, text) => piece(key + equals) + (text && opaqueValue(text)));

  if (name === 'cookie') return value.split(';').map(cookie).join(';');
  if (name === 'set-cookie') {
    const [pair, ...attributes] = value.split(';');
    const attribute = (text: string): string => {
      const [, label, setting] = /^(\s*(?:expires|max-age)=)(.*)$/i.exec(text) ?? [];
      // An expiry in the past deletes the cookie, which is behaviour to check.
      const isAhead = /^\d+$/.test(setting)
        ? Number(setting) > 0
        : Date.parse(setting) > recorder.context.now - 300_000;
      return autoMatchers && isAhead ? label + matcher(expiryMatcher(setting)) : piece(text);
    };
    return [pair.includes('=') ? cookie(pair) : opaqueValue(pair), ...attributes.map(attribute)].join(';');
  }
  const [, scheme, credential] = name.endsWith('authorization') ? (/^(\w+ )(.+)$/.exec(value) ?? []) : [];
  if (scheme) return scheme + opaqueValue(credential);
  if (autoMatchers && value !== '' && opaque.test(name) && !(value.length > 3 && literals.includes(value))) {
    const unit = /time/.test(name) ? /^\d+(?:\.\d+)?( ?[a-zµ]{0,2})$/.exec(value)?.[1] : undefined;
    return unit === undefined ? opaqueValue(value) : matcher('anyNumber') + unit;
  }
  const [, folder, id] = name === 'location' ? (/^(.*\/)([\w-]{1,7})$/.exec(value) ?? []) : [];
  const shortId = id && recorder.shortId(id, location);
  if (shortId) return `${piece(folder)}{{ ${shortId} }}`;
  if (autoMatchers && name.startsWith('content-security-policy')) {
    return value
      .split(/(?<='nonce-)[\w+/=-]+/)
      .map(piece)
      .reduce((source, rest) => source + matcher('regex `[A-Za-z0-9+/=_-]+`') + rest);
  }
  return (recorder.value(value, location) as Scalar).text;
}

/** No matcher for a lifetime takes 0, which would delete the cookie. */
function expiryMatcher(setting: string): string {
  if (!/^\d+$/.test(setting)) return narrowestMatcher(setting, true);
  // A lifetime of whole minutes is a constant, which some servers count down from. Any other runs to a deadline.
  const seconds = Math.round(Number(setting) / 60) * 60;
  return seconds > 0 && Math.abs(seconds - Number(setting)) <= 2 ? `approx ${seconds} 5` : 'regex `[1-9][0-9]*`';
}
