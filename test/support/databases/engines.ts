import { existsSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { describe, inject, onTestFinished } from 'vitest';
import { openDatabase } from '../../../src/database/database.js';
import { isQuick, repository } from '../project.js';
import { connect, using } from './clients.js';
import { serverProgram } from './programs.js';

export const servers = ['postgres', 'mariadb', 'mysql', 'mongodb'];
export const engines = ['sqlite', ...servers];
export const sqlEngines = engines.filter((engine) => engine !== 'mongodb');

/** Describes a suite for each engine, and skips it aloud where the server is not installed. */
export function describeEngines(list, define) {
  for (const engine of list) {
    const isMissing = engine !== 'sqlite' && !serverProgram(engine);
    if (isMissing) console.warn(`Tests are skipped, since no server of ${engine} is installed.`);
    describe.skipIf(isMissing || (isQuick && engine !== 'sqlite'))(engine, () => define(engine));
  }
}

/** The URLs of a running server, for the users `admin`, `app` and `limited`, and their `password`. SQLite has none. */
export async function serverOf(engine) {
  if (engine === 'sqlite') return {};
  const { urls, error } = await (await fetch(`${inject('databaseDesk')}/${engine}`)).json();
  if (error) throw new Error(error);
  return urls;
}

/** The line of a config's `database` that chooses the engine. */
export async function engineLine(engine) {
  return engine === 'sqlite' ? 'engine: sqlite' : `url: '${(await serverOf(engine)).app}'`;
}

/** A new database, and a connection to it. Both end with the test. */
export async function openWithApp(engine, { user = 'app', ignore = [] } = {}) {
  const database = await openDatabase({ url: (await serverOf(engine))[user], ignore, root: repository });
  onTestFinished(() => database.close());
  const app = await connect(database.parts.url);
  onTestFinished(() => app.close());
  return { database, app };
}

export async function databaseExists(engine, name) {
  if (engine === 'sqlite') return existsSync(join(tmpdir(), name));
  return using((await serverOf(engine)).admin, async ({ run, client }) => {
    const all = client
      ? (await client.db().admin().listDatabases()).databases
      : await run(engine === 'postgres' ? 'SELECT datname FROM pg_database' : 'SHOW DATABASES');
    return all.some((row) => Object.values(row)[0] === name);
  });
}
