import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { GoldwireError } from '../../base/errors.js';
import { blockedMessage, lockWaitSeconds } from '../engine.js';

// SQLite runs in a process of its own. File locks belong to a process, so two SQLite libraries in one, goldwire's and
// the app's, would drop each other's. And a wait for a lock would halt the very app that holds it.

/** A value behind the letter of its type: `i12`, `r1.5`, `thello`, `b00ff`. */
export type Cell = string | null;

/** Runs once for each list of parameters. */
export interface Statement {
  sql: string;
  runs?: Cell[][];
}

/** It holds a lock on `lock` in its folder for as long as it lives, and removes the folder when its parent has gone. */
const program = `
const { mkdirSync, rmSync } = require('node:fs');
const { join } = require('node:path');
const [driver, file, wait] = process.argv.slice(1);
const folder = join(file, '..');
const remove = (path) => rmSync(path, { recursive: true, force: true, maxRetries: 3 });
const open = (path, timeout) => {
  const library = require(driver);
  const db = library.DatabaseSync ? new library.DatabaseSync(path, { defensive: false }) : new library(path).unsafeMode();
  db.exec('PRAGMA busy_timeout = ' + timeout);
  return db;
};
const lock = (path) => {
  const db = open(join(path, 'lock'), 0);
  db.exec('BEGIN EXCLUSIVE');
  return db;
};
const readers = { i: BigInt, r: Number, t: String, b: (hex) => Buffer.from(hex, 'hex') };
const fromCell = (cell) => cell && readers[cell[0]](cell.slice(1));
const letters = { bigint: 'i', number: 'r', string: 't' };
const toCell = (value) =>
  value === null ? null : typeof value === 'object' ? 'b' + Buffer.from(value).toString('hex') : letters[typeof value] + value;
let held, db;
const actions = {
  open(leftovers) {
    mkdirSync(folder, { mode: 0o700 });
    held = lock(folder);
    db = open(file, wait);
    db.exec('PRAGMA synchronous = OFF');
    for (const other of leftovers)
      try {
        lock(other).close();
        remove(other);
      } catch {}
  },
  read(sql) {
    const statement = db.prepare(sql);
    statement.safeIntegers ? statement.safeIntegers() : statement.setReadBigInts(true);
    return statement.all().map((row) => JSON.stringify(Object.values(row).map(toCell)));
  },
  write({ statements, foreignKeys }) {
    db.exec('PRAGMA foreign_keys = ' + foreignKeys + '; PRAGMA ignore_check_constraints = ' + !foreignKeys);
    db.exec('BEGIN IMMEDIATE');
    try {
      let count = 0;
      for (const { sql, runs = [[]] } of statements) {
        const statement = db.prepare(sql);
        for (const cells of runs) count += Number(statement.run(...cells.map(fromCell)).changes);
      }
      db.exec('COMMIT');
      return count;
    } catch (error) {
      try { db.exec('ROLLBACK'); } catch {}
      throw error;
    }
  },
};
process.on('message', ({ action, input }) => {
  let reply;
  try {
    reply = { result: actions[action](input) };
  } catch (error) {
    reply = { error: error.message };
  }
  process.send(reply, () => {});
});
for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => {});
process.on('disconnect', () => {
  db?.close();
  held?.close();
  remove(folder);
});
`;

/** Takes one request at a time. */
export class SqliteConnection {
  readonly #child: ChildProcess;
  readonly #ended: Promise<unknown>;
  #onReply: ((reply: { result?: unknown; error?: string }) => void) | undefined;

  constructor(driver: string, file: string) {
    this.#child = spawn(process.execPath, ['-e', program, driver, file, String(lockWaitSeconds * 1000)], {
      stdio: ['ignore', 'ignore', 'ignore', 'ipc'],
      env: { ...process.env, NODE_OPTIONS: '' },
      windowsHide: true,
    });
    this.#child.on('message', (reply: object) => this.#onReply?.(reply));
    this.#ended = once(this.#child, 'exit')
      .catch(() => {})
      .then(() => this.#onReply?.({ error: `the process that runs ${driver} has ended` }));
  }

  /** Makes the file, and removes those of the folders whose process has gone. */
  open(leftovers: string[]): Promise<void> {
    return this.#ask('open', leftovers);
  }

  /** Each row as a JSON list of cells. */
  read(sql: string): Promise<string[]> {
    return this.#ask('read', sql);
  }

  /** Runs the statements as one transaction, and gives the number of rows that they hit. */
  write(statements: Statement[], constraints: 'checked' | 'unchecked'): Promise<number> {
    return this.#ask('write', { statements, foreignKeys: constraints === 'checked' });
  }

  async close(): Promise<void> {
    if (this.#child.connected) this.#child.disconnect();
    await this.#ended;
  }

  #ask<T>(action: string, input: unknown): Promise<T> {
    return new Promise((resolve, reject) => {
      this.#onReply = ({ result, error }) => {
        if (error === undefined) resolve(result as T);
        else reject(error === 'database is locked' ? new GoldwireError(blockedMessage()) : new Error(error));
      };
      this.#child.send({ action, input }, (error) => error && reject(error));
    });
  }
}
