import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { databaseExists, describeEngines, serverOf } from '../../support/databases/engines.js';
import { notesProject, step } from '../../support/databases/project.js';
import { repository, start } from '../../support/project.js';

// Each file adds the same unique note, and so passes only on a restored database.
const suite = {
  config: "setup: setup.yaml\nenv: { DB_NAME: '{{ .database.name }}' }\n",
  files: {
    'setup.yaml': step('POST', '/login', 'login seed'),
    'testdata/a.yaml': step('POST', '/note', 'login note seed'),
    'testdata/b.yaml': step('POST', '/note', 'login note seed'),
    'testdata/c.yaml': `${step('GET', '/', 'login seed')}---\n${step('GET', '/env', 'same')}`,
  },
};

const left = async (engine, project) => {
  const exists = await Promise.all(project.names().map((name) => databaseExists(engine, name)));
  return project.names().filter((_, at) => exists[at]);
};

describeEngines(['sqlite', 'postgres'], (engine) => {
  test.each([
    ['app', [], 1],
    ['start', [], 1],
    ['app', ['--workers', '2'], 2],
  ])('with %s %j, each file starts from the setup, and nothing is left', async (target, args, count) => {
    const project = await notesProject(engine, { ...suite, target });
    const { code, output } = await project.goldwire(args);
    expect([code, output]).toEqual([0, expect.stringContaining('4 passed, 0 failed')]);
    expect(project.names()).toHaveLength(count);
    expect(await left(engine, project)).toEqual([]);
  });

  test.each(['app', 'start'])('with %s, both recording instances have their own', async (target) => {
    const files = {
      ...suite.files,
      'testdata/b.yaml': 'request: { method: POST, path: /note }\n---\nrequest: { path: /env }\n',
    };
    const project = await notesProject(engine, { ...suite, files, target });
    expect(await project.goldwire(['-u'])).toMatchObject({ code: 0, output: expect.not.stringContaining('second') });
    expect(project.read('testdata/b.yaml')).toMatch(/body: login note seed.*body: same/s);
    expect(project.names()).toHaveLength(2);
    expect(await left(engine, project)).toEqual([]);
  });

  test.each([
    ['app', 'SIGINT'],
    ['start', 'SIGINT'],
    ['app', 'SIGKILL'],
  ])('with %s, the database goes after %s', async (target, signal) => {
    const project = await notesProject(engine, { target, files: { 'testdata/a.yaml': step('GET', '/hang', '') } });
    const run = project.start([]);
    await vi.waitFor(() => expect(project.exists('hanging')).toBe(true), 60_000);
    expect(await left(engine, project)).toHaveLength(1);
    run.child.kill(signal);
    await run.done;
    await vi.waitFor(async () => expect(await left(engine, project)).toEqual([]), 30_000);
  });

  test.each([
    [
      'jest',
      ['node_modules/jest/bin/jest.js', '--forceExit'],
      'a.test.cjs',
      "const { goldenTests } = require('goldwire/jest');",
    ],
    [
      'vitest',
      ['node_modules/vitest/vitest.mjs', 'run'],
      'a.test.js',
      "import { goldenTests } from 'goldwire/vitest';",
    ],
    ['node:test', [], 'a.test.js', "import { goldenTests } from 'goldwire/node-test';"],
  ])(
    'under %s, two suites of one process share a database, and each runs the setup',
    async (_, [script, ...args], name, head) => {
      const files = { ...suite.files, [name]: `${head}\ngoldenTests('testdata');\ngoldenTests('testdata/a.yaml');` };
      const project = await notesProject(engine, { ...suite, files });
      const command = script ? [join(repository, script), ...args] : ['--test', name];
      const { code, output } = await start(process.execPath, command, { cwd: project.dir, env: { NO_COLOR: '1' } })
        .done;
      expect([code, output]).toEqual([0, expect.stringMatching(/4 passed|pass 4/)]);
      expect(project.names()).toHaveLength(1);
      await vi.waitFor(async () => expect(await left(engine, project)).toEqual([]), 30_000);
    },
  );
});

