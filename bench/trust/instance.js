// Servers on loopback: a fresh instance of a real one, and one that plays responses back.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:http';

async function listen(port, handler) {
  const server = createServer(handler).listen(port, '127.0.0.1');
  await once(server, 'listening');
  return server;
}

/** Starts a script that prints "ready", and gives its URL to `use`. */
export async function withInstance(script, use) {
  const probe = await listen(0);
  const { port } = probe.address();
  await once(probe.close(), 'close');
  const child = spawn(process.execPath, [script], { env: { ...process.env, PORT: port } });
  const closed = once(child, 'close');
  let output = '';
  try {
    await new Promise((resolve, reject) => {
      for (const stream of [child.stdout, child.stderr])
        stream.on('data', (chunk) => {
          output += chunk;
          if (/^ready$/m.test(output)) resolve();
        });
      closed.then(() => reject(new Error(`${script} ended before it was ready:\n${output}`)));
    });
    return await use(`http://127.0.0.1:${port}`);
  } finally {
    child.kill();
    await closed;
  }
}

/** Listens where a run came from, since its responses hold that address. `play` sets what is answered, in order. */
export async function player(origin) {
  let queue = [];
  const server = await listen(Number(new URL(origin).port), (request, response) => {
    const { status, headers, text } = queue.shift();
    const { 'content-length': _length, 'transfer-encoding': _encoding, ...rest } = headers;
    request.resume().on('end', () => response.writeHead(status, rest).end(text));
  });
  return {
    play(run) {
      queue = [...run];
    },
    close: () => once(server.close(), 'close'),
  };
}
