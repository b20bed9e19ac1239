import type { UpdateMode } from '../config/config.js';
import { noteBodies } from './ledger.js';
import { writePending } from './pending.js';
import { type FileChange, writeChanges } from './write.js';

/** Writes the update of the golden file `owner` as the mode asks, and returns the paths that were written. */
export function commitChanges(changes: readonly FileChange[], mode: UpdateMode, owner: string): string[] {
  if (mode === 'pending') return writePending(changes, owner);
  writeChanges(changes);
  noteBodies(changes, owner);
  return changes.map(({ path }) => path);
}
