import { GoldenRequestError } from '../../base/errors.js';
import { formatPath, type Path } from '../../base/value/path.js';
import { isPrimitive, toText, type Value } from '../../base/value/value.js';
import type { Upstream } from '../../golden/config/upstreams.js';
import type { Project } from '../../golden/project.js';
import type { Secrets } from '../../golden/secrets/secrets.js';
import { splitTarget, textOf } from '../../http/message.js';
import { StoredObject } from '../../match/calls/bodies.js';
import type { Answer } from '../../match/calls/fixture.js';
import { sharedMatcher } from '../../match/calls/shared.js';
import { calls, type ListedCall, type MadeCall } from '../../match/effects/calls.js';
import { collectAppKeys, collectFromMessage } from '../../record/secrets.js';
import { Describer } from '../report/describe/describe.js';
import { askUpstream, type CallMemory, reasonOf } from './ask.js';
import { answerFromFile, guardAgainstFailure, isHandWritten } from './fixtures.js';
import { forward } from './forward.js';
import type { IncomingCall } from './incoming.js';
import { SharedStore } from './shared-store.js';

type Recorder = typeof import('../../record/calls/shared-file.js');

/** How long an event stream is recorded, in milliseconds. */
const streamWait = 2000;

export function isShared({ shared }: Upstream, { request }: MadeCall): boolean {
  const line = `${request.method} ${splitTarget(request.path)[0]}`;
  return shared.some((pattern) => new RegExp(pattern).test(line));
}

/** Answers the shared calls of one instance, whenever they come. */
export class SharedCalls {
  readonly #memory: CallMemory;
  readonly #warn: (warning: string) => void;
  readonly #stores = new Map<SharedStore, Project>();
  /** The calls that a file has answered, and so with fakes whose secrets are not known. */
  readonly #served = new Map<ListedCall, IncomingCall>();
  #recorder: Recorder | undefined;

  constructor(memory: CallMemory, warn: (warning: string) => void) {
    this.#memory = memory;
    this.#warn = warn;
  }

  /** Gives `call.made` its answer, or throws. With `isRepeat`, a file runs again, and so reaches no upstream. */
  answer(call: IncomingCall, project: Project, isRepeat: boolean): Promise<void> {
    const store = SharedStore.of(call.upstream.name, project);
    const { made } = call;
    const { update, refreshCalls, force } = project.settings;
    return store.inTurn(async () => {
      const matcher = sharedMatcher(store.listed, project);
      const exact = matcher.matching(made);
      const nearest = exact ?? matcher.nearest(made);
      const index = nearest ? store.listed.indexOf(nearest) : -1;
      const mayWrite = update !== 'none' && !(update === 'missing' && nearest?.lacksAnswer === false);
      const isKept =
        exact && (exact.isStaged || isHandWritten(exact) || (!force && (exact.fixture?.status ?? 0) >= 400));
      const isStale = refreshCalls && mayWrite && !isRepeat && !isKept && store.isAsFound(index);
      const serve = (listed: ListedCall): void => {
        answerFromFile(made, listed, sharedMatcher([listed], project));
        if (listed.fixture && !isHandWritten(listed)) this.#served.set(listed, call);
      };
      if (exact && !exact.lacksAnswer && !isStale) return serve(exact);
      if (update === 'none') throw this.#unlisted(made, nearest, store, project);

      this.#recorder ??= await import('../../record/calls/shared-file.js');
      this.#stores.set(store, project);
      const again = exact ? undefined : this.#asSecondRun(made, store, project);
      if (again) return serve(again);
      if (!mayWrite || isRepeat) throw this.#unlisted(made, nearest, store, project);
      await this.#record(call, store, project, exact || nearest?.lacksAnswer ? index : undefined);
      if (nearest?.lacksAnswer === false && !exact)
        this.#warn(`${store.name} also has an older ${calls.nameOf(made)}. Remove that if the app no longer makes it.`);
    });
  }

