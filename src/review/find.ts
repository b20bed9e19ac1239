import { existsSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { GoldenInputError } from '../base/errors.js';
import type { Settings } from '../config/settings.js';
import { displayName } from '../read/source.js';
import { ownerOfManifest, type Pending, readPending } from '../update/pending.js';
import { filesBelow, isFolder, projectFolders } from './walk.js';

export function pendingAmong(files: readonly string[]): Pending[] {
  return files.flatMap((path) => ownerOfManifest(path) ?? []).map(readPending);
}

/** What is pending in the project, or for these folders and files. A file may be named with or without `.new`. */
export function findPending(paths: readonly string[], settings: Settings): Pending[] {
  const waiting = (folders: string[]): Pending[] =>
    pendingAmong(filesBelow(folders)).filter(({ files }) => files.length > 0);
  if (paths.length === 0) return waiting(projectFolders(settings));
  const found = paths.flatMap((given) => {
    const path = resolve(given);
    if (isFolder(path)) return waiting([path]);
    if (!existsSync(path) && !existsSync(`${path}.new`))
      throw new GoldenInputError(`cannot read ${displayName(path)}: there is no such file or folder`);
    const isNamed = (file: string): boolean => [file, `${file}.new`].includes(path);
    // The update of an included file belongs to the file that includes it, which may be anywhere.
    return waiting([dirname(path), ...projectFolders(settings)]).filter(
      ({ owner, files }) => isNamed(owner) || files.some((file) => isNamed(file.path)),
    );
  });
  return [...new Map(found.map((pending) => [pending.owner, pending])).values()];
}
