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
