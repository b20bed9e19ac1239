import { GoldenInputError } from '../../base/errors.js';
import { suggest } from '../../base/suggest.js';
import type { Project } from '../../golden/project.js';
import { type HttpRequest, type HttpResponse, splitTarget } from '../../http/message.js';
import { decodePath } from '../../http/path.js';
import type { Comparison } from '../../match/message.js';
import type { MockRoute } from './load.js';
import { Progress } from './progress.js';
import type { Script, Taken } from './script.js';

export interface RouteMatch {
  /** The step that matched, or else the nearest. */
  route?: MockRoute;
  /** What the request has in the places that take any value. */
  bound?: Taken;
  response?: HttpResponse;
  /** Why the step that matched has no response to give. */
  faults?: GoldenInputError[];
  /** How the request differs from the nearest step. */
  comparison?: Comparison;
}

/** Finds the step that a request is for, and gives its response. */
export class Responder {
  readonly #routes: readonly MockRoute[];
  /** The path of the configured URL, which clients may put before every path. */
  readonly #basePath: string;
  readonly #used = new Set<string>();
  #progress: Progress;

  constructor(routes: readonly MockRoute[], { settings: { target } }: Project) {
    this.#routes = routes;
    this.#progress = new Progress(routes);
    const given = target && ('url' in target ? target.url.text : 'value' in target && target.value);
    const url = typeof given === 'string' ? given : '';
    this.#basePath = /^https?:\/\/[^/]*(\/.*?)\/*$/i.exec(url)?.[1].replace(/^\/$/, '') ?? '';
  }

  respond(request: HttpRequest, origin: string): RouteMatch {
    const rest = request.path.slice(this.#basePath.length);
    const hasBase = this.#basePath !== '' && request.path.startsWith(this.#basePath) && /^(?:[/?]|$)/.test(rest);
    const readings = hasBase ? [{ ...request, path: rest.replace(/^\/?/, '/') }, request] : [request];
    for (const reading of readings) {
      const outcome = this.#match(reading, origin);
      if (outcome) return outcome;
    }
    return this.#nearest(readings[0], origin);
  }

  /** The steps that no request has matched. One that several files include counts once. */
  unused(): MockRoute[] {
    const distinct = new Map(this.#routes.toReversed().map((route) => [placeOf(route), route]));
    return this.#routes.filter((route) => distinct.get(placeOf(route)) === route && !this.#used.has(placeOf(route)));
  }

  reset(): void {
    this.#used.clear();
    this.#progress = new Progress(this.#routes);
    for (const { script } of this.#routes) script.take(0, new Map());
  }

  #match(request: HttpRequest, origin: string): RouteMatch | undefined {
    const path = decodePath(splitTarget(request.path)[0]);
    const mayMatch = ({ method = request.method, path: start }: MockRoute): boolean =>
      method === request.method && path.startsWith(start);
    for (const route of this.#progress.order(mayMatch)) {
      const { script, index } = route;
      const taken = attempt(route, request, origin)?.taken;
      if (!taken) continue;
      if (this.#progress.advance(route, taken.size > 0)) script.take(index, taken);
      this.#used.add(placeOf(route));
      const answer = script.currentAnswer(index);
      return { route, bound: taken, ...('faults' in answer ? answer : { response: answer.received.message }) };
    }
    return undefined;
  }

  #nearest(request: HttpRequest, origin: string): RouteMatch {
    let best: { route: MockRoute; comparison: Comparison; distance: number } | undefined;
    for (const route of this.#progress.order(() => true)) {
      const comparison = attempt(route, request, origin)?.comparison;
      const distance = comparison ? distanceOf(comparison) : 0;
      if (comparison && (!best || distance < best.distance)) best = { route, comparison, distance };
    }
    return { ...best, bound: best?.comparison.bindings.bound };
  }
}

function placeOf({ script, index }: MockRoute): string {
  const { file, host } = script.steps[index].step;
  return `${file.source.path} ${host.start}`;
}

function attempt(
  { script, index }: MockRoute,
  request: HttpRequest,
  origin: string,
): ReturnType<Script['compare']> | undefined {
  try {
    return script.at(origin).compare(index, request);
  } catch (error) {
    // What an earlier request gave may lack a field that this step reads.
    if (error instanceof GoldenInputError) return undefined;
    throw error;
  }
}

/** Another path is further off than another method, and that is further off than any number of other differences. */
function distanceOf({ differences, hasWrongBody, expectation, fields }: Comparison): number {
  const differsIn = (section: string): boolean => differences.some((difference) => difference.section === section);
  const others = Math.min(99, differences.length + 5 * Number(hasWrongBody)) / 100;
  const ofMethod = Number(differsIn('method'));
  if (!differsIn('path')) return ofMethod + others;
  const [expected, actual] = [expectation?.fields[1].expected?.text, fields.path].map((path) =>
    (path ?? '').split('/'),
  );
  let unlike = 0;
  for (let at = 0; at < Math.max(expected.length, actual.length); at++)
    unlike += unlikeness(expected[at], actual[at]) / (at + 1);
  return 2 + unlike * 10 + ofMethod + others;
}

function unlikeness(expected: string | undefined, actual: string | undefined): number {
  if (expected === undefined || actual === undefined) return 1;
  if (expected === actual) return 0;
  return expected.includes('{{') || suggest(actual, [expected]) ? 0.3 : 0.9;
}
