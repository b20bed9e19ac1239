import { after, describe, test } from 'node:test';
import { type GoldenTests, goldenTestsFor } from './runners/golden-tests.js';
import { environmentHint } from './runners/mode.js';

export type { GoldenTestsOptions } from './runners/golden-tests.js';

/**
 * Registers a node:test test for each golden file in these files and folders.
 *
 * @example
 * goldenTests('testdata', { target: app });
 */
export const goldenTests: GoldenTests = goldenTestsFor({
  describe: (name, register) => void describe(name, { concurrency: false }, register),
  test: (name, run, timeout) => void test(name, { timeout }, (context) => run(() => context.skip())),
  skip: (name) => void test(name, { skip: true }),
  afterAll: (run, timeout) => after(run, { timeout }),
  // Like its own snapshots, which came with Node 22, node:test records nothing unasked.
  mode: () => (process.execArgv.includes('--test-update-snapshots') ? 'all' : undefined),
  updateHint: environmentHint,
});
