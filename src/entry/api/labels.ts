// The words that `normalize` puts in the place of volatile values. They stand in other tools' snapshots, so they stay
// the same from release to release, whatever the recorder learns to write.

import { Num } from '../../base/value/number.js';
import { partialMask } from '../../golden/secrets/credentials.js';
import type { Policy, Sample, Token } from '../../record/detect/context.js';
import { literal, type MatcherCall, type MatcherFinding, matcher } from '../../record/detect/finding.js';
import { isToday } from '../../record/detect/rules/clock.js';
import { isWhole, narrowestMatcher } from '../../record/detect/rules/matchers.js';

export const normalizePolicy: Policy = {
  name: 'normalize',
  isFrozen: true,
  keepsWhole: () => true,
  revise(finding, token, { sample }) {
    if (finding.kind !== 'matcher')
      return finding.kind === 'reference' && finding.name === 'root' ? literal('policy') : finding;
    const label = labelFor(finding, token, sample);
    return label ? { ...finding, name: label.name, args: label.args } : literal('policy');
  },
};

/** The label for what the rules found, or nothing if the value stays as it is. */
function labelFor(finding: MatcherFinding, token: Token, sample: Sample): MatcherCall | undefined {
  const { name, basis } = finding;
  const [format, offset] = finding.args;
  const isText = sample.location.textual || !isWhole(token, sample);
  const narrowest = narrowestMatcher(sample.type === 'number' ? new Num(token.text) : token.text, isText);
  const plain = narrowest.name === 'anyDigits' ? matcher('regex', '^[0-9]+$') : narrowest;
  if (sample.text.endsWith("'nonce-", token.start)) return matcher('regex', '[A-Za-z0-9+/=_-]+');
  if (basis === 'guess') return ['anyUUID', 'anyULID', 'anyObjectId'].includes(name) ? finding : undefined;
  if (name === 'approx' && Number(format) % 60 === 0) return finding;
  if (/^ratelimit$|-used$/.test(sample.name) && basis === 'nature') return undefined;
  if (token.isSecret && partialMask.test(sample.text)) return matcher('anyString');
  if (name === 'approx' || name === 'between') return matcher('regex', '[1-9][0-9]*');
  if (name === 'nearNow' && plain.name === 'anyString')
    return token.text.includes('%') ? matcher('anyToken') : undefined;
  if (name === 'nearNow')
    return format === 'compactDate' || (format === 'date' && !isToday(String(offset ?? ''))) ? undefined : plain;
  if (basis === 'nature' && (name === 'anyInt' || name === 'anyNumber')) return finding;
  if (basis === 'nature') return plain.name === 'anyInt' ? matcher('anyString') : plain;
  const isCredentialHeader = sample.location.section === 'header' && /(?:cookie|authorization)$/.test(sample.name);
  if (plain.name !== 'anyString' || isCredentialHeader) return plain;
  return name === 'anyRandom' || name === 'anyHex' ? matcher('anyToken') : finding;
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
