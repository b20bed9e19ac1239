import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { describe, expect, test } from 'vitest';
import { inspect } from '../../../src/tools/init/inspect.js';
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
  ])('%s', async (_name, files, config) => {
    const project = tempProject(files);
    const { stdout, code } = await project.goldwire(['init']);
    expect(stdout).toMatch(/\n {2}npx goldwire -u\n$/);
    expect(code).toBe(0);
    expect(project.read(/goldwire\.config\.\w+/.exec(stdout)[0])).toContain(config);
    expect((await project.goldwire(['-u'])).stdout).toMatch(/RECORDED .* → 200/);
    expect(project.read(`testdata/${project.list('testdata')[0]}`)).toContain('"ok": true');
    expect((await project.goldwire([])).stdout).toContain('1 passed, 0 failed');
  });
});

test('the schema lines lead to the schemas, and git ignores pending files', async () => {
  const project = tempProject({ 'app.js': `${expressApp}throw new Error('ran');` });
  await project.goldwire(['init']);
  for (const name of ['goldwire.config.yaml', 'testdata/health.yaml']) {
    const [, schema] = /^# yaml-language-server: \$schema=(.*)\n/.exec(project.read(name));
    expect(existsSync(resolve(dirname(project.path(name)), schema))).toBe(true);
  }
  const git = (...args) => execFileSync('git', args, { cwd: project.dir, encoding: 'utf8', stdio: 'pipe' });
  git('init');
  expect(git('check-ignore', 'testdata/health.yaml', 'testdata/health.yaml.new')).toBe('testdata/health.yaml.new\n');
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
  [
    {
      'index.js':
        "const express = require('express');\nconst web = express();\n// module.exports = web;\nweb.listen(process.env.PORT || 8080);\n",
    },
    [],
    /index\.js only calls listen, and exports no app.*\n {2}module\.exports = web;\n[\s\S]*--url http:\/\/127\.0\.0\.1:8080/,
  ],
  [
    { 'src/main.ts': "import Koa from 'koa';\nasync function start() {\n  new Koa().listen(3000);\n}\nstart();\n" },
    ['--app', 'src/main.ts'],
    /into a function buildApp[\s\S]*export default buildApp;/,
  ],
  [{ 'index.js': 'export const sum = (a, b) => a + b;' }, [], /found no .* app[\s\S]*--app/],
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
    { exported: { name: 'default' }, listensOnLoad: true },
  ],
  [
    "const a = require('express')();\nif (require.main === module) a.listen(1);\nmodule.exports = a;",
    { listensOnLoad: false },
  ],
  ["import express from 'express';\nexport default express.Router();", { framework: undefined, exported: undefined }],
  [
    "import express from 'express';\nconst app = express();\nrouter.get('/a', f);\napp.get('env');\napp.use('/v1', router);",
    { routes: [] },
  ],
])('reading %j', (source, expected) => {
  expect(inspect(source)).toMatchObject(expected);
});
