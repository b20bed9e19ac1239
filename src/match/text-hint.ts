import { isMarkup } from '../golden/body/type.js';
import { essenceOf } from '../http/media-type.js';
import type { ParsedBody, Received } from './received.js';

/** What to add to "finds nothing" when a selector has met a body that was read as one text. */
export function textBodyHint(body: ParsedBody | undefined, { payload }: Received): string {
  if (!body || !(body.type.syntax === 'text' || isMarkup(body.type))) return '';
  const served = essenceOf(payload.contentType);
  const start = payload.bytes.toString('utf8', 0, 200);
  const looksLikeJson = /^\s*(?:\{\s*["}]|\[)/.test(start) && !served.endsWith('json');
  if (!looksLikeJson) return isMarkup(body.type) ? '' : ': the body is one text';
  const how = served ? `as ${served}` : 'with no Content-Type';
  return `: the body is served ${how}; send Accept: application/json, or give the response bodyType: json`;
}
