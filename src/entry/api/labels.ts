// The words that `normalize` puts in the place of volatile values. They stand in other tools' snapshots, so they stay
// the same from release to release, whatever the recorder learns to write.

import { Num } from '../../base/value/number.js';
import { partialMask } from '../../golden/secrets/credentials.js';
import type { Finding, Sample, Token } from '../../record/detect/context.js';
import { isWhole, narrowestMatcher } from '../../record/detect/matchers.js';

/** The label for what the rules found, or nothing if the value stays as it is. */
export function labelFor({ source, basis }: Finding, token: Token, sample: Sample): string | undefined {
  const [name, format = ''] = source.replaceAll("'", '').split(' ');
  const isText = sample.location.textual || !isWhole(token, sample);
  const narrowest = narrowestMatcher(sample.type === 'number' ? new Num(token.text) : token.text, isText);
  const plain = narrowest === 'anyDigits' ? 'regex `^[0-9]+$`' : narrowest;
  if (basis === 'variable') return source === '.root' ? undefined : source;
  if (sample.text.endsWith("'nonce-", token.start)) return 'regex `[A-Za-z0-9+/=_-]+`';
  if (basis === 'guess') return /^any(?:UUID|ULID|ObjectId)$/.test(name) ? name : undefined;
  if (name === 'approx' && Number(format) % 60 === 0) return source;
  if (/^ratelimit$|-used$/.test(sample.name) && basis === 'header') return undefined;
  if (token.isSecret && partialMask.test(sample.text)) return 'anyString';
  if (name === 'approx' || name === 'between') return 'regex `[1-9][0-9]*`';
  if (name === 'nearNow' && plain === 'anyString') return token.text.includes('%') ? 'anyToken' : undefined;
  if (name === 'nearNow')
    return format === 'compactDate' || (format === 'date' && /'[+-]/.test(source)) ? undefined : plain;
  if (basis === 'header') return /^any(?:Int|Number)$/.test(name) ? name : plain.replace('anyInt', 'anyString');
  if (
    plain !== 'anyString' ||
    /(?:cookie|authorization)$/.test(sample.location.section === 'header' ? sample.name : '')
  )
    return plain;
  return /^any(?:Random|Hex)$/.test(name) ? 'anyToken' : source;
}

/** Names that are labelled as secrets here, though the recorder checks what stands under them. */
export const pagingNames = [
  'page',
  'nextPage',
  'prevPage',
  'previousPage',
  'next',
  'continuation',
  'pagination',
  'sync',
  'nextSync',
].map((name) => `${name}Token`);

/** Labels what the recorder would check in a header: every cookie's value and expiry, and all of Server-Timing. */
export function withHeaderLabels(name: string, value: string): string {
  if (/^server-timing$/i.test(name)) return '{{ anyString }}';
  const cookies = /^cookie$/i.test(name)
    ? /(?<==)[^;]+/g
    : /^set-cookie$/i.test(name)
      ? /(?<=^[^=;]*=)[^;]+/
      : undefined;
  if (!cookies) return value;
  return value
    .replace(cookies, (text) => (/^\{\{ (?:any\w+|\.\S+) \}\}$/.test(text) ? text : '{{ anyString }}'))
    .replace(/(?<=; ?expires=)[^;]+/i, (date) => (Date.parse(date) > Date.now() ? '{{ anyDateTime }}' : date));
}
