import { existsSync, mkdirSync, readdirSync, rmSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { GoldwireError, messageOf } from '../../base/errors.js';
import { lazy } from '../../base/lazy.js';
import { loadDriver } from '../driver.js';
import { blockedMessage, lockWaitSeconds } from '../engine.js';
import { isOwnName, newName } from '../names.js';

/** A value behind the letter of its type: `i12`, `r1.5`, `thello`, `b00ff`. */
export type Cell = string | null;

/** Runs once for each list of parameters. */
export interface Statement {
  sql: string;
  runs?: Cell[][];
}

type Native = bigint | number | string | Uint8Array | null;

/** What better-sqlite3 and node:sqlite have in common, and their two ways to keep large integers exact. */
interface Handle {
  exec(sql: string): void;
  prepare(sql: string): {
    all(): Record<string, Native>[];
    run(...values: Native[]): { changes: number | bigint };
    safeIntegers?(): void;
    setReadBigInts?(on: true): void;
  };
  close(): void;
}

const fileName = 'database.sqlite';

/** A new file in a temporary folder. The run holds a lock on a second file there, which ends when the run dies. */
export class SqliteConnection {
  readonly name: string;
  readonly path: string;
  readonly #lock: Handle;
  readonly #handle: Handle;

  constructor(root: string) {
    const open = chooseDriver(root);
    const lock = (folder: string): Handle => {
      const handle = open(join(folder, 'lock'));
      try {
        handle.exec('PRAGMA busy_timeout = 0; BEGIN EXCLUSIVE');
        return handle;
      } catch (error) {
        handle.close();
        throw error;
      }
    };
    // A driver that cannot run here shows before anything is made.
    open(':memory:').close();
    const user = String(process.getuid?.() ?? '');
    for (const name of readdirSync(tmpdir())) {
      // The file is made after the lock is taken, so a folder without it may belong to a run that is just starting.
      if (!isOwnName(name, user) || !existsSync(join(tmpdir(), name, fileName))) continue;
      try {
        lock(join(tmpdir(), name)).close();
        remove(join(tmpdir(), name));
      } catch {
        // Its run is alive.
      }
    }
    this.name = newName(user);
    this.path = join(tmpdir(), this.name, fileName);
    mkdirSync(dirname(this.path), { mode: 0o700 });
    this.#lock = lock(dirname(this.path));
    this.#handle = open(this.path);
    this.#handle.exec(`PRAGMA busy_timeout = ${lockWaitSeconds * 1000}; PRAGMA synchronous = OFF`);
  }

  /** Each row as a JSON list of cells. */
  read(sql: string): string[] {
    return naming(() => {
      const statement = this.#handle.prepare(sql);
      statement.safeIntegers?.();
      statement.setReadBigInts?.(true);
      return statement.all().map((row) => JSON.stringify(Object.values(row).map(toCell)));
    });
  }

  /** Runs the statements as one transaction, and gives the number of rows that they hit. */
  write(statements: Statement[], constraints: 'checked' | 'unchecked'): number {
    const handle = this.#handle;
    const isChecked = constraints === 'checked';
    return naming(() => {
      handle.exec(
        `PRAGMA foreign_keys = ${isChecked}; PRAGMA ignore_check_constraints = ${!isChecked}; BEGIN IMMEDIATE`,
      );
      try {
        let count = 0;
        for (const { sql, runs = [[]] } of statements) {
          const statement = handle.prepare(sql);
          for (const cells of runs) count += Number(statement.run(...cells.map(fromCell)).changes);
        }
        handle.exec('COMMIT');
        return count;
      } catch (error) {
        try {
          handle.exec('ROLLBACK');
        } catch {
          // Some errors end the transaction themselves.
        }
        throw error;
      }
    });
  }

  close(): void {
    this.#handle.close();
    this.#lock.close();
    remove(dirname(this.path));
  }
}

/** Both drivers guard the shadow tables of a text search, which a restore has to write. */
function chooseDriver(root: string): (path: string) => Handle {
  try {
    const Driver = loadDriver<new (path: string) => { unsafeMode(): Handle }>('better-sqlite3', root);
    // Its native part loads only now, and may be built for another version of Node.
    new Driver(':memory:').unsafeMode().close();
    return (path) => new Driver(path).unsafeMode();
  } catch (error) {
    // The driver's later versions need a Node that has SQLite itself.
    if (!isBuiltin('node:sqlite')) throw new GoldwireError(messageOf(error).replace(/(?<=sqlite3)(@latest)?$/, '@12'));
    const { DatabaseSync } = lazy<{ DatabaseSync: new (path: string, options: object) => Handle }>('node:sqlite')();
    return (path) => new DatabaseSync(path, { defensive: false });
  }
}

function remove(folder: string): void {
  rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
}

function naming<T>(work: () => T): T {
  try {
    return work();
  } catch (error) {
    throw messageOf(error) === 'database is locked' ? new GoldwireError(blockedMessage()) : error;
  }
}

function toCell(value: Native): Cell {
  if (typeof value === 'object') return value && `b${Buffer.from(value).toString('hex')}`;
  return (typeof value === 'bigint' ? 'i' : typeof value === 'number' ? 'r' : 't') + value;
}

function fromCell(cell: Cell): Native {
  if (cell === null) return null;
  const [type, text] = [cell[0], cell.slice(1)];
  return type === 'i' ? BigInt(text) : type === 'r' ? Number(text) : type === 't' ? text : Buffer.from(text, 'hex');
}
