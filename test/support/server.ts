import { createServer } from 'node:http';
import { onTestFinished } from 'vitest';

/** Serves a request listener, or a server, on loopback until the test ends. Resolves to its URL. */
export async function listen(handler) {
  const server = typeof handler === 'function' ? createServer(handler) : handler;
  const sockets = new Set();
  server.on('connection', (socket) => sockets.add(socket));
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  onTestFinished(() => {
    for (const socket of sockets) socket.destroy();
    server.close();
  });
  return `${'addContext' in server ? 'https' : 'http'}://127.0.0.1:${server.address().port}`;
}
