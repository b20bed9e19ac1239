import { describe, expect, test } from 'vitest';
import { runnerProject } from './support.js';

const database = {
  esm: 'export const rows = [];',
  commonJs: 'exports.rows = [];',
  ts: 'export const rows: string[] = [];',
};
const handler = `express().get('/', (req, res) => res.json([...rows, process.env.WORD]))`;
const config = (app) => `{ app: '${app}', env: { WORD: 'set' }, hooks: { beforeFile: () => rows.push('seeded') } }`;
const importing = (file) => `import { rows } from './${file}';`;
const esmApp = (file) => `import express from 'express'; ${importing(file)} export default ${handler};`;

const layouts = {
  ESM: {
    'db.mjs': database.esm,
    'main.mjs': esmApp('db.mjs'),
    'goldwire.config.mjs': `${importing('db.mjs')} export default ${config('main.mjs')};`,
  },
  TypeScript: {
    'db.ts': database.ts,
    'main.ts': esmApp('db.js'),
    'goldwire.config.ts': `import assert from 'node:assert'; assert(true); ${importing('db.js')} export default ${config('main.ts')};`,
  },
  'an ESM config and a TypeScript app': {
    'db.ts': database.ts,
    'main.ts': esmApp('db.js'),
    'goldwire.config.mjs': `${importing('db.ts')} export default ${config('main.ts')};`,
  },
  'a TypeScript config and an ESM app': {
    'db.mjs': database.esm,
    'main.mjs': esmApp('db.mjs'),
    'goldwire.config.ts': `${importing('db.mjs')} export default ${config('main.mjs')};`,
  },
  'a CommonJS config and a TypeScript app that only listens': {
    'db.cjs': database.commonJs,
    'main.ts': `import express from 'express'; ${importing('db.cjs')} ${handler}.listen(1);`,
    'goldwire.config.cjs': `const { rows } = require('./db.cjs'); module.exports = ${config('main.ts')};`,
  },
};

describe.each(['vitest', 'jest', 'node:test', 'the command'])('under %s', (name) => {
  test("a config's hook and its app share their modules and environment", async () => {
    const files = Object.values(layouts).flatMap((layout, at) =>
      Object.entries(layout).map(([file, content]) => [`${at}/${file}`, content]),
    );
    const configs = files.map(([file]) => file).filter((file) => file.includes('goldwire.config'));
    const project = runnerProject(name === 'the command' ? 'vitest' : name, {
      ...Object.fromEntries(files),
      'a.yaml': 'request: { path: / }\nresponse: { statusCode: 200, body: [seeded, set] }\n',
      'a.test.js': configs.map((config) => `goldenTests('a.yaml', { config: '${config}' });`).join('\n'),
    });
    const runs =
      name === 'the command'
        ? configs.map((config) => project.goldwire(['a.yaml', '--config', config]))
        : [project.run()];
    for (const { code, output } of await Promise.all(runs)) expect(code, output).toBe(0);
  });
});

test('node:test ends by itself after a module that only listens', async () => {
  const project = runnerProject('node:test', {
    'main.cjs': `require('fastify')().get('/', () => 'hi').listen({ port: 1 });`,
    'a.yaml': 'request: { path: / }\nresponse: { statusCode: 200, body: hi }\n',
    'a.test.js': "goldenTests('a.yaml', { app: 'main.cjs' });",
  });
  const { code, output } = await project.run();
  expect(code, output).toBe(0);
});

test.each(['vitest', 'jest', 'node:test'])('under %s, a started server is tested and ended', async (name) => {
  const project = runnerProject(name, {
    'server.cjs': `process.on('SIGTERM', () => { require('fs').writeFileSync('ended', ''); process.exit(); });
      require('http').createServer((req, res) => res.end(process.env.WORD)).listen(process.env.PORT, '127.0.0.1');`,
    'goldwire.config.yaml': 'start: node server.cjs\nenv: { WORD: set }',
    'testdata/a.yaml': 'request: { path: / }\nresponse: { statusCode: 200, body: set }\n',
    'a.test.js': 'goldenTests();',
  });
  const { code, output } = await project.run();
  expect([code, project.exists('ended')], output).toEqual([0, true]);
});
