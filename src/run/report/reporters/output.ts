import { plural } from '../../../base/text.js';

const maxLines = 40;
const maxLineLength = 500;

/** The last lines of a server's output. Mask it first, so that no cut leaves part of a secret. */
export function outputTail(output: string): string[] {
  const lines = output.split('\n').filter((line) => line.trim() !== '');
  const shown = lines
    .slice(-maxLines)
    .map((line) => (line.length > maxLineLength ? `${line.slice(0, maxLineLength)}…` : line.trimEnd()));
  return lines.length > maxLines ? [`… ${plural(lines.length - maxLines, 'earlier line')}`, ...shown] : shown;
}
