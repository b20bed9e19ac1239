import type { Server } from 'node:http';
import type { AddressInfo, Server as TcpServer } from 'node:net';
import { codeOf, GoldenInputError, messageOf } from '../base/errors.js';

export const maxHeaderSize = 256 * 1024;

const reasons = new Map<string | undefined, string>([
  ['EADDRINUSE', 'it is in use; port 0 picks a free one'],
  ['EADDRNOTAVAIL', 'this machine has no such address'],
  ['ENOTFOUND', 'there is no such host'],
]);

/** Starts a server, and resolves to a URL that reaches it from this machine. Port 0 picks a free one. */
export function listen(server: TcpServer, port = 0, host = '127.0.0.1'): Promise<string> {
  // The client decides when a connection has idled long enough, so the two cannot race.
  if ('keepAliveTimeout' in server) server.keepAliveTimeout = 0;
  return new Promise((resolve, reject) => {
    server.once('error', (error) => {
      const reason = reasons.get(codeOf(error)) ?? messageOf(error);
      reject(
        new GoldenInputError(`cannot listen on port ${port}${host === '127.0.0.1' ? '' : ` of ${host}`}: ${reason}`),
      );
    });
    server.listen(port, host, () => resolve(urlOf(server.address() as AddressInfo)));
  });
}

export function urlOf({ address, port }: Omit<AddressInfo, 'family'>): string {
  const reachable = address === '0.0.0.0' ? '127.0.0.1' : address === '::' ? '::1' : address;
  return `http://${reachable.includes(':') ? `[${reachable}]` : reachable}:${port}`;
}

export function closeServer(server: TcpServer & Partial<Pick<Server, 'closeAllConnections'>>): Promise<unknown> {
  return new Promise((done) => {
    server.close(done);
    if (server.closeAllConnections) server.closeAllConnections();
    // A server of HTTP/2 cannot be told to end its connections, and would wait for them.
    else done(undefined);
  });
}
