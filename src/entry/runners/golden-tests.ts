import { toList } from '../../base/collections.js';
import { GoldenInputError } from '../../base/errors.js';
import { displayName } from '../../base/files/source.js';
import type { HarnessOptions } from '../../golden/config/config.js';
import { prepareTimeout } from '../../golden/config/database.js';
import { callLayer, type Layer, loadConfigFilesSync } from '../../golden/config/load.js';
import { roleOf, roles } from '../../golden/config/roles.js';
import { resolveSettings } from '../../golden/config/settings.js';
import { Project } from '../../golden/project.js';
import type { PreparedFile } from '../../match/prepare.js';
import { finished } from '../../run/suite/file-runner.js';
import { loadCandidate, loadRole, type Selected, Selection } from '../../run/suite/selection.js';
import { blocks, Session } from '../../run/suite/session.js';
import { SharedFiles } from '../../run/suite/shared-files.js';
import { runSelected } from '../../run/suite/suite.js';
import { noteUse } from '../../tools/prune/usage.js';
import type { RunOptions } from '../api/harness.js';
import { withRealQueues } from '../real-queues.js';
import { conclude } from './conclude.js';
import { type RunnerMode, updateMode } from './mode.js';

export interface GoldenTestsOptions
  extends Omit<HarnessOptions, 'concurrency' | 'coverage' | 'minCoverage'>,
    Pick<RunOptions, 'grep' | 'tags' | 'skipTags'> {}

/** Registers one test for each golden file in these files and folders. The default is the config's `paths`. */
export type GoldenTests = (paths?: string | string[], options?: GoldenTestsOptions) => void;

/** What `goldenTests` needs of a test runner. */
export interface Runner {
  /** Its tests run one after another, since apps hold state. */
  describe(name: string, register: () => void): void;
  /** `skip` marks the running test as skipped, if the runner can. */
  test(name: string, run: (skip?: () => void) => Promise<void>, timeout: number): void;
  skip(name: string): void;
  afterAll(run: () => Promise<void>, timeout: number): void;
  /** Asked while a test runs. Nothing if the runner has no say. */
  mode(): RunnerMode | undefined;
  updateHint: string;
}

/** For the app to start or stop, and for hooks. */
const allowance = 60_000;
const longestTimer = 2 ** 31 - 1;

export function goldenTestsFor(runner: Runner): GoldenTests {
  return (paths, options = {}) => {
    const given = toList(paths);
    const name = given.filter((path) => typeof path === 'string').join(', ') || 'golden files';
    runner.describe(name, () => {
      let suite: Suite;
      try {
        suite = openSuite(given, options);
      } catch (error) {
        // No tests at all would be a pass.
        runner.test('finds its golden files', () => Promise.reject(error), allowance);
        return;
      }
      register(suite, runner);
    });
  };
}

interface Suite {
  layers: Layer[];
  project: Project;
  files: Selected[];
  options: GoldenTestsOptions;
}

function openSuite(paths: string[], options: GoldenTestsOptions): Suite {
  const { config, grep, tags, skipTags, ...rest } = options;
  if (paths.some((path) => typeof path !== 'string'))
    throw new GoldenInputError("goldenTests takes paths first, as in goldenTests('testdata', { target: app })");
  const foreign = ['concurrency', 'coverage', 'minCoverage'].find((key) => key in rest);
  if (foreign) throw new GoldenInputError(`${foreign} is about a whole run, so goldenTests does not take it`);
  const layers = loadConfigFilesSync(config);
  const project = new Project(resolveSettings(layers, callLayer(rest)));
  const filter = {
    grep: grep === undefined ? undefined : new RegExp(grep),
    tags: toList(tags),
    skipTags: toList(skipTags),
  };
  return { layers, project, options, files: [...new Selection(paths, project, filter)] };
}

function register({ layers, project, files, options }: Suite, runner: Runner): void {
  const session = new Session(project, { shared: new SharedFiles() });
  const hint = (): string => runner.updateHint;
  const [setupTime, teardownTime] = roles.map((role) => {
    const selected = loadRole(role, project);
    return selected ? timeoutFor('prepared' in selected ? selected.prepared : undefined, project) : 0;
  });
  let isFirst = true;
  const close = withRealQueues(async () => {
    try {
      const teardown = await session.tearDown({ detail: 'variables' });
      if (teardown) conclude((await finished(teardown)).result, hint);
    } finally {
      await session.close();
    }
  });
  // Vitest reads a hook's parameters.
  runner.afterAll(() => close(), Math.min(teardownTime + allowance, longestTimer));
  for (const selected of files) {
    const { path } = selected;
    const prepared = 'prepared' in selected ? selected.prepared : undefined;
    const name = [displayName(path), prepared?.name].filter(Boolean).join(' › ');
    if (prepared?.steps.every(({ step }) => step.skip !== undefined)) {
      noteUse({ file: path, status: 'skipped' });
      runner.skip(name);
      continue;
    }
    const run = async (skip?: () => void): Promise<void> => {
      const current = project.with({ ...project.settings, update: updateMode(options.update, runner.mode(), layers) });
      // The setup runs within whichever test comes first, so that any one can run alone.
      const tells = isFirst;
      isFirst = false;
      const setup = await session.setUp(current, { detail: 'variables' });
      // Read again, since an earlier test may have updated a file that this one includes.
      const fresh = loadCandidate({ path }, current) as Selected;
      const isTeardown = roleOf(path, project.settings) === 'teardown';
      const own = isTeardown ? undefined : await runSelected(fresh, session, current, { detail: 'variables' });
      if (setup && setup !== own && (tells || blocks(setup))) conclude((await finished(setup)).result, hint);
      if (own) conclude(own.result, hint);
      if (own?.result.status === 'skipped') skip?.();
    };
    runner.test(name, withRealQueues(run), Math.min(timeoutFor(prepared, project) + setupTime, longestTimer));
  }
}

/** Longer than the file's own time-outs, which tell more than the runner's would. */
function timeoutFor(prepared: PreparedFile | undefined, { settings }: Project): number {
  const steps = (prepared?.steps ?? []).map(
    ({ step }) => (step.timeout ?? settings.timeout) + (step.retry?.timeout ?? 0),
  );
  const total = steps.reduce((sum, each) => sum + each, 0) * (settings.stabilize === false ? 1 : 2);
  const startup = settings.target && 'start' in settings.target ? settings.target.start.timeout : 0;
  return total + startup + (settings.database?.prepare ? prepareTimeout : 0) + allowance;
}
