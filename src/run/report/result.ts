import type { Position } from '../../base/errors.js';
import { type EffectKey, effectKeys } from '../../golden/read/effect-keys.js';
import { type ChangeKind, type KindSummary, summarize } from './kinds/summary.js';

// Results are plain data, and every text in them has its secrets masked.

export interface Mismatch {
  /** A `violation` breaks a rule that no update can record away. */
  kind: 'changed' | 'missing' | 'extra' | 'violation';
  /** A JSONPath in the body, `line 3` in a text, `status`, or `header Name`. In an effect, its name comes first. */
  path: string;
  /** The key of the effect that it is in, such as `calls`. */
  effect?: EffectKey;
  message: string;
  expected?: string;
  actual?: string;
  /** Both values seem random, so it may differ in every run. */
  seemsToVary?: boolean;
  position?: Position;
}

/** Lines of a file that an update changes, or would change. */
export interface Hunk {
  file: string;
  /** The first removed line, or the line that the added ones go before. */
  line: number;
  removed: string[];
  added: string[];
  /** Unchanged lines around them. */
  before: string[];
  after: string[];
}

/** A request or response for reading. A long body is cut short. */
export interface MessageDetails {
  headers: [name: string, value: string][];
  /** Left out for an empty body. For a binary one, it gives the size. */
  body?: string;
  bodyType?: string;
}

/** Something that the app did while it answered, or that the file expects it to. */
export interface EffectResult {
  /** Such as `payments POST /v1/charges`. */
  title: string;
  /** Against the file as it was: `extra` is not listed, `missing` was not made, and `unchecked` is of a step with an error. */
  status: 'matched' | 'changed' | 'extra' | 'missing' | 'unchecked';
  /** What the app got in return, such as `200` or `reset`, and from where. */
  outcome?: string;
  source?: 'file' | 'upstream';
  /** What the app sent, and what it got. */
  request?: MessageDetails;
  response?: MessageDetails;
}

/** A call to an upstream. */
export interface CallResult extends EffectResult {
  upstream: string;
  method: string;
  path: string;
  statusCode?: number;
}

/** Each key is given if the step made or lists an effect of that kind. */
export interface EffectResults extends Partial<Record<EffectKey, EffectResult[]>> {
  calls?: CallResult[];
}

export function effectsOf(step: StepResult): EffectResult[] {
  return effectKeys.flatMap((key): EffectResult[] => step[key] ?? []);
}

export type StepStatus = 'passed' | 'failed' | 'missing' | 'error' | 'skipped' | 'recorded' | 'updated' | 'pending';

export interface StepResult extends EffectResults {
  name?: string;
  /** Where the step stands, which is another file if it was included. */
  file: string;
  line: number;
  /** `missing` has no recorded response, and `error` got no response. */
  status: StepStatus;
  method: string;
  path: string;
  statusCode?: number;
  /** Why it was skipped, got no response, or was not updated. */
  reason?: string;
  mismatches: Mismatch[];
  /** Given if it differs from what is recorded. */
  kinds?: ChangeKind[];
  diff: Hunk[];
  /** How many mismatches and changed lines a long list leaves out. */
  omitted: { mismatches: number; lines: number };
  /** What a recording found to vary, and how; and the matchers that it replaced. */
  notes: string[];
  /** Why a recording may not be what was meant, such as a 404, or that the app called a host that is not listed. */
  warnings?: string[];
  /** The variables that it captured or bound, and the names of those that it used. */
  provides: Record<string, string>;
  uses: string[];
  /** Given for a step that did not pass, and for every step when details are asked for. */
  request?: MessageDetails;
  response?: MessageDetails;
  /** A shell command that repeats the request. Given for a step that failed against a live server. */
  curl?: string;
  /** The last lines that the server of `start` printed during a step that failed. */
  serverOutput?: string[];
  /** In milliseconds. */
  duration: number;
}

export interface Fault {
  message: string;
  position?: Position;
}

/** The reason for a step that did not run. */
export const afterFailure = 'an earlier step failed';

/** The error of a setup file whose steps did not pass. */
export const setupFailure = 'this is the setup, so no other file has run';

/** `invalid` is a fault in the file itself. */
export type FileStatus = 'passed' | 'failed' | 'invalid' | 'skipped' | 'updated' | 'pending';

export interface FileResult {
  file: string;
  name?: string;
  status: FileStatus;
  /** A fault that belongs to no step: in the file, in a hook, or in writing. */
  error?: Fault;
  steps: StepResult[];
  /** The files that were written for it. */
  written: string[];
  duration: number;
}

export interface Report {
  ok: boolean;
  /** 0 if all passed or were updated, 1 for a failure, 2 for an invalid file. */
  exitCode: 0 | 1 | 2;
  files: FileResult[];
  counts: Record<FileStatus, number>;
  /** Each kind of change once: the risky ones first, and then the most frequent. */
  kinds: KindSummary[];
  /** Files in the folders that are not run: those named `_…`, excluded, or of another kind. */
  leftOut: string[];
  /** Given if an update changed the file of `commonHeaders`, with the names of the headers that changed there. */
  commonHeaders?: { file: string; headers: string[] };
  /** Given when the run had an OpenAPI document. */
  coverage?: Coverage;
  /** A fault that belongs to no file, such as an app that does not load. The library throws it instead. */
  error?: Fault;
  duration: number;
}

/**
 * How much the result of a passing step holds, since masking costs time: only its verdict, also `provides` and `uses`,
 * or also its request and response.
 */
export type Detail = 'verdicts' | 'variables' | 'messages';

/** Takes results as they come, in the order of the files. */
export interface Reporter {
  start?(fileCount: number): void;
  file?(result: FileResult): void;
  finish?(report: Report): void | Promise<void>;
}

export function isFailure(status: FileStatus): boolean {
  return status === 'failed' || status === 'invalid' || status === 'pending';
}

export function isStepFailure(status: StepStatus): boolean {
  return status === 'failed' || status === 'missing' || status === 'error' || status === 'pending';
}

export function toReport(files: FileResult[], leftOut: string[], duration: number): Report {
  const counts = { passed: 0, failed: 0, invalid: 0, skipped: 0, updated: 0, pending: 0 };
  for (const { status } of files) counts[status]++;
  const exitCode = counts.invalid > 0 ? 2 : files.some(({ status }) => isFailure(status)) ? 1 : 0;
  return { ok: exitCode === 0, exitCode, files, counts, kinds: summarize(files), leftOut, duration };
}

/** Which of an OpenAPI document's statuses, or else of the app's routes, the run exercised. */
export interface Coverage {
  kind: 'openapi' | 'routes';
  /** The document's file, or the app's. */
  document: string;
  /** A route has the one status `any`. */
  operations: { method: string; path: string; statuses: { status: string; isCovered: boolean }[] }[];
  /** Counted in documented statuses. */
  covered: number;
  total: number;
  /** The percentage that the run had to reach. */
  minimum?: number;
}

export function isUnderMinimum({ covered, total, minimum = 0 }: Coverage): boolean {
  return covered * 100 < minimum * total;
}
