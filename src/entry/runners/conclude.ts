import { formatFile } from '../../run/report/format.js';
import { throwIfFailed } from '../../run/report/mismatch-error.js';
import type { FileResult } from '../../run/report/result.js';
import { painter } from '../../run/report/terminal.js';
import { noteUse } from '../../tools/prune/usage.js';

/** Ends a test's assertion: says what it wrote, since a passing test shows nothing else, or throws its failure. */
export function conclude(result: FileResult, updateHint: (file: string) => string): void {
  noteUse(result);
  throwIfFailed(result, updateHint);
  if (result.status === 'updated') console.log(formatFile(result, { paint: painter(false), updateHint }).join('\n'));
}
