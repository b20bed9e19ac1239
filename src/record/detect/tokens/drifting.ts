import { formats, whole } from '../../../golden/template/formats.js';
import { readJwt } from '../../../golden/template/jwt.js';
import { isNear } from '../../../golden/template/time/clock.js';
import { periodSpellings, periodTexts } from '../../../golden/template/time/periods.js';
import { digitTime, hour, readTime } from '../../../golden/template/time/times.js';
import { possibleZones } from '../../../golden/template/time/zones.js';
import type { Token } from '../context.js';
import { type MatcherCall, matcher } from '../finding.js';
import { eitherOf } from '../rules/times.js';
import { parts } from '../vocabulary.js';
import { tokensAt } from './scan.js';

// Parts of a text that two runs, seconds apart, cannot show to vary, or not in full.

const digitTimes = new RegExp(`(?<![A-Za-z\\d])${digitTime}(?![A-Za-z\\d])`, 'g');
const joseTokens = new RegExp(`(?:(?<![A-Za-z\\d])|(?<=%[\\dA-Fa-f]{2}))${formats.jose}`, 'g');
const plainJwt = whole(formats.jwt);

/** An encrypted token, or one with white space in its header, is one token like any other JWT. */
function otherJwts(text: string): Token[] {
  const isOther = (found: string): boolean => !plainJwt.test(found) && readJwt(found) !== undefined;
  return tokensAt(text, joseTokens, (found) => (isOther(found) ? matcher('anyJWT') : undefined));
}

export function driftingTokens(text: string, now: number, zone?: string): Token[] {
  if (!/20\d\d|\.[\w-]|µ/.test(text)) return [];
  const month = (found: string): MatcherCall | undefined =>
    periodTexts('month', now, zone).includes(found) ? matcher('nearNow', 'month') : undefined;
  // In Berlin's winter, the next hour of UTC reads like this hour of the local time.
  const fullHour = (found: string): MatcherCall | undefined => {
    const offsetIn = (shiftAt: (instant: number) => number): string | undefined =>
      ['', '+1h'].find((_, hours) => periodSpellings('hour', now + shiftAt(now) + hours * hour).includes(found));
    const offset = eitherOf(possibleZones(zone).map(offsetIn), '+0h');
    return offset === undefined ? undefined : matcher('nearNow', 'hour', ...(offset ? [offset] : []));
  };
  // `20270131-000042` is the 42nd order of a day, also just after midnight.
  const present = (found: string): MatcherCall | undefined => {
    const time = /^\d{8}-000\d{3}$/.test(found) ? undefined : readTime(found, now, false, zone);
    return time?.format.startsWith('YYYY') && isNear(time, [now]) ? matcher('nearNow', time.format) : undefined;
  };
  // The year may as well be written into the app, so it may stay or move on.
  const year = (found: string): MatcherCall | undefined =>
    Number(found) === new Date(now).getFullYear() ? matcher('between', Number(found), 2099) : undefined;
  return [
    ...tokensAt(text, parts.fineDuration, () => matcher('anyDuration')),
    ...otherJwts(text),
    ...tokensAt(text, digitTimes, present, 'clock'),
    ...tokensAt(text, parts.month, month, 'clock'),
    ...tokensAt(text, parts.fullHour, fullHour, 'clock'),
    ...tokensAt(text, parts.year, year, 'clock'),
  ].filter(({ finding }) => finding);
}
