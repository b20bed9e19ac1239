import { createServer } from 'node:http';
import { createServer as createTlsServer } from 'node:https';
import Fastify from 'fastify';
import { expect, onTestFinished, test } from 'vitest';
import { serverTls } from '../support/certificates.js';
import { golden } from '../support/golden.js';

const answers = (body, status = 200, headers = '{}') =>
  `request: { path: /, headers: ${headers} }\nresponse: { status: ${status}, body: "${body}" }\n`;

test("Fastify's onListen hooks have run once before the first request, and the app may still listen", async () => {
  const ran = [];
  const target = Fastify()
    .addHook('onListen', async function () {
      ran.push((await fetch(`${this.listeningOrigin}/self`)).status);
    })
    .addHook('onListen', () => Promise.reject(new Error('is only logged')))
    .register(async (plugin) => plugin.addHook('onListen', (done) => setImmediate(() => done(!ran.push('plugin')))))
    .get('/self', async () => 'me')
    .get('/', async () => `${ran} ${target.listeningOrigin}`);
  onTestFinished(() => target.close());
  const files = [1, 2].map(() => golden(answers('200,plugin {{ .origin }}'), { target }));
  for (const file of files) {
    expect(await file.verdict()).toBe('passed');
    await file.harness.close();
  }
  expect(target.server.address()).toBeNull();
  const url = await target.listen({ port: 0, host: '127.0.0.1' });
  expect(await (await fetch(url)).text()).toBe(`200,plugin ${url}`);
});

test('an onListen hook that never ends does not hold up the run', async () => {
  const target = () =>
    Fastify()
      .addHook('onListen', () => new Promise(() => undefined))
      .get('/', async () => 'ok');
  expect(await golden(answers('ok'), { target }).verdict()).toBe('passed');
});

test('a Fastify app with https gets TLS', async () => {
  const target = () => Fastify({ https: serverTls() }).get('/', async (request) => request.protocol);
  expect(await golden(answers('https'), { target }).verdict()).toBe('passed');
});

test.each([
  ['http', (listener) => createServer(listener), 'connection'],
  ['https', (listener) => createTlsServer(serverTls(), listener), 'secureConnection'],
])("an %s server's own listeners run", async (_name, create, event) => {
  const target = create((req, res) => res.end(`${req.socket.tags}`))
    .on(event, (socket) => Object.assign(socket, { tags: [...(socket.tags ?? []), 'tagged'] }))
    .on('checkExpectation', (_req, res) => res.writeHead(418).end('expected'))
    .on('clientError', (_error, socket) => socket.end('HTTP/1.1 431 Too Large\r\nContent-Length: 4\r\n\r\nmine'));
  const steps = [
    answers('tagged'),
    answers('expected', 418, '{ Expect: tea }'),
    answers('mine', 431, `{ X-Big: ${'a'.repeat(20_000)} }`),
  ];
  expect(await golden(steps.join('---\n'), { target }).verdict()).toBe('passed');
  expect(target.listening).toBe(false);
});
