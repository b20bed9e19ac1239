import { GoldenInputError } from '../../base/errors.js';
import { loadConfigFilesSync } from '../../golden/config/load.js';
import type { Project } from '../../golden/project.js';
import type { AssertionResult } from '../../run/assert/assertion.js';
import { matchMessage, matchValue } from '../../run/assert/match.js';
import { type AssertOptions, assertionProject } from '../../run/assert/options.js';
import { isThenable, recognizeRequest, recognizeResponse } from '../../run/assert/recognize.js';
import { type Address, absolutePath } from '../../run/assert/snapshot-file.js';
import { GoldenMismatchError } from '../../run/report/mismatch-error.js';
import { goldenPathFor, headingFor } from '../../tools/prune/test-named.js';
import { conclude } from './conclude.js';
import { modeOf, runnerHint, updateMode } from './mode.js';

export interface MatcherOptions extends AssertOptions {
  /** Tells apart several files that are named after one test. */
  hint?: string;
}

export interface GoldenMatchers {
  /** Matches a response, a request or any value with the golden file that is named after the test. */
  toMatchGolden(options?: MatcherOptions): Promise<void>;
  /** Matches a response, a request or any value with this golden file. */
  toMatchGolden(path: string, options?: AssertOptions): Promise<void>;
}

export interface RunningTest {
  testFile: string;
  test: string;
  /** The runner's own object for the test, if it shows it, and which try this is. */
  identity: object | undefined;
  attempt: string;
}

/** What both runners give a matcher as `this`. */
interface MatcherState {
  isNot?: boolean;
  snapshotState?: unknown;
}

interface MatcherResult {
  pass: boolean;
  message(): string;
}

/** `toMatchGolden`, for a runner whose matchers can tell the running test. */
export class GoldenMatcher<State extends MatcherState> {
  readonly #runningTest: (state: State) => RunningTest;
  /** The test that has matched each file. There is no counter, so a retry or a new order finds the same files. */
  readonly #claims = new Map<string, RunningTest>();
  readonly #underWay = new Set<Promise<unknown>>();

  constructor(runningTest: (state: State) => RunningTest) {
    this.#runningTest = runningTest;
  }

  match(state: State, value: unknown, args: unknown[]): MatcherResult | Promise<MatcherResult> {
    if (state.isNot) throw new GoldenInputError('toMatchGolden cannot be used with .not');
    const hasPath = args.length > 1 ? args[0] !== undefined : typeof args[0] === 'string';
    const given = args[hasPath || args.length > 1 ? 1 : 0] ?? {};
    if (typeof given !== 'object') throw new GoldenInputError('toMatchGolden takes a path, options, or both');
    const { hint, ...options }: MatcherOptions = given;
    if (hint !== undefined && hasPath) throw new GoldenInputError('give toMatchGolden either a path or a hint');
    const layers = loadConfigFilesSync(options.config);
    const update = updateMode(options.update, modeOf(state.snapshotState), layers);
    const project = assertionProject(layers, { ...options, update });
    const running = hasPath ? undefined : this.#runningTest(state);
    const address = {
      ...(running ? namedAddress(running, hint, project) : { path: absolutePath(args[0]) }),
      step: options.step,
    };

    const compare = (subject: unknown): MatcherResult | Promise<MatcherResult> => {
      const incoming = recognizeResponse(subject) ?? recognizeRequest(subject);
      const release = running && this.#claim(address.path, running);
      const outcome = incoming
        ? matchMessage(address, incoming, project, options)
        : matchValue(address, subject, project, options);
      const finish = (done: AssertionResult): MatcherResult => {
        const result = resultOf(done);
        // A poll or waitFor tries again within one test.
        if (!result.pass) release?.();
        return result;
      };
      return isThenable(outcome) ? (outcome as Promise<AssertionResult>).then(finish) : finish(outcome);
    };
    const result = isThenable(value) ? Promise.resolve(value).then(compare) : compare(value);
    return isThenable(result) ? this.#track(result as Promise<MatcherResult>) : result;
  }

  /** Fails the test file if a match is still under way, since no test has awaited it. */
  async settle(): Promise<void> {
    if (this.#underWay.size === 0) return;
    const outlived = [...this.#underWay];
    this.#underWay.clear();
    await Promise.allSettled(outlived);
    throw new GoldenInputError('a call of toMatchGolden outlived its test; write await expect(…).toMatchGolden()');
  }

  async #track(result: Promise<MatcherResult>): Promise<MatcherResult> {
    this.#underWay.add(result);
    const [outcome] = await Promise.allSettled([result]);
    // `settle` has taken it, and fails the file. A rejection that nobody awaits would end all of Jest.
    if (!this.#underWay.delete(result)) return { pass: true, message: () => '' };
    if (outcome.status === 'rejected') throw outcome.reason;
    return outcome.value;
  }

  #claim(path: string, running: RunningTest): () => void {
    const earlier = this.#claims.get(path);
    if (earlier?.identity && running.identity) {
      const advice = "give each a hint, as in toMatchGolden({ hint: 'after login' })";
      if (earlier.identity !== running.identity)
        throw new GoldenInputError(`two tests named "${running.test}" would share a golden file; ${advice}`);
      if (earlier.attempt === running.attempt)
        throw new GoldenInputError(`two matches in this test would share a golden file; ${advice}`);
    }
    this.#claims.set(path, running);
    return () => this.#claims.delete(path);
  }
}

function namedAddress({ testFile, test }: RunningTest, hint: string | undefined, { settings }: Project): Address {
  const name = { testFile, test, hint: hint === undefined ? undefined : String(hint) };
  const path = goldenPathFor(name, settings.goldenFolder);
  return { path, heading: headingFor(name, path) };
}

function resultOf({ result }: AssertionResult): MatcherResult {
  try {
    conclude(result, () => runnerHint);
    return { pass: true, message: () => '' };
  } catch (error) {
    if (!(error instanceof GoldenMismatchError)) throw error;
    return { pass: false, message: () => error.message };
  }
}

export function outsideTest(): GoldenInputError {
  return new GoldenInputError('outside a test, toMatchGolden needs a path');
}
