import type { Value } from '../base/value/value.js';
import { essenceOf } from '../http/media-type.js';
import type { Received } from './received.js';

/** What to add to "finds nothing" when a selector has met a body that was read as one text. */
export function textBodyHint(body: Value | undefined, { payload }: Received): string | undefined {
  const served = essenceOf(payload.contentType);
  const start = payload.bytes.toString('utf8', 0, 200);
  const looksLikeJson = /^\s*(?:\{\s*["}]|\[)/.test(start) && !served.endsWith('json');
  if (!looksLikeJson) return typeof body === 'string' ? ' in a body that is one text' : undefined;
  const how = served ? `as ${served}` : 'with no Content-Type';
  return `: the body is served ${how}; send Accept: application/json, or give the response bodyType: json`;
}
