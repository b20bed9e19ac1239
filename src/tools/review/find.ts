import { existsSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { GoldenInputError } from '../../base/errors.js';
import { realPath } from '../../base/files/files.js';
import { displayName } from '../../base/files/source.js';
import type { Settings } from '../../golden/config/settings.js';
import { discover } from '../../golden/read/discover.js';
import { filesBelow, isFolder, projectFolders } from '../../golden/read/walk.js';
import { isSettled, type Pending, pendingAmong, readPending, rejectPending } from '../../record/store/pending.js';

/**
 * What is pending in the project, or for these folders and files. A file may be named with or without `.new`.
 * Pending files that leave nothing to decide are deleted on the way.
 */
export function findPending(paths: readonly string[], settings: Settings): Pending[] {
  const found = paths.length > 0 ? paths.flatMap((path) => pendingFor(resolve(path), settings)) : inProject(settings);
  const distinct = [...new Map(found.map((pending) => [realPath(pending.owner), pending])).values()];
  distinct.filter(isSettled).forEach(rejectPending);
  return distinct.filter((pending) => !isSettled(pending));
}

function inProject(settings: Settings): Pending[] {
  const walked = pendingAmong(filesBelow(projectFolders(settings)));
  return [...walked, ...ofSuite(settings.paths.filter(existsSync), settings)];
}

/** A run also follows symbolic links and enters other projects, which a walk does not. */
function ofSuite(paths: string[], { exclude, root }: Settings): Pending[] {
  return discover(paths, exclude, root)
    .candidates.map(({ path }) => readPending(path))
    .filter(({ files }) => files.length > 0);
}

function pendingFor(path: string, settings: Settings): Pending[] {
  if (isFolder(path)) return [...pendingAmong(filesBelow([path])), ...ofSuite([path], settings)];
  const proposal = path.endsWith('.new') ? path : `${path}.new`;
  if (!existsSync(path) && !existsSync(proposal))
    throw new GoldenInputError(`cannot read ${displayName(path)}: there is no such file or folder`);
  const isNamed = (file: string): boolean => `${file}.new` === proposal;
  // The update of an included file belongs to the file that includes it, which may be anywhere.
  const found = [...pendingAmong(filesBelow([dirname(path)])), ...inProject(settings)].filter(
    ({ owner, files }) => isNamed(owner) || files.some((file) => isNamed(file.path)),
  );
  if (found.length === 0 && existsSync(proposal))
    throw new GoldenInputError(
      `no .pending.new file lists ${displayName(proposal)}, so it is not known what it was made from; run again, or rename or delete it yourself`,
    );
  return found;
}
