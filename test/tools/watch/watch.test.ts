import { spawnSync } from 'node:child_process';
import { renameSync, rmSync } from 'node:fs';
import { describe, expect, onTestFinished, test } from 'vitest';
import { appProject, openapi, step } from '../../run/report/fixtures.js';
import { hasTerminal, startOnTerminal } from '../../support/terminal.js';

const answer = `(request, response) => response.setHeader('Content-Type', 'application/json').end(JSON.stringify({ name }))`;
const importingApp = `import { name } from './lib/name.js';\nexport default ${answer};`;
const exporting = (name) => `export const name = '${name}';`;

/** Watches a project. `next` resolves to the output of the next run. */
function watching(project, flags = [], begin = (args) => project.start(args)) {
  const process = begin(['--watch', ...flags]);
  // It ends its run's process, which a kill would leave to find that out for itself.
  onTestFinished(async () => {
    process.child.kill();
    await process.done;
  });
  let count = 0;
  let printed = 0;
  const next = async () => {
    await process.until(new RegExp(`^(?:.*?q quits){${++count}}`, 's'));
    // Standard output is another pipe than the one that told of the end.
    await new Promise((done) => setTimeout(done, 20));
    const text = process.seen.output.slice(printed);
    printed += text.length;
    return text;
  };
  return { ...process, next, press: (key) => process.child.stdin.write(key) };
}

const ran = (text) => text.match(/(?<=^(?:PASS|FAIL|ERROR|UPDATED) testdata\/)\w+/gm);

test('a change to what the setup includes runs every file, also after the setup has failed', async () => {
  const project = appProject({
    'goldwire.config.yaml': 'app: ./app.js\nsetup: testdata/setup.yaml\n',
    'app.js': importingApp,
    'lib/name.js': exporting('ada'),
    'testdata/setup.yaml': 'include: _login.yaml\n',
    'testdata/_login.yaml': step('eve'),
    'testdata/a.yaml': step('ada'),
    'testdata/b.yaml': step('ada'),
  });
  const { next } = watching(project);
  expect(await next()).toContain('no other file has run');
  project.write('testdata/_login.yaml', step('ada'));
  expect(ran(await next())).toEqual(['setup', 'a', 'b']);
});

describe('a change to the app', () => {
  test('starts the server anew, and what its build writes ends in no loop', async () => {
    const project = appProject({
      'server.js': `import fs from 'node:fs'; import http from 'node:http'; import app from './app.js';
        fs.writeFileSync('built.js', '// the same each time');
        fs.writeFileSync('db.json', String(Math.random()));
        http.createServer(app).listen(process.env.PORT, '127.0.0.1');`,
      'app.js': importingApp,
      'lib/name.js': exporting('ada'),
      'testdata/a.yaml': step('ada'),
    });
    const { next } = watching(project, ['--start', 'node server.js']);
    expect(await next()).toContain('PASS testdata/a.yaml');
    await next();
    project.write('lib/name.js', exporting('eve'));
    expect(await next()).toMatch(/lib.name.js changed.*expected "ada", got "eve"/s);
  });

  test.each([
    ['ESM', 'app.js', importingApp, 'lib/name.js', exporting],
    [
      'CommonJS',
      'app.cjs',
      `const name = require('./name.cjs');\nmodule.exports = ${answer};`,
      'name.cjs',
      (name) => `module.exports = '${name}';`,
    ],
    ['TypeScript', 'app.ts', importingApp, 'lib/name.ts', (name) => `export const name: string = '${name}';`],
    [
      'JSON outside the project',
      'app.js',
      `import name from '../name.json' with { type: 'json' };\nexport default ${answer};`,
      '../name.json',
      JSON.stringify,
    ],
  ])('reloads an import: %s', async (_, entry, app, imported, source) => {
    const project = appProject({ [entry]: app, [imported]: source('ada'), 'testdata/a.yaml': step('ada') });
    const { next } = watching(project, ['--app', entry]);
    expect(await next()).toContain('PASS testdata/a.yaml');
    project.write(imported, source('eve'));
    expect(await next()).toContain('expected "ada", got "eve"');
  });

  test('survives an app and a config that are broken, from the start or later', async () => {
    const project = appProject({ 'app.js': importingApp, 'testdata/a.yaml': step('ada') });
    const { next } = watching(project);
    expect(await next()).toMatch(/cannot load app.js.*The run did not finish/s);
    project.write('lib/name.js', exporting('ada'));
    expect(await next()).toContain('No file is failing');
    project.write('goldwire.config.yaml', 'app: [');
    expect(await next()).toMatch(/goldwire.config.yaml:1.*The run did not finish/s);
    project.write('goldwire.config.yaml', 'app: ./app.js');
    expect(await next()).toContain('PASS testdata/a.yaml');
    project.write('app.js', 'process.kill(process.pid, "SIGKILL");');
    expect(await next()).toContain('The run ended early (SIGKILL)');
  });

  test('ends a run that hangs', async () => {
    const project = appProject({
      'app.js': 'console.error("looping"); for (const end = Date.now() + 100_000; Date.now() < end; );',
      'lib/name.js': exporting('ada'),
      'testdata/a.yaml': step('ada'),
    });
    const { until, next } = watching(project);
    await until(/looping/);
    project.write('app.js', importingApp);
    expect(await next()).toMatch(/app.js changed.*PASS testdata\/a.yaml/s);
  });
});

