import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';

/** Where a program is on the PATH. */
export function programPath(name) {
  const file = process.platform === 'win32' ? `${name}.exe` : name;
  return (process.env.PATH ?? '')
    .split(delimiter)
    .map((folder) => join(folder, file))
    .find(existsSync);
}

/**
 * How a test says that it needs programs: `test.skipIf(lacks('curl', 'bash'))(…)`. A missing one is named on the
 * console. `.ci/run` must install it, since under CI=true a skipped test fails the run.
 */
export function lacks(...names) {
  const missing = names.filter((name) => !programPath(name));
  if (missing.length > 0) console.warn(`Tests are skipped, since the PATH has no ${missing.join(' and no ')}.`);
  return missing.length > 0;
}
