import type { UpdateMode } from '../config/config.js';
import { type FileChange, readIfPresent, writeChanges } from './write.js';

/** Writes an update as the mode asks, and returns the paths that were written. */
export async function commitChanges(
  changes: readonly FileChange[],
  mode: UpdateMode,
  _owner?: string,
): Promise<string[]> {
  const writes =
    mode === 'pending'
      ? changes.map(({ path, after }) => ({ path: `${path}.new`, before: readIfPresent(`${path}.new`), after }))
      : changes;
  await writeChanges(writes);
  return writes.map(({ path }) => path);
}
