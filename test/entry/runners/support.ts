import { cpSync, readFileSync, rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { repository, start, tempProject } from '../../support/project.js';

const app = `(req, res) => {
  const id = crypto.randomUUID();
  if (req.url === '/page') return res.setHeader('Content-Type', 'text/html').end('<p id="' + id + '">hi</p>');
  res.setHeader('Content-Type', 'application/json');
  res.end(JSON.stringify({ id, url: 'http://' + req.headers.host + req.url, seats: Number(process.env.SEATS ?? 5) }));
}`;

/** The release tests run these tests again, with other versions of the runners and of Node. */
const { RUNNER_MODULES: otherModules, RUNNER_NODE: node = process.execPath } = process.env;
const bin = (path) => join(otherModules ?? join(repository, 'node_modules'), path);

const vitestVersion = JSON.parse(readFileSync(bin('vitest/package.json'), 'utf8')).version;
export const vitestLeakFlags = vitestVersion.startsWith('3.') ? [] : ['--detectAsyncLeaks'];

/** How each runner is started, and how its test files begin. Jest is plain CommonJS with no set-up at all. */
export const runners = {
  vitest: {
    command: [bin('vitest/vitest.mjs'), 'run'],
    files: { 'app.js': `export default ${app};` },
    header: `import { describe, expect, test } from 'vitest';
      import { goldenTests } from 'goldwire/vitest';
      import { assertValue, matchesGolden } from 'goldwire';
      import request from 'supertest';
      import app from './app.js';`,
    retried: (name, body) => `test('${name}', { retry: 2 }, ${body});`,
    concurrent: (name, body) => `test.concurrent(${name}, async ({ expect }) => { ${body} });`,
  },
  jest: {
    command: [bin('jest/bin/jest.js')],
    files: { 'package.json': '{}', 'app.js': `module.exports = ${app};` },
    header: `const { goldenTests } = require('goldwire/jest');
      const { assertValue, matchesGolden } = require('goldwire');
      const request = require('supertest');
      const app = require('./app.js');`,
    retried: (name, body) => `describe('', () => { jest.retryTimes(2); test('${name}', ${body}); });`,
    concurrent: (name, body) => `test.concurrent(${name}, async () => { ${body} });`,
  },
  mocha: {
    command: [bin('mocha/bin/mocha.js'), '*.test.js'],
    files: { 'app.js': `export default ${app};` },
    header: `import { it as test } from 'mocha';
      import { goldenTests } from 'goldwire/mocha';
      import { assertValue, matchesGolden } from 'goldwire';
      import request from 'supertest';
      import app from './app.js';`,
  },
  'node:test': {
    command: ['--test', '--test-reporter=spec'],
    files: { 'app.js': `export default ${app};` },
    header: `import { test } from 'node:test';
      import { goldenTests } from 'goldwire/node-test';
      import { assertValue, matchesGolden } from 'goldwire';
      import request from 'supertest';
      import app from './app.js';`,
  },
};

/** A small project under one runner. Each `*.test.js` gets the runner's imports put before it. */
export function runnerProject(name, files) {
  const { command, header, files: own } = runners[name];
  const project = tempProject(own);
  // A real copy, as npm installs it: Jest would transform a linked package, and so hide what it cannot load.
  rmSync(project.path('node_modules/goldwire'));
  for (const part of ['package.json', 'dist'])
    cpSync(join(repository, part), project.path(`node_modules/goldwire/${part}`), {
      recursive: true,
      filter: (path) => !path.endsWith('.d.ts'),
    });
  if (otherModules)
    for (const each of ['vitest', 'mocha', 'supertest']) symlinkSync(bin(each), project.path(`node_modules/${each}`));
  const write = (path, content) => project.write(path, path.endsWith('.test.js') ? `${header}\n${content}` : content);
  for (const [path, content] of Object.entries(files)) write(path, content);
  const args = name === 'jest' ? [...command, `--cacheDirectory=${project.path('node_modules/.cache')}`] : command;
  return {
    ...project,
    write,
    /** For a shell. */
    testCommand: [node, ...args].map((each) => JSON.stringify(each)).join(' '),
    run: (flags = [], env = {}) =>
      start(node, [...args, ...flags], { cwd: project.dir, env: { NO_COLOR: '1', ...env }, input: '' }).done,
  };
}
