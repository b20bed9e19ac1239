import { GoldenInputError, LimitError } from '../../base/errors.js';
import type { Files } from '../../base/files/files.js';
import { displayName } from '../../base/files/source.js';
import type { Comparison } from '../../match/message.js';
import { bodyFileRefusal } from '../store/writable.js';
import type { Effort } from './message-update.js';
import { efforts } from './message-update.js';
import type { Plan, PlanContext, StepEdit } from './plan.js';
import { planUpdate } from './plan.js';

/** What is wrong with the files as a plan would leave them. `edit` is the one to blame, if that is known. */
export interface Flaw<E = StepEdit> {
  edit?: E;
  reason: string;
  /** Recording the body in a plainer way is no remedy. */
  isFinal?: boolean;
}

/** Repeats `attempt` while it finds a flaw, each time with the body to blame recorded in a plainer way. */
export function escalate<E extends { effort: Effort }, T extends object>(
  edits: readonly E[],
  attempt: () => T | Flaw<E>,
): T | Flaw<E> {
  const initial = edits.map(({ effort }) => effort);
  for (let first: Flaw<E> | undefined; ; ) {
    let outcome: T | Flaw<E>;
    try {
      outcome = attempt();
    } catch (error) {
      if (!(error instanceof GoldenInputError)) throw error;
      outcome = { reason: `the file would no longer be valid: ${error.reason}` };
    }
    if (!('reason' in outcome)) return outcome;
    first = outcome.isFinal ? outcome : (first ?? outcome);
    const suspects = (outcome.edit ? [outcome.edit] : edits).filter(
      ({ effort }) => effort !== efforts.at(-1) && !first?.isFinal,
    );
    for (const edit of suspects) edit.effort = efforts[efforts.indexOf(edit.effort) + 1];
    if (suspects.length > 0) continue;
    for (const [index, edit] of edits.entries()) edit.effort = initial[index];
    return { edit: outcome.edit, reason: first.reason };
  }
}

/** Plans an update, and proves it before anything is written: `check` matches the new files against the same messages. */
export function planVerified(
  edits: readonly StepEdit[],
  context: PlanContext,
  check: (files: Files) => Flaw | undefined,
): Plan | Flaw {
  return escalate(edits, (): Plan | Flaw => {
    const plan = planUpdate(edits, context);
    const stuck = edits.find((edit) => !plan.steps.get(edit)?.diff);
    if (stuck) return { edit: stuck, reason: 'it comes from an alias or merge key that stands for the whole step' };
    const reason = refusalOf(plan, edits, context.files);
    if (reason) return { reason, isFinal: true };
    return check(context.files.after(plan.changes.map(({ path, after }) => [path, after]))) ?? plan;
  });
}

function messagesOf({ comparison, effects }: StepEdit): (Comparison | undefined)[] {
  const parts = effects?.made.flatMap(({ parts, answer }) => [...parts, answer]) ?? [];
  return [comparison, ...parts.map((part) => part?.comparison)];
}

/** Why a plan may not be written: a file could not be read again, or a `bodyFile` names what is no test data. */
function refusalOf({ changes }: Plan, edits: readonly StepEdit[], { limits }: Files): string | undefined {
  for (const { path, before, after } of changes) {
    if (after.length > limits.fileSize) {
      const size = `${displayName(path)} would hold ${after.length} bytes, which`;
      return `${new LimitError(size, 'fileSize', limits.fileSize).message}; raise it, or check less with pick or ignore`;
    }
    // A file that holds one value is its own body, and was named by a test's code.
    const owners = edits
      .filter((edit) => messagesOf(edit).some((each) => each?.expectation?.body?.path === path))
      .map(({ file }) => file);
    for (const { source } of owners.filter((file) => file.source.bytes.length > 0)) {
      const refusal = bodyFileRefusal(path, before, source.path);
      if (refusal) return `${refusal}; remove bodyFile to record the body anew`;
    }
  }
  return undefined;
}
