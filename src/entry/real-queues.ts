import { runInThisContext } from 'node:vm';

type Schedule = (...args: unknown[]) => unknown;
type Owner = Record<string, Schedule>;

interface Queue {
  owner: Owner;
  name: string;
  real: Schedule;
}

/** Outside Jest's sandbox, where nothing is faked. */
const outer = runInThisContext('globalThis');

/** What runs a callback without a delay. No request gets through while a runner holds these callbacks back. */
const queues = [
  ...['setImmediate', 'clearImmediate', 'queueMicrotask'].map((name) => queueOf(globalThis, outer, name)),
  queueOf(process, outer.process, 'nextTick'),
];

function queueOf(owner: object, source: Owner, name: string): Queue {
  // A set-up file of Vitest or Sinon may have faked it already. Their clock keeps the original.
  const real = Reflect.get(source[name], 'clock')?.[`_${name}`] ?? source[name];
  return { owner: owner as Owner, name, real };
}

let users = 0;
const restores: (() => void)[] = [];

/** Makes `work` run as if `useFakeTimers` had left `setImmediate` and its kin alone. `Date` and `setTimeout` stay fake. */
export function withRealQueues<F extends (...args: never[]) => Promise<unknown>>(work: F): F {
  const wrapped = async (...args: never[]): Promise<unknown> => {
    users++;
    restores.unshift(...queues.filter(({ owner, name, real }) => owner[name] !== real).map(useReal));
    try {
      return await work(...args);
    } finally {
      if (--users === 0) for (const restore of restores.splice(0)) restore();
    }
  };
  return wrapped as F;
}

/** The result puts the fake back. */
function useReal({ owner, name, real }: Queue): () => void {
  const fake = owner[name];
  // `useRealTimers`, which a hook may call, needs the marks of its fake.
  const passOn = Object.assign((...args: unknown[]) => real(...args), fake);
  owner[name] = passOn;
  return () => {
    if (owner[name] === passOn) owner[name] = fake;
  };
}
