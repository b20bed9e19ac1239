import type { Connection, ResultSetHeader } from 'mysql2/promise';
import { codeOf, GoldwireError } from '../../base/errors.js';
import { loadDriver } from '../driver.js';
import { blockedMessage, lockWaitSeconds } from '../engine.js';
import { isOwnName, newName } from '../names.js';
import { connectTimeout, type Server } from '../server.js';

/** A connection to a new database of goldwire's own. */
export interface MysqlConnection {
  name: string;
  /** Gives rows as lists of texts. */
  query(sql: string): Promise<string[][]>;
  /** Sends the statements together, and gives the rows of each. */
  queryAll(statements: string[]): Promise<string[][][]>;
  /** Gives the number of rows that a statement hit. */
  count(sql: string, values: string[]): Promise<number>;
  literal(text: string): string;
  drop(): Promise<void>;
}

/** The mode outside a restore. It is set, since the server's own could change how a statement is read. */
export const strictMode = "sql_mode = 'STRICT_ALL_TABLES'";

const year = 365 * 24 * 3600;
const sessionSettings = `SET NAMES utf8mb4; SET ${strictMode}, time_zone = '+00:00', autocommit = 1, sql_safe_updates = 0,
  wait_timeout = ${year}, group_concat_max_len = ${2 ** 30}, sql_select_limit = 18446744073709551615,
  lock_wait_timeout = ${lockWaitSeconds}, innodb_lock_wait_timeout = ${lockWaitSeconds}`;

/**
 * The run holds a lock with the database's name. The server shows that to everyone, and frees it when the run dies: so
 * any machine can tell whether a database is still in use.
 */
export async function createDatabase(server: Server, root: string): Promise<MysqlConnection> {
  const driver = loadDriver<typeof import('mysql2')>('mysql2', root);
  const client: Connection = driver
    .createConnection({
      uri: server.urlOf(''),
      connectTimeout,
      charset: 'utf8mb4',
      multipleStatements: true,
      rowsAsArray: true,
      typeCast: (field) => field.string('utf8'),
    })
    // A lost connection shows at the next query.
    .on('error', () => {})
    .promise();
  await client.connect().catch((error) => {
    throw server.cannotConnect(error, /ACCESS_DENIED/.test(codeOf(error) ?? '') ? 'login' : 'other');
  });
  const blocked = (error: unknown): never => {
    throw codeOf(error) === 'ER_LOCK_WAIT_TIMEOUT' ? new GoldwireError(blockedMessage()) : error;
  };
  const query = async <T = string[][]>(sql: string): Promise<T> => (await client.query(sql).catch(blocked))[0] as T;

  const name = newName(server.user);
  try {
    await query(`${sessionSettings}; DO GET_LOCK('${name}', 0)`);
    const unlocked = await query(
      `SELECT schema_name FROM information_schema.schemata WHERE schema_name LIKE 'goldwire%'
         AND IS_FREE_LOCK(schema_name) AND schema_name NOT IN (SELECT db FROM information_schema.processlist WHERE db IS NOT NULL)`,
    );
    // Another run may be quicker.
    for (const [other] of unlocked)
      if (isOwnName(other, server.user)) await query(`DROP DATABASE IF EXISTS ${other}`).catch(() => {});
    await query(`CREATE DATABASE ${name} CHARACTER SET utf8mb4`).catch(async (error) => {
      if (!/ACCESS_DENIED/.test(codeOf(error) ?? '')) throw error;
      const account = (await query('SELECT CURRENT_USER()'))[0][0].replace(/(.*)@(.*)/, "'$1'@'$2'");
      throw server.cannotCreate(error, `GRANT ALL ON \`goldwire\\_%\`.* TO ${account}`);
    });
    await query(`USE ${name}`);
    server.checkArrival(name, (await query('SELECT DATABASE()'))[0][0]);
  } catch (error) {
    client.destroy();
    throw error;
  }
  return {
    name,
    query,
    queryAll: async (statements) =>
      statements.length > 1 ? query(statements.join(';')) : Promise.all(statements.map((sql) => query(sql))),
    count: async (sql, values) => (await client.execute<ResultSetHeader>(sql, values).catch(blocked))[0].affectedRows,
    literal: (text) => client.escape(text),
    async drop() {
      try {
        await query(`DROP DATABASE IF EXISTS ${name}`).catch(async () => {
          // A transaction of the app's is in the way.
          const others = `SELECT id FROM information_schema.processlist WHERE db = '${name}' AND id <> CONNECTION_ID()`;
          for (const [id] of await query(others)) await query(`KILL ${id}`).catch(() => {});
          await query(`DROP DATABASE IF EXISTS ${name}`);
        });
      } finally {
        await client.end();
      }
    },
  };
}
