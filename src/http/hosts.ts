export interface Address {
  /** In lower case. An IPv6 address has no brackets. */
  host: string;
  port: number;
}

/** Where an origin leads. `redis.internal:6379`, with no scheme, is read too. */
export function addressOf(origin: string): Address {
  const { protocol, hostname, port } = new URL(origin.includes('://') ? origin : `tcp://${origin}`);
  const host = hostname.toLowerCase().replace(/^\[|\]$|\.$/g, '');
  return { host, port: Number(port || (protocol === 'https:' ? 443 : 80)) };
}

export function nameOf({ host, port }: Address): string {
  return `${host.includes(':') ? `[${host}]` : host}:${port}`;
}

/** Judged by the name alone, with no look-up. A connection to `0.0.0.0` reaches this machine too. */
export function isLoopback(host: string): boolean {
  return /^(?:(?:.+\.)?localhost|(?:::ffff:)?127(?:\.\d+){3}|0\.0\.0\.0|::1?)$/.test(host);
}

/** `*.example.com` stands for any host below that. */
export function isAmong(host: string, hosts: readonly string[]): boolean {
  return hosts.some((each) => (each.startsWith('*.') ? host.endsWith(each.slice(1)) : host === each));
}
