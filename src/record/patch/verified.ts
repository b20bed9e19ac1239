import { GoldenInputError } from '../../base/errors.js';
import type { Files } from '../../base/files/files.js';
import { efforts } from './message-update.js';

import { type Plan, type PlanContext, planUpdate, type StepEdit } from './plan.js';

/** What is wrong with the files as a plan would leave them. `edit` is the one to blame, if that is known. */
export interface Flaw {
  edit?: StepEdit;
  reason: string;
}

/**
 * Plans an update, and proves it before anything is written: `check` reads the new files and matches them against
 * the same messages. A body that would not pass is recorded again in a plainer way.
 */
export function planVerified(
  edits: readonly StepEdit[],
  context: PlanContext,
  check: (files: Files) => Flaw | undefined,
): Plan | Flaw {
  let first: Flaw | undefined;
  for (;;) {
    const plan = planUpdate(edits, context);
    const stuck = edits.find((edit) => !plan.steps.get(edit)?.diff);
    if (stuck) return { edit: stuck, reason: 'it comes from an alias or merge key that stands for the whole step' };
    const flaw = findFlaw(edits, () =>
      check(context.files.after(plan.changes.map(({ path, after }) => [path, after]))),
    );
    if (!flaw) return plan;
    first ??= flaw;
    const suspects = flaw.edit ? [flaw.edit] : edits;
    const next = suspects.filter(({ effort }) => effort !== efforts.at(-1));
    if (next.length === 0) return first;
    for (const edit of next) edit.effort = efforts[efforts.indexOf(edit.effort) + 1];
  }
}

function findFlaw(edits: readonly StepEdit[], check: () => Flaw | undefined): Flaw | undefined {
  try {
    return check();
  } catch (error) {
    if (!(error instanceof GoldenInputError)) throw error;
    return {
      edit: edits.length === 1 ? edits[0] : undefined,
      reason: `the file would no longer be valid: ${error.reason}`,
    };
  }
}
