import type { Value, ValueMap } from '../base/value/value.js';
import type { Column } from './columns.js';
import type { Write } from './engine.js';

export interface Dialect<C extends Column> {
  quote(name: string): string;
  /** Keeps the value as a parameter, and gives the SQL that stands for it. */
  parameter(column: C, value: Exclude<Value, null>): string;
  /** The condition that a column holds a value, if it is not `column = value`. */
  equals?(column: C, parameter: string): string | undefined;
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
  const cells = (values: ValueMap): { column: C; name: string; value: string }[] =>
    [...values].map(([name, value]) => {
      const column = columns.find((each) => each.name === name) as C;
      return { column, name: dialect.quote(name), value: value === null ? 'NULL' : dialect.parameter(column, value) };
    });
  if (write.kind === 'insert') {
    const row = cells(write.row);
    if (row.length === 0) return `INSERT INTO ${table} ${dialect.defaults}`;
    const [names, values] = [row.map(({ name }) => name), row.map(({ value }) => value)];
    return `INSERT INTO ${table} (${names}) ${dialect.override ?? ''} VALUES (${values})`;
  }
  const action =
    write.kind === 'update'
      ? `UPDATE ${table} SET ${cells(write.set).map(({ name, value }) => `${name} = ${value}`)}`
      : `DELETE FROM ${table}`;
  const conditions = cells(write.where).map(({ column, name, value }) =>
    value === 'NULL' ? `${name} IS NULL` : (dialect.equals?.(column, value) ?? `${name} = ${value}`),
  );
  return conditions.length > 0 ? `${action} WHERE ${conditions.join(' AND ')}` : action;
}
