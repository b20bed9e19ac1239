import { type AddressInfo, connect, createServer } from 'node:net';

export type SocketAddress = { host: string; port: number } | { path: string };

/** A server that asks for `localhost` may get either. */
export const loopbackHosts = ['127.0.0.1', '::1'];

const usedPorts = new Set<number>();

/** A port that is free on loopback, and that this process has not handed out before. */
export async function freePort(): Promise<number> {
  for (;;) {
    const server = createServer();
    await new Promise<void>((done, fail) => server.once('error', fail).listen(0, '127.0.0.1', done));
    const { port } = server.address() as AddressInfo;
    await new Promise((done) => server.close(done));
    if (usedPorts.has(port)) continue;
    usedPorts.add(port);
    if (!(await acceptsConnections({ host: '::1', port }))) return port;
  }
}

export function socketOf({ url, socketPath }: { url: string; socketPath?: string }): SocketAddress {
  if (socketPath) return { path: socketPath };
  const { hostname, port, protocol } = new URL(url);
  return { host: hostname.replace(/^\[|\]$/g, ''), port: Number(port || (protocol === 'https:' ? 443 : 80)) };
}

export function acceptsConnections(address: SocketAddress): Promise<boolean> {
  return new Promise((done) => {
    const socket = connect({ ...address, timeout: 1000 });
    const finish = (isOpen: boolean): void => {
      socket.destroy();
      done(isOpen);
    };
    // A socket that happens to get the port that it calls is connected to itself.
    socket.on('connect', () => finish(!('port' in address) || socket.localPort !== address.port));
    socket.on('error', () => finish(false)).on('timeout', () => finish(false));
  });
}
