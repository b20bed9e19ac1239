import { GoldenInputError } from '../../base/errors.js';
import type { Project } from '../../golden/project.js';
import { CredentialNames } from '../../golden/secrets/names.js';
import { Secrets } from '../../golden/secrets/secrets.js';
import { Describer } from '../../run/report/describe/describe.js';
import { fileError } from '../../run/report/describe/results.js';
import { checkSelectorsUsed } from '../../run/report/kinds/only.js';
import { openReporters } from '../../run/report/reporters/reporters.js';
import { type Fault, type FileResult, type Report, type Reporter, toReport } from '../../run/report/result.js';
import { Selection } from '../../run/suite/selection.js';
import type { Session } from '../../run/suite/session.js';
import { runSuite } from '../../run/suite/suite.js';
import type { WatchedRun } from '../../tools/watch/watched-run.js';
import type { RunPlan } from './run-flags.js';
import { formatOptions, projectFromFlags, withSession } from './session.js';

/** An error of the whole run, masked. */
export function faultOf(error: unknown, project: Project | undefined): Fault | undefined {
  return fileError(error, new Describer(project?.secrets() ?? new Secrets(new CredentialNames([]))));
}

/** Runs the files once, and resolves to the exit code. However the run ends, the reports say the same as that code. */
export async function runFiles(plan: RunPlan, watched?: WatchedRun): Promise<number> {
  const { values, paths, options, filter } = plan;
  const started = performance.now();
  let project: Project | undefined;
  const output = await openReporters(plan.reporters, {
    verbose: values.verbose,
    updateHint: (file) => (watched ? 'press u' : formatOptions(values, project as Project).updateHint(file)),
    acceptHint: (selectors) => formatOptions(values, project as Project, paths).acceptHint(selectors),
  });
  const files: FileResult[] = [];
  // It has no `finish`, since an afterAll hook or the app may yet fail when the last file is through.
  const reporter: Reporter = {
    start: output.start,
    file(result) {
      files.push(result);
      output.file?.(result);
      watched?.noteResult(result);
    },
  };

  let report: Report | undefined;
  const fail = (exitCode: 1 | 2, error: Fault | undefined): void => {
    report = { ...(report ?? toReport(files, [], performance.now() - started)), ok: false, exitCode, error };
  };
  try {
    const opened = await projectFromFlags(values, watched?.isUpdate ? { ...options, update: 'all' } : options);
    project = opened;
    if (options.stabilize && opened.settings.update === 'none' && !watched)
      throw new GoldenInputError('--stabilize changes how responses are recorded, so it needs -u or --update-mode');
    const selection = watched?.select(paths, opened, filter) ?? new Selection(paths, opened, filter);
    const inProcess = async (session: Session): Promise<number> => {
      report = await runSuite(selection, session, opened, {
        reporters: [reporter],
        detail: output.detail,
        bail: values.bail,
      });
      return report.exitCode;
    };
    const inWorkers = async (count: number): Promise<number> => {
      const { WorkerPool } = await import('../../run/workers/pool.js');
      const pool = new WorkerPool(selection, opened, {
        count,
        reporter,
        detail: output.detail,
        bail: values.bail,
        watch: watched?.forWorkers(),
      });
      report = await pool.run();
      return Math.max(report.exitCode, Number(pool.hasCrashed));
    };
    // Each worker would send a shared call, or those of a setup, to its upstream, and get other answers than the one that is recorded.
    const { update, upstreams, setup, teardown } = opened.settings;
    const hasCommonCalls = [...upstreams.values()].some(({ shared }) => setup || teardown || shared.length > 0);
    const count = update !== 'none' && hasCommonCalls ? undefined : plan.workers;
    const exitCode = await (count ? inWorkers(count) : withSession(opened, inProcess));
    if (exitCode !== report?.exitCode) fail(1, { message: 'the app threw outside a request' });
    if (options.only) checkSelectorsUsed(options.only, report as Report);
    return exitCode;
  } catch (error) {
    fail(error instanceof GoldenInputError ? 2 : 1, faultOf(error, project));
    throw error;
  } finally {
    const whole = report as Report;
    await output.finish?.(watched ? await watched.finish(whole) : whole);
  }
}
