import { basename } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { GoldenInputError, GoldenRequestError, messageOf } from '../../base/errors.js';
import { toJson } from '../../base/value/value.js';
import { json } from '../../golden/body/json.js';
import type { BodyType } from '../../golden/body/type.js';
import type { Upstream } from '../../golden/config/upstreams.js';
import type { Project } from '../../golden/project.js';
import { renderMessage } from '../../golden/request.js';
import type { Scope } from '../../golden/template/scope.js';
import { encodeText } from '../../http/charset.js';
import { type HttpRequest, type HttpResponse, headerValues, splitTarget } from '../../http/message.js';
import { fixtureRules, isStaged, type PreparedCall } from '../../match/effects/calls.js';
import { CallMatcher, type MadeCall } from '../../match/effects/matcher.js';
import type { PreparedStep } from '../../match/prepare.js';
import { Received } from '../../match/received.js';
import type { FakeSecrets } from '../../record/calls/fake-secrets.js';
import { headerTokens } from '../../record/detect/header-rules.js';
import { collectAppKeys, collectFromMessage } from '../../record/secrets.js';
import { forward } from './forward.js';
import { changedValues, distance, swapValues } from './swap.js';

export interface CallContext {
  step: PreparedStep;
  scope: Scope;
  project: Project;
  /** The target's own origin. */
  origin: string;
  /** It is the last step of a file that sends a write. A late call would be recorded into the next file. */
  endsWrites: boolean;
  /** Given on a second run, which reaches no upstream: the calls that this step made in the first. */
  first?: readonly MadeCall[];
}

/** What the steps of one instance share. */
export interface CallMemory {
  fakes: FakeSecrets;
  /** For each value that the first run sent, what this one sends in its place. */
  changed: Map<string, string>;
}

/** How long a step waits for one more call after its response, in milliseconds. */
const waits = { passing: 20, recording: 200, endOfFile: 1000, listed: 2000 };

/** Answers the calls that the app makes during one step. */
export class StepCalls {
  readonly context: CallContext;
  readonly made: MadeCall[] = [];
  readonly warnings: string[] = [];
  /** Why a call could not be answered as it should. */
  fault: GoldenInputError | GoldenRequestError | undefined;
  readonly #memory: CallMemory;
  readonly #matcher: CallMatcher;
  /** The listed calls that have answered one that differs. */
  readonly #lent = new Set<PreparedCall>();
  /** The listed calls that this attempt has made, and how many calls those before it made. */
  readonly #inAttempt = new Set<PreparedCall>();
  #madeBefore = 0;
  readonly #mayForward: boolean;
  #open = 0;
  #lastActive = 0;

