import { GoldwireError } from '../../base/errors.js';
import { displayName } from '../../base/files/source.js';
import { acceptPending, type Pending, rejectPending } from '../../record/store/pending.js';
import { escapeControlChars, type Paint } from '../../run/report/terminal.js';

export function nameOf({ owner }: Pending): string {
  return escapeControlChars(displayName(owner));
}

/** Accepts a pending update and says so, or says why not. Returns whether it did. */
export function accept(pending: Pending, paint: Paint): boolean {
  try {
    acceptPending(pending);
  } catch (error) {
    if (!(error instanceof GoldwireError)) throw error;
    const advice = pending.conflict ? '; reject it and run again' : '';
    console.log(`${paint.red('REFUSED')} ${nameOf(pending)}: ${escapeControlChars(error.message)}${advice}`);
    return false;
  }
  console.log(`${paint.green('ACCEPTED')} ${nameOf(pending)}`);
  return true;
}

export function reject(pending: Pending, paint: Paint): void {
  rejectPending(pending);
  console.log(`${paint.yellow('REJECTED')} ${nameOf(pending)}`);
}
