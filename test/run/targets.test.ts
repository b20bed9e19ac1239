import { execFileSync } from 'node:child_process';
import { createServer } from 'node:http';
import { createServer as createTlsServer } from 'node:https';
import { text } from 'node:stream/consumers';
import connect from 'connect';
import express from 'express';
import express4 from 'express4';
import Fastify from 'fastify';
import { Hono } from 'hono';
import Koa from 'koa';
import supertest from 'supertest';
import { describe, expect, onTestFinished, test } from 'vitest';
import { createHarness } from '../../src/entry/index.js';
import { tempProject } from '../support/project.js';
import { listen } from '../support/server.js';

const cookies = ['a=1; Secure', 'b=2; Expires=Fri, 01 Jan 2100 00:00:00 GMT'];
const echo = (method, url, cookie, sent, state) => ({
  method,
  url,
  cookie: String(cookie).length,
  sent,
  version: state.version,
});

const nodeListener = (state) => async (req, res) => {
  const body = JSON.stringify(echo(req.method, req.url, req.headers.cookie, await text(req), state));
  res.writeHead(201, { 'content-type': 'application/json', 'set-cookie': cookies }).end(body);
};
const expressApp = (create) => (state) =>
  create().use(create.text({ type: '*/*' }), (req, res) =>
    res
      .status(201)
      .set('set-cookie', cookies)
      .json(echo(req.method, req.url, req.get('cookie'), req.body, state)),
  );
const fastifyApp = (state) =>
  Fastify().all('/*', (req, reply) =>
    reply
      .code(201)
      .header('set-cookie', cookies)
      .send(echo(req.method, req.url, req.headers.cookie, req.body, state)),
  );
const fetchHandler = (state) => async (request) => {
  const { pathname, search } = new URL(request.url);
  const body = echo(request.method, pathname + search, request.headers.get('cookie'), await request.text(), state);
  return Response.json(body, { status: 201, headers: cookies.map((cookie) => ['set-cookie', cookie]) });
};

function certificate() {
  const project = tempProject();
  const subject = ['-subj', '/CN=localhost', '-addext', 'subjectAltName=IP:127.0.0.1'];
  execFileSync(
    'openssl',
    [
      'req',
      '-x509',
      '-newkey',
      'ec',
      '-pkeyopt',
      'ec_paramgen_curve:prime256v1',
      '-nodes',
      '-keyout',
      'key.pem',
      '-out',
      'cert.pem',
      ...subject,
    ],
    { cwd: project.dir, stdio: 'ignore' },
  );
  return { key: project.read('key.pem'), cert: project.read('cert.pem'), file: project.path('cert.pem') };
}

async function overTls(state) {
  const tls = certificate();
  return { url: await listen(createTlsServer(tls, nodeListener(state))), tls };
}

async function onSocket(state) {
  const path = tempProject().path('app.sock');
  const server = createServer(nodeListener(state));
  await new Promise((resolve) => server.listen(path, resolve));
  onTestFinished(() => void server.close());
  return path;
}

const inProcess = {
  'Express 5': expressApp(express),
  'Express 4': expressApp(express4),
  Connect: (state) => connect().use(nodeListener(state)),
  Fastify: fastifyApp,
  Koa: (state) =>
    new Koa().use(async (ctx) => {
      ctx.set('set-cookie', cookies);
      Object.assign(ctx, {
        status: 201,
        body: echo(ctx.method, ctx.url, ctx.headers.cookie, await text(ctx.req), state),
      });
    }),
  Hono: (state) => new Hono().all('*', (c) => fetchHandler(state)(c.req.raw)),
  'a fetch handler': fetchHandler,
  '{ fetch }': (state) => ({ fetch: fetchHandler(state) }),
  'a request listener': nodeListener,
  'an http.Server': (state) => createServer(nodeListener(state)),
  supertest: (state) => supertest(nodeListener(state)),
  'a supertest agent': (state) => supertest.agent(expressApp(express)(state)),
  'a factory': (state) => () => nodeListener(state),
  'an async factory of Fastify': (state) => async () => fastifyApp(state),
};
const targets = {
  ...Object.fromEntries(
    Object.entries(inProcess).map(([name, create]) => [name, (state) => ({ target: create(state) })]),
  ),
  'a listening http.Server': async (state) => {
    const server = createServer(nodeListener(state));
    await listen(server);
    return { target: server };
  },
  'live http': async (state) => ({ url: await listen(nodeListener(state)) }),
  'a URL object': async (state) => ({ target: new URL(await listen(nodeListener(state))) }),
  'https with ca': (state) => overTls(state).then(({ url, tls }) => ({ url, ca: tls.file })),
  'https with insecure': (state) => overTls(state).then(({ url }) => ({ url, insecure: true })),
  'a unix: URL': async (state) => ({ url: `unix:${await onSocket(state)}` }),
  socketPath: async (state) => ({ socketPath: await onSocket(state) }),
};

