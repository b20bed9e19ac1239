import { isUtf8 } from 'node:buffer';
import type Iconv from 'iconv-lite';
import { lazy } from '../base/lazy.js';
import { parameterOf } from './media-type.js';

// Node's own TextDecoder cannot encode, and decodes windows-1252 differently from one release to the next.
const iconv = lazy<typeof Iconv>('iconv-lite');

function charsetOf(contentType: string | undefined): string {
  if (contentType === undefined || /^[^;]*(?:; ?charset=utf-8)?$/i.test(contentType)) return 'utf-8';
  const charset = parameterOf(contentType, 'charset')?.toLowerCase() ?? 'utf-8';
  return /^utf-?8$/.test(charset) || !iconv().encodingExists(charset) ? 'utf-8' : charset;
}

/** Decodes bytes as their Content-Type declares. Bytes that are invalid in that charset give nothing. */
export function decodeText(bytes: Buffer, contentType: string | undefined): string | undefined {
  const charset = charsetOf(contentType);
  if (charset === 'utf-8') return isUtf8(bytes) ? bytes.toString() : undefined;
  if (charset === 'utf-16') {
    const mark = bytes.length >= 2 ? bytes.readUInt16BE(0) : 0;
    const marked = mark === 0xfeff || mark === 0xfffe;
    const bigEndian = marked ? mark === 0xfeff : bytes[0] === 0;
    return decodeExactly(bytes.subarray(marked ? 2 : 0), bigEndian ? 'utf-16be' : 'utf-16le');
  }
  return decodeExactly(bytes, charset);
}

// Text that encodes back to other bytes has lost something, and two different bodies could then compare equal.
function decodeExactly(bytes: Buffer, charset: string): string | undefined {
  const text = iconv().decode(bytes, charset, { stripBOM: false });
  return !text.includes('\ufffd') && iconv().encode(text, charset).equals(bytes) ? text : undefined;
}

export function encodeText(text: string, contentType: string | undefined): Buffer {
  const charset = charsetOf(contentType);
  if (charset === 'utf-8') return Buffer.from(text);
  const bytes = iconv().encode(text, charset);
  if (decodeText(bytes, contentType) !== text) throw new Error(`the body holds a character that ${charset} lacks`);
  return bytes;
}

export function withoutBom(text: string): string {
  return text.charCodeAt(0) === 0xfeff ? text.slice(1) : text;
}
