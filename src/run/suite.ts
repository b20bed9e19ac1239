import type { Project } from '../golden/project.js';
import { contractOf } from '../match/contract/load.js';
import { coverageMeter, isUnderMinimum } from './coverage.js';
import { type FileOptions, type FileRun, runFile, unrunnable } from './file.js';
import { type FileResult, isFailure, type Report, type Reporter, toReport } from './report/result.js';
import type { Selected, Selection } from './selection.js';
import type { Session } from './session.js';

export interface SuiteOptions {
  reporters?: readonly Reporter[];
  wantsDetails?: boolean;
  /** Start no more files after one has failed. */
  bail?: boolean;
}

export async function runSelected(
  selected: Selected,
  session: Session,
  project: Project,
  options: FileOptions,
): Promise<FileRun> {
  if ('error' in selected) return unrunnable(selected.path, selected.error, project);
  // A faulty document is reported before anything is sent.
  contractOf(project);
  return runFile(selected.prepared, project, await session.connect(), options);
}

/** Runs files, several at once if the settings say so. Reporters get them in their order all the same. */
export async function runSuite(
  selection: Selection,
  session: Session,
  project: Project,
  options: SuiteOptions = {},
): Promise<Report> {
  const started = performance.now();
  const { reporters = [], bail } = options;
  const wantsDetails = options.wantsDetails === true || reporters.some((reporter) => reporter.wantsDetails);
  const coverage = await coverageMeter(project, session, selection.isWhole);
  for (const reporter of reporters) reporter.start?.(selection.size);

  const queue = selection[Symbol.iterator]();
  const results: FileResult[] = [];
  let [taken, reported, isStopped] = [0, 0, false];
  async function work(): Promise<void> {
    try {
      for (let next = queue.next(); !next.done; next = isStopped ? { done: true, value: undefined } : queue.next()) {
        const index = taken++;
        const { result, execution } = await runSelected(next.value, session, project, { wantsDetails });
        coverage?.add(execution);
        results[index] = result;
        isStopped ||= bail === true && isFailure(result.status);
        for (; results[reported]; reported++) for (const reporter of reporters) reporter.file?.(results[reported]);
      }
    } catch (error) {
      isStopped = true;
      throw error;
    }
  }
  const workers = Array.from({ length: Math.max(1, Math.min(project.settings.concurrency, selection.size)) }, work);
  for (const outcome of await Promise.allSettled(workers)) if (outcome.status === 'rejected') throw outcome.reason;

  const report = toReport(results, selection.leftOut.toSorted(), performance.now() - started);
  if (coverage) {
    report.coverage = coverage.result();
    if (isUnderMinimum(report.coverage)) Object.assign(report, { ok: false, exitCode: report.exitCode || 1 });
  }
  for (const reporter of reporters) await reporter.finish?.(report);
  return report;
}
