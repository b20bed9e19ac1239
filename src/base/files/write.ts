import {
  accessSync,
  closeSync,
  constants,
  fchmodSync,
  fchownSync,
  fsyncSync,
  mkdirSync,
  openSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { codeOf, GoldwireError } from '../errors.js';
import { fileProblem, realPath } from './files.js';
import { displayName } from './source.js';

export interface FileChange {
  path: string;
  /** What the file held when it was read. Left out if there was none. */
  before: Buffer | undefined;
  after: Buffer;
  /** For a file whose name goldwire chose: a symbolic link under that name is replaced, not followed. */
  replacesLink?: boolean;
}

/** A lock is held for one read and one rename, so an older one was left by a process that was killed. */
const staleLockAge = 3000;
let serial = 0;

/**
 * Replaces files so that each is old or new, whole, whenever the process ends. Nothing is replaced until all the
 * new contents are on disk, or if any file no longer holds what was read. A symbolic link stays a link.
 * It is synchronous for callers that cannot wait, such as an assertion in a supertest chain.
 */
export function writeChanges(changes: readonly FileChange[]): void {
  const targets = changes.map((change) => {
    const real = change.replacesLink
      ? join(realPath(dirname(change.path)), basename(change.path))
      : realPath(change.path);
    return {
      ...change,
      real,
      temporary: join(dirname(real), `.goldwire-${process.pid}-${Math.random().toString(36).slice(2)}-${serial++}.tmp`),
    };
  });
  const locks: string[] = [];
  let current = changes[0]?.path;
  try {
    for (const { path, real } of targets) {
      current = path;
      mkdirSync(dirname(real), { recursive: true });
    }
    for (const folder of [...new Set(targets.map(({ real }) => dirname(real)))].sort()) locks.push(lock(folder));
    // Nothing is awaited, so a signal handler cannot run between the steps.
    for (const { path, real, temporary, after } of targets) {
      current = path;
      stage(temporary, real, after);
    }
    for (const { path, real, before, after } of targets) {
      const now = readIfPresent(real);
      // Another worker may have written the very same update.
      const isUnchanged = now ? now.equals(after) || before?.equals(now) : before === undefined;
      if (!isUnchanged)
        throw new GoldwireError(`${displayName(path)} changed during the run, so it was not written; run again`);
    }
    for (const { path, real, temporary } of targets) {
      current = path;
      renameSync(temporary, real);
    }
  } catch (error) {
    if (error instanceof GoldwireError) throw error;
    throw new GoldwireError(`cannot write ${displayName(current)}: ${fileProblem(error)}`, { cause: error });
  } finally {
    for (const leftover of [...(locks.length > 0 ? targets.map(({ temporary }) => temporary) : []), ...locks])
      rmSync(leftover, { force: true });
  }
}

function stage(temporary: string, target: string, bytes: Buffer): void {
  const old = statSync(target, { throwIfNoEntry: false });
  // A rename would get around a file's being read-only.
  if (old) accessSync(target, constants.W_OK);
  const descriptor = openSync(temporary, 'wx');
  try {
    if (old) fchmodSync(descriptor, old.mode);
    if (old && process.getuid?.() === 0) fchownSync(descriptor, old.uid, old.gid);
    writeFileSync(descriptor, bytes);
    fsyncSync(descriptor);
  } finally {
    closeSync(descriptor);
  }
}

function lock(folder: string): string {
  const path = join(folder, '.goldwire.lock');
  for (;;) {
    try {
      closeSync(openSync(path, 'wx'));
      return path;
    } catch (error) {
      if (codeOf(error) !== 'EEXIST') throw error;
    }
    const held = statSync(path, { throwIfNoEntry: false });
    if (held && Math.abs(Date.now() - held.mtimeMs) > staleLockAge) rmSync(path, { force: true });
    else Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 5);
  }
}

export function readIfPresent(path: string): Buffer | undefined {
  try {
    return readFileSync(path);
  } catch (error) {
    if (codeOf(error) === 'ENOENT') return undefined;
    throw error;
  }
}
