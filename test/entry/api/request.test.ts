import { randomUUID } from 'node:crypto';
import { text } from 'node:stream/consumers';
import express from 'express';
import Fastify from 'fastify';
import { expect, test } from 'vitest';
import { assertRequest } from '../../../src/entry/index.js';
import { listen } from '../../support/server.js';
import { failure, update, workspace } from './support.js';

const hook = (amount) => ({
  method: 'POST',
  headers: { 'Content-Type': 'application/json', Authorization: 'Bearer sk-0123456789' },
  body: JSON.stringify({ id: randomUUID(), amount }),
});

test('a Request is recorded without its secrets, stays readable, drifts and is updated in place', async () => {
  const project = workspace();
  const path = project.path('hook.yaml');
  const make = (amount, query = 'v=1') =>
    new Request(`http://127.0.0.1:1/hooks/${randomUUID()}?${query}`, hook(amount));
  const request = make(5);
  await assertRequest(path, request, update);
  expect((await request.json()).amount).toBe(5);
  const recorded = project.read('hook.yaml');
  expect(recorded).toMatch(/^method: POST\npath: \/hooks\/\{\{ anyUUID \}\}\nquery:\n {2}v: 1\n/);
  expect(recorded).not.toContain('0123456789');
  await assertRequest(path, make(5));
  const { mismatches } = await failure(assertRequest(path, make(6, 'v=2')));
  expect(mismatches.map(({ path }) => path)).toEqual(['query v', '$.amount']);
  await assertRequest(path, make(6, 'v=2'), update);
  expect(project.read('hook.yaml')).toBe(recorded.replace('v: 1', 'v: 2').replace(': 5', ': 6'));
});

const servers = {
  'node:http': (check) => async (req, res) => res.end(`${await check(req)} ${(await text(req)).length}`),
  'Express, before its parser': (check) =>
    express()
      .use(async (req, _res, next) => {
        req.outcome = await check(req);
        next();
      })
      .use(express.json({ limit: '5mb' }), (req, res) => res.end(`${req.outcome} ${JSON.stringify(req.body).length}`)),
  'Express, after its parser in a router': (check) =>
    express().use('/hooks', express.json({ limit: '5mb' }), async (req, res) =>
      res.end(`${await check(req)} ${JSON.stringify(req.body).length}`),
    ),
  Fastify: async (check) => {
    const app = Fastify().post('/hooks/pay', async (req) => `${await check(req)} ${JSON.stringify(req.body).length}`);
    await app.ready();
    return app.routing;
  },
};

test.each(Object.keys(servers))(
  'a request that %s receives is matched, and its handler gets the body',
  async (name) => {
    const project = workspace({
      'hook.yaml': 'method: POST\npath: /hooks/pay\nbody: { id: "{{ anyUUID }}", amount: "{{ regex `^5+$` }}" }\n',
    });
    const check = (req) =>
      assertRequest(project.path('hook.yaml'), req).then(
        ({ result }) => result.status,
        (error) => error.mismatches?.[0].path ?? error.message,
      );
    const url = `${await listen(await servers[name](check))}/hooks/pay`;
    for (const [amount, outcome] of [
      ['5', 'passed'],
      ['5'.repeat(400_000), 'passed'],
      ['6', '$.amount'],
    ]) {
      const init = hook(amount);
      expect(await (await fetch(url, init)).text()).toBe(`${outcome} ${init.body.length}`);
    }
  },
);

test('a body that is gone is an error, not an empty body', async () => {
  const project = workspace({ 'a.yaml': 'method: POST\npath: /\n' });
  const url = await listen(async (req, res) => {
    await text(req);
    res.end(await assertRequest(project.path('a.yaml'), req).then(String, (error) => error.message));
  });
  expect(await (await fetch(url, hook(1))).text()).toContain('read already');
});

test('the arguments of a mocked fetch, forms and multipart', async () => {
  const project = workspace();
  await assertRequest(project.path('a.yaml'), { url: 'https://pay.test/hooks', ...hook(1) }, update);
  await assertRequest(project.path('a.yaml'), new Request('https://pay.test/hooks', hook(1)));
  await failure(assertRequest(project.path('a.yaml'), { path: '/hooks', ...hook(1), method: 'put' }));

  const form = (name) => {
    const body = new FormData();
    body.append('name', name);
    body.append('file', new Blob(['hello'], { type: 'text/plain' }), 'a.txt');
    return { method: 'POST', body };
  };
  const upload = (name) => new Request('https://pay.test/up', form(name));
  await assertRequest(project.path('b.yaml'), upload('Ada'), update);
  await assertRequest(project.path('b.yaml'), upload('Ada'));
  await failure(assertRequest(project.path('b.yaml'), upload('Bob')));
  await failure(assertRequest(project.path('b.yaml'), { url: '/up', ...form('Ada') }), 'GoldenInputError');
  await failure(assertRequest(project.path('b.yaml'), 'GET /'), 'GoldenInputError');
});

test('the request of an exchange file is matched and updated, but never made unsendable', async () => {
  const file = 'request:\n  method: POST\n  path: /pay\n  body: { amount: 5 }\nresponse:\n  statusCode: 204\n';
  const project = workspace({ 'a.yaml': file });
  const pay = (body) => ({ method: 'POST', path: '/pay', headers: { 'Content-Type': 'application/json' }, body });
  await assertRequest(project.path('a.yaml'), pay({ amount: 5 }));
  const { message } = await failure(assertRequest(project.path('a.yaml'), pay({ amount: randomUUID() }), update));
  expect(message).toContain('could no longer be run');
  await assertRequest(project.path('a.yaml'), pay({ amount: 6 }), update);
  expect(project.read('a.yaml')).toBe(file.replace('5', '6'));
});
