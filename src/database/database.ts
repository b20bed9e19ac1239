import { GoldwireError, messageOf } from '../base/errors.js';
import { suggest } from '../base/suggest.js';
import { changesBetween, type RowChange } from './changes.js';
import {
  type Contents,
  type DatabaseParts,
  type Departure,
  type Engine,
  type Restore,
  sameRows,
  type Table,
  type Write,
} from './engine.js';
import { Server } from './server.js';

export interface DatabaseOptions {
  /** A server. Without it, the database is a temporary file of SQLite. */
  url?: string;
  /** Tables, and columns as `table.column`, that are restored but not reported. `*` stands for any text. */
  ignore: string[];
  /** The project's folder, from which the driver is loaded. */
  root: string;
}

/** A table with more rows than this takes too long to compare at every step. */
export const maxComparedRows = 100_000;

/** Makes an empty database with a name of its own, and drops those that killed runs have left. */
export async function openDatabase({ url, ignore, root }: DatabaseOptions): Promise<Database> {
  return new TrackedDatabase(await makeEngine(url, root).catch(failure), ignore);
}

async function makeEngine(url: string | undefined, root: string): Promise<Engine> {
  if (url === undefined) return (await import('./sqlite/sqlite.js')).makeSqlite(root);
  const server = new Server(url);
  if (server.kind === 'postgres') return (await import('./postgres/postgres.js')).makePostgres(server, root);
  if (server.kind === 'mysql') return (await import('./mysql/mysql.js')).makeMysql(server, root);
  return (await import('./mongodb/mongodb.js')).makeMongodb(server, root);
}

function failure(error: unknown): never {
  throw error instanceof GoldwireError ? error : new GoldwireError(`the database failed: ${messageOf(error)}`);
}

type State = Map<string, Contents>;

interface Baseline {
  state: State;
  definitions: Map<string, string>;
  restore: Restore<Table>;
}

/** The database of one instance. Its methods run one after another, in the order of their calls. */
export type Database = Pick<TrackedDatabase, keyof TrackedDatabase>;

class TrackedDatabase {
  readonly parts: DatabaseParts;
  readonly #engine: Engine;
  readonly #ignored: RegExp[];
  /** Each table as it was last read. */
  #current: State = new Map();
  /** What the next changes are measured from. */
  #reported: State = new Map();
  /** What the last changes were measured from. */
  #start: State = new Map();
  readonly #baselines: Baseline[] = [];
  /** The definitions that the schema has to keep. */
  #fixed: Map<string, string> | undefined;
  #queue: Promise<unknown> = Promise.resolve();
  #closing: Promise<void> | undefined;

