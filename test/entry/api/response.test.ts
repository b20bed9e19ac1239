import { randomUUID } from 'node:crypto';
import { get } from 'node:http';
import { gzipSync } from 'node:zlib';
import express from 'express';
import Fastify from 'fastify';
import supertest from 'supertest';
import { request as undiciRequest } from 'undici';
import { describe, expect, test } from 'vitest';
import { assertResponse, createHarness, matchesGolden } from '../../../src/entry/index.js';
import { listen } from '../../support/server.js';
import { failure, update, workspace } from './support.js';

function user(host, seats) {
  const id = randomUUID();
  const body = `{"id":"${id}","self":"http://${host}/users/${id}","seats":${seats},"big":9007199254740993}`;
  const headers = { 'Content-Type': 'application/json', 'Content-Encoding': 'gzip', 'Set-Cookie': ['a=1', 'b=2'] };
  return { body: gzipSync(body), headers };
}
const handler = (seats) => (req, res) => {
  const { body, headers } = user(req.headers.host, seats);
  res.writeHead(201, headers).end(body);
};
const clients = {
  fetch: async (seats) => fetch(`${await listen(handler(seats))}/users`),
  undici: async (seats) => undiciRequest(`${await listen(handler(seats))}/users`),
  supertest: (seats) => supertest(handler(seats)).get('/users'),
  http: async (seats) => {
    const url = await listen(handler(seats));
    return new Promise((resolve) => get(`${url}/users`, resolve));
  },
  inject: (seats) =>
    Fastify()
      .get('/users', (req, reply) => {
        const { body, headers } = user(req.headers.host.replace(':80', ''), seats);
        reply.code(201).headers(headers).send(body);
      })
      .inject('/users'),
};
const json = (data, init) => Response.json(data, init);

