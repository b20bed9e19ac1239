// Zstandard (RFC 8878), the same on every Node: 20 has none, and 22 and 24 stop after the first frame.
// fzstd decodes the blocks. It does not check a frame's end, size or checksum, so that is done here.

import type * as Fzstd from 'fzstd';
import { LimitError } from '../../base/errors.js';
import { lazy } from '../../base/lazy.js';
import { BodyBuffer, noBytes } from '../message.js';
import { xxh64 } from './xxhash.js';

const fzstd = lazy<typeof Fzstd>('fzstd');

const frameMagic = 0xfd2fb528;
/** The last four bits of a skippable frame's number are free. */
const skippableMagic = 0x184d2a5;
const blockHeaderSize = 3;
const maxBlockSize = 128 * 1024;
/** What the reference decoder accepts by default. */
const maxWindowSize = 128 * 1024 * 1024;
const oneSegmentFlag = 0x20;
const checksumFlag = 4;
const runLengthBlock = 1;
const emptyLastBlock = Buffer.of(1, 0, 0);

interface Frame {
  /** Its header and its complete blocks. It is empty for a skippable frame. */
  data: Buffer;
  /** Where the next frame starts. It is missing if this one is cut off. */
  end?: number;
  hasLastBlock?: boolean;
  contentSize?: number;
  checksum?: number;
}

export function startsAsZstd(bytes: Buffer): boolean {
  return bytes.length >= 4 && (bytes.readUInt32LE(0) === frameMagic || bytes.readUInt32LE(0) >>> 4 === skippableMagic);
}

/** Decodes every frame. `isCut` accepts a stream that we stopped reading, and gives its complete blocks. */
export function decodeZstd(bytes: Buffer, maxSize: number, isCut: boolean): Buffer {
  const parts: Buffer[] = [];
  let room = maxSize;
  for (let rest = bytes; rest.length > 0; ) {
    const frame = readFrame(rest);
    if (frame.end === undefined && !isCut) throw new Error('unexpected end of file');
    const content = (frame.contentSize ?? 0) > room ? undefined : decodeBlocks(frame, room);
    if (!content) throw new LimitError('the decoded body', 'responseSize', maxSize);
    parts.push(content);
    room -= content.length;
    if (frame.end === undefined) break;
    if (content.length !== (frame.contentSize ?? content.length)) throw new Error('a frame is not of its stated size');
    if (frame.checksum !== undefined && frame.checksum !== Number(BigInt.asUintN(32, xxh64(content))))
      throw new Error('the checksum is wrong');
    rest = rest.subarray(frame.end);
  }
  return Buffer.concat(parts);
}

/** Gives nothing if the content is larger than `room`. */
function decodeBlocks({ data, hasLastBlock }: Frame, room: number): Buffer | undefined {
  const content = new BodyBuffer(room);
  const decoder = new (fzstd().Decompress)((block) => {
    content.add(Buffer.from(block));
    if (content.isTooLarge) throw new RangeError();
  });
  try {
    // fzstd gets a whole frame, with zeros for the checksum that it skips.
    const ending = [hasLastBlock ? noBytes : emptyLastBlock, Buffer.alloc(data[4] & checksumFlag ? 4 : 0)];
    if (data.length > 0) decoder.push(Buffer.concat([data, ...ending]), true);
  } catch (error) {
    if (content.isTooLarge) return undefined;
    throw error;
  }
  return content.bytes();
}

function readFrame(bytes: Buffer): Frame {
  const within = (end: number): number | undefined => (end <= bytes.length ? end : undefined);
  if (bytes.length >= 4 && !startsAsZstd(bytes)) throw new Error('a frame does not start as one');
  if (bytes.length < 8) return { data: noBytes };
  if (bytes.readUInt32LE(0) !== frameMagic) return { data: noBytes, end: within(8 + bytes.readUInt32LE(4)) };

  const descriptor = bytes[4];
  const isOneSegment = (descriptor & oneSegmentFlag) !== 0;
  const dictionaryAt = isOneSegment ? 5 : 6;
  const sizeAt = dictionaryAt + [0, 1, 2, 4][descriptor & 3];
  const sizeLength = [Number(isOneSegment), 2, 4, 8][descriptor >> 6];
  let at = sizeAt + sizeLength;
  if (at > bytes.length) return { data: noBytes };
  if (numberAt(bytes, dictionaryAt, sizeAt) !== 0) throw new Error('it needs a dictionary');
  if (!isOneSegment && 2 ** (10 + (bytes[5] >> 3)) > maxWindowSize) throw new Error('its window is too large');
  const contentSize = sizeLength === 0 ? undefined : numberAt(bytes, sizeAt, at) + (sizeLength === 2 ? 256 : 0);

  while (within(at + blockHeaderSize)) {
    const header = bytes.readUIntLE(at, blockHeaderSize);
    if (header >> 3 > maxBlockSize) throw new Error('a block is too large');
    const next = within(at + blockHeaderSize + (((header >> 1) & 3) === runLengthBlock ? 1 : header >> 3));
    if (!next) break;
    at = next;
    if ((header & 1) === 0) continue;
    const hasChecksum = (descriptor & checksumFlag) !== 0;
    const end = within(hasChecksum ? at + 4 : at);
    const checksum = end && hasChecksum ? bytes.readUInt32LE(at) : undefined;
    return { data: bytes.subarray(0, at), end, hasLastBlock: true, contentSize, checksum };
  }
  return { data: bytes.subarray(0, at), contentSize };
}

/** A little-endian number of up to eight bytes. */
function numberAt(bytes: Buffer, start: number, end: number): number {
  return bytes.subarray(start, end).reduceRight((sum, byte) => sum * 256 + byte, 0);
}

/** One frame of stored blocks. Every decoder reads it, though it is no smaller than the content. */
export function encodeZstd(content: Buffer): Buffer {
  // One segment, with its size in four bytes.
  const header = Buffer.of(0, 0, 0, 0, 0xa0, 0, 0, 0, 0);
  header.writeUInt32LE(frameMagic, 0);
  header.writeUInt32LE(content.length, 5);
  const count = Math.max(1, Math.ceil(content.length / maxBlockSize));
  const blocks = Array.from({ length: count }, (_, index) => {
    const block = content.subarray(index * maxBlockSize, (index + 1) * maxBlockSize);
    const blockHeader = Buffer.alloc(blockHeaderSize);
    blockHeader.writeUIntLE((block.length << 3) | Number(index === count - 1), 0, blockHeaderSize);
    return [blockHeader, block];
  });
  return Buffer.concat([header, ...blocks.flat()]);
}
