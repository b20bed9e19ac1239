import { createServer, ServerResponse } from 'node:http';
import { text } from 'node:stream/consumers';
import Hapi from '@hapi/hapi';
import { getConnInfo } from '@hono/node-server/conninfo';
import { RESPONSE_ALREADY_SENT } from '@hono/node-server/utils/response';
import { Hono } from 'hono';
import { describe, expect, onTestFinished, test } from 'vitest';
import { createHarness } from '../../src/entry/index.js';
import { freePort } from '../../src/run/target/process/ports.js';
import { tempProject } from '../support/project.js';
import { listen } from '../support/server.js';

const expecting = (body, request = '{ path: / }') =>
  `request: ${request}\nresponse:\n  statusCode: 200\n  bodyType: text\n  body: "${body}"\n`;

function open(options) {
  const harness = createHarness({ config: false, update: 'none', ...options });
  onTestFinished(() => harness.close());
  return harness;
}

async function passes(options, content) {
  const { result } = await open(options).assert(tempProject({ 'a.yaml': content }).path('a.yaml'));
  expect(result.status).toBe('passed');
}

/** A port on which another server answers, as a development server would. */
const takenPort = async () => new URL(await listen(createServer((_req, res) => res.end('other')))).port;

describe('a module that listens is served, though its port is taken', () => {
  const express = `const app = require('express')().get('/', (req, res) => res.send('hi'));`;
  const hapi = `const server = require('@hapi/hapi').server({ port: process.env.PORT, host: '127.0.0.1' });
    server.route({ method: 'GET', path: '/', handler: () => server.app.word });
    server.ext('onPreStart', async () => { await new Promise((done) => setTimeout(done, 30)); server.app.word = 'hi'; });
    server.start();`;

  test.each([
    ['Express', 'index.js', `${express} console.log(app.listen(process.env.PORT).address().port);`],
    ['Express, later', 'index.js', `${express} setTimeout(() => app.listen(process.env.PORT), 100);`],
    ['Express, also exported', 'index.js', `${express} app.listen(process.env.PORT); module.exports = app;`],
    [
      'a script with no extension',
      'bin/www',
      `#!/usr/bin/env node\n${express} require('http').createServer(app).listen(+process.env.PORT).on('error', () => process.exit(1));`,
    ],
    [
      'Fastify, with await',
      'index.mjs',
      `import Fastify from 'fastify'; await Fastify().get('/', () => 'hi').listen({ port: +process.env.PORT });`,
    ],
    [
      'Hono',
      'index.mts',
      `import { serve } from '@hono/node-server'; import { Hono } from 'hono';
       serve({ fetch: new Hono().get('/', (c) => c.text('hi')).fetch, port: Number(process.env.PORT) });`,
    ],
    ['hapi', 'index.js', hapi],
    ['hapi, also exported', 'index.js', `${hapi} module.exports = server;`],
    [
      'Nest',
      'main.ts',
      `import { Controller, Get, Module } from '@nestjs/common'; import { NestFactory } from '@nestjs/core';
       @Controller() class Home { @Get() get() { return 'hi'; } }
       @Module({ controllers: [Home] }) class App {}
       NestFactory.create(App, { logger: false }).then((app) => app.listen(process.env.PORT));`,
    ],
    [
      'beside a server for metrics',
      'index.js',
      `${express} require('http').createServer((req, res) => res.end('metrics')).listen(0); app.listen(process.env.PORT);`,
    ],
  ])('%s', async (_name, entry, source) => {
    const project = tempProject({ 'package.json': '{}', [entry]: source, 'testdata/a.yaml': expecting('hi') });
    const { code, output } = await project.goldwire(['--app', entry], { env: { PORT: await takenPort() } });
    expect(code, output).toBe(0);
  });
});

test('a module that listens serves a second harness, and servers of other code keep their ports', async () => {
  const source = `setTimeout(() => require('http').createServer((req, res) => res.end('hi')).listen(1), 200);`;
  const app = tempProject({ 'index.cjs': source }).path('index.cjs');
  const [port, own] = [await freePort(), createServer()];
  onTestFinished(() => void own.close());
  setTimeout(() => own.listen(port, '127.0.0.1'), 100);
  await passes({ app }, expecting('hi'));
  await passes({ app }, expecting('hi'));
  expect(own.address()).toMatchObject({ port });
});

