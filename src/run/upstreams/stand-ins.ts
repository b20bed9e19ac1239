import { createServer, type IncomingMessage, type Server, type ServerResponse } from 'node:http';
import { GoldenRequestError } from '../../base/errors.js';
import { once } from '../../base/lazy.js';
import type { Upstream } from '../../golden/config/upstreams.js';
import type { Project } from '../../golden/project.js';
import { type Interception, noteHeader, type StandInAddresses } from '../../http/intercept.js';
import { closeServer, listen, maxHeaderSize } from '../../http/listen.js';
import { splitTarget, textOf } from '../../http/message.js';
import { StoredObject } from '../../match/calls/bodies.js';
import { type Answer, fixtureRules } from '../../match/calls/fixture.js';
import { calls } from '../../match/effects/calls.js';
import { ofKind } from '../../match/effects/kind.js';
import { type Execution, recheck } from '../../match/execution.js';
import { FakeSecrets } from '../../record/calls/fake-secrets.js';
import { secretsOfRuns } from '../../record/secrets.js';
import type { Collection, Collector, StepContext } from '../target/resource.js';
import { StepTracker } from '../target/waiting.js';
import type { CallMemory } from './ask.js';
import { hostRulesOf, OtherHosts } from './hosts.js';
import { IncomingCall, refuse } from './incoming.js';
import { Links } from './links.js';
import { proxyGate } from './proxy-gate.js';
import { isShared, SharedCalls } from './shared-calls.js';
import { faultOf, StepCalls } from './step-calls.js';

/** A server on loopback for each host of the upstreams. It hands each call to the step that is under way. */
export class StandIns implements Collector {
  readonly key = calls.key;
  readonly upstreams: readonly Upstream[];
  readonly redirects: StandInAddresses = {};
  readonly interception: Interception;
  /** Whether the app's connections are caught. A process that goldwire started has to say so. */
  hasInterceptor = false;
  readonly #servers: Server[] = [];
  readonly #memory: CallMemory = {
    fakes: new FakeSecrets(),
    links: new Links(() => this.#uncaught()),
    stored: new Set(),
    changed: new Map(),
  };
  readonly #shared = new SharedCalls(this.#memory, (warning) => this.#steps.warn(warning));
  /** That of the latest step, which may have another update mode than its harness. */
  #project: Project;
  /** Why a shared call between steps was refused. The next step fails with it. */
  #fault: StepCalls['fault'];
  readonly #proxies: string[];
  readonly #others: OtherHosts;
  readonly #steps = new StepTracker<StepCalls>('calls to upstreams');

  constructor(upstreams: readonly Upstream[], project: Project) {
    const { proxies, ...rules } = hostRulesOf(project);
    this.#project = project;
    this.upstreams = upstreams;
    this.interception = { ...rules, redirects: this.redirects };
    this.#proxies = proxies;
    this.#others = new OtherHosts(this.interception, (warning) => this.#steps.warn(warning));
  }

