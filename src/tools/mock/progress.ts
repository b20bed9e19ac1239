import { groupBy } from '../../base/collections.js';
import { safeMethods } from '../../http/message.js';
import type { MockRoute } from './load.js';
import type { Script } from './script.js';

interface Run {
  /** The step after the furthest that was served. */
  next: number;
  served: Set<number>;
  /** Counts up with each request. */
  lastUse: number;
}

/** Why a step may be the one that is meant, the likeliest first. */
const claims = { due: 0, repeat: 1, start: 2, repeatAfterEnd: 3, jump: 4 };

const reads = ({ method }: MockRoute): boolean => method !== undefined && safeMethods.has(method);

/** Where each scenario stands, which decides between steps that match the same request. */
export class Progress {
  readonly #scripts: Script[];
  readonly #routes: Map<Script, MockRoute[]>;
  readonly #runs = new Map<Script, Run>();
  #latest = -1;
  #clock = 0;

  constructor(routes: readonly MockRoute[]) {
    this.#routes = groupBy(routes, ({ script }) => script);
    this.#scripts = [...this.#routes.keys()];
  }

  /** The steps in the order in which they are tried: the most exacting first, and among equals the one that is due. */
  order(isCandidate: (route: MockRoute) => boolean): MockRoute[] {
    const count = this.#scripts.length;
    const ranked = this.#scripts.flatMap((script, position) => {
      const routes = this.#routes.get(script) as MockRoute[];
      const run = this.#runs.get(script);
      const afterLatest = (position - this.#latest - 1 + count) % count;
      return routes.filter(isCandidate).map((route) => {
        const claim = claimOf(route, routes, run);
        const byFile = claim === claims.start ? 0 : -(run?.lastUse ?? 0);
        const isRepeat = claim === claims.repeat || claim === claims.repeatAfterEnd;
        const key = [
          -route.demands,
          route.looseness,
          claim,
          byFile,
          afterLatest,
          isRepeat ? -route.index : route.index,
        ];
        return { route, key };
      });
    });
    const compare = (a: number[], b: number[]): number => a.map((value, at) => value - b[at]).find(Boolean) ?? 0;
    return ranked.sort((a, b) => compare(a.key, b.key)).map(({ route }) => route);
  }

  /** Notes that a step is served. Tells whether the scenario plays on from it, as it does not when a client only looks back. */
  advance(route: MockRoute, givesValues: boolean): boolean {
    const { script, index } = route;
    const run = this.#runs.get(script);
    const claim = claimOf(route, this.#routes.get(script) as MockRoute[], run);
    const isRepeatedRead = run && index < run.next && claim !== claims.start && reads(route) && !givesValues;
    const served = [...(run?.served ?? [])].filter((each) => isRepeatedRead || each < index);
    this.#runs.set(script, {
      next: isRepeatedRead ? run.next : index + 1,
      served: new Set(served).add(index),
      lastUse: ++this.#clock,
    });
    this.#latest = this.#scripts.indexOf(script);
    return !isRepeatedRead;
  }
}

function claimOf(route: MockRoute, routes: MockRoute[], run: Run | undefined): number {
  const { index } = route;
  const isUnderWay = run !== undefined && run.next <= routes[routes.length - 1].index;
  const next = isUnderWay ? run.next : 0;
  if (isUnderWay && run.served.has(index)) return claims.repeat;
  // Reads change nothing, so a client may leave them out or take them in any order.
  const [from, to] = index < next ? [index, next] : [next, index];
  const isInReach = routes.every((other) => other.index < from || other.index >= to || reads(other));
  if (isInReach && isUnderWay) return claims.due;
  if (route === routes[0] && !isUnderWay) return claims.start;
  return run?.served.has(index) ? claims.repeatAfterEnd : claims.jump;
}
