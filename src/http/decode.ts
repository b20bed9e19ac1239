import type * as Zlib from 'node:zlib';
import { codeOf, GoldenRequestError, LimitError, messageOf } from '../base/errors.js';
import { lazy } from '../base/lazy.js';
import { type HeaderList, headerValue, headerValues } from './message.js';

const zlib = lazy<typeof Zlib & { zstdDecompressSync?: typeof Zlib.gunzipSync }>('node:zlib');

/** Undoes Content-Encoding. `isCut` accepts a stream that we stopped reading. */
export function decodeContent(raw: Buffer, headers: HeaderList, maxSize: number, isCut = false): Buffer {
  // HEAD, 204 and 304 may name an encoding and have no body.
  if (raw.length === 0 || headerValue(headers, 'content-encoding') === undefined) return raw;
  const codings = headerValues(headers, 'content-encoding').flatMap((value) => value.toLowerCase().split(','));
  return codings.reduceRight((bytes, coding) => {
    try {
      return undo(coding.trim(), bytes, maxSize, isCut);
    } catch (error) {
      if (codeOf(error) === 'ERR_BUFFER_TOO_LARGE') throw new LimitError('the decoded body', 'responseSize', maxSize);
      throw new GoldenRequestError(`the body cannot be decoded as ${coding.trim()}: ${messageOf(error)}`);
    }
  }, raw);
}

function undo(coding: string, bytes: Buffer, maxOutputLength: number, isCut: boolean): Buffer {
  const { constants, gunzipSync, inflateSync, inflateRawSync, brotliDecompressSync, zstdDecompressSync } = zlib();
  const options = {
    maxOutputLength,
    ...(isCut && { finishFlush: coding === 'br' ? constants.BROTLI_OPERATION_FLUSH : constants.Z_SYNC_FLUSH }),
  };
  if (coding === 'gzip' || coding === 'x-gzip') return gunzipSync(bytes, options);
  // Some servers send deflate without its zlib header.
  if (coding === 'deflate') return ((bytes[0] & 0x0f) === 8 ? inflateSync : inflateRawSync)(bytes, options);
  if (coding === 'br') return brotliDecompressSync(bytes, options);
  if (coding !== 'zstd') return bytes;
  if (!zstdDecompressSync) throw new Error('this version of Node has no zstd');
  return zstdDecompressSync(bytes, { maxOutputLength });
}
