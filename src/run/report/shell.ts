import { shellQuote } from '../../base/text.js';
import { escapeControlChars } from './terminal.js';

/** Part of a shell word: text, bytes, or an expression that the shell expands. */
export type WordPart = string | Buffer | { expression: string };

/** Whether text can be pasted into a terminal between quotes. A tab would start a completion. */
function isPlain(text: string): boolean {
  return escapeControlChars(text) === text && !text.includes('\t');
}

export function isPrintable(pieces: readonly WordPart[]): boolean {
  return pieces.every((piece) => (typeof piece === 'string' ? isPlain(piece) : !Buffer.isBuffer(piece)));
}

/** One word of a POSIX shell, on one line and with no control character in it. */
export function shellWord(pieces: readonly WordPart[]): string {
  const words = joinTexts(pieces).map((piece) => {
    if (!isPrintable([piece])) return `"$(${printf([piece])})"`;
    return typeof piece === 'string' ? shellQuote(piece) : `"${(piece as { expression: string }).expression}"`;
  });
  return words.join('') || "''";
}

/** A command that prints the pieces byte for byte, NUL and a final line break too. */
export function printf(pieces: readonly WordPart[]): string {
  const values: string[] = [];
  const parts = pieces.map((piece) => {
    if (Buffer.isBuffer(piece)) return Array.from(piece, escapeByte).join('');
    if (typeof piece === 'string') return Array.from(piece, escapeCharacter).join('');
    values.push(shellWord([piece]));
    return '%s';
  });
  // A format that starts with a dash would be taken for an option.
  return ['printf', shellQuote(parts.join('').replace(/^-/, '\\055')), ...values].join(' ');
}

const escapes: Record<string, string> = { '\n': '\\n', '\r': '\\r', '\t': '\\t', '\\': '\\\\', '%': '%%' };

function escapeCharacter(char: string): string {
  return escapes[char] ?? (isPlain(char) ? char : Array.from(Buffer.from(char), octal).join(''));
}

function escapeByte(byte: number): string {
  return byte < 0x80 ? escapeCharacter(String.fromCharCode(byte)) : octal(byte);
}

function octal(byte: number): string {
  return `\\${byte.toString(8).padStart(3, '0')}`;
}

function joinTexts(pieces: readonly WordPart[]): WordPart[] {
  const joined: WordPart[] = [];
  for (const piece of pieces) {
    if (typeof piece === 'string' && typeof joined.at(-1) === 'string') joined[joined.length - 1] += piece;
    else if (piece !== '') joined.push(piece);
  }
  return joined;
}
