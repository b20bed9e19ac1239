import { groupBy } from '../../base/collections.js';
import { GoldenInputError, GoldwireError } from '../../base/errors.js';
import { displayName } from '../../base/files/source.js';
import type { FileChange } from '../../base/files/write.js';
import { isolatedEnv } from '../../golden/config/isolate.js';
import type { Project } from '../../golden/project.js';
import type { Secrets } from '../../golden/secrets/secrets.js';
import type { Transport } from '../../http/client/transport.js';
import type { Execution, StepRun } from '../../match/execution.js';
import type { PreparedFile } from '../../match/prepare.js';
import type { SecondRun } from '../../record/second-run.js';
import { secretsOfRuns } from '../../record/secrets.js';
import { commitChanges } from '../../record/store/commit.js';
import { type NotedStep, notePendingSteps, withdrawPending } from '../../record/store/pending.js';
import type { FileUpdate } from '../../record/update.js';
import { Describer } from '../report/describe/describe.js';
import { fileError, fileStatus, stepResult } from '../report/describe/results.js';
import type { Detail, FileResult, StepResult } from '../report/result.js';
import { halt, interruption } from '../target/interrupt.js';

export interface FileRun {
  result: FileResult;
  /** Left out if the file could not run. Nothing in it is masked. */
  execution?: Execution;
  /** What it wrote. */
  changes?: FileChange[];
}

/** A file whose requests have been answered. */
export interface SentFile {
  prepared: PreparedFile;
  project: Project;
  execution: Execution;
  transport: Transport;
  duration: number;
}

export interface FileOptions {
  detail: Detail;
  /** It throws to keep an update from being written. */
  checkWrites?(changes: readonly FileChange[]): void;
  /** For a file that is not on disk as it was read: what is there instead, if anything. */
  draft?: { replaces: Buffer | undefined };
}

/** The result of a file that could not run. */
export function unrunnable(path: string, error: unknown, project: Project): FileRun {
  if (!(error instanceof GoldwireError)) throw error;
  const described = fileError(error, new Describer(project.secrets()));
  return {
    result: {
      file: displayName(path),
      status: fileStatus([], error),
      error: described,
      steps: [],
      written: [],
      duration: 0,
    },
  };
}

/** Writes what the update mode asks for, and gives the file's result. */
export async function concludeFile(
  { prepared, project, execution, transport, duration }: SentFile,
  options: FileOptions,
  second?: SecondRun,
): Promise<FileRun> {
  const started = performance.now() - duration;
  const { path, name } = prepared.file.source;
  const { update: mode } = project.settings;
  const { runs, earlier = [] } = execution;
  let error: unknown = runs.find((run) => run.error instanceof GoldenInputError)?.error ?? execution.error;
  let secrets: Secrets | undefined;
  let update: FileUpdate | undefined;
  let written: string[] = [];

  if (runs.some(({ exchange }) => exchange && exchange.state !== 'passed')) {
    // A run that passes never loads the recorder.
    const { planFileUpdate } = await import('../../record/update.js');
    if (interruption.hasCome) await halt();
    try {
      secrets = secretsOfRuns(
        project,
        [...earlier, ...runs, ...(second?.execution.earlier ?? []), ...(second?.execution.runs ?? [])],
        execution.vars,
      );
      update = planFileUpdate({ prepared, project, execution, secrets, second });
      const changes = update.changes.map((change) =>
        options.draft && change.path === path ? { ...change, before: options.draft.replaces } : change,
      );
      options.checkWrites?.(changes);
      if (changes.length > 0) written = commitChanges(changes, mode, path);
    } catch (failure) {
      if (!(failure instanceof GoldwireError)) throw failure;
      error ??= failure;
      for (const step of update?.steps.values() ?? []) step.isWritten = false;
    }
  }

  if (update && !prepared.role && !isolatedEnv(path, project.settings.isolate)) {
    const { sharedStateWarnings } = await import('../report/describe/shared-state.js');
    for (const [run, warning] of sharedStateWarnings(execution, project.settings))
      run.warnings = [...(run.warnings ?? []), warning];
  }

  const knownSecrets = (): Secrets => {
    secrets ??= secretsOfRuns(project, [...earlier, ...runs], execution.vars);
    return secrets;
  };
  const describer = (): Describer => new Describer(knownSecrets());
  const { detail } = options;
  const context = { project, transport, detail, secrets: knownSecrets, describer };
  const steps = runs.map((run) => stepResult(run, update?.steps.get(run), context));
  const result: FileResult = {
    file: name,
    name: prepared.name,
    status: fileStatus(steps, error),
    error: error ? fileError(error, context.describer()) : undefined,
    steps,
    written: written.map(displayName),
    duration: performance.now() - started,
  };
  if (mode === 'pending' && written.length > 0) notePendingSteps(path, notedSteps(runs, steps));
  if (mode === 'pending' && result.status === 'passed') withdrawPending(path);
  return { result, execution, changes: written.length > 0 && mode !== 'pending' ? update?.changes : undefined };
}

/** The pending kinds of change, by document. The rows of a table share one, and a new recording is of no kind. */
function notedSteps(runs: readonly StepRun[], results: readonly StepResult[]): NotedStep[] {
  const pending = runs.flatMap(({ prepared: { step } }, at) => {
    if (results[at].status !== 'pending') return [];
    const index = step.file.documents.findLastIndex(({ start }) => start <= step.host.start);
    return { path: step.file.source.path, index, kinds: results[at].kinds };
  });
  return [...groupBy(pending, ({ path, index }) => `${index} ${path}`).values()]
    .filter((rows) => rows.every(({ kinds }) => kinds))
    .map((rows) => ({
      ...rows[0],
      kinds: rows.flatMap(({ kinds = [] }) => kinds.map(({ label, risks }) => ({ label, risks }))),
    }));
}