describe.each(Object.keys(clients))('a response of %s', (name) => {
  const send = clients[name];

  test('is recorded, passes from another port, drifts, and is updated in place', async () => {
    const project = workspace();
    const path = project.path('user.yaml');
    expect((await failure(assertResponse(path, await send(5)))).message).toContain('UPDATE_SNAPSHOTS=1');
    expect(project.exists('user.yaml')).toBe(false);

    await assertResponse(path, await send(5), update);
    const recorded = `# mine\n${project.read('user.yaml')}`;
    expect(recorded).toMatch(/^# mine\nstatusCode: 201\n/);
    expect(recorded).toContain('"self": "{{ .origin }}/users/{{ .');
    expect(recorded).toContain('9007199254740993');
    project.write('user.yaml', recorded);
    const { vars, response } = await assertResponse(path, await send(5));
    expect(Object.values(vars)).toContain(response.body.id);

    const { message } = await failure(assertResponse(path, await send(6)));
    expect(message).toMatch(/\$\.seats: expected 5, got 6\n.*user\.yaml:\d+:14/);
    await assertResponse(path, await send(6), update);
    expect(project.read('user.yaml')).toBe(recorded.replace('"seats": 5', '"seats": 6'));
  });
});

test('one file serves every client', async () => {
  const path = workspace().path('user.yaml');
  await assertResponse(path, await clients.supertest(5), update);
  for (const send of Object.values(clients)) {
    expect((await assertResponse(path, send(5))).result.status).toBe('passed');
  }
});

test('a fetch body stays readable, and one that was read is refused', async () => {
  const path = workspace().path('user.yaml');
  const response = await clients.fetch(5);
  await assertResponse(path, response, update);
  expect((await response.json()).seats).toBe(5);
  expect((await failure(assertResponse(path, response), 'GoldenInputError')).message).toContain('read already');
  const other = await clients.undici(5);
  await other.body.arrayBuffer();
  await failure(assertResponse(path, other), 'GoldenInputError');
});

test('an endless body ends at the time-out, the size limit, or the wanted events', async () => {
  const project = workspace();
  const url = await listen((_req, res) =>
    res.writeHead(200, { 'Content-Type': 'text/event-stream' }).write('data: a\n\n'),
  );
  const attempt = async (options) =>
    assertResponse(project.path('s.yaml'), await fetch(url), { ...update, ...options });
  expect((await failure(attempt({ timeout: 50 }), 'GoldenRequestError')).message).toContain('did not end');
  expect((await failure(attempt({ limits: { responseSize: 3 } }), 'GoldenRequestError')).message).toContain(
    'responseSize',
  );
  expect(project.exists('s.yaml')).toBe(false);
  await attempt({ sse: { events: 1 } });
  expect(project.read('s.yaml')).toContain('data: a');
});

test('a 5xx replaces a 200 only by force', async () => {
  const project = workspace({ 'a.yaml': 'statusCode: 200\nbody: { ok: true }\n' });
  const broken = () => json({ ok: false }, { status: 500 });
  expect((await failure(assertResponse(project.path('a.yaml'), broken(), update))).message).toContain(
    'does not replace',
  );
  expect(project.read('a.yaml')).toBe('statusCode: 200\nbody: { ok: true }\n');
  await assertResponse(project.path('a.yaml'), broken(), { ...update, force: true });
  expect(project.read('a.yaml')).toBe(
    'statusCode: 500\nheaders:\n  content-type: application/json\nbody: { ok: false }\n',
  );
});

test('the mode missing records, but does not update; a replaced matcher is named', async () => {
  const project = workspace();
  const path = project.path('a.yaml');
  await assertResponse(path, json({ id: randomUUID() }), { update: 'missing' });
  await failure(assertResponse(path, json({ id: 1 }), { update: 'missing' }));
  await assertResponse(path, json({ id: 1 }), update);
  expect(project.printed()).toContain('$.id: replaced {{ anyUUID }}');
});

test('a credential of the request or the response is in no file or message', async () => {
  const project = workspace();
  const app = (note) => (req, res) =>
    res
      .setHeader('Content-Type', 'application/json')
      .end(JSON.stringify({ seen: `got ${req.headers['x-api-key']}`, token: 'tok-0123456789', note }));
  const send = (note) => supertest(app(note)).get('/').set('X-Api-Key', 'key-9876543210');
  await assertResponse(project.path('a.yaml'), await send('a'), update);
  const { message } = await failure(
    assertResponse(project.path('a.yaml'), await send('key-9876543210 tok-0123456789')),
  );
  expect(project.read('a.yaml') + message + project.printed()).not.toMatch(/0123456789|9876543210/);
});

test('variables of the call are recorded as such, and checked', async () => {
  const project = workspace();
  const [path, owner] = [project.path('a.yaml'), randomUUID()];
  await assertResponse(path, json({ owner }), { ...update, vars: { owner } });
  expect(project.read('a.yaml')).toContain('"owner": "{{ .owner }}"');
  await failure(assertResponse(path, json({ owner: randomUUID() }), { vars: { owner } }));
  expect((await failure(assertResponse(path, json({ owner })), 'GoldenInputError')).message).toContain('.owner');
});

test('an exchange file gives its options, captures and schema, and takes the recording', async () => {
  const steps =
    'name: one\nrequest: { path: /a }\n---\nname: two\nrequest: { path: /b }\noptions: { ignore: debug }\ncapture: { n: $.n }\n';
  const project = workspace({
    'a.yaml': steps,
    's.yaml': 'statusCode: 200\nschema: { required: [n] }\nbody: "{{ ignore }}"\n',
  });
  const path = project.path('a.yaml');
  expect((await failure(assertResponse(path, json({})), 'GoldenInputError')).message).toContain('has 2 steps');
  expect((await failure(assertResponse(path, json({}), { step: 'tow' }), 'GoldenInputError')).message).toContain('two');
  await assertResponse(path, json({ n: 1, debug: 1 }), { ...update, step: 'two' });
  expect(project.read('a.yaml')).toMatch(/path: \/b \}\nresponse:\n {2}statusCode: 200/);
  expect((await assertResponse(path, json({ n: 7, debug: 2 }), { step: 2 })).vars.n).toBe(7);
  await failure(assertResponse(path, json({ n: 7 }), { step: 1 }));
  await assertResponse(project.path('s.yaml'), json({ n: 1 }));
  await failure(assertResponse(project.path('s.yaml'), json({}), update));
});

