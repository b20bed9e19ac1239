import { existsSync, rmSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { digestOf } from '../../base/digest.js';
import { GoldwireError } from '../../base/errors.js';
import { type FileChange, readIfPresent, writeChanges } from '../../base/files/write.js';

// A body file has no room for a mark, so each folder lists those that the recorder wrote, with their digests.
// That list is how prune tells them from a person's files.

export const manifestName = '.goldwire-bodies';
const heading = '# The body files that goldwire recorded here. `goldwire prune` removes no other.\n';
const recorderName = /\.body\.\w+$/;

function parse(bytes: Buffer | undefined): Map<string, string> {
  const lines = (bytes?.toString() ?? '').matchAll(/^([\da-f]{64}) {2}([^/\\\r\n]+)\r?$/gm);
  return new Map(Array.from(lines, ([, digest, name]) => [name, digest]));
}

/** The body files in a folder that are still as the recorder wrote them. */
export function recordedBodies(folder: string): string[] {
  return [...parse(readIfPresent(join(folder, manifestName)))].flatMap(([name, digest]) => {
    const bytes = readIfPresent(join(folder, name));
    return bytes && digestOf(bytes) === digest ? [join(folder, name)] : [];
  });
}

/** Notes the body files among changes that have been written. `owner` is the golden file that they were for. */
export function noteBodies(changes: readonly FileChange[], owner: string): void {
  for (const { path, before, after } of changes) {
    if (path === owner || !recorderName.test(path)) continue;
    editManifest(dirname(path), (entries) => {
      // One that a person wrote or edited stays theirs, however often it is updated.
      if (!before || entries.get(basename(path)) === digestOf(before)) entries.set(basename(path), digestOf(after));
    });
  }
}

/** Drops the files that are gone from a folder's list. */
export function tidyManifest(folder: string): void {
  editManifest(folder, (entries) => {
    for (const name of entries.keys()) if (!existsSync(join(folder, name))) entries.delete(name);
  });
}

function editManifest(folder: string, edit: (entries: Map<string, string>) => void): void {
  const path = join(folder, manifestName);
  // Another worker may get there first. An entry that is lost all the same only keeps a file from being pruned.
  for (let attempt = 0; attempt < 20; attempt++) {
    const before = readIfPresent(path);
    const entries = parse(before);
    edit(entries);
    const lines = [...entries.keys()].sort().map((name) => `${entries.get(name)}  ${name}\n`);
    try {
      if (lines.length === 0) rmSync(path, { force: true });
      else writeChanges([{ path, before, after: Buffer.from(heading + lines.join('')), replacesLink: true }]);
      return;
    } catch (error) {
      if (!(error instanceof GoldwireError)) throw error;
    }
  }
}
