// Every value travels as text: bytes as hex, and all else as the server prints it.
import { Num } from '../../base/value/number.js';
import type { Value } from '../../base/value/value.js';
import {
  bytesText,
  type Column,
  type ColumnKind,
  fromColumnText,
  hexOf,
  timePattern,
  toColumnText,
} from '../columns.js';

export interface MysqlColumn extends Column {
  /** Such as `varchar`. */
  type: string;
}

export function quote(name: string): string {
  return `\`${name.replaceAll('`', '``')}\``;
}

export function kindOf(type: string): ColumnKind {
  if (/blob|binary|geom|point|linestring|polygon|vector/.test(type)) return 'bytes';
  if (/int$|^(?:decimal|float|double|bit|year)$/.test(type)) return 'number';
  return type === 'json' ? 'json' : type === 'datetime' || type === 'timestamp' ? 'time' : 'text';
}

/** The expression that gives a column's text. */
export function readExpression({ name, kind, type }: MysqlColumn): string {
  if (kind === 'bytes') return `HEX(${quote(name)})`;
  // A FLOAT prints too few digits to be read back, and a BIT prints as bytes.
  return `CAST(${quote(name)}${type === 'float' ? ' + 0e0' : type === 'bit' ? ' + 0' : ''} AS CHAR)`;
}

/** The expression that turns such a text back into the column's value. */
export function writeExpression({ kind, type }: MysqlColumn, text: string): string {
  return kind === 'bytes' ? `UNHEX(${text})` : type === 'bit' ? `CAST(${text} AS UNSIGNED)` : text;
}

export function fromText(column: MysqlColumn, text: string | null): Value {
  if (text === null) return null;
  if (column.kind === 'bytes') return bytesText(text);
  if (column.type === 'float') return shortestFloat(Number(text));
  // ZEROFILL prints `007`.
  if (column.kind === 'number') return fromColumnText(column, text.replace(/^0+(?=\d)/, ''));
  return fromColumnText(column, column.type === 'timestamp' ? `${text}Z` : text);
}

/** `0.10000000149011612` is the FLOAT that was given as `0.1`. */
function shortestFloat(number: number): Num {
  let digits = 1;
  while (digits < 9 && Math.fround(Number(number.toPrecision(digits))) !== number) digits++;
  return new Num(String(Number(number.toPrecision(digits))));
}

export function toText(column: MysqlColumn, value: Value): string {
  if (column.kind === 'bytes') return hexOf(value, column.name);
  if (column.kind === 'number' && typeof value === 'boolean') return String(Number(value));
  if (column.type === 'float' && value instanceof Num) return String(Math.fround(Number(value.text)));
  const [, day, time, fraction = '0', zone] =
    (column.kind === 'time' && typeof value === 'string' && timePattern.exec(value)) || [];
  if (!zone) return toColumnText(column, value);
  // MariaDB takes no zone, and the session is in UTC.
  return `${new Date(`${day} ${time}${zone}`).toISOString().slice(0, 19)}.${fraction}`;
}
