import { groupBy } from '../../base/collections.js';
import type { ValueMap } from '../../base/value/value.js';
import type { DatabaseParts, Departure, Engine, Restore, Row, Schema, Table, Write } from '../engine.js';
import type { Server } from '../server.js';
import { statementFor } from '../statement.js';
import { fromText, kindOf, type MysqlColumn, quote, readExpression, toText, writeExpression } from './columns.js';
import { createDatabase, type MysqlConnection, strictMode } from './connection.js';

interface MysqlTable extends Table {
  columns: MysqlColumn[];
}

/** The next number of each table, and of each sequence. */
interface Counters {
  nextIds: Map<string, string>;
  sequences: Map<string, string>;
}

/** Well under the smallest `max_allowed_packet` in use. */
const maxStatementLength = 500_000;

/** Where SHOW CREATE TABLE gives the next id. It leaves out an id of 1. */
const nextIdPattern = /(?<=^\) ENGINE=\w+) AUTO_INCREMENT=(\d+)/m;

export async function makeMysql(server: Server, root: string): Promise<Engine> {
  const connection = await createDatabase(server, root);
  return new Mysql(connection, server.partsOf(connection.name));
}

/** MySQL and MariaDB. */
class Mysql implements Engine<MysqlTable> {
  readonly parts: DatabaseParts;
  readonly #connection: MysqlConnection;
  #schema: Schema<MysqlTable> = { tables: [], definitions: new Map() };
  /** Each one's name and table, in the order in which they fire. */
  #triggers: string[][] = [];
  /** MariaDB's. */
  #sequences: string[] = [];
  #nextIds = new Map<string, string>();
  readonly #digests = new Map<string, string>();

  constructor(connection: MysqlConnection, parts: DatabaseParts) {
    this.#connection = connection;
    this.parts = parts;
  }

