import { basename } from 'node:path';
import { GoldenInputError, GoldenRequestError, messageOf } from '../../base/errors.js';
import { toText } from '../../base/value/value.js';
import { binary } from '../../golden/body/plain.js';
import { type HttpResponse, headerValues, noBytes, textOf } from '../../http/message.js';
import { ExactResponse } from '../../match/calls/bodies.js';
import { rewriteMessage } from '../../match/calls/checksums.js';
import { type Answer, fixtureRules, renderFixture } from '../../match/calls/fixture.js';
import { moveTimes, movingTimes } from '../../match/calls/moving-times.js';
import { calls, type ListedCall, type MadeCall } from '../../match/effects/calls.js';
import { ofKind } from '../../match/effects/kind.js';
import { EffectMatcher } from '../../match/effects/matcher.js';
import { isDistinctive } from '../../record/detect/known.js';
import { headerTokens } from '../../record/detect/tokens/headers.js';
import type { Collection, StepContext, Wait } from '../target/resource.js';
import { quietTime, settle } from '../target/waiting.js';
import { accountIdsOf } from './accounts.js';
import { adviceOn } from './advice.js';
import { askUpstream, type CallMemory, generatedSecrets, reasonOf, type UpstreamAnswer } from './ask.js';
import { answerFromFile, guardAgainstFailure, isHandWritten } from './fixtures.js';
import type { IncomingCall } from './incoming.js';
import type { SharedCalls } from './shared-calls.js';
import { changedValues, distance, swapValues } from './swap.js';

/** How many places earlier than in the first run a call may come in the second. */
const furthestMove = 100;

export function faultOf(error: unknown): GoldenInputError | GoldenRequestError {
  const isOurs = error instanceof GoldenInputError || error instanceof GoldenRequestError;
  return isOurs ? error : new GoldenRequestError(`a call failed: ${messageOf(error)}`);
}

/** Answers the calls that the app makes during one step. */
export class StepCalls implements Collection {
  readonly context: StepContext;
  readonly made: MadeCall[] = [];
  readonly warnings: string[] = [];
  /** Why a call could not be answered as it should. */
  fault: GoldenInputError | GoldenRequestError | undefined;
  readonly #memory: CallMemory;
  readonly #shared: SharedCalls;
  readonly #listed: ListedCall[];
  /** Given on a second run: the calls that this step made in the first. */
  readonly #first: MadeCall[] | undefined;
  /** Those of them that this run has made again. */
  readonly #repeated = new Set<MadeCall | undefined>();
  readonly #matcher: EffectMatcher<ListedCall>;
  /** The listed calls that have answered one that differs. */
  readonly #lent = new Set<ListedCall>();
  /** The listed calls that this attempt has made, and how many calls those before it made. */
  readonly #inAttempt = new Set<ListedCall>();
  #madeBefore = 0;
  /** For each event stream that is passing to the app, the way to leave it. */
  readonly #streams = new Map<MadeCall, () => void>();
  readonly #mayForward: boolean;
  #open = 0;
  #lastActive = 0;

  constructor(context: StepContext, memory: CallMemory, shared: SharedCalls) {
    const { step, scope, project, first } = context;
    const { update } = project.settings;
    this.context = context;
    // The names that a row binds end with it.
    this.#memory = step.step.row ? { ...memory, stored: new Set(memory.stored) } : memory;
    this.#shared = shared;
    this.#listed = ofKind(calls, step.effects);
    this.#first = first && ofKind(calls, first);
    this.#matcher = new EffectMatcher(this.#listed, step, scope, project);
    this.#mayForward = !first && update !== 'none' && (update !== 'missing' || !step.expectation);
  }

  beginAttempt(): void {
    this.#inAttempt.clear();
    this.#madeBefore = this.made.length;
  }

  /** Counts a call as under way until `work` ends. */
  async track(work: () => Promise<void>): Promise<void> {
    this.#open++;
    try {
      await work();
    } catch (error) {
      this.fault ??= faultOf(error);
    } finally {
      this.#open--;
      this.#lastActive = performance.now();
    }
  }

