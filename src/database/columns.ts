import { GoldwireError } from '../base/errors.js';
import { defaultLimits } from '../base/limits.js';
import { parseJson } from '../base/syntax/json-data.js';
import { isJsonNumber, Num } from '../base/value/number.js';
import { toJson, toText, type Value } from '../base/value/value.js';

export type ColumnKind = 'text' | 'number' | 'boolean' | 'json' | 'bytes' | 'time';

export interface Column {
  name: string;
  kind: ColumnKind;
  /** For a time, the digits of a second that the column keeps: 0 for whole seconds. */
  digits?: number;
  /** Computed from other columns, so it cannot be written. */
  isGenerated?: boolean;
}

/** A date and a time of day, as SQL or ISO 8601 writes them. */
export const timePattern = /^(\d{4}-\d\d-\d\d)[ T](\d\d:\d\d:\d\d)(?:\.(\d+))?( ?(?:Z|[+-]\d\d(?::\d\d)?))?$/;

/** Reads the text that a database gives for a column. What does not fit the kind, such as `NaN`, stays text. */
export function fromColumnText({ kind, digits = 0 }: Column, text: string): Value {
  if (kind === 'number') return isJsonNumber(text) ? new Num(text) : text;
  if (kind === 'boolean') return text === 't';
  if (kind === 'time') {
    // `2026-01-31 09:30:00.12+00` is `2026-01-31T09:30:00.120Z`, so that all times of a column have one shape.
    const [, day, time, fraction = '', zone = ''] = timePattern.exec(text) ?? [];
    if (!day) return text;
    const padded = fraction.padEnd(digits, '0');
    return `${day}T${time}${padded && `.${padded}`}${zone.trim().replace(/^\+00(:00)?$/, 'Z')}`;
  }
  if (kind !== 'json') return text;
  try {
    return parseJson(text, defaultLimits.nesting);
  } catch {
    return text;
  }
}

/** The text to send for a value, for the database to read as the column's type. */
export function toColumnText({ kind }: Column, value: Value): string {
  if (kind === 'json') return toJson(value);
  return value instanceof Num && kind === 'number' ? value.text : toText(value);
}

/** Bytes are written as PostgreSQL writes them, on every engine: `\x00ff`. */
export function bytesText(hex: string): string {
  return `\\x${hex.toLowerCase()}`;
}

export function isBytesText(value: Value): value is string {
  return typeof value === 'string' && /^\\x[\da-f]*$/i.test(value) && value.length % 2 === 0;
}

/** The hex digits of `\x00ff`. */
export function hexOf(value: Value, column: string): string {
  if (isBytesText(value)) return value.slice(2);
  throw new GoldwireError(`"${column}" holds bytes, which are written in hex, such as '\\x00ff'`);
}
