import { groupBy } from '../../base/collections.js';
import { Num } from '../../base/value/number.js';
import type { Value, ValueMap } from '../../base/value/value.js';
import {
  bytesText,
  type Column,
  type ColumnKind,
  fromColumnText,
  isBytesText,
  timePattern,
  toColumnText,
} from '../columns.js';
import type { Contents, DatabaseParts, Departure, Engine, Restore, Row, Schema, Table, Write } from '../engine.js';
import { doubleQuote as quote, statementFor } from '../statement.js';
import { type Cell, SqliteConnection, type Statement } from './connection.js';

interface SqliteTable extends Table {
  columns: Column[];
  /** Whether a row ends with its rowid, which sets the order of an unsorted query. */
  hasRowid: boolean;
}

export function makeSqlite(root: string): Engine {
  const connection = new SqliteConnection(root);
  const { name, path } = connection;
  return new Sqlite(connection, { url: `file:${path}`, name, host: '', port: '', user: '', password: '', path });
}

class Sqlite implements Engine<SqliteTable> {
  readonly parts: DatabaseParts;
  readonly #connection: SqliteConnection;
  #schema: (Schema<SqliteTable> & { version: string; triggers: string[][] }) | undefined;
  /** SQLite counts the commits of other connections, but does not tell which tables they wrote. */
  readonly #readAt = new Map<string, string>();

  constructor(connection: SqliteConnection, parts: DatabaseParts) {
    this.#connection = connection;
    this.parts = parts;
  }

  async describe(): Promise<Schema<SqliteTable>> {
    const [[version]] = this.#texts('PRAGMA schema_version');
    if (this.#schema?.version === version) return this.#schema;
    const objects = this.#texts(
      "SELECT type, name, tbl_name, sql FROM sqlite_schema WHERE name NOT GLOB 'sqlite_*' ORDER BY rowid",
    );
    const columns = this.#texts(
      `SELECT t.name AS tbl, t.type AS sort, t.wr, c.name, c.type, c.pk, c.hidden
       FROM pragma_table_list t, pragma_table_xinfo(t.name) c
       WHERE t.schema = 'main' AND t.type IN ('table', 'shadow') AND (t.name NOT GLOB 'sqlite_*' OR t.name = 'sqlite_sequence')
       ORDER BY t.name = 'sqlite_sequence', t.name, c.cid`,
    );
    const tables = [...groupBy(columns, ([table]) => table)].map(([name, rows]): SqliteTable => {
      const [, type, withoutRowid] = rows[0];
      const keyed = rows.filter((row) => row[5] !== '0').sort((a, b) => Number(a[5]) - Number(b[5]));
      return {
        name,
        key: keyed.map((row) => row[3]),
        columns: rows.map((row) => ({ name: row[3], kind: kindOf(row[4]), isGenerated: row[6] !== '0' })),
        hasRowid: withoutRowid === '0',
        // A text search keeps what the app gave it in `…_content`, and its index in the other shadow tables.
        isInternal: name === 'sqlite_sequence' || (type === 'shadow' && !name.endsWith('_content')),
      };
    });
    const definitions = new Map(objects.map(([type, name, , sql]) => [`${type} ${name}`, sql]));
    this.#schema = { version, tables, definitions, triggers: objects.filter(([type]) => type === 'trigger') };
    return this.#schema;
  }

  async written(tables: SqliteTable[]): Promise<SqliteTable[]> {
    const [version] = this.#connection.read('PRAGMA data_version');
    const written = tables.filter(({ name }) => this.#readAt.get(name) !== version);
    for (const { name } of written) this.#readAt.set(name, version);
    return written;
  }

  async read({ name, columns, hasRowid }: SqliteTable): Promise<Row[]> {
    const names = [...columns.map((column) => quote(column.name)), ...(hasRowid ? ['_rowid_'] : [])];
    const list = names.map((column, at) => `${column} AS c${at}`);
    return this.#connection.read(`SELECT ${list} FROM ${quote(name)} NOT INDEXED`);
  }

  decode({ columns }: SqliteTable, row: Row): ValueMap {
    const cells: Cell[] = JSON.parse(row);
    return new Map(columns.map((column, at) => [column.name, fromCell(column, cells[at])]));
  }

  /** The counters of AUTOINCREMENT are the rows of a table. */
  async save(): Promise<Restore<SqliteTable>> {
    return async (departures, baseline) => this.#restore(departures, baseline);
  }

  #restore(departures: Departure<SqliteTable>[], baseline: Contents<SqliteTable>[]): void {
    // A transaction that has only begun to write shows in no table yet, so the lock is taken even for no departure.
    const names = new Set(departures.map(({ table }) => table.name.toLowerCase()));
    // Filling a table moves its counter, so the counters are filled too, and last.
    if (names.size > 0) names.add('sqlite_sequence');
    const triggers = this.#schema?.triggers.filter(([, , table]) => names.has(table.toLowerCase())) ?? [];
    const refills = baseline.filter(({ table }) => names.has(table.name.toLowerCase())).flatMap(refill);
    this.#connection.write(
      [
        ...triggers.map(([, name]) => ({ sql: `DROP TRIGGER ${quote(name)}` })),
        ...refills,
        ...triggers.map(([, , , sql]) => ({ sql })),
      ],
      'unchecked',
    );
  }

  async write(write: Write, { name, columns }: SqliteTable): Promise<number> {
    const samples = new Map<Column, Cell>();
    for (const column of columns.filter(({ kind }) => kind === 'time')) {
      const [row] = this.#connection.read(`SELECT max(${quote(column.name)}) FROM ${quote(name)}`);
      samples.set(column, JSON.parse(row)[0]);
    }
    const cells: Cell[] = [];
    const sql = statementFor(write, quote(name), columns, {
      quote,
      defaults: 'DEFAULT VALUES',
      parameter(column, value) {
        cells.push(likeTime(samples.get(column), value) ?? toCell(column, value));
        return '?';
      },
      sameJson: (column, value) => `json(${column}) = json(${value()})`,
    });
    this.#readAt.clear();
    return this.#connection.write([{ sql, runs: [cells] }], 'checked');
  }

  async drop(): Promise<void> {
    this.#connection.close();
  }

  #texts(sql: string): string[][] {
    const rows = this.#connection.read(sql);
    return rows.map((row) => (JSON.parse(row) as Cell[]).map((cell) => cell?.slice(1) ?? ''));
  }
}

