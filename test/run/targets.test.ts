import { createServer } from 'node:http';
import { createServer as createHttp2Server, createSecureServer } from 'node:http2';
import { createServer as createTlsServer } from 'node:https';
import { text } from 'node:stream/consumers';
import { getRequestListener } from '@hono/node-server';
import connect from 'connect';
import express from 'express';
import express4 from 'express4';
import Fastify from 'fastify';
import { Hono } from 'hono';
import Koa from 'koa';
import supertest from 'supertest';
import { describe, expect, onTestFinished, test } from 'vitest';
import { createHarness } from '../../src/entry/index.js';
import { serverTls } from '../support/certificates.js';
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
const fastifyApp = (state, protocol) =>
  Fastify({ ...protocol }).all('/*', (req, reply) =>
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

const koaApp = (state) =>
  new Koa().use(async (ctx) => {
    ctx.set('set-cookie', cookies);
    Object.assign(ctx, {
      status: 201,
      body: echo(ctx.method, ctx.url, ctx.headers.cookie, await text(ctx.req), state),
    });
  });
const honoApp = (state) => new Hono().all('*', (c) => fetchHandler(state)(c.req.raw));

const protocols = {
  'HTTP/1.1': {},
  'HTTP/2': { http2: true },
  'HTTP/2 with TLS': { http2: true, https: serverTls() },
};

function serverFor({ http2, https }, listener) {
  if (https) return (http2 ? createSecureServer : createTlsServer)(https, listener);
  return (http2 ? createHttp2Server : createServer)(listener);
}

const liveUrl = (state, protocol) => listen(serverFor(protocol, nodeListener(state)));
const overTls = (state, protocol) => liveUrl(state, { ...protocol, https: serverTls() });

async function onSocket(state, protocol) {
  const path = tempProject().path('app.sock');
  const server = serverFor(protocol, nodeListener(state));
  await new Promise((resolve) => server.listen(path, resolve));
  onTestFinished(() => void server.close());
  return path;
}

/** An app with no server of its own gets TLS from one that is put around its listener. */
const bare =
  (create, listenerOf = (app) => app) =>
  (state, protocol) =>
    protocol.https ? serverFor(protocol, listenerOf(create(state))) : create(state);
const fetchListener = (app) => getRequestListener(app.fetch ?? app, { overrideGlobalObjects: false });

const inProcess = {
  'Express 5': expressApp(express),
  'Express 4': expressApp(express4),
  'a supertest agent of Express': (state) => supertest.agent(expressApp(express)(state)),
  Connect: bare((state) => connect().use(nodeListener(state))),
  Fastify: fastifyApp,
  Koa: bare(koaApp, (app) => app.callback()),
  Hono: bare(honoApp, fetchListener),
  'a fetch handler': bare(fetchHandler, fetchListener),
  '{ fetch }': bare((state) => ({ fetch: fetchHandler(state) }), fetchListener),
  'a request listener': bare(nodeListener),
  'a server': (state, protocol) => serverFor(protocol, nodeListener(state)),
  supertest: (state, protocol) =>
    supertest(protocol.http2 ? serverFor(protocol, nodeListener(state)) : nodeListener(state)),
  'a factory': (state, protocol) => () => bare(nodeListener)(state, protocol),
  'an async factory of Fastify': (state, protocol) => async () => fastifyApp(state, protocol),
};
const targets = {
  ...Object.fromEntries(
    Object.entries(inProcess).map(([name, create]) => [name, (...given) => ({ target: create(...given) })]),
  ),
  'a listening server': async (state, protocol) => {
    const server = serverFor(protocol, nodeListener(state));
    await listen(server);
    return { target: server };
  },
  'a live server': async (...given) => ({ url: await liveUrl(...given), insecure: true }),
  'a URL object': async (...given) => ({ target: new URL(await liveUrl(...given)), insecure: true }),
  'https with ca': async (...given) => ({
    url: await overTls(...given),
    ca: tempProject({ 'ca.pem': serverTls().cert }).path('ca.pem'),
  }),
  'https with insecure': async (...given) => ({ url: await overTls(...given), insecure: true }),
  'a unix: URL': async (state, { http2 }) => ({ url: `unix:${await onSocket(state, { http2 })}` }),
  socketPath: async (state, protocol) => ({
    socketPath: await onSocket(state, protocol),
    ...(protocol.https && { url: 'https://localhost', insecure: true }),
  }),
};

const request = 'request:\n  method: put\n  path: /a%2Fb?x=1+2\n  body: é {{ .n }}\n';
const answer = (cookie) =>
  `response:\n  status: 201\n  body: { method: PUT, url: "/a%2Fb?x=1+2", cookie: {{ ${cookie} }}, sent: é 1, version: 1 }\n`;

function open(options) {
  const harness = createHarness({ config: false, update: 'none', vars: { n: 1 }, ...options });
  onTestFinished(() => harness.close());
  return harness;
}

const isExpress = (name) => name.includes('Express');

describe.each(Object.entries(protocols))('over %s', (_protocol, protocol) => {
  const names = Object.keys(targets).filter((name) => !(protocol.http2 && isExpress(name)));
  test.each(names)('%s passes the same file, records one, and fails both when the handler changes', async (name) => {
    const project = tempProject({
      'shared.yaml': `${request}${answer('anyInt')}---\n${request}${answer('oneOf 8')}`,
      'new.yaml': request,
    });
    const state = { version: 1 };
    const harness = open({ ...(await targets[name](state, protocol)), http2: protocol.http2 });
    const statuses = async (update) => (await harness.run(project.dir, { update })).files.map(({ status }) => status);
    expect(await statuses('none')).toEqual(['failed', 'passed']);
    expect(await statuses('all')).toEqual(['updated', 'passed']);
    expect(await statuses('all')).toEqual(['passed', 'passed']);
    expect(project.read('new.yaml')).toContain('- a=1; Secure\n');
    if (protocol.http2) {
      // What either version has recorded passes over the other.
      const http1 = open(await targets[name](state, {}));
      await http1.assert(project.path('new.yaml'));
      project.write('new.yaml', request);
      await http1.run(project.dir, { update: 'all' });
      expect(await statuses('none')).toEqual(['passed', 'passed']);
    }
    state.version = 2;
    await expect(harness.assert(project.path('new.yaml'))).rejects.toThrow('$.version: expected 1, got 2');
    expect(await statuses('none')).toEqual(['failed', 'failed']);
  });
});

const oneFile = () => tempProject({ 'a.yaml': request + answer('anyInt') }).path('a.yaml');

test.each([...Object.keys(targets).filter(isExpress), 'Fastify', 'a server'])(
  '%s, made for HTTP/1.1, is refused under http2',
  async (name) => {
    const harness = open({ ...targets[name]({}, {}), http2: true });
    await expect(harness.assert(oneFile())).rejects.toThrow('does not speak HTTP/2, which http2 asks for');
  },
);

test('a certificate that nothing vouches for is refused', async () => {
  await expect(open({ url: await overTls({}) }).assert(oneFile())).rejects.toThrow('set ca, or insecure');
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
