import { roleOf, roles } from '../golden/config/roles.js';
import type { Project } from '../golden/project.js';
import { contractOf } from '../match/contract/load.js';
import { coverageMeter, isUnderMinimum } from './coverage.js';
import { type FileOptions, type FileRun, runFile, unrunnable } from './file.js';
import { blocks } from './lifecycle.js';
import { type FileResult, isFailure, type Report, type Reporter, toReport } from './report/result.js';
import { loadCandidate, type Selected, type Selection } from './selection.js';
import type { Session } from './session.js';

export interface SuiteOptions {
  reporters?: readonly Reporter[];
  wantsDetails?: boolean;
  /** Start no more files after one has failed. */
  bail?: boolean;
  /** More runs may follow, so the teardown waits until the session closes. */
  keepsSession?: boolean;
}

/** Runs one file, after the setup if that has not run yet. If the setup fails, the result is the setup's. */
export async function runSelected(
  selected: Selected,
  session: Session,
  project: Project,
  options: FileOptions,
): Promise<FileRun> {
  if ('error' in selected) return unrunnable(selected.path, selected.error, project);
  // A faulty document is reported before anything is sent.
  contractOf(project);
  const { lifecycle } = session;
  // The draft of one request is no reason to update the setup.
  const setup = await lifecycle.setUp(
    options.draft ? project.with({ ...project.settings, update: 'none' }) : project,
    options,
  );
  if (setup && (blocks(setup) || roleOf(selected.path, project.settings) === 'setup')) return setup;
  return runFile(selected.prepared, project, await lifecycle.connection(), options);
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
  for (const reporter of reporters)
    reporter.start?.(selection.size + roles.filter((role) => project.settings[role]).length);

  const queue = selection[Symbol.iterator]();
  const results: FileResult[] = [];
  let [taken, reported, isStopped] = [0, 0, false];
  async function take(running: Promise<FileRun> | FileRun): Promise<void> {
    const index = taken++;
    const { result, execution } = await running;
    coverage?.add(execution);
    results[index] = result;
    isStopped ||= bail === true && isFailure(result.status);
    for (; results[reported]; reported++) for (const reporter of reporters) reporter.file?.(results[reported]);
  }

  // A selection of nothing throws here, before the setup sends anything.
  let first: IteratorResult<Selected> | undefined = queue.next();
  const setup = await session.lifecycle.setUp(project, { wantsDetails });
  if (setup) await take(setup);
  isStopped ||= blocks(setup);
  // The setup may have updated a file that the first one includes.
  if (!first.done && setup?.result.written.length) first.value = loadCandidate(first.value, project) as Selected;
  async function work(): Promise<void> {
    try {
      while (!isStopped) {
        const next = first ?? queue.next();
        first = undefined;
        if (next.done) return;
        if (!roleOf(next.value.path, project.settings))
          await take(runSelected(next.value, session, project, { wantsDetails }));
      }
    } catch (error) {
      isStopped = true;
      throw error;
    }
  }
  const workers = Array.from({ length: Math.max(1, Math.min(project.settings.concurrency, selection.size)) }, work);
  for (const outcome of await Promise.allSettled(workers)) if (outcome.status === 'rejected') throw outcome.reason;
  const teardown = options.keepsSession ? undefined : await session.lifecycle.tearDown({ wantsDetails });
  if (teardown) await take(teardown);

  const report = toReport(results, selection.leftOut.toSorted(), performance.now() - started);
  if (coverage) {
    report.coverage = coverage.result();
    if (isUnderMinimum(report.coverage)) Object.assign(report, { ok: false, exitCode: report.exitCode || 1 });
  }
  for (const reporter of reporters) await reporter.finish?.(report);
  return report;
}