  /** Takes the ports of `earlier` where they are free. */
  async listen(earlier: StandInAddresses = {}): Promise<void> {
    for (const origin of new Set(this.upstreams.map((upstream) => upstream.origin))) {
      const server = createServer({ maxHeaderSize }, (incoming, outgoing) => this.#receive(origin, incoming, outgoing));
      this.redirects[origin] = await this.#serve(server, earlier[origin]);
    }
    for (const proxy of this.#proxies)
      this.redirects[proxy] ??= await this.#serve(proxyGate(proxy, (address) => this.#others.passageTo(address)));
  }

  /** Gives the URL to which an app in another process sends its notes. */
  listenForNotes(): Promise<string> {
    return this.#serve(
      createServer(({ headers: { [noteHeader]: note } }, outgoing) => {
        if (note === '') this.hasInterceptor = true;
        else if (typeof note === 'string') this.noteOther(note);
        outgoing.end();
      }),
    );
  }

  begin(context: StepContext): Collection {
    // With `otherHosts` alone, there is no call to wait for.
    if (this.upstreams.length === 0) {
      const warnings: string[] = [];
      return { made: [], warnings, settle: async () => {}, end: () => warnings.push(...this.#steps.takeWarnings()) };
    }
    const step = this.#steps.begin(context, new StepCalls(context, this.#memory, this.#shared));
    [step.fault, this.#fault, this.#project] = [this.#fault, undefined, context.project];
    return step;
  }

  /** A value of an upstream's may only turn out to be a secret by the use that the app makes of it later. */
  endFile(execution: Execution, project: Project): void {
    const { runs, earlier = [], vars } = execution;
    const asked = runs
      .flatMap(({ effects }) => ofKind(calls, effects))
      .filter(({ source, repeats }) => source === 'upstream' && !repeats);
    const secrets = once(() => secretsOfRuns(project, [...earlier, ...runs], vars));
    this.#shared.write(secrets);
    this.#memory.stored.clear();
    const settings = project.bodySettings(fixtureRules);
    let hasChanged = false;
    for (const call of asked) {
      const before = call.response as Answer;
      call.response = this.#memory.fakes.conceal(
        new StoredObject(before, project.types, settings),
        secrets(),
        `${call.upstream} ${call.request.method}`,
        call.ownSecrets,
      );
      hasChanged ||= textOf(call.response) !== textOf(before);
    }
    if (hasChanged)
      execution.runs = recheck(
        runs,
        runs.map(({ prepared }) => prepared),
        project,
      );
  }

  noteOther(host: string): void {
    this.#others.note(host, this.#steps.current?.context.origin);
  }

  /** Writes the shared calls that are still due, and throws if the app has made other calls that belong to no step. */
  async checkStrays(): Promise<void> {
    await this.#steps.awaitLast();
    await this.#shared.close();
    if (this.#fault) throw this.#fault;
    this.#steps.throwIfStrays(
      'the app called an upstream when no step was under way:',
      'A step waits only for the calls that it lists. Write this one under calls, and -u records the rest.',
      'If the app makes it whenever it likes, as for a token, list it under shared in the config.',
    );
  }

  async close(): Promise<void> {
    await Promise.all(this.#servers.map(closeServer));
  }

  #serve(server: Server, earlier?: string): Promise<string> {
    // A harness that is never closed must not keep the process alive.
    this.#servers.push(server.unref().on('connection', (socket) => socket.unref()));
    return listen(server, earlier ? Number(new URL(earlier).port) : 0).catch(() => listen(server));
  }

  #uncaught(): StandInAddresses {
    const origins = this.hasInterceptor ? [] : this.upstreams.map(({ origin }) => origin);
    return Object.fromEntries(origins.map((origin) => [origin, this.redirects[origin]]));
  }

  #receive(origin: string, incoming: IncomingMessage, outgoing: ServerResponse): void {
    const { method = 'GET', url: target = '/' } = incoming;
    const [path] = splitTarget(target);
    const upstream = this.upstreams
      .filter((each) => each.origin === origin && `${path}/`.startsWith(`${each.basePath}/`))
      .sort((a, b) => b.basePath.length - a.basePath.length)[0];
    const step = this.#steps.current;
    const project = this.#project;
    const stray = (): void => {
      // Nothing tells which secrets its path may hold, as that of a webhook does.
      const call = `${method} to ${upstream?.name ?? origin}`;
      this.#steps.noteStray(
        call,
        `Before the first step, the app made a call that is not shared, and was refused: ${call}.`,
      );
      refuse(incoming, outgoing);
    };
    const answer = async (): Promise<void> => {
      try {
        if (!step && !upstream?.shared.length) return stray();
        if (!upstream)
          throw new GoldenRequestError(`the app called ${origin}${path}, which is outside the url of every upstream`);
        const call = await IncomingCall.read(
          upstream,
          outgoing,
          this.#memory.links,
          project.settings.limits.responseSize,
        );
        if (isShared(upstream, call.made) && !step?.stages(call.made))
          await this.#shared.answer(call, project, step?.context.first !== undefined);
        else if (step) await step.answer(call);
        else return stray();
        await call.reply();
      } catch (error) {
        refuse(incoming, outgoing);
        throw error;
      }
    };
    if (step) void step.track(answer);
    else
      answer().catch((error) => {
        if (this.#steps.current) this.#steps.current.fault ??= faultOf(error);
        else this.#fault ??= faultOf(error);
      });
  }
}
