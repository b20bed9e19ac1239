import { unlinkSync } from 'node:fs';
import { codeOf, GoldwireError } from '../errors.js';
import { fileProblem } from './files.js';
import { displayName } from './source.js';

/** Deletes a file, if it is there. */
export function removeFile(path: string): void {
  try {
    unlinkSync(path);
  } catch (error) {
    if (codeOf(error) !== 'ENOENT')
      throw new GoldwireError(`cannot remove ${displayName(path)}: ${fileProblem(error)}`, { cause: error });
  }
}
