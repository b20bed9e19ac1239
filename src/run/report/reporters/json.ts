import type { Report } from '../result.js';
import { escapeControlChars } from '../terminal.js';

/** Within a version, fields are only ever added. */
const version = 1;

export function printJsonReport(report: Report): string {
  const json = JSON.stringify({ format: 'goldwire-report', version, ...report }, roundDurations, 2);
  // JSON leaves some characters raw that a terminal obeys, and the escapes of `harmless` are JSON's own.
  return `${json.split('\n').map(escapeControlChars).join('\n')}\n`;
}

export function roundDurations(key: string, value: unknown): unknown {
  return key === 'duration' && typeof value === 'number' ? Math.round(value * 100) / 100 : value;
}
