import type { ValueMap } from '../../base/value/value.js';
import type { Contents, DatabaseParts, Departure, Engine, Row, Write } from '../engine.js';
import type { Server } from '../server.js';
import { doubleQuote as quote, statementFor } from '../statement.js';
import { type Catalog, catalogVersion, type PostgresTable, type Query, readCatalog, versionOfRows } from './catalog.js';
import { createDatabase, type PostgresConnection } from './connection.js';
import { parseRow, printValue } from './literals.js';
import { closeGaps, lifting, putRowsBack } from './refill.js';

export async function makePostgres(server: Server, root: string): Promise<Engine> {
  const connection = await createDatabase(server, root);
  return new Postgres(connection, server.partsOf(connection.name));
}

/**
 * From the baseline on, a trigger on each table notes every statement that writes it, so that a table which nobody
 * writes costs nothing. The triggers, and the schema of their log, have the database's name.
 */
class Postgres implements Engine<PostgresTable> {
  readonly parts: DatabaseParts;
  readonly #connection: PostgresConnection;
  readonly #query: Query;
  #catalog!: Catalog;
  #catalogVersion = '';
  #hasLog = false;
  /** The `versionOfRows` of each materialized view, and until there is a log, of each table. */
  readonly #versions = new Map<string, string>();
  /** Tables that were written since they were last asked about, and since the last restore. */
  readonly #unread = new Set<string>();
  readonly #used = new Set<string>();
  #sequences: string[][] = [];

  constructor(connection: PostgresConnection, parts: DatabaseParts) {
    this.#connection = connection;
    this.#query = connection.query;
    this.parts = parts;
  }

