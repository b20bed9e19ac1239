import type { Time } from '../../../golden/template/time/times.js';
import { type Clock, localShift, minute, seasonsOf, shiftOf } from '../../../golden/template/time/zones.js';

/** `+01:00` as `+0100` or `+01` has it. */
function spellLike(example: string, shift: number): string {
  const minutes = Math.abs(shift) / minute;
  const [hh, mm] = [Math.floor(minutes / 60), minutes % 60].map((each) => String(each).padStart(2, '0'));
  const rest = example.length === 5 ? mm : example.length === 3 && mm === '00' ? '' : `:${mm}`;
  return `${shift < 0 ? '-' : '+'}${hh}${rest}`;
}

const seasonsByShift = new Map<string, number[]>();

/** The shifts that the zones which have this one now have in the course of a year. */
function seasonsAround(shift: number, now: number): number[] {
  const key = `${shift} ${new Date(now).toDateString()}`;
  if (!seasonsByShift.has(key)) {
    const zones = Intl.supportedValuesOf('timeZone').filter((zone) => localShift(now, zone) === shift);
    seasonsByShift.set(key, [...new Set(zones.flatMap((zone) => seasonsOf(now, zone)))]);
  }
  return seasonsByShift.get(key) as number[];
}

/**
 * The format to record for a time. `+01:00` on a machine in Berlin is the machine's, so another machine has another
 * offset. Anywhere else it is the app's own, and becomes `+02:00` in summer.
 */
export function portableFormat({ format, instants }: Time, { now, zone }: Clock): string {
  const [layout, offset = ''] = format.split(' ');
  if (!/^[+-]/.test(offset)) return format;
  const shift = shiftOf(offset);
  if (zone === undefined && [now, instants[0]].some((instant) => localShift(instant) === shift)) {
    const pattern = offset.length === 5 ? '+hhmm' : offset.length === 3 ? '+hh' : '+hh:mm';
    // Go and Java print Z for no offset, and PostgreSQL drops minutes that are zero.
    const others = [...(shift === 0 ? [] : ['Z']), ...(layout === 'sql' && /:[1-9]\d$/.test(offset) ? ['+hh'] : [])];
    return `${layout} ${[pattern, ...others].join('|')}`;
  }
  const seasons = zone ? seasonsOf(now, zone) : shift === 0 ? [] : seasonsAround(shift, instants[0]);
  return `${layout} ${[...new Set([offset, ...seasons.map((each) => spellLike(offset, each))])].join('|')}`;
}
