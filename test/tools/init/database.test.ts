import { expect, test } from 'vitest';
import { findDatabase } from '../../../src/tools/init/find-database.js';
import { readManifest } from '../../../src/tools/init/manifest.js';
import { notesProject } from '../../support/databases/project.js';
import { tempProject } from '../../support/project.js';

const manifest = (packages, scripts = []) =>
  JSON.stringify({
    dependencies: Object.fromEntries(packages.map((name) => [name, '*'])),
    scripts: Object.fromEntries(scripts.map((name) => [name, 'node migrate.cjs'])),
  });
const url = (scheme) => expect.stringMatching(`^${scheme}://`);

test.each([
  [['express'], ['migrate'], undefined],
  [['mongoose'], [], { package: 'mongoose', options: { url: url('mongodb') } }],
  [
    ['knex', 'sqlite3', 'mysql2'],
    ['migrate:down', 'prod:migrate', 'db:migrate', 'db:seed'],
    { package: 'knex', options: { url: url('mysql'), prepare: 'npm run db:migrate && npm run db:seed' } },
  ],
  [
    ['drizzle-orm', 'postgres'],
    [],
    { package: 'drizzle-orm', options: { url: url('postgres'), prepare: 'npx drizzle-kit migrate' }, missing: 'pg' },
  ],
  [
    ['typeorm', 'pg'],
    ['migration:generate', 'migration:run'],
    { package: 'typeorm', options: { url: url('postgres'), prepare: 'npm run migration:run' } },
  ],
  [
    ['@prisma/client'],
    [],
    {
      package: '@prisma/client',
      options: { engine: 'sqlite', prepare: 'npx prisma migrate deploy' },
      missing: 'better-sqlite3',
    },
  ],
])('%j with the scripts %j', (packages, scripts, expected) => {
  const project = tempProject({ 'package.json': manifest(packages, scripts) });
  if (packages.includes('@prisma/client'))
    project.write(
      'prisma/schema.prisma',
      'generator client { provider = "x" }\ndatasource db {\n provider = "sqlite"\n}',
    );
  expect(findDatabase(project.dir, readManifest(project.dir))).toEqual(expected);
});

test('the block that init writes works once it is uncommented', async () => {
  const notes = await notesProject('sqlite');
  const files = Object.fromEntries(['app.cjs', 'db.cjs', 'migrate.cjs'].map((name) => [name, notes.read(name)]));
  const project = tempProject({ ...files, 'package.json': manifest(['better-sqlite3'], ['migrate']) });
  expect((await project.goldwire(['init', '--app', 'app.cjs'])).output).toContain('the app uses better-sqlite3');
  const config = project.read('goldwire.config.yaml');
  project.write('goldwire.config.yaml', config.replace(/^# (?=database:| {2})/gm, ''));
  project.write('testdata/notes.yaml', 'request: { path: / }\n');
  expect((await project.goldwire(['-u', 'testdata/notes.yaml'])).code).toBe(0);
  expect(project.read('testdata/notes.yaml')).toContain('body: seed');
});

test.each([
  ['MONGODB_URL=mongodb://127.0.0.1/shop\n', 'MONGODB_URL'],
  ['CACHE=redis://localhost\r\nexport DB_URI="mongodb+srv://u:secret@db.example.org"\r\n', 'DB_URI'],
  ['# OLD=mongodb://localhost\nLOGS=mongodb://localhost\nDATABASE_URL=mongodb://localhost\n', undefined],
])('the variable comes from an env file: %j', (text, env) => {
  const project = tempProject({ 'package.json': manifest(['mongoose']), '.env.example': text });
  expect(findDatabase(project.dir, readManifest(project.dir)).options).toEqual({ url: url('mongodb'), env });
});

test('a driver that is too old is named', () => {
  const project = tempProject({
    'package.json': manifest(['mongoose']),
    'old/package.json': '{}',
    'old/node_modules/mongodb/package.json': '{ "name": "mongodb", "version": "3.7.4" }',
    'old/node_modules/mongodb/index.js': '',
  });
  expect(findDatabase(project.path('old'), readManifest(project.dir)).missing).toBe('mongodb@latest');
});

test('an app that needs NODE_ENV, connects in its entry file and sends mail', async () => {
  const project = tempProject({
    'package.json': manifest(['mongoose', 'nodemailer']),
    'src/app.js': `if (!process.env.NODE_ENV) throw new Error('"NODE_ENV" is required');
const app = require('express')();
app.get('/health', (_, response) => response.json({ isConnected: app.isConnected }));
module.exports = app;`,
    'src/index.js': `const app = require('./app');
const mongoose = { connect: async () => (app.isConnected = true) };
mongoose
  .connect(process.env.MONGODB_URL)
  .then(() => app.listen(0, '127.0.0.1'));`,
  });
  const options = { env: { NODE_ENV: '' } };
  const { output } = await project.goldwire(['init'], options);
  expect(output).toContain('the app uses nodemailer, so requests send real mail');
  expect(project.read('goldwire.config.yaml')).toContain('app: ./src/index.js\nenv: { NODE_ENV: test }\n');
  expect((await project.goldwire(['-u'], options)).code).toBe(0);
  expect(project.read('testdata/health.yaml')).toContain('"isConnected": true');
});