function refill({ table: { name, columns, hasRowid }, rows }: Contents<SqliteTable>): Statement[] {
  const stored = columns.filter(({ isGenerated }) => !isGenerated).map((column) => quote(column.name));
  if (hasRowid) stored.push('_rowid_');
  const runs = rows.map((row) => (JSON.parse(row) as Cell[]).filter((_, at) => !columns[at]?.isGenerated));
  return [
    { sql: `DELETE FROM ${quote(name)}` },
    { sql: `INSERT INTO ${quote(name)} (${stored}) VALUES (${stored.map(() => '?')})`, runs },
  ];
}

/** SQLite stores any value in any column, so the declared type only tells how to read a text. */
function kindOf(declared: string): ColumnKind {
  if (/json/i.test(declared)) return 'json';
  if (/datetime|timestamp/i.test(declared)) return 'time';
  return /char|clob|text/i.test(declared) ? 'text' : 'number';
}

function fromCell(column: Column, cell: Cell): Value {
  if (cell === null) return null;
  const text = cell.slice(1);
  if (cell[0] === 'b') return bytesText(text);
  if (cell[0] !== 't') return fromColumnText({ ...column, kind: 'number' }, text);
  return column.kind === 'number' ? text : fromColumnText(column, text);
}

function toCell(column: Column, value: Value): Cell {
  if (column.kind !== 'json' && typeof value === 'boolean') return `i${Number(value)}`;
  if (column.kind === 'json' || column.kind === 'text') return `t${toColumnText(column, value)}`;
  if (value instanceof Num) return (/^-?\d+$/.test(value.text) ? 'i' : 'r') + value.text;
  return isBytesText(value) ? `b${value.slice(2)}` : `t${toColumnText(column, value)}`;
}

/** As a count of seconds, this is in the year 5138; as milliseconds, in 1973. */
const leastMilliseconds = 1e11;

/** SQLite has no type for times, so one is written in the form of another that the column holds. */
function likeTime(sample: Cell | undefined, value: Value): Cell | undefined {
  const parts = typeof value === 'string' && timePattern.exec(value);
  if (!sample || !parts) return undefined;
  const time = new Date(parts[4] ? parts[0] : `${parts[1]}T${parts[2]}.${parts[3] ?? 0}Z`);
  if (sample[0] === 'i')
    return `i${Number(sample.slice(1)) < leastMilliseconds ? Math.floor(time.getTime() / 1000) : time.getTime()}`;
  const [, , , fraction, zone = ''] = timePattern.exec(sample.slice(1)) ?? [];
  if (sample[11] !== ' ') return undefined;
  const text = time.toISOString().slice(0, fraction ? 23 : 19);
  return `t${text.replace('T', ' ')}${zone.replace(/[+-].*/, '+00:00')}`;
}
