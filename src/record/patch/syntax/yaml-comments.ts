// Which comments belong to a member of a YAML collection: those directly above it at its own indent, the one at the
// end of its last line, and those below it that are indented further.
import { lineEnd, lineStart } from '../../../base/text.js';

export function columnOf(text: string, offset: number): number {
  return offset - lineStart(text, offset);
}

/** Whether only blanks stand before it on its line, which is not the first of the text. */
export function startsLine(text: string, offset: number): boolean {
  const start = lineStart(text, offset);
  return start > 0 && text.slice(start, offset).trim() === '';
}

/** The end of the line before a member and the comments above it. */
export function aboveComments(text: string, offset: number): number {
  const comment = `${' '.repeat(columnOf(text, offset))}#`;
  let start = lineStart(text, offset);
  for (let above = lineStart(text, start - 1); above > 0 && text.startsWith(comment, above); ) {
    start = above;
    above = lineStart(text, start - 1);
  }
  return start - (text[start - 2] === '\r' ? 2 : 1);
}

/** The end of this line, or of the comments after it that are indented past `column`. */
export function belowComments(text: string, offset: number, column: number): number {
  const deeper = new RegExp(`(?:(?:\\r?\\n[ \\t]*)*?\\r?\\n {${column + 1},}#[^\\r\\n]*)*`, 'y');
  deeper.lastIndex = lineEnd(text, offset);
  deeper.test(text);
  return deeper.lastIndex;
}
