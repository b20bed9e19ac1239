import { isUtf8 } from 'node:buffer';
import { isAbsolute, relative, sep } from 'node:path';
import { GoldenInputError } from '../errors.js';
import { fileOrigin, type Origin } from '../syntax/origin.js';

type Encoding = 'utf8' | 'utf16le' | 'utf16be';

/** A text file, with all that is needed to write it back the way it was saved. */
export interface Source extends Origin {
  /** Absolute. */
  path: string;
  /** For messages. */
  name: string;
  bytes: Buffer;
  encoding: Encoding;
  hasBom: boolean;
}

export function isInside(folder: string, path: string): boolean {
  const way = relative(folder, path);
  return way !== '..' && !way.startsWith(`..${sep}`) && !isAbsolute(way);
}

/** A path as messages show it: from the working folder if it lies below it. */
export function displayName(path: string): string {
  const prefix = process.cwd() + sep;
  return (path.startsWith(prefix) ? path.slice(prefix.length) : path).replaceAll(sep, '/');
}

export function decodeSource(path: string, bytes: Buffer): Source {
  const name = displayName(path);
  const encoding = detectEncoding(bytes);
  if (encoding !== 'utf8' && (bytes.length % 2 === 1 || (bytes[2] === 0 && bytes[3] === 0))) {
    throw new GoldenInputError(`${name} is neither UTF-8 nor UTF-16; save it as UTF-8`);
  }
  const decoded =
    encoding === 'utf8'
      ? bytes.toString()
      : (encoding === 'utf16be' ? Buffer.from(bytes).swap16() : bytes).toString('utf16le');
  const hasBom = decoded.charCodeAt(0) === 0xfeff;
  const origin = fileOrigin(name, hasBom ? decoded.slice(1) : decoded);
  if (encoding === 'utf8' && !isUtf8(bytes)) {
    const reason = 'this is not UTF-8, and its code page cannot be told; save the file as UTF-8';
    throw new GoldenInputError(reason, origin.locate(origin.text.indexOf('\ufffd')));
  }
  return { text: origin.text, locate: origin.locate, path, name, bytes, encoding, hasBom };
}

/** The bytes of a new text in the encoding of its source. */
export function encodeSource({ encoding, hasBom }: Pick<Source, 'encoding' | 'hasBom'>, text: string): Buffer {
  const bytes = Buffer.from(hasBom ? `\ufeff${text}` : text, encoding === 'utf8' ? 'utf8' : 'utf16le');
  return encoding === 'utf16be' ? bytes.swap16() : bytes;
}

// As in YAML: a byte-order mark, or else the NUL half of a first ASCII character.
function detectEncoding([first, second]: Buffer): Encoding {
  if ((first === 0xff && second === 0xfe) || (first > 0 && second === 0)) return 'utf16le';
  return (first === 0xfe && second === 0xff) || (first === 0 && second > 0) ? 'utf16be' : 'utf8';
}
