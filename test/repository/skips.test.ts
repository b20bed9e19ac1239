import { join } from 'node:path';
import { expect, test } from 'vitest';
import { repository, start, tempProject } from '../support/project.js';

test('a test that lacks a program skips aloud, and under CI=true that fails the run', async () => {
  const needing = (program) => `
    import { test } from 'vitest';
    import { lacks } from ${JSON.stringify(join(repository, 'test/support/programs.ts'))};
    test('runs', () => {});
    test.skipIf(lacks('node', '${program}'))('needs a program', () => {});`;
  const project = tempProject({
    'vitest.config.js': `export { default } from ${JSON.stringify(join(repository, 'vitest.config.js'))};`,
    'test/a/missing.test.ts': needing('no-such-program'),
    'test/a/present.test.ts': needing('node'),
  });
  const vitest = (name, env) =>
    start(process.execPath, [join(repository, 'node_modules/vitest/vitest.mjs'), 'run', name], {
      cwd: project.dir,
      env,
    }).done;

  const aloud = expect.stringContaining('the PATH has no no-such-program.');
  expect(await vitest('missing')).toMatchObject({ code: 0, stderr: aloud });
  const named = expect.stringContaining('test/a/missing.test.ts > needs a program');
  expect(await vitest('missing', { CI: 'true' })).toMatchObject({ code: 1, stderr: named });
  expect(await vitest('present', { CI: 'true' })).toMatchObject({ code: 0 });
});
