import { createServer } from 'node:net';
import express from 'express';
import supertest from 'supertest';
import { expect, onTestFinished, test, vi } from 'vitest';
import { CookieJar } from '../../src/http/client/cookie-jar.js';
import { golden } from '../support/golden.js';

const step = (method, path, status = 200) =>
  `request: { method: ${method}, path: ${path} }\nresponse: { status: ${status}, body: "{{ ignore }}" }\n`;
const empty = 'HTTP/1.1 200 OK\r\nContent-Length: 0\r\n\r\n';

/** A server that `answer`s each request line on its socket. `count` is that of the socket's earlier requests. */
async function rawServer(answer) {
  const lines = [];
  const server = createServer((socket) => {
    let count = 0;
    socket.setNoDelay().on('error', () => undefined);
    socket.on('data', (data) => {
      lines.push(data.toString().split(' HTTP')[0]);
      answer(socket, count++, lines.at(-1));
    });
  });
  await new Promise((done) => server.listen(0, '127.0.0.1', done));
  onTestFinished(() => void server.close());
  return { lines, target: `http://127.0.0.1:${server.address().port}` };
}

test.each(['GET', 'POST'])('a handler that answers twice does not fail the %s of the next file', async (method) => {
  let writes = 0;
  const app = express().set('env', 'test');
  let answerAgain = null;
  app.get('/a', (_req, res, next) => {
    res.json(1);
    answerAgain = () => next(new Error('Cannot set headers after they are sent'));
  });
  app.all('/b', (_req, res) => {
    writes++;
    answerAgain();
    setImmediate(() => setImmediate(() => res.json(2)));
  });
  const file = golden(step('GET', '/a'), { target: app, files: { 'b.yaml': step(method, '/b') } });
  const { files } = await file.harness.run(file.project.dir);
  expect(files.map(({ status }) => status)).toEqual(['passed', 'passed']);
  expect(writes).toBe(method === 'POST' ? 1 : 2);
});

test.each([
  ['GET', 2],
  ['POST', 1],
  ['DELETE', 1],
])('a %s that the server drops fails after %i tries', async (method, tries) => {
  const { lines, target } = await rawServer((socket, _count, line) =>
    line === 'GET /a' ? socket.write(empty) : socket.destroy(),
  );
  const file = golden(`${step('GET', '/a')}---\n${step(method, '/b')}`, { target });
  expect(await file.verdict()).toContain('the connection closed');
  expect(lines).toEqual(['GET /a', ...Array(tries).fill(`${method} /b`)]);
});

test('a read is not sent again once its response has begun', async () => {
  const { lines, target } = await rawServer((socket, count) =>
    count ? socket.end('HTTP/1.1 2') : socket.write(empty),
  );
  expect(await golden(`${step('GET', '/a')}---\n${step('GET', '/b')}`, { target }).verdict()).toMatch(/^failed/);
  expect(lines).toHaveLength(2);
});

test.each([304, 204])('a %i that names a length has no body', async (status) => {
  const { target } = await rawServer((socket) => socket.write(`HTTP/1.1 ${status} X\r\nContent-Length: 20\r\n\r\n`));
  const steps = Array(3).fill(step('GET', '/', status));
  expect(await golden(steps.join('---\n'), { target }).verdict()).toBe('passed');
});

test.each([1, 7, 1000])('a 100 that nobody asked for is passed over, in packets of %i bytes', async (size) => {
  const body = 'HTTP/1.1 100 Continue\r\n\r\n';
  const text = `${body}HTTP/1.1 103 Hints\r\nLink: </a>\r\n\r\n${body}${empty.replace(': 0', `: ${body.length}`)}${body}`;
  const { target } = await rawServer(async (socket) => {
    for (let at = 0; at < text.length; at += size) {
      socket.write(text.slice(at, at + size));
      await new Promise(setImmediate);
    }
  });
  const expected = `request: { path: / }\nresponse: { status: 200, body: ${JSON.stringify(body)} }\n`;
  expect(await golden(`${expected}---\n${expected}`, { target }).verdict()).toBe('passed');
});

test('Max-Age counts from when a cookie was set, however often it is used', () => {
  vi.useFakeTimers({ toFake: ['Date'] });
  onTestFinished(() => vi.useRealTimers());
  const jar = new CookieJar().store('/', [
    ['Set-Cookie', 'a=1; Max-Age=2; Expires=Fri, 01 Jan 2100 00:00:00 GMT'],
    ['Set-Cookie', 'b=2; Max-Age=99999999999999999'],
  ]);
  const later = () => vi.advanceTimersByTime(900) && jar.header('/');
  expect([later(), later(), later()]).toEqual(['a=1; b=2', 'a=1; b=2', 'b=2']);
});

test.each([{}, { beforeRequest: () => undefined }])('an empty list sends no such header: %o', async (hooks) => {
  const seen = [];
  const app = express().use((req, res) => {
    seen.push([req.headers.cookie, req.headers.authorization]);
    res.cookie('s', '1');
    return req.path === '/moved' ? res.redirect(303, '/') : res.end();
  });
  const anonymous = step('POST', '/moved, followRedirects: true, headers: { cookie: [], Authorization: [] }');
  const file = golden([step('GET', '/'), anonymous, step('GET', '/')].join('---\n'), {
    target: supertest.agent(app).set('Authorization', 'Bearer x'),
    hooks,
  });
  expect(await file.verdict()).toBe('passed');
  const none = [undefined, undefined];
  expect(seen).toEqual([[undefined, 'Bearer x'], none, none, ['s=1', 'Bearer x']]);
});