  constructor(engine: Engine, ignore: string[]) {
    this.#engine = engine;
    this.parts = engine.parts;
    this.#ignored = ignore.map(
      (pattern) => new RegExp(`^${pattern.replace(/[^\w*]/g, '\\$&').replaceAll('*', '.*')}$`, 's'),
    );
  }

  /** Whether the app seems to use this database. MongoDB needs no collection before the first write. */
  hasTables(): Promise<boolean> {
    return this.#inTurn(async () => this.#engine.newTable !== undefined || (await this.#tables()).length > 0);
  }

  /** Keeps the present state for `restore`, and gives its number. From then on, a change of the schema is an error. */
  saveBaseline(): Promise<number> {
    return this.#inTurn(async () => {
      this.#fixed = undefined;
      const restore = await this.#engine.save();
      await this.#refresh('all');
      const { definitions } = await this.#engine.describe();
      [this.#fixed, this.#reported] = [definitions, this.#current];
      return this.#baselines.push({ state: this.#current, definitions, restore }) - 1;
    });
  }

  /** Until the next baseline or restore. */
  allowSchemaChanges(): Promise<void> {
    return this.#inTurn(async () => {
      this.#fixed = undefined;
    });
  }

  /** Returns to a baseline, by default the latest, under the app's open connections. */
  restore(baseline?: number): Promise<void> {
    return this.#inTurn(async () => {
      const { state, definitions, restore } = this.#baselines.at(baseline ?? -1) as Baseline;
      this.#fixed = definitions;
      await this.#refresh('all');
      const departures: Departure[] = [];
      for (const [name, { table, rows: current }] of this.#current) {
        const rows = state.get(name)?.rows ?? [];
        if (!sameRows(rows, current)) departures.push({ table, rows, current });
      }
      for (const [name, contents] of state) if (!this.#current.has(name)) departures.push({ ...contents, current: [] });
      // If the restore breaks off, every table is read anew.
      this.#current = new Map();
      await restore(departures, [...state.values()]);
      this.#current = this.#reported = state;
    });
  }

  /** The net effect of all that was committed since the last take, skip, write, baseline or restore. A step that waits for late writes takes them again, from the same start. */
  takeChanges(since: 'the last take' | 'the same start' = 'the last take'): Promise<RowChange[]> {
    return this.#inTurn(async () => {
      await this.#refresh('reported');
      if (since === 'the last take') this.#start = this.#reported;
      this.#reported = this.#current;
      return this.#changesSince(this.#start);
    });
  }

  /** Leaves all that has happened so far, such as the app's start, out of the next changes. */
  skipChanges(): Promise<void> {
    return this.#inTurn(() => this.#skip());
  }

  /** Writes rows, with the app's constraints and triggers in force. That is no part of the next changes. */
  write(write: Write): Promise<void> {
    return this.#inTurn(async () => {
      const table = this.#tableFor(write, await this.#tables());
      const action = `${write.kind} ${{ insert: 'into', update: 'of', delete: 'from' }[write.kind]} "${table.name}"`;
      const count = await this.#engine.write(write, table).catch((error) => {
        throw new GoldwireError(`the ${action} failed: ${messageOf(error)}`);
      });
      await this.#skip();
      if (count === 0 && write.kind !== 'insert')
        throw new GoldwireError(`the ${action} hit no row: check its "where"`);
    });
  }

  /** Drops the database. */
  close(): Promise<void> {
    this.#closing ??= this.#inTurn(() => this.#engine.drop());
    return this.#closing;
  }

  #inTurn<T>(work: () => Promise<T>): Promise<T> {
    if (this.#closing) return Promise.reject(new GoldwireError('the database is closed'));
    const result = this.#queue.then(work).catch(failure);
    this.#queue = result.catch(() => {});
    return result;
  }

  async #skip(): Promise<void> {
    await this.#refresh('reported');
    this.#reported = this.#current;
  }

  async #tables(): Promise<Table[]> {
    const { tables, definitions } = await this.#engine.describe();
    const saved = this.#fixed ?? definitions;
    if (saved === definitions) return tables;
    const changed = [...new Set([...saved.keys(), ...definitions.keys()])].filter(
      (name) => saved.get(name) !== definitions.get(name),
    );
    if (changed.length === 0) return tables;
    throw new GoldwireError(
      `a file has changed the schema of the database (${changed.slice(0, 5).join(', ')}), and only rows can be restored. ` +
        'Make that change in database.prepare or in the setup file',
    );
  }

  /** Reads the tables that were written. */
  async #refresh(scope: 'all' | 'reported'): Promise<void> {
    const tables = await this.#tables();
    const wanted = new Set(tables.filter((table) => scope === 'all' || this.#isReported(table)));
    const known = this.#current;
    // If a read fails, every table is read anew.
    this.#current = new Map();
    const written = new Set(await this.#engine.written([...wanted]));
    const state: State = new Map();
    for (const table of tables) {
      const last = known.get(table.name);
      if (wanted.has(table) && (!last || written.has(table)))
        state.set(table.name, { table, rows: await this.#engine.read(table) });
      else if (last) state.set(table.name, last);
    }
    this.#current = state;
  }

  #changesSince(earlier: State): RowChange[] {
    const reader = {
      decode: this.#engine.decode.bind(this.#engine),
      isIgnored: ({ name }: Table, column: string) => this.#isIgnored(`${name}.${column}`),
    };
    return [...new Set([...earlier.keys(), ...this.#current.keys()])].sort().flatMap((name) => {
      const [before, after] = [earlier.get(name), this.#current.get(name)];
      const { table } = (after ?? before) as Contents;
      if (before === after || !this.#isReported(table)) return [];
      if (after && after.rows.length > maxComparedRows)
        throw new GoldwireError(
          `the table "${name}" has ${after.rows.length} rows, and at most ${maxComparedRows} are compared at every step. ` +
            'List it under database.ignore, or seed fewer rows',
        );
      return changesBetween(before ?? { table, rows: [] }, after ?? { table, rows: [] }, reader);
    });
  }

  #isIgnored(name: string): boolean {
    return this.#ignored.some((pattern) => pattern.test(name));
  }

  #isReported({ name, isInternal }: Table): boolean {
    return !isInternal && !this.#isIgnored(name);
  }

  #tableFor(write: Write, tables: Table[]): Table {
    const table =
      tables.find(({ name }) => name === write.table) ??
      (write.kind === 'insert' ? this.#engine.newTable?.(write.table) : undefined);
    if (!table) throw new GoldwireError(`the database has no table ${unknown(write.table, tables)}`);
    if (write.kind === 'update' && write.set.size === 0) throw new GoldwireError('an update needs a column in "set"');
    const used = write.kind === 'insert' ? [write.row] : [write.where, ...(write.kind === 'update' ? [write.set] : [])];
    for (const name of used.flatMap((values) => [...values.keys()]))
      if (table.columns && !table.columns.some((column) => column.name === name))
        throw new GoldwireError(`the table "${table.name}" has no column ${unknown(name, table.columns)}`);
    return table;
  }
}

function unknown(name: string, known: { name: string }[]): string {
  const names = known.map((each) => each.name);
  const list = `${names.slice(0, 20).join(', ') || 'none'}${names.length > 20 ? ' and more' : ''}`;
  return `"${name}"${suggest(name, names) || `; it has ${list}`}`;
}
