import { resolve } from 'node:path';
import { GoldenInputError } from '../../../base/errors.js';
import { readBytes, realPath } from '../../../base/files/files.js';
import { displayName, isInside } from '../../../base/files/source.js';
import type { Project } from '../../../golden/project.js';

/** A file that the input names, from the working folder, or why it is not read. None outside the project root is. */
export function readAttachment(name: string, { settings: { root, limits } }: Project): Buffer | string {
  if (name === '-' || name.includes('\0')) return 'a body from standard input is not known';
  const path = resolve(name);
  if (name.startsWith('~') || !isInside(realPath(root), realPath(path)))
    return `${name} lies outside the project root, ${displayName(root)}, and is not read`;
  try {
    return readBytes(path, limits);
  } catch (error) {
    if (error instanceof GoldenInputError) return error.reason;
    throw error;
  }
}