test('a server beside an exported app still answers on its own port', async () => {
  const port = await freePort();
  const source = `require('http').createServer((req, res) => res.end('fake')).listen(${port}, '127.0.0.1');
    module.exports = async (req, res) => res.end(await (await fetch('http://127.0.0.1:${port}')).text());`;
  await passes({ app: tempProject({ 'app.cjs': source }).path('app.cjs') }, expecting('fake'));
});

test.each([
  ['const idle = 1;', /exports no app, and starts no server.*--start/s],
  ['import "./style.css";', /cannot load app.js.*--start/s],
  [
    `import { createServer } from 'node:http'; for (const port of [81, 82]) createServer(() => {}).listen(port);`,
    /2 servers open \(it asked for the ports 81, 82\)/,
  ],
])('a module that cannot serve is told what to do: %s', async (source, message) => {
  const project = tempProject({ 'app.js': source, 'style.css': 'p { margin: 0 }', 'testdata/a.yaml': expecting('hi') });
  const { code, stderr } = await project.goldwire(['--app', 'app.js']);
  expect([code, stderr]).toEqual([2, expect.stringMatching(message)]);
});

describe('a Fastify plugin loads its routes with autoload', () => {
  const register = (folder) => `{ fastify.register(autoload, { dir: ${folder} + '/routes', options }); }`;
  const route = `async (fastify) => { fastify.get('/:word', () => word); }`;
  const options = '{ routerOptions: { caseSensitive: false } }';
  const typeScript = (type, folder) => ({
    'package.json': JSON.stringify({ type }),
    'app.ts': `import autoload from '@fastify/autoload'; export const options: object = ${options};
      export default async (fastify: any, options: object) => ${register(folder)};`,
    // Both routes load at once, and each needs all of the module that they share.
    'word.ts': `import 'node:os'; export const words: string[] = ['hi'];`,
    'routes/users/a.ts': `import { words } from '../../word.js'; const [word] = words; export default ${route};`,
    'routes/users/b.ts': `import { words } from '../../word.js'; const [word] = words; export default async () => word;`,
  });

  test.each([
    [
      'CommonJS',
      'app.js',
      {
        'package.json': '{}',
        'app.js': `const autoload = require('@fastify/autoload');
          module.exports = async function (fastify, options) ${register('__dirname')};
          module.exports.options = ${options};`,
        'routes/users/index.js': `const word = 'hi'; module.exports = ${route};`,
      },
    ],
    ['TypeScript for CommonJS', 'app.ts', typeScript('commonjs', '__dirname')],
    ['TypeScript for ESM', 'app.ts', typeScript('module', 'import.meta.dirname')],
  ])('%s', async (_name, entry, files) => {
    const project = tempProject({ ...files, 'testdata/a.yaml': expecting('hi', '{ path: /USERS/x }') });
    const { code, output } = await project.goldwire(['--app', entry]);
    expect(code, output).toBe(0);
  });
});

test('a hapi server is initialized, and stopped if a factory made it', async () => {
  const events = [];
  const create = () => {
    const server = Hapi.server();
    server.route({ method: 'GET', path: '/', handler: () => events.join() });
    for (const name of ['onPreStart', 'onPostStop']) server.ext(name, () => void events.push(name));
    return server;
  };
  const harness = open({ target: create });
  await harness.assert(tempProject({ 'a.yaml': expecting('onPreStart') }).path('a.yaml'));
  await harness.close();
  expect(events).toEqual(['onPreStart', 'onPostStop']);
});

test("a Hono app gets Node's request and response in c.env", async () => {
  const target = new Hono()
    .get('/', (c) => c.text(getConnInfo(c).remote.address))
    .post('/', async ({ env }) => {
      env.outgoing.end(await text(env.incoming));
      return RESPONSE_ALREADY_SENT;
    });
  await passes({ target }, `${expecting('127.0.0.1')}---\n${expecting('raw', '{ method: POST, body: raw }')}`);
});

test('an http.Server that does not listen keeps its options', async () => {
  class Greeting extends ServerResponse {
    greet() {
      this.end('hi');
    }
  }
  const target = createServer({ ServerResponse: Greeting, maxHeaderSize: 64_000 }, (_req, res) => res.greet());
  await passes({ target }, expecting('hi', `{ headers: { X-Long: ${'a'.repeat(30_000)} } }`));
});
