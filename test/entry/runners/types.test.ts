import { join } from 'node:path';
import { expect, test } from 'vitest';
import { repository, start, tempProject } from '../../support/project.js';

const calls = `
export const named: Promise<void> = expect(1).toMatchGolden({ hint: 'a', ignore: 'id' });
export const byPath: Promise<void> = expect(1).toMatchGolden('a.yaml', { vars: {} });
// @ts-expect-error
expect(1).toMatchGolden({ hnit: 'a' });
`;

// Each is compiled alone, since the types that one file registers would do for all.
test.each([
  ['vitest', 'vitest', 'a.mts'],
  ['vitest', 'vitest', 'a.cts'],
  ['jest', '@jest/globals', 'a.cts'],
])('goldwire/%s adds toMatchGolden to the types of %s, in %s', async (entry, runner, file) => {
  const project = tempProject({ [file]: `import 'goldwire/${entry}';\nimport { expect } from '${runner}';${calls}` });
  const flags = ['--noEmit', '--strict', '--skipLibCheck', '--module', 'nodenext', '--types', 'node'];
  const tsc = join(repository, 'node_modules/typescript/bin/tsc');
  const { done } = start(process.execPath, [tsc, ...flags, file], { cwd: project.dir });
  expect(await done).toMatchObject({ code: 0, output: '' });
});
