// The types of file that `anyFile` tells apart.

import { isUtf8 } from 'node:buffer';
import type * as Zlib from 'node:zlib';
import { lazy } from '../../base/lazy.js';
import { toText, type Value } from '../../base/value/value.js';
import type { Matcher } from './matcher.js';
import { TemplateError } from './parse.js';

const zlib = lazy<typeof Zlib>('node:zlib');

/** A few bytes of gzip can stand for more than fits into memory. */
const largestUnpacked = 64 * 1024 * 1024;

/** Base64 in either alphabet, with any white space. Node's own decoder would skip other characters in silence. */
export function decodeBase64(encoded: string): Buffer | undefined {
  const compact = encoded.replace(/\s+/g, '').replace(/={1,2}$/, '');
  return /[^\w+/-]/.test(compact) || compact.length % 4 === 1 ? undefined : Buffer.from(compact, 'base64');
}

/** What a gzip file holds. Nothing if it is none, or is cut off. */
export function gunzipped(bytes: Buffer): Buffer | undefined {
  try {
    const isGzip = bytes[0] === 0x1f && bytes[1] === 0x8b;
    return isGzip ? zlib().gunzipSync(bytes, { maxOutputLength: largestUnpacked }) : undefined;
  } catch {
    return undefined;
  }
}

export const gzipped = (content: string): Buffer => zlib().gzipSync(content);

const zip = (...inside: string[]): string[] => ['PK\x03\x04', ...inside, 'PK\x05\x06'];

/** How each type starts, and what must follow somewhere. The last of those ends a file, so one that is cut off fails. */
const signatures: Record<string, string[]> = {
  pdf: ['%PDF-', '%%EOF'],
  xlsx: zip('xl/workbook'),
  docx: zip('word/document'),
  pptx: zip('ppt/presentation'),
  zip: zip(),
  png: ['\x89PNG\r\n\x1a\n', 'IEND'],
  jpeg: ['\xff\xd8\xff', '\xff\xd9'],
  gif: ['GIF8', '\0;'],
  webp: ['RIFF', 'WEBPVP8'],
  sqlite: ['SQLite format 3\0'],
};

const hasSignature = (bytes: Buffer, [start, ...rest]: string[]): boolean =>
  bytes.toString('latin1', 0, start.length) === start && rest.every((part) => bytes.includes(part, 0, 'latin1'));

const isText = (bytes: Buffer): boolean =>
  bytes.length > 0 && isUtf8(bytes) && bytes.every((byte) => byte >= 0x20 || (byte >= 0x09 && byte <= 0x0d));

/** The narrower type comes first. */
const tests: Record<string, (bytes: Buffer) => boolean> = {
  ...Object.fromEntries(
    Object.entries(signatures).map(([type, signature]) => [type, (bytes: Buffer) => hasSignature(bytes, signature)]),
  ),
  gzip: (bytes) => gunzipped(bytes) !== undefined,
  text: isText,
  binary: (bytes) => bytes.length > 0 && !isText(bytes),
};

/** The narrowest type that all of these files have. */
export function fileTypeOf(...files: Buffer[]): string | undefined {
  return Object.keys(tests).find((type) => files.every(tests[type]));
}

export function anyFile(args: Value[]): Matcher {
  const type = toText(args[0] ?? '');
  if (args.length !== 1 || !Object.hasOwn(tests, type))
    throw new TemplateError(`expected a type of file, as in {{ anyFile 'pdf' }}: ${Object.keys(tests).join(', ')}`);
  return {
    test(value) {
      const bytes = typeof value === 'string' ? decodeBase64(value) : undefined;
      return bytes !== undefined && tests[type](bytes);
    },
    reach: /[\w+/=-]*/y,
  };
}

/** The least that passes as a file of this type, in base64. */
export function anyFileExample(type: string): string {
  const plain = signatures[type]?.join('') ?? (type === 'text' ? 'example' : '\0');
  return (type === 'gzip' ? gzipped('example') : Buffer.from(plain, 'latin1')).toString('base64');
}
