// Jest answers for this module itself, whether or not it is installed.
import { afterAll, beforeAll, describe, expect, test } from '@jest/globals';
import { type Ending, isJournalKept, noteStage } from '../tools/prune/usage.js';
import { type GoldenTests, goldenTestsFor } from './runners/golden-tests.js';
import { GoldenMatcher, type GoldenMatchers, outsideTest, runnerHint } from './runners/matcher.js';
import { modeOf } from './runners/mode.js';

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

export const goldenTests: GoldenTests = goldenTestsFor({
  describe,
  test,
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

const matcher = new GoldenMatcher((state: ReturnType<typeof expect.getState>) => {
  const identity: CircusBlock | undefined = state.currentTestIdentity?.();
  const name = state.currentConcurrentTestName?.() ?? state.currentTestName;
  // `currentTestName` lingers after its test, as in afterAll.
  if (name === undefined || !state.testPath || (state.currentTestIdentity && !identity)) throw outsideTest();
  return { testFile: state.testPath, test: name, identity, attempt: String(identity?.invocations) };
});

expect.extend({
  toMatchGolden(value: unknown, ...args: unknown[]) {
    return matcher.match(this, value, args);
  },
});
afterAll(() => matcher.settle());

interface CircusState {
  rootDescribeBlock: CircusBlock;
  testNamePattern?: RegExp;
  hasFocusedTests?: boolean;
}

function endingOf({ rootDescribeBlock, hasFocusedTests }: CircusState): Ending {
  const testsOf = (entry: CircusBlock): CircusBlock[] => entry.children?.flatMap(testsOf) ?? [entry];
  const tests = testsOf(rootDescribeBlock);
  if (tests.some(({ errors }) => errors?.length)) return 'failed';
  if (hasFocusedTests) return 'filtered';
  return tests.every(({ status }) => status === 'done' || status === 'todo') ? 'complete' : 'skips';
}

if (isJournalKept()) {
  // Jest shows a test file its own results only in this private state. Without it there is no evidence to prune on.
  const key = Object.getOwnPropertySymbols(globalThis).find(({ description }) => description === 'JEST_STATE_SYMBOL');
  const state: CircusState | undefined = key && Reflect.get(globalThis, key);
  const { testPath } = expect.getState();
  if (state?.rootDescribeBlock) {
    noteStage(testPath, state.testNamePattern ? 'filtered' : 'loaded');
    beforeAll(() => noteStage(testPath, 'started'));
    afterAll(() => noteStage(testPath, endingOf(state)));
  }
}
