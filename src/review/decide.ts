import { GoldwireError } from '../base/errors.js';
import { displayName } from '../read/source.js';
import { harmless, type Paint } from '../report/terminal.js';
import { acceptPending, type Pending, rejectPending } from '../update/pending.js';

export function nameOf({ owner }: Pending): string {
  return harmless(displayName(owner));
}

/** Accepts a pending update and says so, or says why not. Returns whether it did. */
export function accept(pending: Pending, paint: Paint): boolean {
  try {
    acceptPending(pending);
  } catch (error) {
    if (!(error instanceof GoldwireError)) throw error;
    const advice = pending.conflict ? '; reject it and run again' : '';
    console.log(`${paint.red('REFUSED')} ${nameOf(pending)}: ${harmless(error.message)}${advice}`);
    return false;
  }
  console.log(`${paint.green('ACCEPTED')} ${nameOf(pending)}`);
  return true;
}

export function reject(pending: Pending, paint: Paint): void {
  rejectPending(pending);
  console.log(`${paint.yellow('REJECTED')} ${nameOf(pending)}`);
}
