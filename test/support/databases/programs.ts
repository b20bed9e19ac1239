import { existsSync, readdirSync, realpathSync } from 'node:fs';
import { homedir } from 'node:os';
import { delimiter, join } from 'node:path';

const below = (folder) => (existsSync(folder) ? readdirSync(folder).map((name) => join(folder, name, 'bin')) : []);

/** `.ci/run` puts conda-forge's builds in the cache. Debian keeps its servers off the PATH. */
const folders = [
  ...below(join(homedir(), '.cache/goldwire/servers')),
  ...(process.env.PATH ?? '').split(delimiter),
  ...below('/usr/lib/postgresql'),
  '/usr/sbin',
];

const programs = { postgres: 'postgres', mariadb: 'mariadbd', mysql: 'mysqld', mongodb: 'mongod' };

export function findProgram(name) {
  return (
    folders
      .map((folder) => join(folder, name))
      // MariaDB installs itself as mysqld too.
      .find((path) => existsSync(path) && !(name === 'mysqld' && realpathSync(path).endsWith('mariadbd')))
  );
}

export const serverProgram = (engine) => findProgram(programs[engine]);
