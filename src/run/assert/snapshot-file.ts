import { resolve } from 'node:path';
import { GoldenInputError } from '../../base/errors.js';
import type { Files } from '../../base/files/files.js';
import { displayName } from '../../base/files/source.js';
import type { FileChange } from '../../base/files/write.js';
import { splitLines } from '../../base/text.js';
import type { Project } from '../../golden/project.js';
import type { MessageKind } from '../../golden/read/expectation.js';
import { expectGoldenFile } from '../../golden/read/golden-file.js';
import { locateMessage, type MessageLocation } from './message-location.js';

/** The file that one assertion is about, whether it exists or not. */
export interface SnapshotFile {
  kind: MessageKind;
  path: string;
  files: Files;
  /** Nothing is recorded in it, so `files` hold a stand-in. */
  isNew: boolean;
  /** It holds a body and nothing else, so it cannot say what type that is. */
  isBare: boolean;
  /** The message's place in these files, which are `files` as they are or as an update would leave them. */
  location(files: Files): MessageLocation;
  /** Turns changes to `files` into changes to the disk. */
  toDisk(changes: FileChange[]): FileChange[];
}

/** Where an assertion points. */
export interface Address {
  path: string;
  step?: string | number;
  /** A comment line to start a new file with. */
  heading?: string;
}

export function isYamlPath(path: string): boolean {
  return /\.ya?ml$/i.test(path);
}

export function absolutePath(path: unknown): string {
  if (typeof path !== 'string' || path === '')
    throw new GoldenInputError('the first argument must be the path of a golden file');
  return resolve(path);
}

const standIns = { response: 'statusCode: 200\n', request: 'path: /\n', body: 'bodyType: text\n' };

/** A golden file. A new one gets the flat form, which a folder run leaves out. */
export function goldenSnapshotFile(
  kind: MessageKind,
  { path, step, heading }: Address,
  project: Project,
): SnapshotFile {
  if (!isYamlPath(path) && !/\.md$/i.test(path))
    throw new GoldenInputError(`${displayName(path)}: the golden file of a ${kind} ends in .yaml or .yml`);
  const onDisk = project.filesFor(path);
  const before = onDisk.exists(path) || !isYamlPath(path) ? onDisk.bytes(path) : undefined;
  // A file of nothing but comments waits for its recording.
  const comments = before?.toString() ?? (heading ? `${heading}\n` : '');
  const isNew = isYamlPath(path) && splitLines(comments).every((line) => /^\s*(?:#|$)/.test(line));
  const files = isNew
    ? onDisk.after([[path, Buffer.from(comments.replace(/[^\n]$/, '$&\n') + standIns[kind])]])
    : onDisk;
  return {
    kind,
    path,
    files,
    isNew,
    isBare: false,
    location(current) {
      const location = locateMessage(
        kind,
        expectGoldenFile(current.source(path), current.limits),
        current,
        project,
        step,
      );
      return isNew && current === files ? { ...location, expectation: undefined } : location;
    },
    toDisk(changes) {
      if (!isNew) return changes;
      // A recording that happens to be the stand-in is no change to `files`, but it is one to the disk.
      const after = changes.find((change) => change.path === path)?.after ?? files.bytes(path);
      return [...changes.filter((change) => change.path !== path), { path, before, after }];
    },
  };
}
