import { loadConfigFiles } from '../../golden/config/load.js';
import { assertionProject, type ReadOptions } from '../../run/assert/options.js';
import { absolutePath } from '../../run/assert/snapshot-file.js';
import { noteUse } from '../../tools/prune/usage.js';
import type { GoldenStep } from '../fixture/step.js';

export type { GoldenStep };

/** A golden file as fixtures. It has the members of its first step, which is all that most files hold. */
export interface Golden extends GoldenStep {
  /** With includes spelled out, and one for each row of `cases`. */
  steps: GoldenStep[];
}

/**
 * Reads a golden file, and sends nothing. Its matchers become the example values that a mock would answer.
 *
 * @example
 * const golden = await openGolden('testdata/user.yaml');
 * const fakeFetch = async () => golden.response.toResponse();
 */
export async function openGolden(path: string, options: ReadOptions = {}): Promise<Golden> {
  const file = absolutePath(path);
  const project = assertionProject(await loadConfigFiles(options.config), options);
  const { readFixtures } = await import('../fixture/read.js');
  const { meta, steps } = readFixtures(file, project);
  noteUse({ file, status: 'skipped' });
  // Descriptors, since a copy by spreading would run the getters.
  return Object.defineProperties({} as Golden, {
    ...Object.getOwnPropertyDescriptors(steps[0]),
    ...Object.getOwnPropertyDescriptors({ meta, steps }),
  });
}
