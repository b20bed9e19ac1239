import { roleOf, roles } from '../golden/config/roles.js';
import type { Project } from '../golden/project.js';
import { contractOf } from '../match/contract/load.js';
import { coverageMeter, isUnderMinimum } from './coverage.js';
import { type FileOptions, type FileRun, unrunnable } from './file.js';
import type { StartedFile, WaitingFile } from './file-runner.js';
import { finished } from './file-runner.js';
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
  if (setup && (blocks(setup) || roleOf(selected.path, project.settings) === 'setup')) return finished(setup);
  if (setup) await finished(setup);
  return finished(await startSelected(selected, session, project, options));
}

async function startSelected(
  selected: Selected,
  session: Session,
  project: Project,
  options: FileOptions,
): Promise<StartedFile> {
  if ('error' in selected) return unrunnable(selected.path, selected.error, project);
  contractOf(project);
  return session.files.start(selected.prepared, project, await session.lifecycle.connection(), options);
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
  const waiting: [index: number, file: WaitingFile][] = [];
  function note(index: number, { result }: FileRun): void {
    results[index] = result;
    isStopped ||= bail === true && isFailure(result.status);
    for (; results[reported]; reported++) for (const reporter of reporters) reporter.file?.(results[reported]);
  }
  async function take(running: Promise<StartedFile> | StartedFile): Promise<void> {
    const index = taken++;
    const file = await running;
    coverage?.add(file.execution);
    if (!('finish' in file)) return note(index, file);
    waiting.push([index, file]);
    isStopped ||= bail === true && !file.isSound;
  }

  // A selection of nothing throws here, before the setup sends anything.
  let first: IteratorResult<Selected> | undefined = queue.next();
  const setup = await session.lifecycle.setUp(project, { wantsDetails });
  if (setup) await take(setup);
  isStopped ||= blocks(setup);
  // The setup may have updated a file that the first one includes.
  if (!first.done && setup && 'result' in setup && setup.result.written.length > 0)
    first.value = loadCandidate(first.value, project) as Selected;
  async function work(): Promise<void> {
    try {
      while (!isStopped) {
        const next = first ?? queue.next();
        first = undefined;
        if (next.done) return;
        if (!roleOf(next.value.path, project.settings))
          await take(startSelected(next.value, session, project, { wantsDetails }));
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
  // In the order in which they ended, which is the order that the second instance runs them in.
  for (const [index, file] of waiting) note(index, await file.finish());

  const report = toReport(results, selection.leftOut.toSorted(), performance.now() - started);
  if (coverage) {
    report.coverage = coverage.result();
    if (isUnderMinimum(report.coverage)) Object.assign(report, { ok: false, exitCode: report.exitCode || 1 });
  }
  for (const reporter of reporters) await reporter.finish?.(report);
  return report;
}
