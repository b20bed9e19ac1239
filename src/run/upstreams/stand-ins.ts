import { createServer, type IncomingMessage, type Server, type ServerResponse } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { GoldenInputError, GoldenRequestError } from '../../base/errors.js';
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
import { type HostRules, OtherHosts } from './hosts.js';
import { IncomingCall, refuse } from './incoming.js';
import { Links } from './links.js';
import { proxyGate } from './proxy-gate.js';
import { type CallMemory, StepCalls } from './step-calls.js';

/** How long after the last step a call is still noticed, in milliseconds. */
const lastWait = 300;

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
    changed: new Map(),
  };
  readonly #proxies: string[];
  readonly #others: OtherHosts;
  /** For the next step. */
  readonly #warnings = new Set<string>();
  readonly #strays = new Set<string>();
  #current: StepCalls | undefined;
  #last: { place: string; time: number; isRepeat: boolean } | undefined;

  constructor(upstreams: readonly Upstream[], { proxies, ...rules }: HostRules) {
    this.upstreams = upstreams;
    this.interception = { ...rules, redirects: this.redirects };
    this.#proxies = proxies;
    this.#others = new OtherHosts(this.interception, (warning) => this.#warn(warning));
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
      return { made: [], warnings, settle: async () => {}, end: () => warnings.push(...this.#takeWarnings()) };
    }
    if (this.#current) {
      const reason = 'two steps ran at once, so calls to upstreams cannot be told to their steps';
      this.#current.fault ??= new GoldenInputError(`${reason}; run one file at a time`);
      throw this.#current.fault;
    }
    const end = (): void => {
      const { file, host } = context.step.step;
      const place = `${file.source.name}:${file.source.locate(host.start)?.line ?? 1}`;
      this.#last = { place, time: performance.now(), isRepeat: context.first !== undefined };
      this.#current?.leaveStreams();
      this.#current = undefined;
    };
    this.#current = Object.assign(new StepCalls(context, this.#memory), { end });
    this.#current.warnings.push(...this.#takeWarnings());
    return this.#current;
  }

  /** A value of an upstream's may only turn out to be a secret by the use that the app makes of it later. */
  endFile(execution: Execution, project: Project): void {
    const { runs, earlier = [], vars } = execution;
    const asked = runs
      .flatMap(({ effects }) => ofKind(calls, effects))
      .filter(({ source, repeats }) => source === 'upstream' && !repeats);
    if (asked.length === 0) return;
    const secrets = secretsOfRuns(project, [...earlier, ...runs], vars);
    const settings = project.bodySettings(fixtureRules);
    let hasChanged = false;
    for (const call of asked) {
      const before = call.response as Answer;
      call.response = this.#memory.fakes.conceal(
        new StoredObject(before, project.types, settings),
        secrets,
        `${call.upstream} ${call.request.method}`,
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
    this.#others.note(host, this.#current?.context.origin);
  }

  /** Throws if the app has made calls that belong to no step. */
  async checkStrays(): Promise<void> {
    if (this.#last && !this.#last.isRepeat) await sleep(Math.max(0, this.#last.time + lastWait - performance.now()));
    const strays = [...this.#strays].slice(0, 10);
    this.#strays.clear();
    if (strays.length > 0)
      throw new GoldenRequestError(
        [
          'the app called an upstream when no step was under way:',
          ...strays.map((stray) => `  ${stray}`),
          'A step waits only for the calls that it lists. Write this one under calls, and -u fills in its headers and body.',
        ].join('\n'),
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

  /** Between steps, it waits for the next. */
  #warn(warning: string): void {
    if (this.#current) this.#current.warnings.push(warning);
    else this.#warnings.add(warning);
  }

  #uncaught(): StandInAddresses {
    const origins = this.hasInterceptor ? [] : this.upstreams.map(({ origin }) => origin);
    return Object.fromEntries(origins.map((origin) => [origin, this.redirects[origin]]));
  }

  #takeWarnings(): string[] {
    const warnings = [...this.#warnings];
    this.#warnings.clear();
    return warnings;
  }

  #receive(origin: string, incoming: IncomingMessage, outgoing: ServerResponse): void {
    const { method = 'GET', url: target = '/' } = incoming;
    const [path] = splitTarget(target);
    const upstream = this.upstreams
      .filter((each) => each.origin === origin && `${path}/`.startsWith(`${each.basePath}/`))
      .sort((a, b) => b.basePath.length - a.basePath.length)[0];
    const step = this.#current;
    if (!step) {
      // Nothing tells which secrets its path may hold, as that of a webhook does.
      const call = `${method} to ${upstream?.name ?? origin}`;
      if (!this.#last) this.#warnings.add(`Before the first step, the app made a call that was refused: ${call}.`);
      else if (!this.#last.isRepeat) this.#strays.add(`${call}, after the step at ${this.#last.place}`);
      refuse(incoming, outgoing);
      return;
    }
    void step.track(async () => {
      try {
        if (!upstream)
          throw new GoldenRequestError(`the app called ${origin}${path}, which is outside the url of every upstream`);
        const { responseSize } = step.context.project.settings.limits;
        const call = await IncomingCall.read(upstream, outgoing, this.#memory.links, responseSize);
        await step.answer(call);
        await call.reply();
      } catch (error) {
        refuse(incoming, outgoing);
        throw error;
      }
    });
  }
}
