// PostgreSQL's own text for rows and arrays. It keeps every value exactly, whatever the type.
import type { Value, ValueMap } from '../../base/value/value.js';
import { type Column, fromColumnText, toColumnText } from '../columns.js';

export interface PostgresColumn extends Column {
  /** Then `kind` is that of the items. */
  isArray: boolean;
}

/** The text in the quotes that open at `start`, and the place after them. */
function quoted(text: string, start: number): [string, number] {
  let end = start + 1;
  while (text[end] !== '"' || text[end + 1] === '"') end += text[end] === '\\' || text[end] === '"' ? 2 : 1;
  return [text.slice(start + 1, end).replace(/["\\](.)/gs, '$1'), end + 1];
}

function bare(text: string, start: number, ends: string): [string, number] {
  let end = start;
  while (end < text.length && !ends.includes(text[end])) end++;
  return [text.slice(start, end), end];
}

/** Reads `(7,"a b",)`, in which an empty field is null. */
export function parseRow(columns: PostgresColumn[], row: string): ValueMap {
  const values: ValueMap = new Map();
  let at = 1;
  for (const column of columns) {
    const [text, end] = row[at] === '"' ? quoted(row, at) : bare(row, at, ',)');
    values.set(
      column.name,
      end === at ? null : column.isArray ? parseArray(column, text) : fromColumnText(column, text),
    );
    at = end + 1;
  }
  return values;
}

/** Reads `{{1,2},{"a b",NULL}}`. One with bounds of its own, `[0:1]={1,2}`, stays text. */
function parseArray(column: Column, array: string): Value {
  if (array[0] !== '{') return array;
  let at = 0;
  const item = (): Value => {
    if (array[at] !== '{') {
      const isQuoted = array[at] === '"';
      const [text, end] = isQuoted ? quoted(array, at) : bare(array, at, ',}');
      at = end;
      return !isQuoted && text === 'NULL' ? null : fromColumnText(column, text);
    }
    const items: Value[] = [];
    if (array[at + 1] === '}') at++;
    while (array[at++] !== '}') items.push(item());
    return items;
  };
  return item();
}

export function printValue(column: PostgresColumn, value: Value): string {
  if (!column.isArray || !Array.isArray(value)) return toColumnText(column, value);
  const items = value.map((item) => {
    if (Array.isArray(item) && column.kind !== 'json') return printValue(column, item);
    return item === null ? 'NULL' : `"${toColumnText(column, item).replace(/["\\]/g, '\\$&')}"`;
  });
  return `{${items}}`;
}
