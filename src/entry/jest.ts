// Jest answers for this module itself, whether or not it is installed.
import { afterAll, beforeAll, describe, expect, test } from '@jest/globals';
import { type Ending, isJournalKept, noteStage } from '../tools/prune/usage.js';
import { type GoldenTests, goldenTestsFor } from './runners/golden-tests.js';
import { GoldenMatcher, type GoldenMatchers, outsideTest } from './runners/matcher.js';
import { modeOf, runnerHint } from './runners/mode.js';

export type { GoldenTestsOptions } from './runners/golden-tests.js';
export type { MatcherOptions } from './runners/matcher.js';

// For `expect` of @jest/globals.
declare module 'expect' {
  interface Matchers<R extends void | Promise<void>, T = unknown> extends GoldenMatchers {}
}

// For the global `expect` of @types/jest.
declare global {
  namespace jest {
    interface Matchers<R> extends GoldenMatchers {}
  }
}

/**
 * Registers a Jest test for each golden file in these files and folders.
 *
 * @example
 * goldenTests('testdata', { target: app });
 */
export const goldenTests: GoldenTests = goldenTestsFor({
  describe,
  // Jest would wait for a function that has a parameter to call it.
  test: (name, run, timeout) => test(name, () => run(), timeout),
  skip: (name) => test.skip(name, () => undefined),
  afterAll,
  mode: () => modeOf(Reflect.get(expect.getState(), 'snapshotState')),
  updateHint: runnerHint,
});

/** A test or describe block of jest-circus. */
interface CircusBlock {
  children?: CircusBlock[];
  status?: string | null;
  errors?: unknown[];
  invocations?: number;
}

interface CircusState {
  rootDescribeBlock: CircusBlock;
  currentlyRunningTest?: CircusBlock | null;
  testNamePattern?: RegExp;
  hasFocusedTests?: boolean;
}

// Jest shows a test file its tests and their results only in this private state.
const circusKey = Object.getOwnPropertySymbols(globalThis).find(
  ({ description }) => description === 'JEST_STATE_SYMBOL',
);
const circus: CircusState | undefined = circusKey && Reflect.get(globalThis, circusKey);

type JestState = ReturnType<typeof expect.getState>;

const testsByName = new Map<string, CircusBlock>();

/** The object that stands for the running test. `currentTestName` would not do: it lingers after its test. */
function runningTest(state: JestState, name: string): CircusBlock | undefined {
  if (state.currentTestIdentity) return state.currentTestIdentity();
  if (circus && state.currentConcurrentTestName?.() === undefined) return circus.currentlyRunningTest ?? undefined;
  // Jest 29 tells only the name of a concurrent test, and Bun only that of any test.
  const key = `${state.testPath} ${name}`;
  if (!testsByName.has(key)) testsByName.set(key, {});
  return testsByName.get(key);
}

const matcher = new GoldenMatcher((state: JestState) => {
  const name = state.currentConcurrentTestName?.() ?? state.currentTestName;
  const identity = name === undefined ? undefined : runningTest(state, name);
  if (name === undefined || !state.testPath || !identity) throw outsideTest();
  return { testFile: state.testPath, test: name, identity, attempt: String(identity.invocations) };
});

expect.extend({
  toMatchGolden(value: unknown, ...args: unknown[]) {
    return matcher.match(this, value, args);
  },
});
afterAll(() => matcher.settle());

function endingOf({ rootDescribeBlock, hasFocusedTests }: CircusState): Ending {
  const testsOf = (entry: CircusBlock): CircusBlock[] => entry.children?.flatMap(testsOf) ?? [entry];
  const tests = testsOf(rootDescribeBlock);
  if (tests.some(({ errors }) => errors?.length)) return 'failed';
  if (hasFocusedTests) return 'filtered';
  return tests.every(({ status }) => status === 'done' || status === 'todo') ? 'complete' : 'skips';
}

// Without that state there is no evidence to prune on.
if (isJournalKept() && circus?.rootDescribeBlock) {
  const { testPath } = expect.getState();
  noteStage(testPath, circus.testNamePattern ? 'filtered' : 'loaded');
  beforeAll(() => noteStage(testPath, 'started'));
  afterAll(() => noteStage(testPath, endingOf(circus)));
}
