import { periodTexts } from '../../../golden/template/periods.js';
import { hour } from '../../../golden/template/times.js';
import type { Token } from '../context.js';
import { type MatcherCall, matcher } from '../finding.js';
import { parts } from '../vocabulary.js';
import { tokensAt } from './scan.js';

// Parts of a text that two runs, seconds apart, cannot show to vary, or not in full.

export function driftingTokens(text: string, now: number): Token[] {
  if (!/20\d\d|\.\d|µ/.test(text)) return [];
  const period = (found: string, format: string, ahead = 0): MatcherCall | undefined =>
    periodTexts(format, now + ahead).includes(found)
      ? matcher('nearNow', format, ...(ahead ? ['+1h'] : []))
      : undefined;
  // The year may as well be written into the app, so it may stay or move on.
  const year = (found: string): MatcherCall | undefined =>
    Number(found) === new Date(now).getFullYear() ? matcher('between', Number(found), 2099) : undefined;
  return [
    ...tokensAt(text, parts.fineDuration, () => matcher('anyDuration')),
    ...tokensAt(text, parts.month, (found) => period(found, 'month'), 'clock'),
    ...tokensAt(text, parts.fullHour, (found) => period(found, 'hour') ?? period(found, 'hour', hour), 'clock'),
    ...tokensAt(text, parts.year, year, 'clock'),
  ].filter(({ finding }) => finding);
}
