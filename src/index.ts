export { type AssertResult, createHarness, type Harness, type RunOptions } from './api/harness.js';
export { GoldenMismatchError } from './api/mismatch-error.js';
export { GoldenInputError, GoldenRequestError, GoldwireError, type Position } from './base/errors.js';
export type { CustomBodyType } from './body/registry.js';
export type { CallOptions, Config, HarnessOptions, Hooks, UpdateMode } from './config/config.js';
export type { GoldenRequest, GoldenResponse } from './http/views.js';
export type { FileResult, Mismatch, Report, StepResult } from './report/result.js';
export type { Target } from './send/target.js';
export type { CustomMatcher } from './template/library.js';
