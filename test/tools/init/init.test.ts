import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { describe, expect, test } from 'vitest';
import { findCommand } from '../../../src/tools/init/find-command.js';
import { inspect } from '../../../src/tools/init/inspect.js';
import { readManifest } from '../../../src/tools/init/manifest.js';
import { tempProject } from '../../support/project.js';
import { listen } from '../../support/server.js';

const route =
  "app.get('/users/:id', () => {});\napp.get('/health', (_request, response) => response.json({ ok: true }));\n";
const expressApp = `import express from 'express';\nconst app = express();\n${route}export default app;\n`;
const fastifyBody = "  const app = Fastify();\n  app.get('/health', async () => ({ ok: true }));\n  return app;\n";
const commonJs = '{ "scripts": { "start": "node ./bin/www" } }';

describe('from an existing app to a green recording', () => {
  test.each([
    ['Express', { 'src/app.js': expressApp }, 'app: ./src/app.js\n'],
    [
      'Express in CommonJS, behind its start script',
      {
        'package.json': commonJs,
        'bin/www':
          "#!/usr/bin/env node\nvar app = require('../web/site');\nrequire('http').createServer(app).listen(0);\n",
        'web/site.js': `var express = require('express');\r\nvar app = express();\r\n${route}module.exports = app;\r\n`,
      },
      'app: ./web/site.js\n',
    ],
    [
      'a Fastify factory in TypeScript, whose main is built',
      {
        'package.json': '{ "type": "module", "main": "dist/start.js" }',
        'dist/start.js': "import Fastify from 'fastify';\nexport default Fastify();",
        'src/start.ts': "import { build } from './http/build.js';\nthrow new Error('ran');",
        'src/http/build.ts': `import Fastify, { type FastifyInstance } from 'fastify';\nexport async function build(options: object = {}): Promise<FastifyInstance> {\n${fastifyBody}}\n`,
      },
      'app: ./src/http/build.ts#build\n',
    ],
    [
      'a factory with an optional parameter',
      {
        'src/app.ts': `import Fastify from 'fastify';\nexport const build = (options?: object) => {\n${fastifyBody}};\n`,
      },
      'target: () => build(),',
    ],
    [
      'a CommonJS factory with a parameter',
      {
        'package.json': '{}',
        'app.js': `const Fastify = require('fastify')\nfunction build ({ logger }) {\n${fastifyBody}}\nmodule.exports = { build }\n`,
      },
      'target: () => build({}),',
    ],
    [
      'Koa under a name of its own',
      {
        'server.mjs':
          "import Web from 'koa';\nconst api = new Web();\napi.use((context) => { context.body = { ok: true }; });\nexport { api };\n",
      },
      'app: ./server.mjs#api\n',
    ],
    [
      'Hono, not one of its routers',
      {
        'src/index.ts':
          "import { Hono } from 'hono'\nimport users from './users.js'\nconst app = new Hono<{ Variables: {} }>()\n  .get('/', (c) => c.json({ ok: true }))\napp.route('/users', users)\nexport default { port: 3000, fetch: app.fetch }\n",
        'src/users.ts': "import { Hono } from 'hono'\nexport default new Hono()\n",
      },
      'app: ./src/index.ts\n',
    ],
    [
      'a module that only listens, with its one open route on a mounted router',
      {
        'index.js': `import express from 'express';
          const router = express.Router().get('/me', (_request, response) => response.sendStatus(401));
          router.get('/reset', () => process.exit(1)).get('/items', (_request, response) => response.json({ ok: true }));
          express().use('/api/v1', router).listen(3000);`,
      },
      'app: ./index.js\n',
    ],
    [
      'an exported app that works only once its entry has set it up',
      {
        'package.json': '{ "type": "module", "scripts": { "start": "node boot.js" } }',
        'app.js': `import express from 'express';\nconst app = express();\napp.get('/', (_request, response) => response.json(app.locals.db.read()));\nexport default app;`,
        'boot.js': `import app from './app.js';\napp.locals.db = { read: () => ({ ok: true }) };\napp.listen(3000);`,
      },
      'app: ./boot.js\n',
    ],
    [
      'the plugin of fastify-cli, which needs its .env',
      {
        'package.json': '{ "type": "module", "scripts": { "start": "fastify start -l info plugin.js" } }',
        '.env': 'GREETING=hi',
        'plugin.js': `export default async (fastify) => {\n  process.env.GREETING.trim();\n  fastify.get('/v1/a', async () => ({ ok: true }));\n};`,
      },
      'app: ./plugin.js\nenvFile: .env\n',
    ],
    [
      'an app that only its start script can start',
      {
        'package.json': '{ "type": "module", "scripts": { "start": "SWITCH=on node app.js" } }',
        'app.js': `if (!process.env.SWITCH) process.exit(3);\n${expressApp}app.listen(process.env.PORT, '127.0.0.1');`,
      },
      'start: npm start\n',
    ],
  ])('%s', async (_name, files, config) => {
    const project = tempProject(files);
    const { stdout, code } = await project.goldwire(['init']);
    expect(stdout).toMatch(/\n {2}npx goldwire -u\n$/);
    expect(code).toBe(0);
    expect(project.read(/goldwire\.config\.\w+/.exec(stdout)[0])).toContain(config);
    expect(project.read(/goldwire\.config\.\w+/.exec(stdout)[0])).toMatch(/strictHeaders: \['?Set-Cookie/);
    expect(project.read(/goldwire\.config\.\w+/.exec(stdout)[0])).toMatch(/commonHeaders: .*keepGoing: true/s);
    expect((await project.goldwire(['-u'])).stdout).toMatch(/RECORDED .* → 200/);
    expect(project.read(`testdata/${project.list('testdata').find((name) => name !== '_headers.yaml')}`)).toContain(
      '"ok": true',
    );
    expect((await project.goldwire([])).stdout).toContain('1 passed, 0 failed');
  });
});

test('the schema lines lead to the schemas, and git ignores pending files and keeps line ends', async () => {
  const project = tempProject({ 'app.js': `${expressApp}throw new Error('ran');` });
  expect((await project.goldwire(['init'])).stdout).toMatch(/Warning: the app does not start yet.*\n.*app\.js: ran/);
  for (const name of ['goldwire.config.yaml', 'testdata/health.yaml']) {
    const [, schema] = /^# yaml-language-server: \$schema=(.*)\n/.exec(project.read(name));
    expect(existsSync(resolve(dirname(project.path(name)), schema))).toBe(true);
  }
  const git = (...args) => execFileSync('git', args, { cwd: project.dir, encoding: 'utf8', stdio: 'pipe' });
  git('init');
  expect(git('check-ignore', 'testdata/health.yaml', 'testdata/health.yaml.new')).toBe('testdata/health.yaml.new\n');
  const bodies = ['testdata/a.body.txt', 'test/__golden__/a.test.js/a.body.txt'];
  for (const name of [...bodies, 'other.txt']) project.write(name, 'a\n');
  git('add', ...bodies, 'other.txt');
  git('-c', 'core.autocrlf=true', 'checkout-index', '--all', '--prefix=out/');
  expect([...bodies, 'other.txt'].map((name) => project.read(`out/${name}`))).toEqual(['a\n', 'a\n', 'a\r\n']);
});

test('it keeps what is there, and a second run changes nothing', async () => {
  const project = tempProject({ 'app.js': expressApp, '.gitignore': Buffer.from('caf\xe9\r\ndist', 'latin1') });
  await project.goldwire(['init']);
  const ignored = 'caf\xe9\r\ndist\r\n# goldwire: updates that wait for review\r\n*.new\r\n';
  expect(project.bytes('.gitignore').toString('latin1')).toBe(ignored);
  project.write('goldwire.config.yaml', 'url: http://127.0.0.1:1\n');
  project.write('testdata/health.yaml', 'request: { path: /mine }\n');
  expect((await project.goldwire(['init'])).stdout).toMatch(/^Kept goldwire\.config\.yaml\n\nNext/);
  expect((await project.goldwire(['init', '--app', 'app.js'])).stderr).toContain('overwrites nothing');
  expect(project.read('goldwire.config.yaml')).toBe('url: http://127.0.0.1:1\n');
  expect(project.read('testdata/health.yaml')).toBe('request: { path: /mine }\n');
  expect(project.bytes('.gitignore').toString('latin1')).toBe(ignored);
});

test.each([
  [{ 'index.js': 'export const sum = (a, b) => a + b;' }, [], /found no app[\s\S]*--app[\s\S]*--start/],
  [{}, ['--start', 'no-such-program'], /not found/],
  [{ 'app.js': expressApp }, ['--routes', '--url', 'http://127.0.0.1:1'], /behind url cannot be read/],
  [{ 'package.json': '{' }, [], /package\.json is not valid JSON/],
  [{ 'app.js': expressApp, testdata: '' }, [], /testdata is a file/],
  [{}, ['--app', 'gone.js'], /cannot read gone\.js/],
  [{}, ['--url', 'localhost:3000'], /must start with http/],
])('it says what to do, and writes nothing: %#', async (files, args, message) => {
  const project = tempProject(files);
  const { stderr, code } = await project.goldwire(['init', ...args]);
  expect(stderr).toMatch(message);
  expect([code, project.exists('goldwire.config.yaml'), project.exists('.gitignore')]).toEqual([2, false, false]);
});

test('--routes writes a request for each route that has none, and skips those that may write', async () => {
  const project = tempProject({
    'app.js': `import express from 'express';
      const ok = (_request, response) => response.json({});
      const users = express.Router().get('/', ok).get('/:id', ok).delete('/:id', ok).get('/:id/posts/:post', ok);
      export default express().use('/api/users', users).get('/outside', ok);`,
    'goldwire.config.yaml': 'app: ./app.js\nbasePath: /api\npaths: golden\n',
    'golden/users.yaml': 'vars: { id: 7 }\nrequest:\n  path: /users/{{ .id }}?full=1\n',
  });
  expect((await project.goldwire(['init', '--routes'])).code).toBe(0);
  const written = ['users-2.yaml', 'users-id-delete.yaml', 'users-id-posts-post.yaml', 'users.yaml'];
  expect(project.list('golden')).toEqual(written);
  expect(project.read('golden/users-id-delete.yaml')).toMatch(
    /\nskip: .*\nrequest:\n {2}method: DELETE\n {2}path: \/users\/1\n$/,
  );
  const { code, stdout } = await project.goldwire(['-u', '--coverage']);
  expect([code, stdout]).toEqual([0, expect.stringMatching(/3 of 4 routes.*\n.*\n {4}DELETE \/api\/users\/:id\n/)]);
  expect((await project.goldwire(['init', '--routes'])).stdout).toContain('Every route has a request.');
  expect(project.list('golden')).toEqual(written);
});

test.each([
  [
    {
      'package.json': '{ "scripts": { "dev": "next dev --turbopack", "start": "next start" } }',
      'src/app/(v1)/api/hello/route.ts': '',
      'src/app/api/[id]/route.ts': '',
      'pages/api/users/index.js': '',
    },
    {
      start: 'npm run dev -- --hostname 127.0.0.1 --port {{ .port }}',
      paths: ['/api/hello', '/api/users'],
      settings: expect.arrayContaining(['html: { ignoreElements: [script, link] }']),
    },
  ],
  [{ 'package.json': '{ "scripts": { "dev": "go run ." } }' }, { start: 'npm run dev', paths: [], host: 'unknown' }],
  [
    { 'app.py': 'app = Flask(__name__)\n@app.get("/items")\n' },
    { start: 'python3 -m flask --app app.py run --port {{ .port }}', paths: ['/items'] },
  ],
  [
    { 'app/main.py': 'api = FastAPI()\n', '.venv/bin/python': '' },
    { start: '.venv/bin/python -m uvicorn app.main:api --port {{ .port }}', paths: [] },
  ],
  [{ 'main.py': 'print(1)' }, undefined],
])('the command for %j', (files, expected) => {
  const { dir } = tempProject(files);
  expect(findCommand(dir, readManifest(dir))).toEqual(expected);
});

test.each([
  ['process.env.HOST ?? "::1"', 'env: { HOST: 127.0.0.1 }\n', /Trying npm start\nUsing/],
  ['"127.0.0.1"', 'start: npm start\n#', /Trying npm start\n.*may be open to the network/],
])('a start script that listens on %s, after an app that fails', async (host, config, output) => {
  const project = tempProject({
    'package.json': '{ "type": "module", "scripts": { "start": "SWITCH=on node app.js" } }',
    'app.js': `if (!process.env.SWITCH) throw new Error('no switch');\n${expressApp}const host = ${host};
      if (host !== '127.0.0.1') process.exit(1);\napp.listen(process.env.PORT, host);`,
  });
  const { stdout } = await project.goldwire(['init']);
  expect(stdout).toMatch(/Trying app.js\n {2}It failed: cannot load app.js: no switch/);
  expect(stdout).toMatch(output);
  expect(project.read('goldwire.config.yaml')).toContain(config);
});

test('--url sets up a live server', async () => {
  const project = tempProject();
  await project.goldwire(['init', '--url', await listen((_request, response) => response.end('Hello'))]);
  await project.goldwire(['-u']);
  expect(project.read('testdata/home.yaml')).toContain('Hello');
});

test.each([
  ["const app = module.exports = require('express')();", { exported: { name: 'default' }, isCommonJs: true }],
  ["const express = require('express');\nexports.api = express();", { exported: { name: 'api' } }],
  ["import express from 'express';\nconst a = express();\nexport { a as default };", { exported: { name: 'default' } }],
  [
    "import express from 'express';\nconst make = () => express();\nexport const app = make();",
    { exported: { name: 'app' } },
  ],
  [
    "import * as http from 'node:http';\nexport const server = http.createServer(() => {});",
    { exported: { name: 'server' } },
  ],
  [
    "import express from 'express';\nconst a = express();\na.use(/[('\"]/, `}`);\nexport default a;\na.listen(1);",
    { exported: { name: 'default' }, listens: true },
  ],
  ["require('express')().listen(8080);", { fixedPort: '8080' }],
  ["require('express')().listen(process.env.PORT || 8080);", { fixedPort: undefined }],
  ['app.listen({ port: Number(process.env.PORT), host: process.env.HOST });', { readsHost: true }],
  ['connect(process.env.HOST);\napp.listen(1, () => log(process.env.HOST));', { readsHost: false }],
  ["import express from 'express';\nexport default express.Router();", { framework: undefined, exported: undefined }],
  [
    "import express from 'express';\nconst app = express();\nrouter.get('/a', f);\napp.get('env');\napp.use('/v1', router);",
    { routes: [] },
  ],
])('reading %j', (source, expected) => {
  expect(inspect(source)).toMatchObject(expected);
});