  /** The secrets in a call that the app has from a shared one. */
  secretsIn({ request }: MadeCall, project: Project): string[] {
    const answers = [...this.#served.values()].map(({ made }) => made.response);
    for (const { asked } of this.#stores.keys()) answers.push(...asked.map(({ made }) => made.response));
    if (answers.length === 0) return [];
    const secrets = secretsOf([{ request }], project);
    return answers.flatMap((answer) => [...valuesOf(answer, project).values()].filter((value) => secrets.has(value)));
  }

  /** Before a call with the fake token of a shared file is passed on, the upstream is asked for a real one. */
  async redeem(made: MadeCall, project: Project): Promise<void> {
    const { originals } = this.#memory.fakes;
    const fakes = this.secretsIn(made, project).filter((secret) => !originals.has(secret));
    for (const [listed, call] of this.#served) {
      const used = [...valuesOf(call.made.response, project)].filter(([, value]) => fakes.includes(value));
      if (used.length === 0 || !listed.fixture) continue;
      const answer = (await forward(call, originals, project)) as Answer;
      if (answer.status !== listed.fixture.status)
        throw new Error(`it needs a real token, and ${calls.nameOf(call.made)} got a ${answer.status}`);
      const real = valuesOf(answer, project);
      for (const [place, fake] of used) originals.set(fake, real.get(place) ?? fake);
      fakes.splice(0, fakes.length, ...fakes.filter((fake) => !originals.has(fake)));
    }
  }

  /** Writes what has been recorded. A value may only turn out to be a secret by its use, and `seen` has those. */
  write(seen?: () => Secrets): void {
    for (const [store, project] of this.#stores) {
      let hasChanged = false;
      for (const { made, instance } of seen ? store.asked : []) {
        const before = made.response as Answer;
        if (instance === this)
          made.response = this.#memory.fakes.conceal(read(before, project), (seen as () => Secrets)(), 'shared');
        hasChanged ||= textOf(made.response as Answer) !== textOf(before);
      }
      if (hasChanged) this.#plan(store, project);
      store.write();
    }
  }

  async close(): Promise<void> {
    for (const store of this.#stores.keys()) await store.inTurn(async () => {});
    this.write();
  }

  /** A call that another instance has just recorded, and that differs here in what one run could not show to vary. */
  #asSecondRun(made: MadeCall, store: SharedStore, project: Project): ListedCall | undefined {
    const { isSameCall } = this.#recorder as Recorder;
    const first = store.asked.find(
      (each) =>
        each.instance !== this &&
        !each.second &&
        calls.nameOf(each.made) === calls.nameOf(made) &&
        isSameCall(each.made, made, project, secretsOf([each.made, made], project)),
    );
    if (!first) return undefined;
    first.second = made;
    this.#plan(store, project);
    return sharedMatcher(store.listed, project).matching(made);
  }

  async #record(call: IncomingCall, store: SharedStore, project: Project, index: number | undefined): Promise<void> {
    const { made } = call;
    const name = calls.nameOf(made);
    const { rules, force } = project.settings;
    const seed = `${made.upstream} shared ${index ?? store.listed.length}`;
    const onStream = (leave: () => void): void => void setTimeout(leave, streamWait);
    const answer = await this.redeem(made, project)
      .then(() => askUpstream(call, { ...this.#memory, stored: new Set(), project, rules, seed, onStream }))
      .catch((error) => {
        throw new GoldenRequestError(`cannot record the shared call ${name}: ${reasonOf(error)}`);
      });
    // Every file would get that failure.
    if (!force) guardAgainstFailure(name, answer.response.status, store.listed[index ?? -1]?.fixture?.status);
    store.asked.push({ made: Object.assign(made, answer), index, instance: this });
    try {
      this.#plan(store, project);
    } catch (error) {
      store.asked.pop();
      throw error;
    }
    if (index === undefined) this.#warn(`The shared call ${name} is recorded in ${store.name}.`);
  }

  #plan(store: SharedStore, project: Project): void {
    const made = store.asked.flatMap((each) => (each.second ? [each.made, each.second] : each.made));
    store.plan((this.#recorder as Recorder).planShared, project, secretsOf(made, project));
  }

  #unlisted(made: MadeCall, nearest: ListedCall | undefined, store: SharedStore, project: Project): Error {
    const describer = new Describer(secretsOf([made], project));
    const parts = nearest?.lacksAnswer === false ? sharedMatcher([nearest], project).compare(nearest, made) : [];
    const lines = parts
      .flatMap(({ comparison }) => describer.mismatches(comparison).mismatches)
      .map(({ path, message }) => `\n  ${path}: ${message}`);
    const problem = lines.length > 0 ? `differs from the one in ${store.name}` : `is not recorded in ${store.name}`;
    return new GoldenRequestError(
      `the shared call ${describer.data(calls.nameOf(made))} ${problem}; -u records it${lines.join('')}`,
    );
  }
}

function read<M extends Answer | MadeCall['request']>(message: M, project: Project): StoredObject<M> {
  return new StoredObject(message, project.types, project.bodySettings(project.settings.rules));
}

function secretsOf(made: readonly Pick<MadeCall, 'request' | 'response'>[], project: Project): Secrets {
  const secrets = project.secrets();
  collectAppKeys(secrets, project);
  for (const { request, response } of made)
    for (const message of response ? [request, response] : [request])
      collectFromMessage(secrets, read(message, project));
  return secrets;
}

/** The texts of an answer's body and the words of its headers, by their places. */
function valuesOf(answer: Answer | undefined, project: Project): Map<string, string> {
  const values = new Map<string, string>();
  function add(value: Value, path: Path): void {
    if (isPrimitive(value)) values.set(formatPath(path), toText(value));
    else for (const [key, item] of value.entries()) add(item, { parent: path, key });
  }
  const received = answer && read(answer, project);
  if (received?.typeIfParsable()) add(received.parsed()?.value ?? null, undefined);
  for (const [name, value] of answer?.headers ?? []) {
    const cookie = /^set-cookie$/i.test(name) ? /^([^=]*)=([^;]*)/.exec(value) : null;
    values.set(`${name.toLowerCase()} ${cookie?.[1]}`, cookie?.[2] ?? value);
  }
  return values;
}
