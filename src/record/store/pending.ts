import { basename, dirname, join, relative, resolve, sep } from 'node:path';
import { digestOf } from '../../base/digest.js';
import { GoldenInputError, GoldwireError } from '../../base/errors.js';
import { fileProblem } from '../../base/files/files.js';
import { removeFile } from '../../base/files/remove.js';
import { displayName } from '../../base/files/source.js';
import { type FileChange, readIfPresent, writeChanges } from '../../base/files/write.js';
import { noteBodies } from './body-manifest.js';
import { pendingFileRefusal } from './writable.js';

// Each file that an update would write waits as NAME.new. A hidden manifest beside the golden file lists them, so
// that they are accepted together and only over what they were made from. It ends in .new to be ignored with them.

const manifestName = /^\.(.+)\.pending\.new$/s;

/** A file of a manifest, with the digests of what it held and of what it is to hold. */
interface ManifestEntry {
  path: string;
  before: string | null;
  after: string;
}

/** The kinds of change in one document of a golden file, so that a review can decide on a kind at once. */
export interface NotedStep {
  path: string;
  index: number;
  kinds: { label: string; risks: string[] }[];
}

interface Manifest {
  files: ManifestEntry[];
  steps: NotedStep[];
}

export interface PendingFile {
  path: string;
  current: Buffer | undefined;
  /** What NAME.new holds. */
  proposed: Buffer;
  /** NAME.new is no longer as it was written. */
  isEdited: boolean;
}

/** The update of one golden file, with its body files and the files that it includes. */
export interface Pending {
  owner: string;
  /** Empty if all of it has been accepted or deleted by other means. */
  files: PendingFile[];
  /** A step is listed only if its kinds say all that changes in it. */
  steps: NotedStep[];
  /** Why it can no longer be accepted. */
  conflict: string | undefined;
}

function manifestOf(owner: string): string {
  return join(dirname(owner), `.${basename(owner)}.pending.new`);
}

/** The golden file that a manifest belongs to. Any other file gives nothing. */
export function ownerOfManifest(path: string): string | undefined {
  const name = manifestName.exec(basename(path))?.[1];
  return name && join(dirname(path), name);
}

function read(path: string): Buffer | undefined {
  try {
    return readIfPresent(path);
  } catch (error) {
    throw new GoldenInputError(`cannot read ${displayName(path)}: ${fileProblem(error)}`);
  }
}

function readManifest(owner: string): Manifest {
  const bytes = read(manifestOf(owner));
  try {
    const { files, steps = [] }: Manifest = bytes ? JSON.parse(bytes.toString()) : { files: [] };
    for (const { kinds } of steps) if (!kinds.every(({ risks }) => Array.isArray(risks))) throw new TypeError();
    return withPaths({ files, steps }, (path) => resolve(dirname(owner), path));
  } catch {
    throw new GoldenInputError(`${displayName(manifestOf(owner))} is damaged; delete it and run again`);
  }
}

function withPaths({ files, steps }: Manifest, pathOf: (path: string) => string): Manifest {
  const moved = <T extends { path: string }>(entry: T): T => ({ ...entry, path: pathOf(entry.path) });
  return { files: files.map(moved), steps: steps.map(moved) };
}

function replace(path: string, after: Buffer): FileChange {
  return { path, before: read(path), after, replacesLink: true };
}

function manifestChange(owner: string, manifest: Manifest): FileChange {
  const portable = withPaths(manifest, (path) => relative(dirname(owner), path).replaceAll(sep, '/'));
  return replace(manifestOf(owner), Buffer.from(`${JSON.stringify(portable, null, 2)}\n`));
}

/** Writes changes as pending files, in the place of any earlier ones for this golden file. Returns their paths. */
export function writePending(changes: readonly FileChange[], owner: string): string[] {
  const earlier = readPending(owner).files;
  const entries = changes.map(
    ({ path, before, after }): ManifestEntry => ({
      path,
      before: before ? digestOf(before) : null,
      after: digestOf(after),
    }),
  );
  const writes = changes.map(({ path, after }) => replace(`${path}.new`, after));
  // The manifest goes last, so that it never vouches for the pending files of an earlier run.
  writeChanges([...writes, manifestChange(owner, { files: entries, steps: [] })]);
  for (const { path, isEdited } of earlier)
    if (!isEdited && !changes.some((change) => change.path === path)) removeFile(`${path}.new`);
  return writes.map(({ path }) => path);
}

/** Adds to what `writePending` has written. */
export function notePendingSteps(owner: string, steps: NotedStep[]): void {
  writeChanges([manifestChange(owner, { ...readManifest(owner), steps })]);
}

export function readPending(owner: string): Pending {
  const files: PendingFile[] = [];
  let conflict: string | undefined;
  const manifest = readManifest(owner);
  for (const { path, before, after } of manifest.files) {
    const [current, proposed] = [read(path), read(`${path}.new`)];
    const digest = current ? digestOf(current) : null;
    if (proposed) files.push({ path, current, proposed, isEdited: digestOf(proposed) !== after });
    conflict ??= pendingFileRefusal(path, current, owner);
    if (digest === after) continue;
    if (!proposed) conflict ??= `${displayName(path)}.new is gone`;
    else if (digest !== before)
      conflict ??= `${displayName(path)} has ${current ? 'changed' : 'been deleted'} since the pending file was written`;
  }
  return { owner, files, steps: manifest.steps, conflict };
}

/**
 * Puts the pending files in place, as they were when they were read. Nothing is written over a newer file.
 * `files` may hold only a part of what is proposed, and the rest then stays pending.
 */
export function acceptPending(pending: Pending, files = pending.files): void {
  const { owner, conflict } = pending;
  if (conflict) throw new GoldwireError(conflict);
  const changes = files.map(({ path, current, proposed }) => ({ path, before: current, after: proposed }));
  const entries = readManifest(owner).files.map((entry) => {
    const written = changes.find(({ path }) => path === entry.path);
    return written ? { ...entry, before: digestOf(written.after) } : entry;
  });
  writeChanges([...changes, manifestChange(owner, { files: entries, steps: pending.steps })]);
  noteBodies(
    changes.filter((_, index) => !files[index].isEdited),
    owner,
  );
  if (files === pending.files || isSettled(readPending(owner))) rejectPending(pending);
}

export function rejectPending({ owner, files }: Pending): void {
  for (const { path } of files) removeFile(`${path}.new`);
  removeFile(manifestOf(owner));
}

/** Drops what an earlier run proposed for a golden file that passes again, unless someone has edited it. */
export function withdrawPending(owner: string): void {
  const pending = readPending(owner);
  if (!pending.files.some(({ isEdited }) => isEdited)) rejectPending(pending);
}

/** Whether nothing is left to decide: its files are gone, or are what the golden files hold by now. */
export function isSettled({ files }: Pending): boolean {
  return files.every(({ current, proposed }) => current?.equals(proposed));
}

export function pendingAmong(files: readonly string[]): Pending[] {
  return files.flatMap((path) => ownerOfManifest(path) ?? []).map(readPending);
}
