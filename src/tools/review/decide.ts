import { GoldwireError } from '../../base/errors.js';
import { displayName } from '../../base/files/source.js';
import type { Project } from '../../golden/project.js';
import { acceptPending, type Pending, rejectPending } from '../../record/store/pending.js';
import { escapeControlChars, type Paint } from '../../run/report/terminal.js';
import { checkStandsAlone, type PendingStep } from './steps.js';

export function nameOf({ owner }: Pending): string {
  return escapeControlChars(displayName(owner));
}

/** Accepts a pending update and says so, or says why not. Returns whether it did. */
export function accept(pending: Pending, paint: Paint): boolean {
  return announce(pending, nameOf(pending), paint, () => acceptPending(pending));
}

export function acceptStep(pending: Pending, step: PendingStep, project: Project, paint: Paint): boolean {
  return announce(pending, `one step of ${nameOf(pending)}`, paint, () => {
    checkStandsAlone(pending, step, project);
    acceptPending(pending, step.files);
  });
}

function announce(pending: Pending, subject: string, paint: Paint, write: () => void): boolean {
  try {
    write();
  } catch (error) {
    if (!(error instanceof GoldwireError)) throw error;
    const advice = pending.conflict ? '; reject it and run again' : '';
    console.log(`${paint.red('REFUSED')} ${subject}: ${escapeControlChars(error.message)}${advice}`);
    return false;
  }
  console.log(`${paint.green('ACCEPTED')} ${subject}`);
  return true;
}

export function reject(pending: Pending, paint: Paint): void {
  rejectPending(pending);
  console.log(`${paint.yellow('REJECTED')} ${nameOf(pending)}`);
}
