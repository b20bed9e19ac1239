import type { Value } from '../../base/value/value.js';
import type { Project } from '../../golden/project.js';
import type { Scope } from '../../golden/template/scope.js';
import { type HttpRequest, type HttpResponse, transportHeaders } from '../../http/message.js';
import { countDifferences } from '../difference.js';
import { type Comparison, compareMessage, differs } from '../message.js';
import type { PreparedStep } from '../prepare.js';
import { Received } from '../received.js';
import { callRules, type PreparedCall } from './calls.js';

/** A call that the app made. */
export interface MadeCall {
  upstream: string;
  /** Its path is relative to the upstream's URL. */
  request: HttpRequest;
  time: number;
  /** What the app got. Without one, the connection was reset. */
  response?: HttpResponse;
  delay?: number;
  /** Where the answer came from. Left out if there was none to give. */
  source?: 'file' | 'upstream';
  /** On a second instance, the first one's call that it repeats. */
  twin?: MadeCall;
}

/** What clients, SDKs and tracers say about themselves. It is checked only where a person lists it. */
const clientNoise =
  /^(?:host|expect|accept-(?:encoding|language)|sec-fetch-mode|trace(?:parent|state)|baggage|sentry-trace|b3|newrelic|x-amzn-trace-id|x-goog-api-client|(?:x-(?:b3|datadog|stainless|stripe-client)|amz-sdk)-.*|(?:.*-)?user-agent)$/;

/** Pairs the calls that an app makes with those of its step, in any order. */
export class CallMatcher {
  /** The step's calls that have no partner yet. */
  readonly free: Set<PreparedCall>;
  /** The names that the step gives a value. A call may use one before the response, or another call, has done so. */
  readonly names: string[];
  /** What the paired calls bind with `as`. */
  readonly bound = new Map<string, Value>();
  /** That, and what they have in the places of the other names. */
  readonly seen = new Map<string, Value>();
  readonly #step: PreparedStep;
  readonly #scope: Scope;
  readonly #project: Project;

  constructor(step: PreparedStep, scope: Scope, project: Project) {
    this.free = new Set(step.calls);
    this.names = step.provides.filter((name) => step.binds.includes(name) || !scope.vars.has(name));
    this.#step = step;
    this.#scope = scope;
    this.#project = project;
  }

  /** A name that `values` lacks takes whatever stands in its place. */
  compare(call: PreparedCall | undefined, made: MadeCall, values: ReadonlyMap<string, Value> = this.bound): Comparison {
    const rules = callRules(this.#step.rules);
    const headers = made.request.headers.filter(([name, value]) => {
      const key = name.toLowerCase();
      const isNoise = transportHeaders.has(key) || clientNoise.test(key) || (key === 'accept' && value.includes('*/*'));
      return !isNoise || call?.request.headers.has(key);
    });
    const received = new Received({ ...made.request, headers }, this.#project.types, this.#project.bodySettings(rules));
    const open = this.names.filter((name) => !values.has(name));
    return compareMessage(call?.request, received, rules, scopeWith(this.#scope, values, made.time), open);
  }

  /** The first of these calls that matches. */
  matching(made: MadeCall, among: Iterable<PreparedCall> = this.free): PreparedCall | undefined {
    return [...among].find((call) => call.upstream === made.upstream && !differs(this.compare(call, made)));
  }

  /** Of those with the same method and path, the one that differs least. */
  nearest(made: MadeCall, among: Iterable<PreparedCall> = this.free): PreparedCall | undefined {
    let best: { call: PreparedCall; distance: number } | undefined;
    for (const call of among) {
      if (call.upstream !== made.upstream) continue;
      const { differences, hasWrongBody } = this.compare(call, made);
      if (differences.some(({ section }) => section === 'method' || section === 'path')) continue;
      const distance = countDifferences(differences) + 1000 * Number(hasWrongBody);
      if (!best || distance < best.distance) best = { call, distance };
    }
    return best?.call;
  }

  pair(call: PreparedCall | undefined, made: MadeCall): PreparedCall | undefined {
    if (!call) return undefined;
    this.free.delete(call);
    for (const [name, value] of this.compare(call, made).bindings.bound) {
      if (this.bound.has(name)) continue;
      this.seen.set(name, value);
      if (call.binds.includes(name)) this.bound.set(name, value);
    }
    return call;
  }

  /** The variables that a call's response is rendered with. */
  scopeFor(call: PreparedCall, made: MadeCall): Scope {
    return scopeWith(this.#scope, [...this.seen, ...this.compare(call, made).bindings.bound], made.time);
  }
}

export function scopeWith({ library, vars, now }: Scope, values: Iterable<[string, Value]>, time = now): Scope {
  return { library, vars: new Map([...vars, ...values]), now: time };
}
