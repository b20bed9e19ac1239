import type { Client } from 'pg';
import { codeOf, GoldwireError } from '../../base/errors.js';
import { loadDriver } from '../driver.js';
import { blockedMessage, lockWaitSeconds } from '../engine.js';
import { isOwnName, newName } from '../names.js';
import { connectTimeout, type Server } from '../server.js';
import { doubleQuote as quote } from '../statement.js';
import type { Query } from './catalog.js';

const lockNotAvailable = '55P03';
const insufficientPrivilege = '42501';

/** The text of a row must not depend on the server's settings, and must be read back as it was. */
const sessionSettings = `SET TimeZone = 'UTC'; SET DateStyle = 'ISO, YMD'; SET IntervalStyle = 'iso_8601';
  SET extra_float_digits = 3; SET bytea_output = 'hex'; SET standard_conforming_strings = on; SET row_security = off;
  SET synchronous_commit = off; SET jit = off; SET synchronize_seqscans = off; SET max_parallel_workers_per_gather = 0;
  SET lock_timeout = '${lockWaitSeconds}s'`;

/** A connection to a new database of goldwire's own. */
export interface PostgresConnection {
  name: string;
  query: Query;
  /** Like `query`, for a statement that is sent often. */
  prepared(name: string, sql: string): Promise<string[][]>;
  /** Gives the number of rows that a statement hit. */
  count(sql: string, values: unknown[]): Promise<number>;
  drop(): Promise<void>;
}

/**
 * The run's connections carry the database's name as their `application_name`. The server shows that to everyone, and
 * forgets it when the run dies: so any machine can tell whether a database is still in use.
 */
export async function createDatabase(server: Server, root: string): Promise<PostgresConnection> {
  const { Client } = loadDriver<typeof import('pg')>('pg', root);
  const connect = async (database: string): Promise<Client> => {
    const client = new Client({
      connectionString: server.urlOf(database),
      connectionTimeoutMillis: connectTimeout,
      keepAlive: true,
      // The app may have changed the driver's own parsers.
      types: { getTypeParser: parserFor as never },
    });
    // A lost connection shows at the next query.
    client.on('error', () => {});
    await client.connect().catch(async (error) => {
      await client.end();
      throw server.cannotConnect(
        error,
        /^28/.test(codeOf(error) ?? '') || /SASL/.test(error.message) ? 'login' : 'other',
      );
    });
    return client;
  };
  const claim = (client: Client): Promise<unknown> =>
    client.query(`SET application_name = '${name}'; SET statement_timeout = 0;
      SELECT set_config(name, '0', false) FROM pg_settings WHERE name = 'idle_session_timeout'`);

  const admin = await connect(server.database || 'postgres');
  const { user } = (await admin.query('SELECT current_user AS user')).rows[0];
  const name = newName(user);
  try {
    await claim(admin);
    await dropLeftovers(admin, user);
    await admin.query(`CREATE DATABASE ${name}`);
  } catch (error) {
    await admin.end();
    throw codeOf(error) === insufficientPrivilege
      ? server.cannotCreate(error, `ALTER ROLE ${quote(user)} CREATEDB`)
      : error;
  }

  let client: Client | undefined;
  const drop = async (): Promise<void> => {
    try {
      await client?.end();
      await admin.query(`DROP DATABASE IF EXISTS ${name} WITH (FORCE)`);
    } finally {
      await admin.end();
    }
  };
  try {
    client = await connect(name);
    server.checkArrival(name, (await client.query('SELECT current_database() AS name')).rows[0].name);
    await claim(client);
    await client.query(sessionSettings);
  } catch (error) {
    await drop();
    throw error;
  }

  const own = client;
  const send = (config: { text: string; values?: unknown[]; name?: string }) =>
    own.query({ ...config, rowMode: 'array' }).catch(async (error) => {
      throw codeOf(error) === lockNotAvailable ? new GoldwireError(blockedMessage(await blocker(admin, name))) : error;
    });
  return {
    name,
    query: async <Row>(text: string, values?: unknown[]) => (await send({ text, values })).rows as Row[],
    prepared: async (name, text) => (await send({ name, text })).rows,
    count: async (text, values) => (await send({ text, values })).rowCount ?? 0,
    drop,
  };
}

const [booleanOid, integerOid] = [16, 23];

function parserFor(oid: number): (text: string) => unknown {
  return oid === booleanOid ? (text) => text === 't' : oid === integerOid ? Number : String;
}

async function dropLeftovers(admin: Client, user: string): Promise<void> {
  const { rows } = await admin.query(
    `SELECT datname FROM pg_database d WHERE datname LIKE 'goldwire%' AND pg_get_userbyid(datdba) = current_user
       AND NOT EXISTS (SELECT FROM pg_stat_activity WHERE application_name = d.datname OR (datid = d.oid AND usesysid IS NOT NULL))`,
  );
  // Another run may be quicker.
  for (const { datname } of rows)
    if (isOwnName(datname, user)) await admin.query(`DROP DATABASE IF EXISTS ${datname}`).catch(() => {});
}

async function blocker(admin: Client, name: string): Promise<string | undefined> {
  const { rows } = await admin.query(
    `SELECT query FROM pg_stat_activity WHERE datname = $1 AND application_name <> $1 AND xact_start IS NOT NULL
     ORDER BY xact_start LIMIT 1`,
    [name],
  );
  // Quoted values may be secrets.
  const statement = rows[0]?.query.replace(/'[^']*(?:'|$)/g, "'…'").replace(/\s+/g, ' ');
  return statement && `its last statement: ${statement.slice(0, 200)}`;
}
