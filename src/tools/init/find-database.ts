import { join } from 'node:path';
import { type Driver, installedDriver } from '../../database/driver.js';
import { isFile, type Manifest, readText } from './manifest.js';

/** The `database` key that suits a project. */
export interface FoundDatabase {
  /** The package that gave it away. */
  package: string;
  /** In the order of a config. */
  options: { url?: string; engine?: 'sqlite'; env?: string; prepare?: string };
  /** The driver that goldwire needs, if the project lacks it or has too old a one. */
  missing?: string;
}

interface Engine {
  /** A server, as it often runs on a developer's machine. */
  url?: string;
  /** Packages that bring the driver along. The first is the driver. */
  drivers: [Driver, ...string[]];
  /** Other clients of that engine. */
  clients: string[];
  /** Its names in a Prisma schema. */
  provider: string;
}

const postgres: Engine = {
  url: 'postgres://postgres@localhost:5432',
  drivers: ['pg', 'pg-promise', '@prisma/adapter-pg'],
  clients: ['postgres', '@mikro-orm/postgresql', '@fastify/postgres', 'slonik'],
  provider: 'postgresql',
};

/** SQLite comes last, since a project with a server may have it too, for its tests. */
const engines: Engine[] = [
  postgres,
  {
    url: 'mysql://root@localhost:3306',
    drivers: ['mysql2'],
    clients: ['mysql', 'mariadb', '@prisma/adapter-mariadb', '@mikro-orm/mysql', '@fastify/mysql'],
    provider: 'mysql',
  },
  {
    url: 'mongodb://localhost:27017',
    drivers: ['mongodb', 'mongoose'],
    clients: ['@mikro-orm/mongodb', '@fastify/mongodb'],
    provider: 'mongodb',
  },
  {
    drivers: ['better-sqlite3', '@prisma/adapter-better-sqlite3'],
    clients: ['sqlite3', '@libsql/client', '@mikro-orm/sqlite'],
    provider: 'sqlite',
  },
];

/** The command of each ORM, for a project that has no script for its migrations. */
const orms = new Map([
  ['@prisma/client', 'npx prisma migrate deploy'],
  ['drizzle-orm', 'npx drizzle-kit migrate'],
  ['knex', 'npx knex migrate:latest'],
  ['sequelize', undefined],
  ['typeorm', undefined],
  ['kysely', undefined],
]);

/** Takes `migrate`, `db:migrate` and `migration:run`, but not `migrate:down` or `migrate:prod`. */
const migrateScript = /^(?:[\w-]+[:-])?(?:migrate|migrations?)(?:[:-](?:deploy|latest|run|up))?$/;
const seedScript = /^(?:[\w-]+[:-])?seed(?:[:-]run)?$/;

const envFiles = ['.env', '.env.example', '.env.sample', '.env.template', '.env.development'];

/** `MONGODB_URL`, if an env file gives it a URL of this engine. Nothing where the default, `DATABASE_URL`, is right. */
function urlVariable(root: string, url = 'file:'): string | undefined {
  const scheme = url.split(':')[0];
  const assignment = new RegExp(`^(?:export +)?(\\w+) *= *['"]?${scheme}[\\w+]*:`, 'gm');
  const names = envFiles
    .map((name) => join(root, name))
    .filter(isFile)
    .flatMap((path) => Array.from(readText(path).matchAll(assignment), ([, name]) => name));
  return names.includes('DATABASE_URL') ? undefined : names[0];
}

export function findDatabase(root: string, { packages, scriptNames }: Manifest): FoundDatabase | undefined {
  const among = (names: Iterable<string>): string | undefined => [...names].find((name) => packages.includes(name));
  const schema = join(root, 'prisma', 'schema.prisma');
  const provider = isFile(schema) && /datasource[^}]*provider\s*=\s*"(\w+)"/.exec(readText(schema))?.[1];
  const known = engines.find((each) =>
    provider ? each.provider === provider : among([...each.drivers, ...each.clients]),
  );
  const orm = among(orms.keys());
  const { url, drivers, clients } = known ?? postgres;
  const found = orm ?? (known && among([...drivers, ...clients]));
  if (!found) return undefined;

  const script = (pattern: RegExp): string | undefined => {
    // `prod:migrate` may name its own database.
    const name = scriptNames.find(
      (each) => pattern.test(each) && !/^(?:prod|stag|undo|rollback|create|generate)/.test(each),
    );
    return name && `npm run ${name}`;
  };
  const prepare = [script(migrateScript) ?? orms.get(found), script(seedScript)].filter(Boolean).join(' && ');
  const env = urlVariable(root, url);
  const [driver] = drivers;
  const outdated = installedDriver(driver, root)?.isTooOld ? `${driver}@latest` : undefined;
  return {
    package: found,
    options: { ...(url ? { url } : { engine: 'sqlite' }), ...(env && { env }), ...(prepare && { prepare }) },
    missing: among(drivers) ? outdated : driver,
  };
}
