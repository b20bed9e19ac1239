import { groupBy } from '../base/collections.js';
import { sameValue, toJson, type ValueMap } from '../base/value/value.js';
import { type Contents, type Row, type Table, without } from './engine.js';

export interface RowChange {
  kind: 'insert' | 'update' | 'delete';
  table: string;
  /** The columns of the primary key. A table without one has no updates: a changed row is a delete and an insert. */
  key: string[];
  /** The whole row, less the ignored columns. An insert has no `before`, and a delete no `after`. */
  before?: ValueMap;
  after?: ValueMap;
  /** The columns whose type is a time, each with the digits of a second that it keeps. MongoDB declares none. */
  times: Map<string, number>;
}

export interface RowReader {
  decode(table: Table, row: Row): ValueMap;
  isIgnored(table: Table, column: string): boolean;
}

/** The net changes that lead from one state of a table to another. */
export function changesBetween(earlier: Contents, later: Contents, reader: RowReader): RowChange[] {
  const { name, key, columns = [] } = later.table;
  const times = new Map(columns.filter(({ kind }) => kind === 'time').map(({ name, digits = 0 }) => [name, digits]));
  const read = (table: Table, row: Row): ValueMap => {
    const values = reader.decode(table, row);
    // The setup may have added a column.
    for (const column of columns) if (!values.has(column.name)) values.set(column.name, null);
    // The key stays, since it tells which row this is.
    for (const column of values.keys())
      if (!key.includes(column) && reader.isIgnored(table, column)) values.delete(column);
    return values;
  };
  const identity = (row: ValueMap): string => toJson(key.length > 0 ? key.map((part) => row.get(part) ?? null) : row);
  const gone = groupBy(
    without(earlier.rows, later.rows).map((row) => read(earlier.table, row)),
    identity,
  );
  const common = { table: name, key, times };
  const changes: RowChange[] = [];
  for (const row of without(later.rows, earlier.rows)) {
    const after = read(later.table, row);
    const before = gone.get(identity(after))?.pop();
    if (!before) changes.push({ kind: 'insert', ...common, after });
    else if (!sameValue(before, after)) changes.push({ kind: 'update', ...common, before, after });
  }
  for (const before of [...gone.values()].flat()) changes.push({ kind: 'delete', ...common, before });
  return changes;
}
