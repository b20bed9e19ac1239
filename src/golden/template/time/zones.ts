// Time zones: this machine's, the app's, and those that a timestamp names by its offset.

export const minute = 60_000;
export const hour = 60 * minute;
export const day = 24 * hour;

/** When and where a message arrived. */
export interface Clock {
  now: number;
  /** When the run began. The app's seed data is that old. */
  start?: number;
  /** The app's zone, if the config gives it another than this machine's, as with `env: { TZ: Asia/Tokyo }`. */
  zone?: string;
}

const formatters = new Map<string, Intl.DateTimeFormat | undefined>();

function formatterOf(timeZone: string): Intl.DateTimeFormat | undefined {
  if (!formatters.has(timeZone)) {
    try {
      formatters.set(timeZone, new Intl.DateTimeFormat('en', { timeZone, timeZoneName: 'longOffset' }));
    } catch {
      // TZ may also be a file or a POSIX rule, which Intl does not read.
      formatters.set(timeZone, undefined);
    }
  }
  return formatters.get(timeZone);
}

/** How far the clocks of a zone, or else this machine's, are ahead of UTC at an instant. */
export function localShift(instant: number, zone?: string): number {
  const date = new Date(instant);
  const formatter = zone && !Number.isNaN(date.getTime()) ? formatterOf(zone) : undefined;
  return formatter ? shiftOf(formatter.format(date).split('GMT')[1]) : 0 - date.getTimezoneOffset() * minute;
}

/** How far an offset such as `+02:00` is ahead of UTC. */
export function shiftOf(offset: string): number {
  const [, sign, hours = '0', minutes = '0'] = /^([+-])(\d\d):?(\d\d)?$/.exec(offset) ?? [];
  return (sign === '-' ? -1 : 1) * (Number(hours) * hour + Number(minutes) * minute);
}

/** The zones that a time with none may be in: UTC, and the app's or else this machine's. Each gives its shift at an instant. */
export function possibleZones(zone: string | undefined): ((instant: number) => number)[] {
  return [() => 0, (instant) => localShift(instant, zone)];
}

/** The instants at which a wall clock shows this time, in each zone that it may be in. */
export function instantsOf(wall: number, zone: string | undefined): number[] {
  return [...new Set(possibleZones(zone).map((shiftAt) => wall - shiftAt(wall - shiftAt(wall))))];
}

/** A zone's shifts in the course of the next year, which are those of summer and winter. */
export function seasonsOf(now: number, zone?: string): number[] {
  return [0, 3, 6, 9].map((months) => localShift(now + months * 30 * day, zone));
}
