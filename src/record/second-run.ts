import type { Execution } from '../match/execution.js';

/** The same file, run a second time. */
export interface SecondRun {
  execution: Execution;
  /** Why it has no steps, if it could not run. */
  failure?: string;
  /** On another instance than the first. */
  isFresh: boolean;
  /** Shared by the files of a run: whether any of them showed state that the first run had left over. */
  state: { isLeftOver: boolean };
}

export function failedRun(failure: string): SecondRun {
  return { execution: { runs: [], given: [], vars: new Map() }, failure, isFresh: false, state: { isLeftOver: false } };
}
