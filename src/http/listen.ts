import type { Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import { codeOf, GoldenInputError, messageOf } from '../base/errors.js';

export const maxHeaderSize = 256 * 1024;

/** Starts a server on loopback, and resolves to its URL. Port 0 picks a free one. */
export function listen(server: Server, port = 0): Promise<string> {
  // The client decides when a connection has idled long enough, so the two cannot race.
  server.keepAliveTimeout = 0;
  return new Promise((resolve, reject) => {
    server.once('error', (error) => {
      const reason = codeOf(error) === 'EADDRINUSE' ? 'it is in use; port 0 picks a free one' : messageOf(error);
      reject(new GoldenInputError(`cannot listen on port ${port}: ${reason}`));
    });
    server.listen(port, '127.0.0.1', () => resolve(`http://127.0.0.1:${(server.address() as AddressInfo).port}`));
  });
}

export function closeServer(server: Server): Promise<unknown> {
  return new Promise((done) => {
    server.close(done);
    server.closeAllConnections();
  });
}