  constructor(context: CallContext, memory: CallMemory) {
    const { step, scope, project, first } = context;
    const { update } = project.settings;
    this.context = context;
    this.#memory = memory;
    this.#matcher = new CallMatcher(step, scope, project);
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
      const isOurs = error instanceof GoldenInputError || error instanceof GoldenRequestError;
      this.fault ??= isOurs ? error : new GoldenRequestError(`a call failed: ${messageOf(error)}`);
    } finally {
      this.#open--;
      this.#lastActive = performance.now();
    }
  }

  /** `target` is the request's path with the upstream's own before it. `isGone` tells that the app has given up. */
  async answer(upstream: Upstream, request: HttpRequest, target: string, isGone: () => boolean): Promise<MadeCall> {
    const { step, project, first } = this.context;
    const matcher = this.#matcher;
    const made: MadeCall = { upstream: upstream.name, request, time: Date.now() };
    const exact = matcher.pair(matcher.matching(made), made);
    // Each attempt of a step with `retry` may make the same calls again, but a write only once.
    const repeatable = step.calls.filter((call) => request.method === 'GET' || !this.#inAttempt.has(call));
    const repeated = step.step.retry && !exact ? matcher.matching(made, repeatable.reverse()) : undefined;
    const listed = exact ?? repeated;
    if (listed) this.#inAttempt.add(listed);
    if (repeated && !(this.#mayForward && project.settings.refreshCalls)) return this.#fromFile(made, repeated);
    const unused = [...matcher.free].filter((call) => !this.#lent.has(call));
    const nearest = exact ?? matcher.nearest(made, unused);
    if (nearest && !exact) this.#lent.add(nearest);
    this.made.push(made);

    const twin = first && this.#twinOf(made, first);
    if (twin?.source === 'upstream') {
      const response = twin.response && swapValues(twin.response, this.#memory.changed);
      return Object.assign(made, { response, source: twin.source, delay: twin.delay });
    }
    const name = `${upstream.name} ${request.method} ${splitTarget(request.path)[0]}`;
    // A refusal may be a person's, and is what the step is about. Asking again could do what was to be refused.
    const isRefusal = nearest !== undefined && nearest.status >= 400 && !project.settings.force;
    const isSettled = nearest && (isStaged(nearest) || isRefusal || (exact && !project.settings.refreshCalls));
    if (this.#mayForward && isRefusal && !exact && !isStaged(nearest))
      this.warnings.push(
        `The call ${name} has changed. Its ${nearest.status} is kept; --force asks the upstream again.`,
      );
    if (!this.#mayForward || isSettled) return nearest ? this.#fromFile(made, nearest) : made;

    let response: HttpResponse;
    try {
      response = await forward(
        upstream,
        swapValues({ ...request, path: target }, this.#memory.fakes.originals),
        project,
      );
    } catch (error) {
      const reason = `${name}: ${messageOf(error).replace('set ca, or insecure,', 'set NODE_EXTRA_CA_CERTS')}`;
      const fallback = nearest ?? repeated;
      if (!fallback || project.settings.refreshCalls) throw new GoldenRequestError(`cannot record the call ${reason}`);
      this.warnings.push(`The call ${reason}\nIts recorded response is kept.`);
      return this.#dropRepeat(this.#fromFile(made, fallback));
    }
    const { status } = response;
    if (
      nearest &&
      status !== nearest.status &&
      (status >= 500 || [401, 429].includes(status)) &&
      !project.settings.force
    ) {
      const hint = status === 401 ? '. If the app sent a token from a recorded call, use --refresh-calls' : '';
      throw new GoldenRequestError(
        `the call ${name} got a ${status}, which does not replace a recorded ${nearest.status} without --force${hint}`,
      );
    }
    made.response = this.#asFixture(made, response, nearest);
    made.source = 'upstream';
    // The app must time out again when the call is played back.
    if (isGone()) made.delay = Math.ceil((Date.now() - made.time) / 500) * 1000;
    return this.#dropRepeat(made);
  }

  /**
   * Waits for calls that are under way or follow the response, and throws if one went wrong. With `retry`, a listed
   * call may come in a later attempt, so it is only waited for if `isAwaited`.
   */
  async settle(timeout: number, isAwaited = !this.context.step.step.retry): Promise<void> {
    const { step, first, endsWrites } = this.context;
    const started = performance.now();
    const recording = endsWrites && !step.expectation ? waits.endOfFile : waits.recording;
    for (let now = started; !this.fault; now = performance.now()) {
      const isOwed = isAwaited && this.made.length < (first?.length ? first : step.calls).length;
      const wait = isOwed ? waits.listed : this.#mayForward ? recording : waits.passing;
      if (this.#open === 0 && now - Math.max(started, this.#lastActive) >= Math.min(wait, timeout)) return;
      if (now - started > timeout + waits.listed)
        throw new GoldenRequestError("the app's calls to upstreams did not end within the step's timeout");
      await sleep(5);
    }
    throw this.fault;
  }

  #fromFile(made: MadeCall, call: PreparedCall): MadeCall {
    const message = call.fixture && renderMessage(call.fixture.template, this.#matcher.scopeFor(call, made));
    const response = message && this.#compact({ ...message, status: call.status }, call.fixture?.template.type);
    return Object.assign(made, { response, delay: call.delay, source: 'file' });
  }

  #twinOf(made: MadeCall, first: readonly MadeCall[]): MadeCall | undefined {
    const taken = this.made.map(({ twin }) => twin);
    const alike = first.filter(
      ({ upstream, request }) => upstream === made.upstream && request.method === made.request.method,
    );
    const nearest = (calls: MadeCall[]): MadeCall | undefined =>
      calls.toSorted((a, b) => distance(a.request, made.request) - distance(b.request, made.request))[0];
    made.twin = nearest(alike.filter((call) => !taken.includes(call)));
    const twin = made.twin ?? (this.context.step.step.retry && nearest(alike.toReversed()));
    if (twin && !made.twin) this.made.pop();
    for (const [from, to] of twin ? changedValues(twin.request, made.request) : []) this.#memory.changed.set(from, to);
    return twin;
  }

  /** Without secrets. A header that differs every time, such as a request id, keeps its recorded value. */
  #asFixture(made: MadeCall, response: HttpResponse, old: PreparedCall | undefined): HttpResponse {
    const { step, project } = this.context;
    const settings = project.bodySettings(step.rules);
    const secrets = project.secrets(step.rules.secrets);
    collectAppKeys(secrets, project);
    collectFromMessage(secrets, new Received(made.request, project.types, settings));
    const { file, row, host } = step.step;
    // It stays the same when the file is recorded again, so a new token changes no line.
    const seed = `${basename(file.source.path)} ${file.documents.indexOf(row?.document ?? host)} ${this.made.indexOf(made)}`;
    const fixture = this.#memory.fakes.conceal(new Received(response, project.types, settings), secrets, seed);
    const recorded = old ? (this.#fromFile({ ...made }, old).response?.headers ?? []) : [];
    const headers = fixture.headers.map(([name, value]): [string, string] => {
      const [before, another] = headerValues(recorded, name);
      const varies = !/^set-cookie$/i.test(name) && headerTokens(name.toLowerCase(), value, made.time).length > 0;
      return [name, varies && before !== undefined && another === undefined ? before : value];
    });
    return this.#compact({ ...fixture, headers }, new Received(fixture, project.types, settings).typeIfParsable());
  }

  /** A file lays JSON out for reading. The app must get the same bytes while recording and after. */
  #compact(response: HttpResponse, type: BodyType | undefined): HttpResponse {
    const { project } = this.context;
    const received = new Received(response, project.types, project.bodySettings(fixtureRules));
    const data = type === json ? received.as(json) : undefined;
    return data ? { ...response, body: encodeText(toJson(data.value), received.payload.contentType) } : response;
  }

  /** Polling is recorded once for each answer that it gets. */
  #dropRepeat(made: MadeCall): MadeCall {
    const gist = ({ upstream, request, response }: MadeCall): string =>
      [upstream, request.method, request.path, response?.status, response?.body].join(' ');
    const earlier = made.request.method === 'GET' ? this.made : this.made.slice(0, this.#madeBefore);
    if (this.context.step.step.retry && earlier.some((other) => other !== made && gist(other) === gist(made)))
      this.made.splice(this.made.indexOf(made), 1);
    return made;
  }
}
