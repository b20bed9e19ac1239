import { expect, test } from 'vitest';
import { runnerProject, runners } from './support.js';

const wrong = 'statusCode: 200\nbody: { n: 1 }\n';
const late = 'new Response(new ReadableStream({ start: (c) => void setTimeout(() => c.close(), 300) }))';

/** The failures of a run by test name, or by file for those outside a test. */
async function failuresOf(project, name) {
  const { output } = await project.run([
    name === 'jest' ? '--json' : '--reporter=json',
    '--outputFile=results.json',
    '--maxWorkers=1',
  ]);
  expect(project.exists('results.json'), output).toBe(true);
  const { testResults } = JSON.parse(project.read('results.json'));
  return Object.fromEntries(
    testResults.flatMap((file) => [
      [file.name.split('/').pop(), `${file.status} ${file.message}`],
      ...file.assertionResults.map((each) => [each.fullName.trim(), `${each.status} ${each.failureMessages}`]),
    ]),
  );
}

test.each(['vitest', 'jest'])('%s: what would be a false pass is a failure', async (name) => {
  const project = runnerProject(name, {
    'wrong.yaml': wrong,
    'empty/notes.txt': '',
    'broken/a.yaml': 'requets: {}\n',
    'a.test.js': `
      goldenTests('empty', { target: app });
      goldenTests('nowhere', { target: app });
      goldenTests('broken', { target: app });
      goldenTests('typo', { targte: app });
      test('not', () => expect(1).not.toMatchGolden());
      test('twice', async () => { await expect(1).toMatchGolden(); await expect(2).toMatchGolden(); });
      for (const n of [1, 2]) test('same name', () => expect(n).toMatchGolden());
      test('not awaited', async () => { expect(await request(app).get('/')).toMatchGolden('wrong.yaml'); });
      test('an error of Node in a chain', () =>
        request(app).get('/').expect(matchesGolden('new.yaml', {
          get ignore() { return process.getBuiltinModule('fs').readFileSync('nowhere'); },
        })));
      test.concurrent('global expect', () => expect(1).toMatchGolden());`,
    'b.test.js': `test('outlived', () => { expect(${late}).toMatchGolden('wrong.yaml'); });`,
  });
  expect(await failuresOf(project, name)).toMatchObject({
    'empty finds its golden files': expect.stringMatching(/^failed.*no golden files found/),
    'nowhere finds its golden files': expect.stringMatching(/^failed.*no such file or folder/),
    'broken broken/a.yaml': expect.stringMatching(/^failed.*unknown key "requets"/),
    'typo finds its golden files': expect.stringMatching(/^failed.*unknown key "targte"/),
    not: expect.stringMatching(/^failed.*cannot be used with \.not/),
    twice: expect.stringMatching(/^failed.*give each a hint/),
    'same name': expect.stringMatching(/^failed.*two tests named/),
    'not awaited': expect.stringMatching(/^failed.*wrong\.yaml/),
    'an error of Node in a chain': expect.stringMatching(/^failed.*ENOENT/),
    'global expect': expect.stringMatching(name === 'jest' ? /^passed/ : /^failed.*own expect/),
    'b.test.js': expect.stringMatching(/^failed/),
  });
  expect(project.read('wrong.yaml')).toBe(wrong);
});

const configs = {
  'a.config.yaml': 'app: ./app.js\n',
  'b.config.cjs': "module.exports = { app: './typed.ts', matchers: { five: (value) => value === 5 } };",
  'c.config.mjs': "export default { app: './module.mjs' };",
  'd.config.ts': "import app from './typed.ts';\nconst config: object = { target: app };\nexport default config;",
};

test.each(Object.keys(runners))('%s loads configs and apps of every kind', async (name) => {
  const handler = `(_req, res) => res.setHeader('Content-Type', 'application/json').end('{"seats":5}')`;
  const hasMatcher = name === 'vitest' || name === 'jest';
  const project = runnerProject(name, {
    ...configs,
    'typed.ts': `const app: unknown = ${handler};\nexport default app;`,
    'module.mjs': `export const app = ${handler};`,
    'goldwire.config.ts': `export default { goldenFolder: 'snaps', serializers: [{ test: (v: unknown) => v === 1, serialize: () => 'one' }] };`,
    'testdata/a.yaml': 'request: { path: / }\nresponse: { statusCode: 200, body: { seats: 5, "{{ ... }}": true } }\n',
    'one.json': '["one"]',
    'a.test.js': `
      for (const config of ${JSON.stringify(Object.keys(configs))}) goldenTests('testdata', { config });
      test('value', () => assertValue('one.json', [1]));
      ${hasMatcher ? "test('named', () => expect([1]).toMatchGolden());" : ''}`,
  });
  const { code, output } = await project.run();
  expect(code, output).toBe(0);
  expect(output).toMatch(hasMatcher ? /6 passed/ : /pass 5|5 passing/);
  if (hasMatcher) expect(project.read('snaps/a.test.js/named.yaml')).toContain('"one"');
});
