// The formats of `nearNow` that name a whole hour or month.

import { printTime } from './times.js';
import { possibleZones } from './zones.js';

const spellings: Record<string, (wall: number) => string[]> = {
  hour(wall) {
    const text = new Date(wall).toISOString().slice(0, 13);
    return [text, text.replace('T', ' ')];
  },
  month(wall) {
    const text = new Date(wall).toISOString().slice(0, 7);
    const [name, , year] = (printTime(wall, 'human') as string).split(' ');
    return [text, text.replace('-', '/'), `${name} ${year}`, `${name.slice(0, 3)} ${year}`];
  },
};

export const isPeriod = (format: string): boolean => Object.hasOwn(spellings, format);

/** The ways to write the period that a wall clock is in. */
export function periodSpellings(format: string, wall: number): string[] {
  return spellings[format](wall);
}

/** The ways to write the period that an instant lies in, in each zone that the app may use. */
export function periodTexts(format: string, instant: number, zone?: string): string[] {
  return possibleZones(zone).flatMap((shiftAt) => periodSpellings(format, instant + shiftAt(instant)));
}
