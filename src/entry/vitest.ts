import * as vitest from 'vitest';
import {
  afterAll,
  beforeAll,
  beforeEach,
  describe,
  expect,
  type MatcherState,
  type RunnerTask,
  type RunnerTestFile,
  test,
} from 'vitest';
import { GoldenInputError } from '../base/errors.js';
import { type Ending, isJournalKept, noteStage } from '../tools/prune/usage.js';
import { type GoldenTests, goldenTestsFor } from './runners/golden-tests.js';
import { GoldenMatcher, type GoldenMatchers, outsideTest } from './runners/matcher.js';
import { modeOf, runnerHint } from './runners/mode.js';

export type { GoldenTestsOptions } from './runners/golden-tests.js';
export type { MatcherOptions } from './runners/matcher.js';

declare module 'vitest' {
  // biome-ignore lint/suspicious/noExplicitAny: the parameter must be as Vitest declares it
  interface Matchers<T = any> extends GoldenMatchers {}
}

/**
 * Registers a Vitest test for each golden file in these files and folders.
 *
 * @example
 * goldenTests('testdata', { target: app });
 */
export const goldenTests: GoldenTests = goldenTestsFor({
  describe: (name, register) => describe(name, { concurrent: false, shuffle: false }, register),
  test: (name, run, timeout) => test(name, { concurrent: false, timeout }, (context) => run(() => context.skip())),
  skip: (name) => test.skip(name),
  afterAll,
  mode: () => modeOf(expect.getState().snapshotState),
  updateHint: runnerHint,
});

/** The task of the assertion that is being made. */
let assertingTask: RunnerTask | undefined;

const matcher = new GoldenMatcher((_state: MatcherState) => {
  const task = assertingTask;
  if (!chai) throw new GoldenInputError('under Bun, import goldwire/jest to name golden files after tests');
  if (task?.type !== 'test') throw outsideTest();
  // Among concurrent tests the global `expect` takes the one that started last for its own.
  if (task.concurrent && (task.context as { _local?: boolean })._local === false)
    throw new GoldenInputError(
      "in a concurrent test, use the test's own expect: test.concurrent('…', ({ expect }) => …)",
    );
  const names: string[] = [];
  for (let at: Readonly<RunnerTask> | undefined = task; at && at !== task.file; at = at.suite) names.unshift(at.name);
  const attempt = `${task.result?.repeatCount ?? 0} ${task.result?.retryCount ?? 0}`;
  return { testFile: task.file.filepath, test: names.join(' '), identity: task, attempt };
});

expect.extend({
  toMatchGolden(value: unknown, ...args: unknown[]) {
    return matcher.match(this, value, args);
  },
});
// Vitest 3 keeps the task on Chai's assertion, and does not pass it to a matcher. Bun has no Chai.
const { chai } = vitest;
chai?.Assertion.overwriteMethod(
  'toMatchGolden',
  (original: (...args: unknown[]) => unknown) =>
    function (this: object, ...args: unknown[]) {
      assertingTask = chai.util.flag(this, 'vitest-test');
      return original.apply(this, args);
    },
);
afterAll(() => matcher.settle());

function endingOf(file: RunnerTestFile): Ending {
  const below = (task: RunnerTask): RunnerTask[] => [task, ...(task.type === 'suite' ? task.tasks.flatMap(below) : [])];
  const tasks = file.tasks.flatMap(below);
  if (tasks.some(({ result }) => result?.state === 'fail')) return 'failed';
  return tasks.every(({ mode, result }) => mode === 'todo' || result?.state === 'pass') ? 'complete' : 'skips';
}

if (isJournalKept()) {
  const { config } =
    (globalThis as { __vitest_worker__?: { config?: Record<string, unknown> } }).__vitest_worker__ ?? {};
  const { testPath } = expect.getState();
  noteStage(testPath, config?.testNamePattern || config?.tagsFilter ? 'filtered' : 'loaded');
  beforeAll(() => noteStage(testPath, 'started'));
  let file: RunnerTestFile | undefined;
  beforeEach(({ task }) => {
    file = task.file;
  });
  afterAll(() => noteStage(testPath, file ? endingOf(file) : 'skips'));
}
