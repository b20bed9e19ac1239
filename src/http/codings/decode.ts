import type * as Zlib from 'node:zlib';
import { codeOf, GoldenRequestError, LimitError, messageOf } from '../../base/errors.js';
import { lazy } from '../../base/lazy.js';
import { essenceOf } from '../media-type.js';
import { type HeaderList, headerValue, headerValues } from '../message.js';
import { decodeZstd, encodeZstd } from './zstd.js';

const zlib = lazy<typeof Zlib>('node:zlib');

/** Undoes Content-Encoding. `isCut` accepts a stream that we stopped reading. */
export function decodeContent(raw: Buffer, headers: HeaderList, maxSize: number, isCut = false): Buffer {
  if (!isCoded(raw, headers)) return raw;
  return codingsOf(headers).reduceRight((bytes, coding) => {
    try {
      return undo(coding, bytes, maxSize, isCut);
    } catch (error) {
      if (error instanceof LimitError) throw error;
      if (codeOf(error) === 'ERR_BUFFER_TOO_LARGE') throw new LimitError('the decoded body', 'responseSize', maxSize);
      throw new GoldenRequestError(`the body cannot be decoded as ${coding}: ${messageOf(error)}`);
    }
  }, raw);
}

/** The body as it goes over the wire under its Content-Encoding. */
export function encodeContent(body: Buffer, headers: HeaderList): Buffer {
  return isCoded(body, headers) ? codingsOf(headers).reduce((bytes, coding) => apply(coding, bytes), body) : body;
}

/** In the order in which they were applied. */
export function codingsOf(headers: HeaderList): string[] {
  return headerValues(headers, 'content-encoding')
    .flatMap((value) => value.toLowerCase().split(','))
    .map((coding) => coding.trim());
}

function isCoded(body: Buffer, headers: HeaderList): boolean {
  // HEAD, 204 and 304 may name an encoding and have no body.
  return body.length > 0 && headerValue(headers, 'content-encoding') !== undefined && !isPartOfCoded(body, headers);
}

/**
 * `Content-Range: bytes 0-19/48` counts the coded bytes, and a part of those cannot be decoded. Some middleware
 * compresses the range itself instead; then the body has another length.
 */
function isPartOfCoded(body: Buffer, headers: HeaderList): boolean {
  if (essenceOf(headerValue(headers, 'content-type')) === 'multipart/byteranges')
    return /^\s*--/.test(body.toString('latin1', 0, 8));
  const [, first, last, total] =
    /^bytes (\d+)-(\d+)\/(\d+|\*)$/i.exec(headerValue(headers, 'content-range') ?? '') ?? [];
  return body.length === Number(last) - Number(first) + 1 && body.length !== Number(total);
}

function undo(coding: string, bytes: Buffer, maxOutputLength: number, isCut: boolean): Buffer {
  if (coding === 'zstd') return decodeZstd(bytes, maxOutputLength, isCut);
  const { constants, gunzipSync, inflateSync, inflateRawSync, brotliDecompressSync } = zlib();
  const options = {
    maxOutputLength,
    ...(isCut && { finishFlush: coding === 'br' ? constants.BROTLI_OPERATION_FLUSH : constants.Z_SYNC_FLUSH }),
  };
  if (coding === 'gzip' || coding === 'x-gzip') return gunzipSync(bytes, options);
  // Some servers send deflate without its zlib header.
  if (coding === 'deflate') return ((bytes[0] & 0x0f) === 8 ? inflateSync : inflateRawSync)(bytes, options);
  return coding === 'br' ? brotliDecompressSync(bytes, options) : bytes;
}

function apply(coding: string, bytes: Buffer): Buffer {
  if (coding === 'zstd') return encodeZstd(bytes);
  if (coding === 'gzip' || coding === 'x-gzip') return zlib().gzipSync(bytes);
  if (coding === 'deflate') return zlib().deflateSync(bytes);
  return coding === 'br' ? zlib().brotliCompressSync(bytes) : bytes;
}
