import { resolve } from 'node:path';
import { toList } from '../../base/collections.js';
import type { CallOptions, HarnessOptions } from '../../golden/config/config.js';
import type { GoldenResponse } from '../../http/views.js';
import { plainVariables, responseView } from '../../run/file/hooks.js';
import { throwIfFailed } from '../../run/report/mismatch-error.js';
import type { FileResult, Report } from '../../run/report/result.js';
import { type Filter, loadCandidate, type Selected, Selection } from '../../run/suite/selection.js';
import { openProject, projectFor, Session } from '../../run/suite/session.js';
import { runSelected, runSuite } from '../../run/suite/suite.js';
import { noteUse } from '../../tools/prune/usage.js';
import { withRealQueues } from '../real-queues.js';

export interface RunOptions extends CallOptions {
  /** Only files whose path, or the name of a step, matches. */
  grep?: RegExp | string;
  /** Only files with one of these tags. */
  tags?: string | string[];
  /** Leave out files with one of these tags. */
  skipTags?: string | string[];
  /** Start no more files after one has failed. */
  bail?: boolean;
  /** Give the request and response of passing steps too. */
  details?: boolean;
}

export interface AssertResult {
  /** The variables after the last step, with what was captured and bound. */
  // biome-ignore lint/suspicious/noExplicitAny: tests read into them freely
  vars: Record<string, any>;
  /** The response of each step that ran. */
  responses: GoldenResponse[];
  result: FileResult;
}

export interface Harness extends AsyncDisposable {
  /** Runs one file. It throws a `GoldenMismatchError` if a response differs or is not recorded. */
  assert(path: string, options?: CallOptions): Promise<AssertResult>;
  /** Runs files and folders, and gives the results as data. It throws only if it cannot run at all. */
  run(paths?: string | string[], options?: RunOptions): Promise<Report>;
  /** Runs the teardown file. Then it closes what the harness opened, and nothing that you opened. */
  close(): Promise<void>;
}

/**
 * Runs golden files against one app, from any test runner. The app starts with the first file.
 *
 * @example
 * const api = createHarness({ target: app });
 * const { vars } = await api.assert('testdata/signup.yaml');
 * await api.assert('testdata/profile.yaml', { vars });
 * await api.close();
 */
export function createHarness(options: HarnessOptions = {}): Harness {
  let opening: Promise<Session> | undefined;
  const open = (): Promise<Session> => {
    opening ??= openProject(options).then((project) => new Session(project));
    return opening;
  };
  const close = withRealQueues(async () => (await opening?.catch(() => undefined))?.close());
  return {
    assert: withRealQueues<Harness['assert']>(async (path, callOptions = {}) => {
      const session = await open();
      const project = projectFor(session.project, callOptions);
      const selected = loadCandidate({ path: resolve(path) }, project) as Selected;
      const { result, execution } = await runSelected(selected, session, project, { detail: 'variables' });
      noteUse(result);
      throwIfFailed(result);
      const responses = (execution?.runs ?? []).flatMap(({ exchange }) =>
        exchange ? [responseView(exchange.comparison.received, exchange.comparison.expectation?.namedType)] : [],
      );
      return { vars: plainVariables(execution?.vars ?? new Map()), responses, result };
    }),
    run: withRealQueues<Harness['run']>(async (paths, { grep, tags, skipTags, bail, details, ...callOptions } = {}) => {
      const session = await open();
      const project = projectFor(session.project, callOptions);
      const filter: Filter = {
        grep: grep === undefined ? undefined : new RegExp(grep),
        tags: toList(tags),
        skipTags: toList(skipTags),
      };
      const selection = new Selection(toList(paths), project, filter);
      const report = await runSuite(selection, session, project, {
        bail,
        detail: details ? 'messages' : 'variables',
        keepsSession: true,
      });
      report.files.forEach(noteUse);
      return report;
    }),
    close,
    // Jest's sandbox on Node 20 lacks the symbol.
    [Symbol.asyncDispose ?? Symbol.for('nodejs.asyncDispose')]: close,
  } as Harness;
}
