import type { FileRun } from '../file/conclude.js';

/** The other workers of a run, which may write the same files. */
export interface Peers {
  /** If this process dies from now on, that file is to blame. */
  begin(path: string): Promise<void>;
  /** Concludes a file while no other worker does. `written` is all that the run has written so far. */
  inTurn(conclude: (written: ReadonlyMap<string, Buffer>) => Promise<FileRun>): Promise<FileRun>;
}
