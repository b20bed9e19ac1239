export { GoldenInputError, GoldenRequestError, GoldwireError, type Position } from '../base/errors.js';
export type { CustomBodyType } from '../golden/body/registry.js';
export type {
  CallOptions,
  Config,
  DatabaseOptions,
  HarnessOptions,
  Hooks,
  Serializer,
  StartOptions,
  UpdateMode,
  UpstreamOptions,
} from '../golden/config/config.js';
export type { CustomMatcher } from '../golden/template/library.js';
export type { Target } from '../http/target.js';
export type { GoldenRequest, GoldenResponse } from '../http/views.js';
export type { AssertOptions, NormalizeOptions, ReadOptions } from '../run/assert/options.js';
export { GoldenMismatchError } from '../run/report/mismatch-error.js';
export type { FileResult, Mismatch, Report, StepResult } from '../run/report/result.js';
export { createMock, type Mock, type MockExchange, type MockOptions } from '../tools/mock/index.js';
export { assertRequest, assertResponse, assertValue, type MatchResult, matchesGolden } from './api/assert.js';
export { type AssertResult, createHarness, type Harness, type RunOptions } from './api/harness.js';
export { normalize } from './api/normalize.js';
export { type Golden, type GoldenStep, openGolden } from './api/open.js';