describeEngines(['postgres'], (engine) => {
  test('in watch mode, each run has a new database', async () => {
    const project = await notesProject(engine, suite);
    const run = project.start(['--watch']);
    await run.until(/4 passed, 0 failed[\s\S]*[Ww]atching/);
    project.write('testdata/a.yaml', step('POST', '/other', 'login other seed'));
    await run.until(/4 passed, 0 failed[\s\S]*\d passed, 0 failed/);
    run.child.kill('SIGINT');
    await run.done;
    expect(project.names()).toHaveLength(2);
    await vi.waitFor(async () => expect(await left(engine, project)).toEqual([]), 30_000);
  });

  test("the server may come from the very variable that the app reads, and the app never sees the user's value", async () => {
    const project = await notesProject(engine, suite);
    const config = project.read('goldwire.config.yaml').replace(/url: .*/, `url: '{{ env "DATABASE_URL" }}'`);
    project.write('goldwire.config.yaml', config);
    expect((await project.goldwire([], { env: { DATABASE_URL: (await serverOf(engine)).app } })).code).toBe(0);
    expect(project.names()).toEqual([expect.stringMatching(/^goldwire_/)]);
  });

  test('a failing prepare is told once, with its output and no password, and its database goes', async () => {
    const migrate =
      "require('./db.cjs'); console.log('cannot migrate', process.env.DATABASE_URL, process.env.PW); process.exit(3)";
    const config = "env: { PW: '{{ .database.password }}' }\n";
    const project = await notesProject(engine, { config, files: { ...suite.files, 'migrate.cjs': migrate } });
    const { code, output } = await project.goldwire([]);
    expect(code).toBe(2);
    expect(
      output.match(/database.prepare exited with code 3.* given in DATABASE_URL and PW.*\n.*cannot migrate/g),
    ).toHaveLength(1);
    expect(output).not.toContain('pa55');
    expect(await left(engine, project)).toEqual([]);
  });
});

test.each([
  ['', 'no setup'],
  ['setup: setup.yaml\n', 'a setup'],
])('a database without tables ends the run before any file: %j, %s', async (config) => {
  const env = "env: { DB_NAME: '{{ .database.name }}' }\n";
  const files = { ...suite.files, 'setup.yaml': step('GET', '/env', 'same') };
  const project = await notesProject('sqlite', { database: [], config: config + env, files });
  const { code, output } = await project.goldwire([]);
  expect(code).toBe(2);
  expect(output.match(/has no table.*probably using another database.*DATABASE_URL and DB_NAME/g)).toHaveLength(1);
});

test('a file that changes the schema is an error, also if it is the last', async () => {
  const project = await notesProject('sqlite', { files: { 'testdata/a.yaml': step('DELETE', '/', '') } });
  const { code, output } = await project.goldwire([]);
  expect([code, output]).toEqual([
    2,
    expect.stringContaining('a file has changed the schema of the database (table notes)'),
  ]);
});

test.each([
  [
    'url: http://127.0.0.1:9\ndatabase: { engine: sqlite }',
    'database needs app or start, since a server that is already',
  ],
  ['app: app.cjs\nconcurrency: 2\ndatabase: { engine: sqlite }', 'use --workers'],
  ['app: app.cjs\ndatabase: { prepare: x }', 'goldwire.config.yaml:2:11'],
  ['app: app.cjs\ndatabase: { engine: sqlite, url: x }', 'database needs either url'],
  ['app: app.cjs\ndatabase: { url: "" }', 'database.url is empty'],
])('%j is refused', async (config, message) => {
  const project = await notesProject('sqlite', { files: { ...suite.files, 'goldwire.config.yaml': config } });
  const { code, output } = await project.goldwire([]);
  expect([code, output]).toEqual([2, expect.stringContaining(message)]);
});

test('a target from code is refused', async () => {
  const script = `import { createHarness } from 'goldwire';
    await (await createHarness({ target: () => {} })).run().catch((error) => console.log(error.message));`;
  const project = await notesProject('sqlite', { files: { ...suite.files, 'run.js': script } });
  const { output } = await start(process.execPath, ['run.js'], { cwd: project.dir }).done;
  expect(output).toContain('a target that your code has loaded is already connected');
});
