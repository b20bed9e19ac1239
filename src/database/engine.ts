import type { ValueMap } from '../base/value/value.js';
import type { Column } from './columns.js';

/** What an app needs to reach its database. A part that the engine lacks is empty. */
export interface DatabaseParts {
  url: string;
  name: string;
  host: string;
  port: string;
  user: string;
  password: string;
  /** The file, for SQLite. */
  path: string;
}

/** A table, or a collection of MongoDB. */
export interface Table {
  name: string;
  /** The columns of the primary key. */
  key: string[];
  /** Left out where each row has its own, as in MongoDB. */
  columns?: Column[];
  /** Kept by the engine for its own ends, like the index of a text search. It is restored, and never reported. */
  isInternal?: boolean;
}

export interface Schema<T extends Table = Table> {
  tables: T[];
  /** The definition of each table, view and so on, by name. It is empty where the schema may change at any time. */
  definitions: Map<string, string>;
}

/** A row in a text of the engine's own, from which the engine can make it again exactly. */
export type Row = string;

/** A table's rows, in the order of an unsorted query. */
export interface Contents<T extends Table = Table> {
  table: T;
  rows: Row[];
}

/** A table that no longer holds the `rows` of the baseline. */
export interface Departure<T extends Table = Table> extends Contents<T> {
  current: Row[];
}

export type Write =
  | { kind: 'insert'; table: string; row: ValueMap }
  | { kind: 'update'; table: string; where: ValueMap; set: ValueMap }
  | { kind: 'delete'; table: string; where: ValueMap };

/** Puts back the tables that depart from a baseline, and all that was noted with it. */
export type Restore<T extends Table> = {
  run(departures: Departure<T>[], baseline: Contents<T>[]): Promise<void>;
}['run'];

/** One database that goldwire has made. An engine can reach no other. */
export interface Engine<T extends Table = Table> {
  readonly parts: DatabaseParts;
  describe(): Promise<Schema<T>>;
  /** Those of the tables that may have been written since this was last asked of them, or since they were restored. */
  written(tables: T[]): Promise<T[]>;
  read(table: T): Promise<Row[]>;
  decode(table: T, row: Row): ValueMap;
  /** Notes the part of a baseline that is not rows, such as sequences. The rows are read after it. */
  save(): Promise<Restore<T>>;
  /** Gives the number of rows that it hit. */
  write(write: Write, table: T): Promise<number>;
  /** Given where a table comes to be with its first row. */
  newTable?(name: string): T;
  drop(): Promise<void>;
}

/** How long a statement waits for a lock that the app holds. */
export const lockWaitSeconds = 2;

export function blockedMessage(detail?: string): string {
  return (
    `a transaction that the app has left open blocks the database${detail ? ` (${detail})` : ''}. ` +
    'Commit it or roll it back before the response is sent'
  );
}

export function sameRows(a: Row[], b: Row[]): boolean {
  return a === b || (a.length === b.length && a.every((row, at) => row === b[at]));
}

/** `[a, a, b]` without `[a]` is `[a, b]`. */
export function without(rows: Row[], others: Row[]): Row[] {
  const counts = new Map<Row, number>();
  for (const row of others) counts.set(row, (counts.get(row) ?? 0) + 1);
  return rows.filter((row) => {
    const count = counts.get(row);
    if (count) counts.set(row, count - 1);
    return !count;
  });
}
