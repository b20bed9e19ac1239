import { basename } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { GoldenInputError, GoldenRequestError, messageOf } from '../../base/errors.js';
import { toJson } from '../../base/value/value.js';
import { json } from '../../golden/body/json.js';
import type { BodyType } from '../../golden/body/type.js';
import type { Upstream } from '../../golden/config/upstreams.js';
import { renderMessage } from '../../golden/request.js';
import { encodeText } from '../../http/charset.js';
import { type HttpRequest, type HttpResponse, headerValues } from '../../http/message.js';
import { calls, fixtureRules, type ListedCall, type MadeCall } from '../../match/effects/calls.js';
import { ofKind } from '../../match/effects/kind.js';
import { EffectMatcher } from '../../match/effects/matcher.js';
import { Received } from '../../match/received.js';
import type { FakeSecrets } from '../../record/calls/fake-secrets.js';
import { headerTokens } from '../../record/detect/tokens/headers.js';
import { collectAppKeys, collectFromMessage } from '../../record/secrets.js';
import type { Collection, StepContext, Wait } from '../target/resource.js';
import { forward } from './forward.js';
import { changedValues, distance, swapValues } from './swap.js';

/** What the steps of one instance share. */
export interface CallMemory {
  fakes: FakeSecrets;
  /** For each value that the first run sent, what this one sends in its place. */
  changed: Map<string, string>;
}

/** How long a step waits for one more call after its response, in milliseconds. */
const waits = { passing: 20, recording: 200, endOfFile: 1000, listed: 2000 };

/** Answers the calls that the app makes during one step. */
export class StepCalls implements Collection {
  readonly context: StepContext;
  readonly made: MadeCall[] = [];
  readonly warnings: string[] = [];
  /** Why a call could not be answered as it should. */
  fault: GoldenInputError | GoldenRequestError | undefined;
  readonly #memory: CallMemory;
  readonly #listed: ListedCall[];
  /** Given on a second run: the calls that this step made in the first. */
  readonly #first: MadeCall[] | undefined;
  readonly #matcher: EffectMatcher<ListedCall>;
  /** The listed calls that have answered one that differs. */
  readonly #lent = new Set<ListedCall>();
  /** The listed calls that this attempt has made, and how many calls those before it made. */
  readonly #inAttempt = new Set<ListedCall>();
  #madeBefore = 0;
  readonly #mayForward: boolean;
  #open = 0;
  #lastActive = 0;

  constructor(context: StepContext, memory: CallMemory) {
    const { step, scope, project, first } = context;
    const { update } = project.settings;
    this.context = context;
    this.#memory = memory;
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
      const isOurs = error instanceof GoldenInputError || error instanceof GoldenRequestError;
      this.fault ??= isOurs ? error : new GoldenRequestError(`a call failed: ${messageOf(error)}`);
    } finally {
      this.#open--;
      this.#lastActive = performance.now();
    }
  }

  /** `target` is the request's path with the upstream's own before it. `isGone` tells that the app has given up. */
  async answer(upstream: Upstream, request: HttpRequest, target: string, isGone: () => boolean): Promise<MadeCall> {
    const { step, project } = this.context;
    const matcher = this.#matcher;
    const made: MadeCall = { kind: calls, upstream: upstream.name, request, time: Date.now() };
    const exact = matcher.pair(matcher.matching(made), made);
    // Each attempt of a step with `retry` may make the same calls again, but a write only once.
    const repeatable = this.#listed.filter((call) => request.method === 'GET' || !this.#inAttempt.has(call));
    const repeated = step.step.retry && !exact ? matcher.matching(made, repeatable.reverse()) : undefined;
    const listed = exact ?? repeated;
    if (listed) this.#inAttempt.add(listed);
    if (repeated && !(this.#mayForward && project.settings.refreshCalls)) return this.#fromFile(made, repeated);
    const unused = [...matcher.free].filter((call) => !this.#lent.has(call));
    const nearest = exact ?? matcher.nearest(made, unused);
    if (nearest && !exact) this.#lent.add(nearest);
    this.made.push(made);

    const original = this.#first && this.#originalOf(made, this.#first);
    if (original?.source === 'upstream') {
      const response = original.response && swapValues(original.response, this.#memory.changed);
      return Object.assign(made, { response, source: original.source, delay: original.delay });
    }
    const name = calls.nameOf(made);
    // A refusal may be a person's, and is what the step is about. Asking again could do what was to be refused.
    const isRefusal = nearest !== undefined && nearest.status >= 400 && !project.settings.force;
    const isSettled = nearest && (nearest.isStaged || isRefusal || (exact && !project.settings.refreshCalls));
    if (this.#mayForward && isRefusal && !exact && !nearest.isStaged)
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

  async settle(timeout: number, wait: Wait): Promise<void> {
    const { step, endsWrites } = this.context;
    const started = performance.now();
    const recording = endsWrites && !step.expectation ? waits.endOfFile : waits.recording;
    for (let now = started; !this.fault; now = performance.now()) {
      const isOwed = wait === 'for the listed' && this.made.length < (this.#first?.length || this.#listed.length);
      const quiet = isOwed ? waits.listed : this.#mayForward ? recording : waits.passing;
      if (this.#open === 0 && now - Math.max(started, this.#lastActive) >= Math.min(quiet, timeout)) return;
      if (now - started > timeout + waits.listed)
        throw new GoldenRequestError("the app's calls to upstreams did not end within the step's timeout");
      await sleep(5);
    }
    throw this.fault;
  }

  #fromFile(made: MadeCall, call: ListedCall): MadeCall {
    const message = call.fixture && renderMessage(call.fixture.template, this.#matcher.scopeFor(call, made));
    const response = message && this.#compact({ ...message, status: call.status }, call.fixture?.template.type);
    return Object.assign(made, { response, delay: call.delay, source: 'file' });
  }

  #originalOf(made: MadeCall, first: readonly MadeCall[]): MadeCall | undefined {
    const taken = this.made.map(({ repeats }) => repeats);
    const alike = first.filter(
      ({ upstream, request }) => upstream === made.upstream && request.method === made.request.method,
    );
    const nearest = (among: MadeCall[]): MadeCall | undefined =>
      among.toSorted((a, b) => distance(a.request, made.request) - distance(b.request, made.request))[0];
    made.repeats = nearest(alike.filter((call) => !taken.includes(call)));
    const original = made.repeats ?? (this.context.step.step.retry && nearest(alike.toReversed()));
    if (original && !made.repeats) this.made.pop();
    for (const [from, to] of original ? changedValues(original.request, made.request) : [])
      this.#memory.changed.set(from, to);
    return original;
  }

  /** Without secrets. A header that differs every time, such as a request id, keeps its recorded value. */
  #asFixture(made: MadeCall, response: HttpResponse, old: ListedCall | undefined): HttpResponse {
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
