import { periodTexts } from '../../golden/template/periods.js';
import { hour } from '../../golden/template/times.js';
import type { Token } from './context.js';
import { tokensAt } from './scan.js';

// Parts of a text that two runs, seconds apart, cannot show to vary, or not in full.

/** Measured to the nanosecond, as Go prints it. Its unit changes with its size. */
const fineDuration = /(?<![\w.])(?:\d+(?:\.\d+)?µs|\d+\.\d{4,6}ms|(?:\d+[hm]){0,2}\d+\.\d{7,9}s)(?!\w)/g;
const month = /(?<![A-Za-z\d])(?:20\d\d[-/]\d\d(?![-/]?\d)|[A-Z][a-z]{2,8} 20\d\d(?![\d-]))/g;
const fullHour = /(?<!\d)20\d\d-\d\d-\d\d[T ](?!00)\d\d(?=:00:00(?!\.0*[1-9]))/g;
/** In a copyright line, or a serial number such as INV-2027-0042. */
const year =
  /20\d\d(?<=(?:©|&copy;|\([cC]\)|Copyright) ?(?:\d{4} ?[-–] ?)?....)(?![\d-])|20\d\d(?<=\b[A-Z]{2,}[-/]....)(?=[-/]\d{3})/g;

export function driftingTokens(text: string, now: number): Token[] {
  if (!/20\d\d|\.\d|µ/.test(text)) return [];
  const holds = (format: string, found: string, at = now): boolean => periodTexts(format, at).includes(found);
  return [
    ...tokensAt(text, fineDuration, () => 'anyDuration'),
    ...tokensAt(text, month, (found) => (holds('month', found) ? "nearNow 'month'" : undefined)),
    ...tokensAt(text, fullHour, (found) => {
      if (holds('hour', found)) return "nearNow 'hour'";
      return holds('hour', found, now + hour) ? "nearNow 'hour' '+1h'" : undefined;
    }),
    // The year may as well be written into the app, so it may stay or move on.
    ...tokensAt(text, year, (found) =>
      Number(found) === new Date(now).getFullYear() ? `between ${found} 2099` : undefined,
    ),
  ].filter(({ matcher }) => matcher);
}
