// nodemailer looks its host up before it connects. Offline, or for a name such as `mailhog`, that would fail.

import dns from 'node:dns';

type Lookup = (this: unknown, host: string, ...rest: unknown[]) => unknown;

/** Makes these names resolve to loopback, until the result is called. */
export function resolveToLoopback(hosts: readonly string[]): () => void {
  let names = new Set(hosts);
  const patch = (holder: object, method: string, answer: (options: { all?: boolean }) => unknown[]): (() => void) => {
    const owner = holder as Record<string, Lookup>;
    const original = owner[method];
    const patched: Lookup = function (host, ...rest) {
      const name = String(host).toLowerCase();
      // The system knows `localhost`, and the app may need its IPv6 address for another server.
      if (!names.has(name) || (name === 'localhost' && method === 'lookup')) return original.call(this, host, ...rest);
      return process.nextTick(rest.at(-1) as () => void, null, ...answer(Object(rest[0])));
    };
    // `promisify` finds the form of a look-up's result on the function.
    owner[method] = Object.defineProperties(patched, Object.getOwnPropertyDescriptors(original));
    return () => {
      if (owner[method] === patched) owner[method] = original;
    };
  };
  const patches = [
    patch(dns.Resolver.prototype, 'resolve4', () => [['127.0.0.1']]),
    patch(dns.Resolver.prototype, 'resolve6', () => [[]]),
    patch(dns, 'lookup', ({ all }) => (all ? [[{ address: '127.0.0.1', family: 4 }]] : ['127.0.0.1', 4])),
  ];
  return () => {
    names = new Set();
    for (const undo of patches) undo();
  };
}