  async describe(): Promise<Schema<MysqlTable>> {
    const [relations, triggers] = await this.#connection.queryAll([
      'SHOW FULL TABLES',
      `SELECT trigger_name, event_object_table, action_statement FROM information_schema.triggers
       WHERE event_object_schema = '${this.parts.name}' ORDER BY action_order`,
    ]);
    const created = await this.#connection.queryAll(relations.map(([name]) => `SHOW CREATE TABLE ${quote(name)}`));
    // A trigger that is made again has lost any final semicolon.
    const definitions = new Map(
      triggers.map(([name, ...rest]) => [`trigger ${name}`, String(rest).replace(/[;\s]+$/, '')]),
    );
    this.#nextIds = new Map();
    for (const [[name, definition]] of created) {
      definitions.set(name, definition.replace(nextIdPattern, ''));
      this.#nextIds.set(name, nextIdPattern.exec(definition)?.[1] ?? '1');
    }
    if (String([...definitions].sort()) === String([...this.#schema.definitions].sort())) return this.#schema;
    const named = (pattern: RegExp): string[] =>
      relations.filter(([, type]) => pattern.test(type)).map(([name]) => name);
    this.#triggers = triggers;
    this.#sequences = named(/SEQUENCE/);
    this.#schema = { tables: await this.#readTables(named(/BASE TABLE|VERSIONED/), definitions), definitions };
    return this.#schema;
  }

  async #readTables(names: string[], definitions: Map<string, string>): Promise<MysqlTable[]> {
    const here = `table_schema = '${this.parts.name}'`;
    const [columns, keys] = (
      await this.#connection.queryAll([
        `SELECT table_name, column_name, data_type, datetime_precision, generation_expression
         FROM information_schema.columns WHERE ${here} ORDER BY ordinal_position`,
        `SELECT table_name, column_name FROM information_schema.statistics
         WHERE ${here} AND index_name = 'PRIMARY' ORDER BY seq_in_index`,
      ])
    ).map((rows) => groupBy(rows, ([table]) => table));
    return names.map((table) => ({
      name: table,
      key: keys.get(table)?.map(([, column]) => column) ?? [],
      columns: (columns.get(table) ?? []).map(([, name, type, digits, expression]) => ({
        name,
        type,
        // MariaDB's JSON is a text with a check.
        kind: definitions.get(table)?.includes(`json_valid(${quote(name)})`) ? 'json' : kindOf(type),
        digits: Number(digits),
        isGenerated: Boolean(expression),
      })),
    }));
  }

  /** CHECKSUM TABLE would be quicker, but gives `('ab', '')` and `('a', 'b')` one sum. */
  async written(tables: MysqlTable[]): Promise<MysqlTable[]> {
    const digests = await this.#connection.queryAll(
      tables.map((table) => {
        const cells = table.columns.map((column) => `QUOTE(${readExpression(column)})`);
        const hash = `CAST(CONV(LEFT(SHA2(CONCAT_WS(',', ${cells}), 256), 15), 16, 10) AS UNSIGNED)`;
        // The list tells the order. The server cuts a long one short, so the sum tells the rest.
        return `SELECT CONCAT(SUM(${hash}), ' ', CRC32(GROUP_CONCAT(CRC32(CONCAT_WS(',', ${cells}))))) FROM ${scan(table)}`;
      }),
    );
    return tables.filter(({ name }, at) => {
      const digest = digests[at][0][0] ?? '';
      const isNew = digest !== this.#digests.get(name);
      this.#digests.set(name, digest);
      return isNew;
    });
  }

  async read(table: MysqlTable): Promise<Row[]> {
    const rows = await this.#connection.query(`SELECT ${table.columns.map(readExpression)} FROM ${scan(table)}`);
    return rows.map((row) => JSON.stringify(row));
  }

  decode({ columns }: MysqlTable, row: Row): ValueMap {
    const texts: (string | null)[] = JSON.parse(row);
    return new Map(columns.map((column, at) => [column.name, fromText(column, texts[at])]));
  }

  async save(): Promise<Restore<MysqlTable>> {
    await this.describe();
    const saved: Counters = { nextIds: this.#nextIds, sequences: new Map() };
    for (const name of this.#sequences) {
      // The server draws numbers in advance, and tells the next one only by giving it out.
      const [[next]] = await this.#connection.query(`SELECT NEXTVAL(${quote(name)})`);
      await this.#connection.query(`ALTER SEQUENCE ${quote(name)} RESTART WITH ${next}`);
      saved.sequences.set(name, next);
    }
    return (departures) => this.#restore(departures, saved);
  }

  async #restore(departures: Departure<MysqlTable>[], saved: Counters): Promise<void> {
    const { query } = this.#connection;
    if (departures.length > 0) await this.#refill(departures);
    for (const [name, next] of saved.nextIds)
      if (this.#nextIds.get(name) !== next) await query(`ALTER TABLE ${quote(name)} AUTO_INCREMENT = ${next}`);
    for (const [name, next] of saved.sequences)
      if ((await query(`SELECT next_not_cached_value FROM ${quote(name)}`))[0][0] !== next)
        await query(`ALTER SEQUENCE ${quote(name)} RESTART WITH ${next}`);
  }

  async #refill(departures: Departure<MysqlTable>[]): Promise<void> {
    const { query, queryAll, literal } = this.#connection;
    const tables = departures.map(({ table }) => table);
    // Triggers cannot be switched off, so they are dropped and made again.
    const triggers = this.#triggers.filter(([, table]) => tables.some(({ name }) => name === table));
    const sources = await queryAll(triggers.map(([name]) => `SHOW CREATE TRIGGER ${quote(name)}`));
    let dropped = 0;
    try {
      for (; dropped < triggers.length; dropped++) await query(`DROP TRIGGER ${quote(triggers[dropped][0])}`);
      await query("SET foreign_key_checks = 0, sql_mode = 'NO_AUTO_VALUE_ON_ZERO,ALLOW_INVALID_DATES'; BEGIN");
      for (const departure of departures) for (const sql of refillStatements(departure, literal)) await query(sql);
      await query('COMMIT');
    } finally {
      await query('ROLLBACK; SET foreign_key_checks = 1');
      for (const [[, mode, source]] of sources.slice(0, dropped)) {
        await query(`SET sql_mode = '${mode}'`);
        await query(source);
      }
      await query(`SET ${strictMode}`);
    }
    for (const { name } of tables) this.#digests.delete(name);
  }

  write(write: Write, { name, columns }: MysqlTable): Promise<number> {
    const values: string[] = [];
    const sql = statementFor(write, quote(name), columns, {
      quote,
      defaults: 'VALUES ()',
      parameter(column, value) {
        values.push(toText(column, value));
        return writeExpression(column, '?');
      },
      sameJson: (column, value) => `JSON_CONTAINS(${column}, ${value()}) AND JSON_CONTAINS(${value()}, ${column})`,
    });
    return this.#connection.count(sql, values);
  }

  drop(): Promise<void> {
    return this.#connection.drop();
  }
}

/** The table itself, and no index that happens to hold all its columns in another order. */
function scan({ name }: Table): string {
  return `${quote(name)} USE INDEX ()`;
}

function* refillStatements(
  { table, rows }: Departure<MysqlTable>,
  literal: (text: string) => string,
): Generator<string> {
  yield `DELETE FROM ${quote(table.name)}`;
  const stored = [...table.columns.entries()].filter(([, { isGenerated }]) => !isGenerated);
  let values = '';
  for (const [at, row] of rows.entries()) {
    const texts: string[] = JSON.parse(row);
    values += `,(${stored.map(([place, column]) => writeExpression(column, literal(texts[place])))})`;
    if (values.length < maxStatementLength && at < rows.length - 1) continue;
    yield `INSERT INTO ${quote(table.name)} (${stored.map(([, { name }]) => quote(name))}) VALUES ${values.slice(1)}`;
    values = '';
  }
}
