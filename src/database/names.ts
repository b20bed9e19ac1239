import { randomBytes } from 'node:crypto';
import { digestOf } from '../base/digest.js';

// A name is `goldwire_`, twelve random digits, and eight that are computed from those and the user's name.
// So no database of a person's has such a name by chance, and a run knows only those that its own user made.

function nameFrom(random: string, user: string): string {
  return `goldwire_${random}${digestOf(`${random} ${user}`).slice(0, 8)}`;
}

export function newName(user: string): string {
  return nameFrom(randomBytes(6).toString('hex'), user);
}

/** The name of goldwire's own that a database's name begins with, if any. */
export function ownPrefix(name: string, user: string): string | undefined {
  const random = /^goldwire_([\da-f]{12})/.exec(name)?.[1];
  const own = random && nameFrom(random, user);
  return own && name.startsWith(own) ? own : undefined;
}

export function isOwnName(name: string, user: string): boolean {
  return ownPrefix(name, user) === name;
}
