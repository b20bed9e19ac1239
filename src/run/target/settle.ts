import { setTimeout as sleep } from 'node:timers/promises';
import { GoldenRequestError } from '../../base/errors.js';
import type { StepContext } from './resource.js';

/** How long a step waits for one more call or mail after its response, in milliseconds. */
export const waits = { passing: 20, recording: 200, endOfFile: 1000, listed: 2000 };
const pollInterval = 5;

export interface Activity {
  /** For a message, such as `mails`. */
  name: string;
  isBusy(): boolean;
  /** When the last effect ended, by `performance.now`. */
  lastActive(): number;
  /** The step lists more than the app has made. */
  isOwed(): boolean;
  fault(): Error | undefined;
}

/** How long a step waits for an effect that it does not list. A recording must not leave one to the next step. */
export function quietTime({ project, step, first, endsWrites }: StepContext): number {
  const { update } = project.settings;
  if (first || update === 'none' || (update === 'missing' && step.expectation)) return waits.passing;
  return endsWrites && !step.expectation ? waits.endOfFile : waits.recording;
}

/** Resolves once nothing has happened for a while, and throws the fault if there is one. */
export async function settle(activity: Activity, quiet: number, timeout: number): Promise<void> {
  const started = performance.now();
  for (let now = started; !activity.fault(); now = performance.now()) {
    const wait = Math.min(activity.isOwed() ? waits.listed : quiet, timeout);
    if (!activity.isBusy() && now - Math.max(started, activity.lastActive()) >= wait) return;
    if (now - started > timeout + waits.listed)
      throw new GoldenRequestError(`the app's ${activity.name} did not end within the step's timeout`);
    await sleep(pollInterval);
  }
  throw activity.fault();
}