const request = 'request:\n  method: put\n  path: /a%2Fb?x=1+2\n  body: é {{ .n }}\n';
const answer = (cookie) =>
  `response:\n  status: 201\n  body: { method: PUT, url: "/a%2Fb?x=1+2", cookie: {{ ${cookie} }}, sent: é 1, version: 1 }\n`;

function open(options) {
  const harness = createHarness({ config: false, update: 'none', vars: { n: 1 }, ...options });
  onTestFinished(() => harness.close());
  return harness;
}

describe.each(Object.keys(targets))('%s', (name) => {
  test('passes the same file, records one, and fails both when the handler changes', async () => {
    const project = tempProject({
      'shared.yaml': `${request}${answer('anyInt')}---\n${request}${answer('oneOf 8')}`,
      'new.yaml': request,
    });
    const state = { version: 1 };
    const harness = open(await targets[name](state));
    const statuses = async (update) => (await harness.run(project.dir, { update })).files.map(({ status }) => status);
    expect(await statuses('none')).toEqual(['failed', 'passed']);
    expect(await statuses('all')).toEqual(['updated', 'passed']);
    expect(await statuses('all')).toEqual(['passed', 'passed']);
    expect(project.read('new.yaml')).toContain('- a=1; Secure\n');
    state.version = 2;
    await expect(harness.assert(project.path('new.yaml'))).rejects.toThrow('$.version: expected 1, got 2');
    expect(await statuses('none')).toEqual(['failed', 'failed']);
  });
});

const oneFile = () => tempProject({ 'a.yaml': request + answer('anyInt') }).path('a.yaml');

test('a certificate that nothing vouches for is refused', async () => {
  await expect(open({ url: (await overTls({})).url }).assert(oneFile())).rejects.toThrow('set ca, or insecure');
});

test("a supertest agent's headers and cookies go along", async () => {
  const seen = [];
  const agent = supertest
    .agent((req, res) => seen.push(req.headers) && res.setHeader('set-cookie', 'sid=7').end())
    .set('X-Tenant', 'a');
  await agent.get('/login');
  await open({ target: agent }).run(oneFile());
  expect(seen[1]).toMatchObject({ cookie: 'sid=7', 'x-tenant': 'a' });
});

test('what goldwire opened it closes, and what the user opened it leaves open', async () => {
  const state = { version: 1 };
  const closed = [];
  const fastify = (name) => fastifyApp(state).addHook('onClose', async () => void closed.push(name));
  const [listening, idle] = [createServer(nodeListener(state)), createServer(nodeListener(state))];
  await listen(listening);
  const origins = [];
  for (const target of [fastify('own'), () => fastify('made'), listening, idle]) {
    const harness = open({ target });
    origins.push((await harness.assert(oneFile())).vars.origin);
    expect(idle.listening).toBe(false);
    await harness[Symbol.asyncDispose]();
  }
  expect([closed, listening.listening]).toEqual([['made'], true]);
  await expect(fetch(origins[3])).rejects.toThrow();
});

test.each([
  ['a listener', (_req, _res) => JSON.parse('boom')],
  ['a server', createServer(() => JSON.parse('boom'))],
  ['a fetch handler', async (_request) => JSON.parse('boom')],
])('%s that throws is a failed request', async (_name, target) => {
  await expect(open({ target }).assert(oneFile())).rejects.toThrow(/the app threw: .*boom/);
});
