import { type Dirent, existsSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { codeOf, GoldenInputError } from '../../base/errors.js';
import { fileProblem, realPath } from '../../base/files/files.js';
import { displayName } from '../../base/files/source.js';
import { configNames } from '../config/load.js';
import type { Settings } from '../config/settings.js';

/**
 * The files below some folders, sorted. Symbolic links are not followed, and a folder with a config of its own
 * is another project, which is left out unless `entersProjects` is set.
 */
export function filesBelow(folders: readonly string[], entersProjects = false): string[] {
  const files = new Map<string, string>();
  const walk = (folder: string, real: string): void => {
    for (const entry of entriesOf(folder)) {
      const [path, realEntry] = [join(folder, entry.name), join(real, entry.name)];
      if (!entry.isDirectory()) files.set(realEntry, files.get(realEntry) ?? path);
      else if (entry.name === 'node_modules' || entry.name === '.git') continue;
      else if (entersProjects || !configNames.some((name) => existsSync(join(path, name)))) walk(path, realEntry);
    }
  };
  for (const folder of folders) walk(folder, realPath(folder));
  return [...files.values()].sort();
}

function entriesOf(folder: string): Dirent[] {
  try {
    return readdirSync(folder, { withFileTypes: true });
  } catch (error) {
    // A project may hold what is none of ours to read, such as the volume of a database.
    if (['EACCES', 'EPERM', 'ENOENT'].includes(codeOf(error) ?? '')) return [];
    throw new GoldenInputError(`cannot read ${displayName(folder)}: ${fileProblem(error)}`);
  }
}

export function isFolder(path: string): boolean {
  return existsSync(path) && statSync(path).isDirectory();
}

/** The project root, and the configured folders, which a walk from it may not reach. */
export function projectFolders({ root, paths }: Settings): string[] {
  return [root, ...paths.filter(isFolder)];
}
