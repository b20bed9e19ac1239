import { type FileChange, writeChanges } from '../../base/files/write.js';
import type { UpdateMode } from '../../golden/config/config.js';
import { noteBodies } from './body-manifest.js';
import { writePending } from './pending.js';

/** Writes the update of the golden file `owner` as the mode asks, and returns the paths that were written. */
export function commitChanges(changes: readonly FileChange[], mode: UpdateMode, owner: string): string[] {
  if (mode === 'pending') return writePending(changes, owner);
  writeChanges(changes);
  noteBodies(changes, owner);
  return changes.map(({ path }) => path);
}
