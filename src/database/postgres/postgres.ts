import type { ValueMap } from '../../base/value/value.js';
import type { Contents, DatabaseParts, Departure, Engine, Restore, Row, Write } from '../engine.js';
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
  /** The `versionOfRows` of each materialized view, and of each table that has no trigger yet. */
  readonly #versions = new Map<string, string>();
  /** Tables that were written since they were last asked about, and since the last restore. */
  readonly #unread = new Set<string>();
  readonly #used = new Set<string>();

  constructor(connection: PostgresConnection, parts: DatabaseParts) {
    this.#connection = connection;
    this.#query = connection.query;
    this.parts = parts;
  }

  async describe(): Promise<Catalog> {
    const version = await this.#readCatalogVersion();
    if (version === this.#catalogVersion) return this.#catalog;
    await this.#readCatalog(version);
    // The app may have had the triggers switched off for a while.
    for (const { name } of this.#catalog.tables) this.#note(name);
    return this.#catalog;
  }

  async #readCatalog(version: string): Promise<void> {
    await this.#query('SET search_path = pg_catalog');
    try {
      this.#catalog = await readCatalog(this.#query, this.parts.name);
    } finally {
      await this.#query('RESET search_path');
    }
    this.#catalogVersion = version;
  }

  async written(tables: PostgresTable[]): Promise<PostgresTable[]> {
    if (this.#hasLog) await this.#takeLog();
    await this.#compareVersions(tables.filter(({ isLogged }) => !isLogged));
    return tables.filter(({ name }) => this.#unread.delete(name));
  }

  async read(table: PostgresTable): Promise<Row[]> {
    return (await this.#select(table, '(r.*)::text')).map(([row]) => row);
  }

  decode({ columns }: PostgresTable, row: Row): ValueMap {
    return parseRow(columns, row);
  }

  async save(): Promise<Restore<PostgresTable>> {
    const { tables, sequences, materializedViews } = await this.describe();
    const unlogged = tables.filter(({ isLogged }) => !isLogged);
    await this.#addTriggers(unlogged);
    await this.#compareVersions(unlogged);
    await this.#takeLog();
    await this.#closeGaps();
    const saved = await this.#readSequences();
    // Numbers that a connection has drawn in advance are void from here on, so any use of a sequence shows.
    for (const [at, { isCached }] of sequences.entries()) if (isCached) await this.#setSequence(at, saved[at]);
    for (const view of materializedViews) await this.#hasNewVersion(view);
    // The catalog has changed only by goldwire's own doing.
    await this.#readCatalog(await this.#readCatalogVersion());
    return (departures, baseline) => this.#restore(departures, baseline, saved);
  }

  async #addTriggers(tables: PostgresTable[]): Promise<void> {
    const own = this.parts.name;
    if (!this.#hasLog)
      await this.#query(`CREATE SCHEMA ${own}; CREATE UNLOGGED TABLE ${own}.log (relation regclass, writer int DEFAULT pg_backend_pid());
        CREATE FUNCTION ${own}.note() RETURNS trigger LANGUAGE plpgsql SECURITY DEFINER
          AS 'BEGIN INSERT INTO ${own}.log VALUES (TG_RELID); RETURN NULL; END'`);
    this.#hasLog = true;
    for (const { members, leaves } of tables) {
      for (const member of members) {
        // Left to itself, the server would vacuum and analyze at any time, and so change the order of unsorted rows.
        const quiet = leaves.includes(member) ? ', SET (autovacuum_enabled = off)' : '';
        await this.#query(`DROP TRIGGER IF EXISTS ${own} ON ${member};
          CREATE TRIGGER ${own} AFTER INSERT OR UPDATE OR DELETE OR TRUNCATE ON ${member} EXECUTE FUNCTION ${own}.note();
          ALTER TABLE ${member} ENABLE ALWAYS TRIGGER ${own} ${quiet}`);
      }
    }
  }

  async #restore(
    departures: Departure<PostgresTable>[],
    baseline: Contents<PostgresTable>[],
    sequences: string[][],
  ): Promise<void> {
    const query = this.#query;
    for (const [at, state] of (await this.#readSequences()).entries())
      if (String(state) !== String(sequences[at])) await this.#setSequence(at, sequences[at]);
    for (const { table } of departures) this.#used.add(table.name);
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
    await this.#closeGaps();
    for (const view of this.#catalog.materializedViews)
      if (await this.#hasNewVersion(view)) {
        await query(`REFRESH MATERIALIZED VIEW ${view}`);
        await this.#hasNewVersion(view);
      }
    // A write that the app has made in the meantime stays in the log.
    if (departures.length > 0) await query(`DELETE FROM ${this.parts.name}.log WHERE writer = pg_backend_pid()`);
    this.#catalogVersion = await this.#readCatalogVersion();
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

  async #closeGaps(): Promise<void> {
    const used = this.#catalog.tables.filter(({ name }) => this.#used.has(name));
    await closeGaps(this.#query, used);
    this.#used.clear();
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

  async #setSequence(at: number, state: string[]): Promise<void> {
    const { sql, isCached } = this.#catalog.sequences[at];
    if (isCached) await this.#query(`ALTER SEQUENCE ${sql} RESTART`);
    await this.#query('SELECT setval($1, $2, $3)', [sql, ...state]);
  }
}
