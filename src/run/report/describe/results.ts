import { GoldenInputError, messageOf } from '../../../base/errors.js';
import { field, type Scalar } from '../../../base/syntax/node.js';
import type { Value } from '../../../base/value/value.js';
import type { UpdateMode } from '../../../golden/config/config.js';
import type { Project } from '../../../golden/project.js';
import { textAt } from '../../../golden/read/steps.js';
import type { Secrets } from '../../../golden/secrets/secrets.js';
import { namesUsed } from '../../../golden/template/scope.js';
import type { Transport } from '../../../http/client/transport.js';
import type { StepVerdict } from '../../../match/effects/verdict.js';
import type { StepRun } from '../../../match/execution.js';
import { Received } from '../../../match/received.js';
import type { StepUpdate } from '../../../record/update.js';
import { kindsOf } from '../kinds/group.js';
import { outputTail } from '../reporters/output.js';
import type { Detail, FileResult, FileStatus, StepResult, StepStatus } from '../result.js';
import { curlLine } from './curl.js';
import type { Describer } from './describe.js';
import { effectMismatches, effectNotes, effectResults } from './effects.js';

export interface ResultContext {
  project: Project;
  transport: Transport;
  /** Called only when there is something to mask, since finding the secrets costs time. */
  secrets(): Secrets;
  describer(): Describer;
  detail: Detail;
}

type VerdictPart = Pick<
  StepResult,
  'status' | 'reason' | 'mismatches' | 'diff' | 'omitted' | 'notes' | 'warnings' | 'provides'
>;

/** What a result says of a verdict, and of the update that followed it. Without a verdict, the step was skipped. */
export function describeVerdict(
  verdict: StepVerdict | undefined,
  update: StepUpdate | undefined,
  mode: UpdateMode,
  describer: () => Describer,
  detail: Detail = 'variables',
): VerdictPart {
  const part: VerdictPart = {
    status: verdict ? 'passed' : 'skipped',
    reason: update?.refusal && describer().text(`not updated: ${update.refusal}`),
    mismatches: [],
    diff: [],
    omitted: { mismatches: 0, lines: 0 },
    notes: [],
    provides: verdict && detail !== 'verdicts' ? maskedVariables(verdict.provided, describer) : {},
  };
  if (!verdict || verdict.state === 'passed') return part;
  const isNew = verdict.state === 'missing';
  const written = mode === 'pending' ? 'pending' : isNew ? 'recorded' : 'updated';
  const status = update?.isWritten ? written : isNew ? 'missing' : 'failed';
  if (update?.isUnproven) return { ...part, status };
  const { mismatches, omitted } = describer().mismatches(verdict.comparison);
  const { diff, omitted: lines } = describer().diff(update?.plan);
  const isStaged = verdict.effects?.checked.some(({ listed }) => listed?.isStaged);
  const told =
    update?.isWritten && update.plan
      ? describer().notes(update.plan, update.conflict, verdict.comparison, isStaged || update.isGone)
      : {};
  return { ...part, status, mismatches, diff, omitted: { mismatches: omitted, lines }, ...told };
}

function maskedVariables(values: ReadonlyMap<string, Value>, describer: () => Describer): StepResult['provides'] {
  return Object.fromEntries(Array.from(values, ([name, value]) => [name, describer().variable(name, value)]));
}

export function stepResult(run: StepRun, update: StepUpdate | undefined, context: ResultContext): StepResult {
  const { partial, isWritten } = update ?? {};
  if (!partial || !isWritten) return wholeResult(run, update, context);
  // It goes on failing with what `--only` has left.
  const written = wholeResult(run, update, context, partial.written);
  const rest = wholeResult(run, { plan: partial.preview, isWritten: false }, context, partial.rest);
  const kinds = [...(rest.kinds ?? []), ...(written.kinds ?? [])];
  return { ...rest, kinds, notes: written.notes, warnings: written.warnings };
}

