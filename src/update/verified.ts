import { GoldenInputError } from '../base/errors.js';
import type { Files } from '../read/files.js';
import { efforts } from './job.js';

import { type Job, type Plan, type PlanContext, planUpdate } from './plan.js';

/** What is wrong with the files as a plan would leave them. `job` is the one to blame, if that is known. */
export interface Flaw {
  job?: Job;
  reason: string;
}

/**
 * Plans an update, and proves it before anything is written: `check` reads the new files and matches them against
 * the same messages. A body that would not pass is recorded again in a plainer way.
 */
export function planVerified(
  jobs: readonly Job[],
  context: PlanContext,
  check: (files: Files) => Flaw | undefined,
): Plan | Flaw {
  let first: Flaw | undefined;
  for (;;) {
    const plan = planUpdate(jobs, context);
    const stuck = jobs.find((job) => !plan.jobs.get(job)?.diff);
    if (stuck) return { job: stuck, reason: 'it comes from an alias or merge key that stands for the whole step' };
    const flaw = findFlaw(jobs, () => check(context.files.after(plan.changes.map(({ path, after }) => [path, after]))));
    if (!flaw) return plan;
    first ??= flaw;
    const suspects = flaw.job ? [flaw.job] : jobs;
    const next = suspects.filter(({ effort }) => effort !== efforts.at(-1));
    if (next.length === 0) return first;
    for (const job of next) job.effort = efforts[efforts.indexOf(job.effort) + 1];
  }
}

function findFlaw(jobs: readonly Job[], check: () => Flaw | undefined): Flaw | undefined {
  try {
    return check();
  } catch (error) {
    if (!(error instanceof GoldenInputError)) throw error;
    return {
      job: jobs.length === 1 ? jobs[0] : undefined,
      reason: `the file would no longer be valid: ${error.reason}`,
    };
  }
}