  /** Gives `call.made` its answer, if there is one. */
  async answer(call: IncomingCall): Promise<void> {
    const { step, project } = this.context;
    const { force, refreshCalls } = project.settings;
    const matcher = this.#matcher;
    const { made } = call;
    this.#memory.accountIds ??= accountIdsOf(project);
    made.accountIds = this.#memory.accountIds;
    if (project.settings.update !== 'none') made.sharedSecrets = this.#shared.secretsIn(made, project);
    const exact = matcher.pair(matcher.matching(made), made);
    // Each attempt of a step with `retry` may make the same calls again, but a write only once.
    const isRepeatable = (each: ListedCall): boolean => made.request.method === 'GET' || !this.#inAttempt.has(each);
    const repeated =
      step.step.retry && !exact ? matcher.matching(made, this.#listed.filter(isRepeatable).reverse()) : undefined;
    const listed = exact ?? repeated;
    if (listed) this.#inAttempt.add(listed);
    if (repeated?.lacksAnswer === false && !(this.#mayForward && refreshCalls)) return this.#fromFile(made, repeated);
    const unused = (): ListedCall[] => [...matcher.free].filter((each) => !this.#lent.has(each));
    const nearest = exact ?? matcher.nearest(made, unused());
    if (nearest && !exact) this.#lent.add(nearest);
    this.made.push(made);

    const original = this.#first && this.#originalOf(made, this.#first);
    if (original?.source === 'upstream') return this.#repeat(made, original);
    const name = calls.nameOf(made);
    const recorded = nearest?.lacksAnswer ? undefined : nearest;
    if (nearest && !recorded && !this.#mayForward)
      throw new GoldenRequestError(`the call ${name} has no response; record it with -u, or write one`);
    const status = recorded?.fixture?.status ?? 200;
    // A refusal may be a person's, and is what the step is about. Asking again could do what was to be refused.
    const isRefusal = status >= 400 && !force;
    const isKept = recorded && (recorded.isStaged || isRefusal || isHandWritten(recorded) || (exact && !refreshCalls));
    if (this.#mayForward && isRefusal && !exact && !recorded?.isStaged)
      this.warnings.push(`The call ${name} has changed. Its ${status} is kept; --force asks the upstream again.`);
    if (this.#mayForward && !isKept)
      await this.#record(call, recorded ?? (repeated?.lacksAnswer ? undefined : repeated));
    else if (recorded) this.#fromFile(made, recorded);
  }

  /** Whether a person has listed this call to give the app an answer of their own. That wins over a shared one. */
  stages(made: MadeCall): boolean {
    const isOwn = (call: ListedCall): boolean =>
      call.isStaged === true || isHandWritten(call) || (call.fixture?.status ?? 0) >= 400;
    return this.#matcher.nearest(made, [...this.#matcher.free].filter(isOwn)) !== undefined;
  }

  end(): void {
    this.#leaveStreams();
  }

  #leaveStreams(): void {
    for (const leave of this.#streams.values()) leave();
  }

  restore(response: HttpResponse): HttpResponse {
    return this.#memory.links.restore(response);
  }

  settle(timeout: number, wait: Wait): Promise<void> {
    const activity = {
      name: 'calls to upstreams',
      isBusy: () => this.#open > 0,
      lastActive: () => this.#lastActive,
      isOwed: () => wait === 'for the listed' && this.made.length < (this.#first?.length || this.#listed.length),
      fault: () => this.fault,
      // A stream that the app keeps open is recorded as far as it has come by now.
      onOverdue: () => this.#leaveStreams(),
    };
    return settle(activity, quietTime(this.context), timeout);
  }

  #fromFile(made: MadeCall, call: ListedCall): void {
    answerFromFile(made, call, this.#matcher);
  }

  /** The second run gets what the first did, as its fixture will give it. */
  #repeat(made: MadeCall, { response, time, hasMovingTimes, delay, keepOpen }: MadeCall): void {
    Object.assign(made, { source: 'upstream', hasMovingTimes, delay, keepOpen });
    if (!response) return;
    const { changed } = this.#memory;
    const { project } = this.context;
    const type = new ExactResponse(response, project.types, project.bodySettings(fixtureRules)).typeIfParsable();
    const repeated = (answer: Answer): Answer =>
      swapValues(
        rewriteMessage(answer, (text) => moveTimes(text, time, made.time, changed)),
        changed,
      );
    // No template can stand among bytes.
    made.response =
      type === binary ? { ...repeated({ ...response, body: noBytes }), body: response.body } : repeated(response);
  }

  /** Asks the upstream. `old` is the listed call whose answer that replaces. */
  async #record(call: IncomingCall, old: ListedCall | undefined): Promise<void> {
    const { step, project } = this.context;
    const { file, row, host } = step.step;
    const { made } = call;
    const name = calls.nameOf(made);
    let answer: UpstreamAnswer;
    try {
      await this.#shared.redeem(made, project);
      answer = await askUpstream(call, {
        ...this.#memory,
        project,
        rules: step.rules,
        seed: `${basename(file.source.path)} ${file.documents.indexOf(row?.document ?? host)} ${this.made.lastIndexOf(made)}`,
        onStream: (leave) => this.#streams.set(made, leave),
      });
    } catch (error) {
      const reason = `${name}: ${reasonOf(error)}`;
      if (!old || project.settings.refreshCalls || this.#streams.has(made))
        throw new GoldenRequestError(`cannot record the call ${reason}`);
      this.warnings.push(`The call ${reason}\nIts recorded response is kept.`);
      this.#fromFile(made, old);
      return this.#dropRepeat(made);
    }
    if (old?.fixture && !project.settings.force) guardAgainstFailure(name, answer.response.status, old.fixture.status);
    Object.assign(made, answer);
    // Of a listed call, only a value that it binds has a name by which a fixture could give it back.
    const isNamed = (secret: string): boolean =>
      !old || [...this.#matcher.bound.values()].some((value) => isDistinctive(value) && secret.includes(toText(value)));
    for (const secret of generatedSecrets(made, { ...this.#memory, project, rules: step.rules }))
      if (isNamed(secret)) this.#memory.stored.add(secret);
    for (const advice of adviceOn(made)) if (!this.warnings.includes(advice)) this.warnings.push(advice);
    if (old && !this.#streams.has(made)) made.response = this.#withOldHeaders(made, answer.response, old);
    // The app must time out again when the call is played back.
    if (call.isGone && !this.#streams.has(made)) made.delay = Math.ceil((Date.now() - made.time) / 500) * 1000;
    this.#dropRepeat(made);
  }

  #originalOf(made: MadeCall, first: readonly MadeCall[]): MadeCall | undefined {
    const alike = first.filter(
      ({ upstream, request }) => upstream === made.upstream && request.method === made.request.method,
    );
    const nearest = (among: MadeCall[]): MadeCall | undefined => {
      const distances = among.slice(0, furthestMove).map(({ request }) => distance(request, made.request));
      return among[distances.indexOf(Math.min(...distances))];
    };
    made.repeats = nearest(alike.filter((call) => !this.#repeated.has(call)));
    this.#repeated.add(made.repeats);
    const original = made.repeats ?? (this.context.step.step.retry && nearest(alike.toReversed()));
    if (original && !made.repeats) this.made.pop();
    // A time that the app sends is its own, also if it is the same in both runs, so an echo of it does not move.
    for (const { text } of movingTimes(textOf(made.request), made.time))
      if (!this.#memory.changed.has(text)) this.#memory.changed.set(text, text);
    for (const [from, to] of original ? changedValues(original.request, made.request) : [])
      this.#memory.changed.set(from, to);
    return original;
  }

  /** A header that differs every time, such as a request id, keeps its recorded value. */
  #withOldHeaders(made: MadeCall, response: Answer, old: ListedCall): Answer {
    const recorded = old.fixture ? renderFixture(old.fixture, this.#matcher.scopeFor(old, made)).headers : [];
    const headers = response.headers.map(([name, value]): [string, string] => {
      const [before, another] = headerValues(recorded, name);
      const varies = !/^set-cookie$/i.test(name) && headerTokens(name.toLowerCase(), value, made.time).length > 0;
      return [name, varies && before !== undefined && another === undefined ? before : value];
    });
    return { ...response, headers };
  }

  /** Polling is recorded once for each answer that it gets. */
  #dropRepeat(made: MadeCall): void {
    const gist = ({ upstream, request, response }: MadeCall): string =>
      [upstream, request.method, request.path, response?.status, response?.body].join(' ');
    const earlier = made.request.method === 'GET' ? this.made : this.made.slice(0, this.#madeBefore);
    if (this.context.step.step.retry && earlier.some((other) => other !== made && gist(other) === gist(made)))
      this.made.splice(this.made.indexOf(made), 1);
  }
}