  async describe(): Promise<Catalog> {
    const version = await this.#readCatalogVersion();
    if (version === this.#catalogVersion) return this.#catalog;
    await this.#query('SET search_path = pg_catalog');
    try {
      this.#catalog = await readCatalog(this.#query, this.parts.name);
    } finally {
      await this.#query('RESET search_path');
    }
    this.#catalogVersion = version;
    // The app may have had the triggers switched off for a while.
    for (const { name } of this.#catalog.tables) this.#note(name);
    return this.#catalog;
  }

  async written(tables: PostgresTable[]): Promise<PostgresTable[]> {
    if (this.#hasLog) await this.#takeLog();
    else await this.#compareVersions(tables);
    return tables.filter(({ name }) => this.#unread.delete(name));
  }

  async read(table: PostgresTable): Promise<Row[]> {
    return (await this.#select(table, '(r.*)::text')).map(([row]) => row);
  }

  decode({ columns }: PostgresTable, row: Row): ValueMap {
    return parseRow(columns, row);
  }

  async save(): Promise<void> {
    const { tables, sequences, materializedViews } = await this.describe();
    const own = this.parts.name;
    await this.#query(`CREATE SCHEMA ${own};
      CREATE UNLOGGED TABLE ${own}.log (relation regclass);
      CREATE FUNCTION ${own}.note() RETURNS trigger LANGUAGE plpgsql SECURITY DEFINER
        AS 'BEGIN INSERT INTO ${own}.log VALUES (TG_RELID); RETURN NULL; END'`);
    // Left to itself, the server would vacuum and analyze at any time, and so change the order of unsorted rows.
    for (const { members, leaves } of tables)
      for (const member of members)
        await this.#query(`CREATE TRIGGER ${own} AFTER INSERT OR UPDATE OR DELETE OR TRUNCATE ON ${member}
            EXECUTE FUNCTION ${own}.note();
          ALTER TABLE ${member} ENABLE ALWAYS TRIGGER ${own} ${leaves.includes(member) ? ', SET (autovacuum_enabled = off)' : ''}`);
    await this.#compareVersions(tables);
    await closeGaps(this.#query, tables);
    this.#hasLog = true;
    this.#sequences = await this.#readSequences();
    // Numbers that a connection has drawn in advance are void from here on, so any use of a sequence shows.
    for (const [at, { isCached }] of sequences.entries()) if (isCached) await this.#resetSequence(at);
    for (const view of materializedViews) await this.#hasNewVersion(view);
    // The triggers are part of the definitions, and say nothing of the rows.
    const unread = [...this.#unread];
    await this.describe();
    this.#unread.clear();
    for (const name of unread) this.#unread.add(name);
    this.#used.clear();
  }

  async restore(departures: Departure<PostgresTable>[], baseline: Contents<PostgresTable>[]): Promise<void> {
    const query = this.#query;
    for (const [at, state] of (await this.#readSequences()).entries())
      if (String(state) !== String(this.#sequences[at])) await this.#resetSequence(at);
    if (departures.length > 0) {
      const ignoresKeys = await query('SET session_replication_role = replica').then(
        () => true,
        () => false,
      );
      try {
        const session = { query, read: this.read.bind(this), schema: this.parts.name, ignoresKeys };
        await putRowsBack(session, departures, baseline);
      } finally {
        if (ignoresKeys) await query('RESET session_replication_role');
      }
    }
    await closeGaps(
      query,
      this.#catalog.tables.filter(({ name }) => this.#used.has(name)),
    );
    for (const view of this.#catalog.materializedViews)
      if (await this.#hasNewVersion(view)) {
        await query(`REFRESH MATERIALIZED VIEW ${view}`);
        await this.#hasNewVersion(view);
      }
    // What the log holds now is the restore's own work.
    if (departures.length > 0) await query(`DELETE FROM ${this.parts.name}.log`);
    this.#catalogVersion = await this.#readCatalogVersion();
    this.#used.clear();
  }

  async write(write: Write, table: PostgresTable): Promise<number> {
    const values: string[] = [];
    const sql = statementFor(write, write.kind === 'insert' ? table.sql : table.source, table.columns, {
      quote,
      override: 'OVERRIDING SYSTEM VALUE',
      defaults: 'DEFAULT VALUES',
      // A column without a zone would drop an offset, and not convert it.
      parameter: (column, value) =>
        `$${values.push(printValue(column, value))}${column.kind === 'time' && !column.isArray ? '::timestamptz' : ''}`,
      sameJson: (column, value) => `${column}::jsonb = ${value()}::jsonb`,
    });
    return lifting(this.#query, table.security ? [table.security] : [], () => this.#connection.count(sql, values));
  }

  drop(): Promise<void> {
    return this.#connection.drop();
  }

  #note(table: string): void {
    this.#unread.add(table);
    this.#used.add(table);
  }

  async #takeLog(): Promise<void> {
    const sql = `WITH taken AS (DELETE FROM ${this.parts.name}.log RETURNING relation)
      SELECT DISTINCT format('%I.%I', nspname, relname) FROM taken
      JOIN pg_class c ON c.oid = relation JOIN pg_namespace n ON n.oid = relnamespace`;
    const written = (await this.#connection.prepared('log', sql)).flat();
    for (const { name, writers } of this.#catalog.tables)
      if (writers.some((writer) => written.includes(writer))) this.#note(name);
  }

  async #readCatalogVersion(): Promise<string> {
    return (await this.#connection.prepared('catalog', catalogVersion))[0][0];
  }

  async #compareVersions(tables: PostgresTable[]): Promise<void> {
    for (const table of tables) {
      const [[version]] = await this.#select(table, versionOfRows);
      if (version !== this.#versions.get(table.sql)) this.#note(table.name);
      this.#versions.set(table.sql, version);
    }
  }

  async #hasNewVersion(view: string): Promise<boolean> {
    const [[version]] = await this.#query(`SELECT ${versionOfRows} FROM ${view}`);
    const isNew = version !== this.#versions.get(view);
    this.#versions.set(view, version);
    return isNew;
  }

  async #select({ source, security }: PostgresTable, what: string): Promise<string[][]> {
    const sql = `SELECT ${what} FROM ${source} r`;
    if (!security) return this.#query(sql);
    try {
      await this.#query(`BEGIN; ${security[0]}`);
      return await this.#query(sql);
    } finally {
      await this.#query('ROLLBACK');
    }
  }

  async #readSequences(): Promise<string[][]> {
    const reads = this.#catalog.sequences.map(({ sql }) => `SELECT last_value, is_called::text FROM ${sql}`);
    return reads.length > 0 ? this.#query(reads.join(' UNION ALL ')) : [];
  }

  async #resetSequence(at: number): Promise<void> {
    const { sql, isCached } = this.#catalog.sequences[at];
    if (isCached) await this.#query(`ALTER SEQUENCE ${sql} RESTART`);
    await this.#query('SELECT setval($1, $2, $3)', [sql, ...this.#sequences[at]]);
  }
}