test('reruns only the golden files that a change bears on', async () => {
  const project = appProject({
    'testdata/a.yaml': step('ada'),
    'testdata/b.yaml': 'include: ./_shared.yaml\n',
    'testdata/c.yaml': 'request: { path: /ada }\nresponse: { statusCode: 200, bodyFile: c.json }\n',
    'testdata/_shared.yaml': step('ada'),
    'elsewhere/d.yaml': step('ada'),
  });
  const { next } = watching(project);
  expect(await next()).toMatch(/ERROR testdata\/c.yaml.*1 file failing/s);

  // As an editor saves.
  project.write('saved', step('ada', 'Ada'));
  renameSync(project.path('saved'), project.path('testdata/a.yaml'));
  let text = await next();
  expect([ran(text), text]).toEqual([['a'], expect.stringContaining('2 files failing')]);
  project.write('testdata/_shared.yaml', step('bob'));
  expect(ran(await next())).toEqual(['b']);
  project.write('testdata/c.json', '{ "name": "ada" }');
  text = await next();
  expect([ran(text), text]).toEqual([['c'], expect.stringContaining('1 file failing')]);
  renameSync(project.path('elsewhere'), project.path('testdata/more'));
  expect(ran(await next())).toEqual(['more']);
  rmSync(project.path('testdata/a.yaml'));
  expect(await next()).toContain('No file is failing');
});

test('u updates the failing files once, a reruns all, and q quits with the state', async () => {
  const project = appProject({ 'testdata/a.yaml': step('ada'), 'testdata/b.yaml': step('bob', 'Bob') });
  const { next, press, done } = watching(project);
  expect(await next()).toContain('If this change is intended: press u');
  press('u');
  expect(ran(await next())).toEqual(['b']);
  expect(project.read('testdata/b.yaml')).toBe(step('bob'));
  // If the update had counted as a change, a run of b alone would come first.
  press('a');
  expect(ran(await next())).toEqual(['a', 'b']);
  project.write('testdata/b.yaml', step('bob', 'Bob'));
  expect(await next()).toContain('FAIL testdata/b.yaml');
  press('q');
  expect((await done).code).toBe(1);
});

test('u leaves alone a failure that --bail has kept out of sight, and the run goes on to it', async () => {
  const project = appProject({ 'testdata/a.yaml': step('ada', 'Ada'), 'testdata/b.yaml': step('bob', 'Bob') });
  const { next, press } = watching(project, ['--bail']);
  expect(ran(await next())).toEqual(['a']);
  press('u');
  expect(await next()).toMatch(/UPDATED testdata\/a.*FAIL testdata\/b.*1 file failing/s);
  expect(project.read('testdata/b.yaml')).toBe(step('bob', 'Bob'));
});

test('with a report file each run takes all files, and the OpenAPI document is watched with its references', async () => {
  const project = appProject({
    'testdata/a.yaml': step('ada', 'Ada'),
    'testdata/b.yaml': step('bob'),
    'api.yaml': `${openapi}  /eve: { $ref: ./eve.yaml }\n`,
    'eve.yaml': '{}',
  });
  const { next } = watching(project, ['--reporter', 'json=report.json', '--openapi', 'api.yaml']);
  await next();
  project.write('testdata/b.yaml', `# a comment\n${step('bob')}`);
  await next();
  expect(JSON.parse(project.read('report.json'))).toMatchObject({ ok: false, counts: { passed: 1, failed: 1 } });
  project.write('eve.yaml', `get: { responses: { '200': { description: x } } }`);
  expect(await next()).toContain('2 of 4 statuses');
});

describe('no process is left', () => {
  // It starts a process of its own and never answers. Both end by themselves in the end, should the test fail.
  const spawningApp = `
    import { spawn } from 'node:child_process';
    const { pid } = spawn(process.execPath, ['-e', 'setTimeout(() => {}, 100_000)'], { stdio: 'ignore' });
    process.send('ready');
    export default (request, response) => console.error('pids', process.pid, pid, 'end');`;

  function isAlive(pid) {
    const { error, stdout } = spawnSync('ps', ['-o', 'stat=', '-p', pid], { encoding: 'utf8' });
    if (error) throw error;
    return /^\s*[^Z\s]/.test(stdout);
  }

  async function expectNoneAfter(end, flags = [], begin = undefined) {
    const project = appProject({ 'app.js': spawningApp, 'testdata/a.yaml': step('ada') });
    const watcher = watching(project, flags, begin && ((args) => begin(project, args)));
    const pids = (await watcher.until(/pids (\d+) (\d+) end/)).slice(1);
    if (flags.length === 0) expect(pids.filter(isAlive)).toEqual(pids);
    await end(watcher);
    await expect.poll(() => pids.filter(isAlive), { timeout: 20_000 }).toEqual([]);
    return watcher;
  }

  test('after a run', async () => {
    await expectNoneAfter(({ next }) => next(), ['--timeout', '1s']);
  });

  test.each(['SIGTERM', 'SIGKILL'])('after %s in the middle of a run', async (signal) => {
    await expectNoneAfter(({ child }) => child.kill(signal));
  });

  test.skipIf(!hasTerminal)('after Ctrl-C on a terminal', async () => {
    const { done } = await expectNoneAfter(({ press }) => press('\x03'), [], startOnTerminal);
    expect((await done).code).toBe(130);
  });
});

test('bad usage ends the command instead of being watched', async () => {
  expect((await appProject({}).goldwire(['--watch', '--shard', '9'])).code).toBe(2);
});