/** `exchange` holds the differences to tell of. */
function wholeResult(
  run: StepRun,
  update: StepUpdate | undefined,
  { project, transport, secrets, describer, detail }: ResultContext,
  exchange = run.exchange,
): StepResult {
  const { prepared, request, error } = run;
  const { step, rules } = prepared;
  const part = describeVerdict(exchange, update, project.settings.update, describer, detail);
  const status = error ? 'error' : part.status;
  const writtenPath = textAt(step.request, 'path') ?? '/';
  const path = request?.path ?? writtenPath;
  const reason = error instanceof GoldenInputError ? error.reason : (error?.message ?? run.skipped);
  const result: StepResult = {
    name: step.name,
    file: step.file.source.name,
    line: step.file.source.locate(step.host.start)?.line ?? 1,
    status,
    method: request?.method ?? textAt(step.request, 'method')?.toUpperCase() ?? 'GET',
    path: path === writtenPath && !path.includes('=') ? path : describer().data(path),
    statusCode: exchange?.response.status,
    reason: reason ? describer().text(reason) : part.reason,
    mismatches: part.mismatches,
    diff: part.diff,
    omitted: part.omitted,
    notes: part.notes,
    warnings: part.warnings,
    provides: part.provides,
    uses: detail === 'verdicts' ? [] : variablesUsed(run),
    duration: run.duration,
  };

  if (exchange && exchange.state !== 'passed' && !update?.isUnproven) {
    const context = { masker: describer(), library: project.library, plan: update?.plan };
    result.kinds = kindsOf(prepared, exchange, { ...context, isWritten: status === 'updated' });
  }
  if (run.warnings?.length)
    result.warnings = [...run.warnings.map((text) => describer().text(text)), ...(result.warnings ?? [])];
  if (run.effects) addEffects(result, run, exchange, update, { project, describer, detail });
  // A failure only promises a matcher that an update would write.
  const writers = [update?.plan?.writer, ...(update?.plan?.effects ?? []).map(({ writer }) => writer)];
  if (!writers.some((writer) => writer?.recorder.generalized.some(({ basis }) => basis === 'update')))
    for (const mismatch of result.mismatches) delete mismatch.seemsToVary;
  if (request && showsMessages(detail, status)) {
    result.request = describer().details(new Received(request, project.types, project.bodySettings(rules)));
    result.response = exchange && describer().details(exchange.comparison.received);
  }
  if (run.serverOutput && (status === 'failed' || status === 'error'))
    result.serverOutput = outputTail(describer().text(run.serverOutput));
  if (request && !transport.isLocal && (status === 'failed' || status === 'error')) {
    result.curl = curlLine(request, {
      ...transport.connect,
      origin: transport.origin,
      ca: project.settings.ca,
      followsRedirects: (field(step.request, 'followRedirects') as Scalar | undefined)?.value === true,
      fromEnvironment: project.secrets(),
      secrets: secrets(),
    });
  }
  return result;
}

function showsMessages(detail: Detail, status: StepStatus): boolean {
  return detail === 'messages' || !['passed', 'recorded', 'updated'].includes(status);
}

function addEffects(
  result: StepResult,
  run: StepRun,
  exchange: StepVerdict | undefined,
  update: StepUpdate | undefined,
  { project, describer, detail }: Pick<ResultContext, 'project' | 'describer' | 'detail'>,
): void {
  const { prepared, effects = [] } = run;
  if (effects.length + prepared.effects.length === 0) return;
  Object.assign(result, effectResults(run, project, describer(), showsMessages(detail, result.status)));
  if (!exchange?.effects || exchange.state === 'passed' || update?.isUnproven) return;
  // A wrong effect is often why the response is wrong, so it comes first.
  const { mismatches, omitted } = effectMismatches(exchange.effects, prepared.step.host, describer());
  result.mismatches = [
    ...mismatches.filter(({ kind }) => prepared.expectation || kind !== 'extra'),
    ...result.mismatches,
  ];
  result.omitted.mismatches += omitted;
  if (!update?.isWritten || !update.plan) return;
  const told = effectNotes(update.plan, describer());
  result.notes = [...told.notes, ...result.notes];
  if (told.warnings.length > 0) result.warnings = [...(result.warnings ?? []), ...told.warnings];
}

function variablesUsed({ prepared, scope }: StepRun): string[] {
  const used = new Set<string>();
  for (const tree of prepared.requestTrees.concat(prepared.expectedTrees))
    for (const name of namesUsed(tree)) if (scope?.vars.has(name)) used.add(name);
  return Array.from(used);
}

export function fileStatus(steps: readonly StepResult[], error: unknown): FileStatus {
  const has = (...statuses: StepStatus[]): boolean => steps.some(({ status }) => statuses.includes(status));
  if (error instanceof GoldenInputError) return 'invalid';
  if (error || has('failed', 'missing', 'error')) return 'failed';
  if (has('pending')) return 'pending';
  return has('recorded', 'updated') ? 'updated' : has('passed') ? 'passed' : 'skipped';
}

export function fileError(error: unknown, describer: Describer): FileResult['error'] {
  if (!(error instanceof GoldenInputError)) return { message: describer.text(messageOf(error)) };
  return { message: describer.text(error.reason), position: describer.position(error.position) };
}
