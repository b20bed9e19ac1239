import { closeSync, existsSync, openSync, readSync, realpathSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { codeOf, GoldenInputError, LimitError, messageOf } from '../errors.js';
import type { Limits } from '../limits.js';
import { errorIn, positionOf, type Scalar } from '../syntax/node.js';
import { decodeSource, displayName, isInside, type Source } from './source.js';

const reasons: Record<string, string> = {
  ENOENT: 'there is no such file',
  ENOTDIR: 'there is no such file',
  EISDIR: 'it is a folder',
  EACCES: 'permission is denied',
  EPERM: 'permission is denied',
  EROFS: 'the file system is read-only',
  ENOSPC: 'the disk is full',
  ELOOP: 'its symbolic links form a loop',
};

export function fileProblem(error: unknown): string {
  return reasons[codeOf(error) ?? ''] ?? messageOf(error);
}

const scratch = Buffer.allocUnsafe(64 * 1024);

/** Reads a file within the size limit. `reference` is the place that names it. */
export function readBytes(path: string, limits: Limits, reference?: Scalar): Buffer {
  let descriptor: number | undefined;
  try {
    descriptor = openSync(path, 'r');
    const chunks: Buffer[] = [];
    for (let size = 0; ; ) {
      const count = readSync(descriptor, scratch, 0, scratch.length, null);
      if (count === 0) break;
      size += count;
      if (size > limits.fileSize) throw new LimitError('its size', 'fileSize', limits.fileSize);
      chunks.push(Buffer.from(scratch.subarray(0, count)));
    }
    return chunks.length === 1 ? chunks[0] : Buffer.concat(chunks);
  } catch (error) {
    throw new GoldenInputError(
      `cannot read ${displayName(path)}: ${fileProblem(error)}`,
      reference && positionOf(reference),
    );
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}

/** The nearest folder at or above `start` that holds one of these names. */
export function findUpward(start: string, names: readonly string[]): string | undefined {
  for (let folder = start; ; folder = dirname(folder)) {
    if (names.some((name) => existsSync(join(folder, name)))) return folder;
    if (dirname(folder) === folder) return undefined;
  }
}

/** Follows symbolic links as far as the path exists. */
export function realPath(path: string): string {
  try {
    return realpathSync(path);
  } catch {
    return dirname(path) === path ? path : join(realPath(dirname(path)), basename(path));
  }
}

/** The files that one golden file's run reads, each read once. */
export class Files {
  readonly limits: Limits;
  /** The includes and body files that were named so far, whether or not they exist. */
  readonly references = new Set<string>();
  readonly #root: () => string;
  readonly #bytes: Map<string, Buffer>;

  /** `root` gives the folder that references cannot leave. `contents` stand in for what is on disk. */
  constructor(root: () => string, limits: Limits, contents: Iterable<[string, Buffer]> = []) {
    this.#root = root;
    this.limits = limits;
    this.#bytes = new Map(contents);
  }

  /** How many bytes have been read. */
  get size(): number {
    let size = 0;
    for (const { length } of this.#bytes.values()) size += length;
    return size;
  }

  /** The same files as they would be after these writes. */
  after(writes: Iterable<[string, Buffer]>): Files {
    return new Files(this.#root, this.limits, [...this.#bytes, ...writes]);
  }

  bytes(path: string, reference?: Scalar): Buffer {
    let bytes = this.#bytes.get(path);
    if (!bytes) {
      bytes = readBytes(path, this.limits, reference);
      this.#bytes.set(path, bytes);
    } else if (bytes.length > this.limits.fileSize) {
      throw new GoldenInputError(new LimitError(displayName(path), 'fileSize', this.limits.fileSize).message);
    }
    return bytes;
  }

  source(path: string, reference?: Scalar): Source {
    return decodeSource(path, this.bytes(path, reference));
  }

  exists(path: string): boolean {
    return this.#bytes.has(path) || existsSync(path);
  }

  /** Resolves a name that one file gives for another. Neither `..` nor a symbolic link leads out of the root. */
  resolve(from: string, reference: Scalar): string {
    const path = resolve(dirname(from), reference.text);
    const root = this.#root();
    if (!isInside(realPath(root), realPath(path))) {
      throw errorIn(reference, `${reference.text} lies outside the project root, ${displayName(root)}`);
    }
    this.references.add(path);
    return path;
  }
}
