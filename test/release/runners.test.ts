// The peer ranges name more versions of each runner than the checkout has.
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { repository, start } from '../support/project.js';
import { emptyFolder, tarball } from './support.js';

test.each([
  ['jest@29 vitest@3 vite@6 mocha@10 supertest@6', /./, undefined],
  // Vitest 5 needs a later Node.
  ['vitest@5 vite mocha@11 supertest@7 node@22', /vitest|mocha/, 'node/bin/node'],
])('the tests of the runners pass with %s', async (packages, names, node) => {
  const folder = emptyFolder();
  folder.write('package.json', '{}');
  await folder.succeed(`npm install ${packages} ${tarball}`);
  const modules = join(folder.dir, 'node_modules');
  const env = { NO_COLOR: '1', RUNNER_MODULES: modules, ...(node && { RUNNER_NODE: join(modules, node) }) };
  const files = ['lifecycle', 'misuse'].map((name) => `test/entry/runners/${name}.test.ts`);
  const args = ['node_modules/vitest/vitest.mjs', 'run', '--maxWorkers=1', '-t', names.source, ...files];
  const { code, output } = await start(process.execPath, args, { cwd: repository, env, input: '' }).done;
  expect(code, output).toBe(0);
  expect(output).toMatch(/Tests +\d+ passed/);
});

test('Bun records as its hint says, and tells two matches apart', async () => {
  const folder = emptyFolder();
  folder.write('package.json', '{}');
  await folder.succeed(`npm install bun@1 ${tarball}`);
  folder.write('testdata/a.yaml', 'request:\n  path: /\n');
  const header = "import { expect, test } from 'bun:test';\nconst seats = Number(process.env.SEATS ?? 5);\n";
  const suite = "goldenTests('testdata', { target: (_request) => Response.json({ seats }) });";
  const match = 'await expect({ seats }).toMatchGolden();';
  folder.write(
    'a.test.js',
    `${header}import { goldenTests } from 'goldwire/jest';\n${suite}\ntest('a', async () => { ${match} });`,
  );
  folder.write('b.test.js', `${header}import { goldenTests } from 'goldwire/vitest';\n${suite}`);
  const bun = (args, env) => folder.shell(`npx bun test ${args}`, { DO_NOT_TRACK: '1', NO_COLOR: '1', ...env });

  expect(await bun('-u')).toMatchObject({
    code: 1,
    output: expect.stringContaining('run again with UPDATE_SNAPSHOTS=1'),
  });
  expect(await bun('', { UPDATE_SNAPSHOTS: '1' })).toMatchObject({ code: 0 });
  expect(await bun('')).toMatchObject({ code: 0, output: expect.stringContaining('3 pass') });
  expect(await bun('', { SEATS: '6' })).toMatchObject({ code: 1, output: expect.stringContaining('3 fail') });
  folder.write('c.test.js', `${header}import 'goldwire/jest';\ntest('twice', async () => { ${match} ${match} });`);
  expect((await bun('c.test.js', { UPDATE_SNAPSHOTS: '1' })).output).toContain('give each a hint');
});
