// The formats of `nearNow` that name a whole hour or month.

import { localShift, printTime } from './times.js';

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

/** The ways to write the period that an instant lies in, in UTC or on this machine. */
export function periodTexts(format: string, instant: number): string[] {
  return [instant, instant + localShift(instant)].flatMap(spellings[format]);
}
