import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../../base/errors.js';
import type { Project } from '../../golden/project.js';
import { executeSteps } from '../file/execute.js';
import { oweTeardown } from '../file/instance.js';
import { interruption } from '../target/interrupt.js';
import { Closers } from '../target/resource.js';
import { loadRole } from './selection.js';

/** How long the files under way get for their last request, their `always` steps and `afterFile`. */
const fileGrace = 2000;

/** Cleans up after a run that was interrupted, and tells `warn` what went wrong. It writes nothing. */
export async function abandonRun(base: Project, warn: (problem: string) => void): Promise<void> {
  const { running } = interruption;
  const teardowns = [...running].flatMap(([file, isTeardown]) => (isTeardown ? [file] : []));
  await Promise.race([Promise.allSettled(running.keys()), sleep(fileGrace)]);
  await Promise.allSettled(teardowns);

  const project = base.with({ ...base.settings, update: 'none' });
  const warnOf = (error: unknown): void => warn(messageOf(error));
  for (const instance of oweTeardown) {
    const teardown = loadRole('teardown', project);
    if (!teardown || 'error' in teardown) break;
    const execution = await executeSteps(teardown.prepared, project, instance).catch(warnOf);
    const hasFailed = execution?.runs.some(({ error, exchange }) => error || (exchange && exchange.state !== 'passed'));
    if (hasFailed || execution?.error) warn(`${teardown.prepared.file.source.name} did not pass`);
  }
  for (const closers of Closers.open) await closers.close().catch(warnOf);
}
