// Installs the package outside the checkout, as a user would. It needs the npm registry.
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { repository } from '../support/project.js';
import { emptyFolder, tarball } from './support.js';

test('the README works word for word', async () => {
  const readme = readFileSync(join(repository, 'README.md'), 'utf8');
  const blocks = (language) =>
    Array.from(readme.matchAll(new RegExp(`^\`\`\`${language}\n(.*?)^\`\`\``, 'gms')), ([, text]) => text);
  const [[commands], [app, vitestFile], [failure]] = ['sh', 'js', 'text'].map(blocks);
  const folder = emptyFolder();
  folder.write('app.mjs', app);
  const output = await folder.succeed(commands.replace('--save-dev goldwire', `--save-dev ${tarball}`));
  expect(output).not.toMatch(/install.script/);
  expect(output).toMatch(/RECORDED testdata\/home.yaml[\s\S]*Files: 1 passed/);

  folder.write('api.test.js', vitestFile);
  expect(await folder.succeed('npm install --save-dev vitest@4 && npx vitest run', { NO_COLOR: '1' })).toContain(
    '1 passed',
  );

  const recorded = folder.read('testdata/home.yaml');
  folder.write('app.mjs', app.replace('5', "'5'"));
  expect(await folder.shell('npx goldwire')).toMatchObject({ code: 1, stdout: expect.stringContaining(failure) });
  await folder.succeed('npx goldwire -u');
  expect(folder.read('testdata/home.yaml')).toBe(recorded.replace('"seats": 5', '"seats": "5"'));
});

test('the package is under 4 MiB installed, and installs beside old test runners', async () => {
  const folder = emptyFolder();
  folder.write('package.json', '{}');
  await folder.succeed('npm install --save-dev --ignore-scripts jest@26 mocha@8 supertest@4 vitest@1');
  await folder.succeed(`npm install --save-dev --ignore-scripts ${tarball}`);
  expect(await folder.succeed('npx goldwire --version')).toMatch(/\d+\.\d+\.\d+/);

  const installed = join(folder.dir, 'node_modules/goldwire');
  const own = readdirSync(installed, { recursive: true }).filter((name) => !name.startsWith('node_modules'));
  const files = own.map((name) => statSync(join(installed, name))).filter((entry) => entry.isFile());
  expect(files.reduce((sum, { size }) => sum + size, 0) / 2 ** 20).toBeLessThan(4);
});

const check = `
const api = createHarness({ target: (_request) => Response.json({ seats: Number(process.env.SEATS ?? 5) }) });
api.assert('a.yaml').then(({ responses }) => console.log('seats', responses[0].body.seats)).finally(() => api.close());`;

test.each([
  ['the tarball', tarball],
  ['git', `git+file://${repository}`],
])('installed from %s, it records and passes from ESM, CommonJS and TypeScript', async (_name, source) => {
  const folder = emptyFolder();
  folder.write('package.json', '{}');
  await folder.succeed(`npm install ${source} typescript @types/node@20`);
  const imported = `import { createHarness } from 'goldwire';${check}`;
  folder.write('esm.mjs', imported);
  folder.write('commonjs.cjs', `const { createHarness } = require('goldwire');${check}`);
  for (const file of ['typed.mts', 'typed.cts']) folder.write(file, imported.replace('_request', '_request: Request'));
  await folder.succeed('npx tsc --strict --module nodenext --types node typed.mts typed.cts');

  for (const program of ['esm.mjs', 'commonjs.cjs', 'typed.mjs', 'typed.cjs']) {
    folder.write('a.yaml', 'request:\n  path: /\n');
    await folder.succeed(`node ${program}`, { UPDATE_SNAPSHOTS: '1' });
    expect(await folder.succeed(`node ${program}`)).toBe('seats 5\n');
    expect((await folder.shell(`node ${program}`, { SEATS: '6' })).stderr).toContain('$.seats: expected 5, got 6');
  }
  folder.write('app.ts', 'export default (_request: Request): Response => Response.json({ seats: 5 });');
  expect(await folder.succeed('npx goldwire a.yaml --app app.ts')).toContain('Files: 1 passed');
});
