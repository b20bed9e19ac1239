import { roleOf, roles } from '../../golden/config/roles.js';
import type { Project } from '../../golden/project.js';
import { contractOf } from '../../match/contract/load.js';
import { type FileOptions, type FileRun, unrunnable } from '../file/conclude.js';
import { type Detail, type FileResult, isFailure, type Report, type Reporter, toReport } from '../report/result.js';
import { checkCommonHeaders, withCommonHeaders } from './common-headers.js';
import { coverageMeter, withCoverage } from './coverage.js';
import type { StartedFile, WaitingFile } from './file-runner.js';
import { finished } from './file-runner.js';
import { loadCandidate, type Selected, type Selection } from './selection.js';
import { blocks, type Session } from './session.js';

export interface SuiteOptions {
  reporters?: readonly Reporter[];
  detail: Detail;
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
  checkCommonHeaders(project);
  // A faulty document is reported before anything is sent.
  contractOf(project);
  // The draft of one request is no reason to update the setup.
  const setup = await session.setUp(
    options.draft ? project.with({ ...project.settings, update: 'none' }) : project,
    options,
  );
  if (setup && (blocks(setup) || selected.prepared.role === 'setup')) return finished(setup);
  const own = setup && (await finished(setup));
  // With `keepGoing` a suite goes on, but here nothing else would tell of the failure.
  if (own?.result.status === 'failed') return own;
  return finished(await session.start(selected, project, options));
}

/** How many results a run of this many files may have. */
export function fileCount(size: number, { settings }: Project): number {
  return size + roles.filter((role) => settings[role]).length;
}

/** Runs files, and gives them to the reporters in their order. */
export async function runSuite(
  selection: Selection,
  session: Session,
  project: Project,
  options: SuiteOptions,
): Promise<Report> {
  const started = performance.now();
  const { reporters = [] } = options;
  checkCommonHeaders(project, selection);
  const coverage = await coverageMeter(project, session, selection.isWhole);
  for (const reporter of reporters) reporter.start?.(fileCount(selection.size, project));

  const results: FileResult[] = [];
  const covered = new Set<string>();
  let reported = 0;
  await playFiles(selection, session, project, {
    ...options,
    onFile(file, index) {
      for (const key of coverage?.coveredBy(file.execution) ?? []) covered.add(key);
      if ('result' in file) results[index] = file.result;
      for (; results[reported]; reported++) for (const reporter of reporters) reporter.file?.(results[reported]);
    },
  });

  const duration = performance.now() - started;
  const ofFiles = await withCommonHeaders(
    toReport(results, selection.leftOut.toSorted(), duration),
    selection,
    project,
  );
  const report = withCoverage(ofFiles, coverage?.blank, covered);
  for (const reporter of reporters) await reporter.finish?.(report);
  return report;
}

interface PlayOptions extends Pick<SuiteOptions, 'bail' | 'keepsSession' | 'detail'> {
  /** Called when a file has run, and for one that waits for the second instance, again with its result. */
  onFile(file: StartedFile, index: number, path: string): void | Promise<void>;
  isStopped?(): boolean;
}

/** Runs the setup, the files and the teardown; several files at once if the settings say so. */
export async function playFiles(
  selection: Iterable<Selected>,
  session: Session,
  project: Project,
  options: PlayOptions,
): Promise<void> {
  const { detail, bail, onFile } = options;
  const { settings } = project;
  const queue = selection[Symbol.iterator]();
  let [taken, isStopped] = [0, false];
  const waiting: [file: WaitingFile, index: number, path: string][] = [];
  async function take(running: Promise<StartedFile> | StartedFile, path: string): Promise<void> {
    const index = taken++;
    const file = await running;
    if ('finish' in file) waiting.push([file, index, path]);
    isStopped ||= bail === true && ('finish' in file ? !file.isSound : isFailure(file.result.status));
    await onFile(file, index, path);
  }

  // A selection of nothing throws here, before the setup sends anything.
  let first: IteratorResult<Selected> | undefined = queue.next();
  if (first.done) return;
  const setup = await session.setUp(project, { detail });
  if (setup) await take(setup, settings.setup as string);
  isStopped ||= blocks(setup);
  // The setup may have updated a file that the first one includes.
  if (setup && 'result' in setup && setup.result.written.length > 0)
    first.value = loadCandidate(first.value, project) as Selected;
  async function work(): Promise<void> {
    try {
      while (!isStopped && !options.isStopped?.()) {
        const next = first ?? queue.next();
        first = undefined;
        if (next.done) isStopped = true;
        else if (!roleOf(next.value.path, settings))
          await take(session.start(next.value, project, { detail }), next.value.path);
      }
    } catch (error) {
      isStopped = true;
      throw error;
    }
  }
  const lanes: Promise<void>[] = [];
  while (lanes.length < settings.concurrency && !isStopped) lanes.push(work());
  for (const outcome of await Promise.allSettled(lanes)) if (outcome.status === 'rejected') throw outcome.reason;
  const teardown = options.keepsSession ? undefined : await session.tearDown({ detail });
  if (teardown) await take(teardown, settings.teardown as string);
  // In the order in which they ended, which is the order that the second instance runs them in.
  for (const [file, index, path] of waiting) await onFile(await file.finish(), index, path);
}