test('a folder run leaves the files out, and a large binary body goes to a file of its own', async () => {
  const project = workspace({ 'data/run.yaml': 'request: { path: / }\nresponse: { statusCode: 204 }\n' });
  const bytes = Buffer.alloc(3000, 200);
  const send = (body) => supertest((_req, res) => res.setHeader('Content-Type', 'image/png').end(body)).get('/');
  await assertResponse(project.path('data/logo.yaml'), send(bytes), update);
  expect(project.bytes('data/logo.body.png')).toEqual(bytes);
  await failure(assertResponse(project.path('data/logo.yaml'), send(Buffer.alloc(3000, 201))));
  const api = createHarness({ target: (_req, res) => res.writeHead(204).end() });
  const report = await api.run(project.path('data')).finally(api.close);
  expect([report.ok, report.files.length, report.leftOut.length]).toEqual([true, 1, 1]);
});

test('bytes that supertest has lost are refused, not compared', async () => {
  const path = workspace().path('a.yaml');
  const send = () =>
    supertest((_req, res) =>
      res.setHeader('Content-Type', 'text/plain; charset=iso-8859-1').end(Buffer.from([0xe9])),
    ).get('/');
  expect((await failure(assertResponse(path, send(), update), 'GoldenInputError')).message).toContain('responseType');
  expect((await assertResponse(path, send().responseType('blob'), update)).response.text).toBe('é');
});

test.each([
  ['a value', 'a.yaml', { status: 200 }, {}, 'no response of fetch'],
  ['another extension', 'a.json', json({}), {}, 'ends in .yaml'],
  ['a file of another form', 'value.yaml', json({}), {}, 'holds a value'],
  ['a misspelt option', 'a.yaml', json({}), { ignor: 'a' }, 'ignore'],
  ['an option of the harness', 'a.yaml', json({}), { url: 'http://127.0.0.1' }, 'not of this call'],
  ['a misspelt matcher', 'typo.yaml', json({}), {}, 'anyUUID'],
])('%s is bad input', async (_name, file, response, options, reason) => {
  const files = { 'value.yaml': 'body: x\n', 'typo.yaml': 'statusCode: 200\nbody: { a: "{{ anyUUDI }}" }\n' };
  const project = workspace(files);
  const error = await failure(
    assertResponse(project.path(file), response, { ...update, ...options }),
    'GoldenInputError',
  );
  expect(error.message).toContain(reason);
  for (const [name, content] of Object.entries(files)) expect(project.read(name)).toBe(content);
});

test('a pick that finds nothing fails', async () => {
  const path = workspace().path('a.yaml');
  const { message } = await failure(assertResponse(path, json({ name: 1 }), { ...update, pick: '$.nmae' }));
  expect(message).toContain('pick finds nothing');
});

test('matchesGolden records and fails within a supertest chain, with a promise or a callback', async () => {
  const path = workspace().path('me.yaml');
  const me = (name) => supertest(express().get('/me', (_req, res) => res.json({ name }))).get('/me');
  await me('Ada').expect(200).expect(matchesGolden(path, update));
  await me('Ada').expect(matchesGolden(path));
  const { message } = await failure(me('Bob').expect(matchesGolden(path)));
  expect(message).toContain('GET /me → 200');
  const error = await new Promise((resolve) => me('Bob').expect(matchesGolden(path)).end(resolve));
  expect(error.mismatches).toMatchObject([{ path: '$.name' }]);
  expect(() => matchesGolden(path)(json({}))).toThrow('await assertResponse');
});
