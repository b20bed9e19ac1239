import type { Value } from '../base/value/value.js';
import type { Column } from './columns.js';
import type { Write } from './engine.js';

export interface Dialect<C extends Column> {
  quote(name: string): string;
  /** Keeps the value as a parameter, and gives the SQL that stands for it. */
  parameter(column: C, value: Exclude<Value, null>): string;
  /** The condition that a column holds some JSON, however that is spaced. */
  sameJson(column: string, parameter: () => string): string;
  /** What stands between an insert's columns and its values. */
  override?: string;
  /** What follows `INSERT INTO table` for a row of defaults. */
  defaults: string;
}

export function doubleQuote(name: string): string {
  return `"${name.replaceAll('"', '""')}"`;
}

/** The SQL for a write whose names were checked. No value becomes part of the text. */
export function statementFor<C extends Column>(write: Write, table: string, columns: C[], dialect: Dialect<C>): string {
  const columnOf = (name: string): C => columns.find((column) => column.name === name) as C;
  const cell = ([name, value]: [string, Value]): string =>
    value === null ? 'NULL' : dialect.parameter(columnOf(name), value);
  const assignment = (entry: [string, Value]): string => `${dialect.quote(entry[0])} = ${cell(entry)}`;
  if (write.kind === 'insert') {
    if (write.row.size === 0) return `INSERT INTO ${table} ${dialect.defaults}`;
    const names = [...write.row.keys()].map(dialect.quote);
    return `INSERT INTO ${table} (${names}) ${dialect.override ?? ''} VALUES (${[...write.row].map(cell)})`;
  }
  const action =
    write.kind === 'update' ? `UPDATE ${table} SET ${[...write.set].map(assignment)}` : `DELETE FROM ${table}`;
  const conditions = [...write.where].map((entry) => {
    const [name, value] = entry;
    if (value === null) return `${dialect.quote(name)} IS NULL`;
    return columnOf(name).kind === 'json'
      ? dialect.sameJson(dialect.quote(name), () => cell(entry))
      : assignment(entry);
  });
  return conditions.length > 0 ? `${action} WHERE ${conditions.join(' AND ')}` : action;
}
