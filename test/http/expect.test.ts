import { createServer } from 'node:http';
import { createServer as createHttp2Server } from 'node:http2';
import { createServer as createTcpServer } from 'node:net';
import { text } from 'node:stream/consumers';
import { describe, expect, test } from 'vitest';
import { golden } from '../support/golden.js';
import { listen } from '../support/server.js';

const put = (headers, response, path = '/') =>
  `request: { method: PUT, path: ${path}, headers: { ${headers} }, body: hello }\nresponse: ${response}\n`;
const echo = async (req, res) => res.end(`${req.headers.expect} ${await text(req)}`);

describe.each([
  ['HTTP/1.1', createServer],
  ['HTTP/2', createHttp2Server],
])('over %s', (_name, create) => {
  test.each(['', ', Transfer-Encoding: chunked'])('the body follows 100 Continue%s', async (more) => {
    const step = put(`Expect: 100-continue${more}`, '{ status: 200, body: 100-continue hello }');
    // Less than the time after which the body would be sent anyway.
    expect(await golden(`timeout: 950ms\nretry: { timeout: 10s }\n${step}`, { target: create(echo) }).verdict()).toBe(
      'passed',
    );
  });

  test('a refusal comes before the body is sent, and the next request is not taken for the body', async () => {
    let received = 0;
    const target = create(echo).on('checkContinue', (req, res) => {
      req.on('data', (chunk) => (received += chunk.length));
      res.writeHead(417).end();
    });
    const next = 'request: { path: / }\nresponse: { status: 200, body: "undefined " }\n';
    expect(await golden(`${put('Expect: 100-continue', '{ status: 417 }')}---\n${next}`, { target }).verdict()).toBe(
      'passed',
    );
    expect(received).toBe(0);
  });

  test('the body is sent after a while if no 100 comes', async () => {
    const target = create(echo).on('checkContinue', echo);
    const step = put('Expect: 100-continue', '{ status: 200, body: 100-continue hello }');
    expect(await golden(step, { target }).verdict()).toBe('passed');
  });

  test.each([
    ['Expect: other', '{ status: 417 }'],
    ['Expect: ""', '{ status: 200, body: undefined hello }'],
  ])('%s gives %s', async (header, response) => {
    expect(await golden(put(header, response), { target: create(echo) }).verdict()).toBe('passed');
  });
});

test('Keep-Alive is sent as it is written', async () => {
  let sent = '';
  const server = createTcpServer((socket) =>
    socket.on('data', (data) => {
      sent += data;
      if (sent.endsWith('hello')) socket.end('HTTP/1.1 204 No Content\r\n\r\n');
    }),
  );
  const file = golden(put('Keep-Alive: timeout=5', '{ status: 204 }'), { target: await listen(server) });
  expect(await file.verdict()).toBe('passed');
  expect(sent).toMatch(/\r\nKeep-Alive: timeout=5\r\n\r\nhello$/);
});
