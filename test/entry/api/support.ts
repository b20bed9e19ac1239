import { expect, onTestFinished, vi } from 'vitest';
import { tempProject } from '../../support/project.js';

export const update = { update: 'all' };

/** A temporary project, with what the assertions print about their updates. */
export function workspace(files = {}) {
  const log = vi.spyOn(console, 'log').mockImplementation(() => undefined);
  onTestFinished(() => log.mockRestore());
  return { ...tempProject(files), printed: () => log.mock.calls.join('\n') };
}

/** The error that a promise is rejected with, which must be of this class. */
export async function failure(promise, name = 'GoldenMismatchError') {
  const error = await Promise.resolve(promise).then(
    () => expect.unreachable('it passed'),
    (thrown) => thrown,
  );
  expect(error.name, error.message).toBe(name);
  return error;
}
