import { readFileSync } from 'node:fs';
import { describe, expect, test, vi } from 'vitest';
import { tempProject } from '../support/project.js';

/** It notes each request in log.txt, and wants the token that its own instance gave out. */
const app = `
import { randomBytes, randomUUID } from 'node:crypto';
import { appendFileSync } from 'node:fs';
import express from 'express';
const worker = process.env.GOLDWIRE_WORKER;
const token = randomBytes(16).toString('hex');
const app = express();
app.use((req, res, next) => {
  appendFileSync('log.txt', [worker, process.pid, req.path, process.env.DB].join(' ') + '\\n');
  next();
});
app.post('/signup', (req, res) => res.json({ token, id: randomUUID() }));
app.get('/me', (req, res) => res.sendStatus(req.headers.authorization === 'Bearer ' + token ? 204 : 401));
app.get('/fresh/:name', (req, res) => res.json({ id: randomUUID() }));
app.get('/worker', (req, res) => res.json({ worker: 'number ' + worker }));
app.get('/ok/:name', (req, res) => setTimeout(() => res.sendStatus(204), Number(req.query.wait ?? 0)));
app.get('/say', (req, res) => console.log('said by the app') || res.sendStatus(204));
app.get('/exit', () => process.exit(0));
app.get('/kill', () => process.kill(process.pid, 'SIGKILL'));
app.get('/hang', () => console.log('hanging'));
app.get('/spin', () => { process.on('SIGINT', () => {}); for (;;); });
export default app;
`;
const server = "import app from './app.js';\napp.listen(process.env.PORT, '127.0.0.1');\n";
const step = (path, status = 204) =>
  `request: { path: "${path}" }\nresponse: { statusCode: ${status}, body: "{{ ignore }}" }\n`;
const signUp = 'request: { method: POST, path: /signup }\ncapture: { token: $.token }\n';
const me = 'request: { path: /me, headers: { Authorization: "Bearer {{ .token }}" } }\n';

function suite(files, config = 'app: app.js\n', others = {}) {
  const project = tempProject({
    'app.js': app,
    'server.js': server,
    'goldwire.config.yaml': config,
    'log.txt': '',
    ...Object.fromEntries(Object.entries(files).map(([name, text]) => [`testdata/${name}.yaml`, text])),
    ...others,
  });
  const log = () =>
    project
      .read('log.txt')
      .split('\n')
      .filter(Boolean)
      .map((line) => line.split(' '))
      .map(([worker, pid, path, db]) => ({ worker, pid, path, db }));
  async function run(...flags) {
    project.write('log.txt', '');
    const outcome = await project.goldwire(['--workers', '2', '--reporter', 'json', ...flags]);
    const report = JSON.parse(outcome.stdout);
    const statuses = report.files.map(({ file, status }) => `${file.replace(/^.*\/|\.yaml$/g, '')} ${status}`);
    return { ...outcome, report, statuses };
  }
  const pathsOf = (number) => log().flatMap(({ worker, path }) => (worker === number ? [path] : []));
  return { ...project, log, run, pathsOf };
}

function isRunning(pid) {
  try {
    process.kill(Number(pid), 0);
    // A container may never reap an orphan.
    return process.platform !== 'linux' || !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, 'utf8'));
  } catch {
    return false;
  }
}

const patiently = { timeout: 60_000, interval: 100 };

describe('--workers', { timeout: 120_000 }, () => {
  test.each(['app: app.js', 'start: node server.js'])('each has an instance and a number (%s)', async (target) => {
    const files = { a: step('/ok/a?wait=300'), b: step('/ok/b'), c: step('/ok/c', 200), d: step('/say'), e: 'a: [' };
    const config = `${target}\nenv: { DB: 'test_{{ env "GOLDWIRE_WORKER" }}' }\n`;
    const project = suite({ ...files, f: 'openapi: 3.0.0\npaths: {}\n', _g: step('/ok/g') }, config);
    const { code, statuses, report } = await project.run('--reporter', 'junit=junit.xml');

    expect(statuses).toEqual(['a passed', 'b passed', 'c failed', 'd passed', 'e invalid']);
    expect([code, report.leftOut]).toEqual([2, ['testdata/_g.yaml', 'testdata/f.yaml']]);
    expect(project.read('junit.xml')).toContain('expected 200, got 204');
    expect([project.pathsOf('1'), project.pathsOf('2')]).toEqual([
      ['/ok/a', '/ok/c'],
      ['/ok/b', '/say'],
    ]);
    expect(project.log().filter(({ worker, db }) => db !== `test_${worker}`)).toEqual([]);
    const pids = [...new Set(project.log().map(({ pid }) => pid))];
    expect(pids.map(isRunning)).toEqual([false, false]);
  });

  test('the config and its hooks see the number, which is 1 without workers', async () => {
    const config = `import { appendFileSync } from 'node:fs';
const atLoad = process.env.GOLDWIRE_WORKER;
const note = (name) => () => appendFileSync('hooks.txt', name + atLoad + process.env.GOLDWIRE_WORKER + ' ');
export default { app: 'app.js', hooks: { beforeAll: note('before'), afterAll: note('after') } };`;
    const project = suite({ a: step('/ok/a'), b: step('/ok/b') }, '', { 'hooked.mjs': config });
    const notes = () => project.read('hooks.txt').trim().split(' ').sort();
    expect((await project.run('--config', 'hooked.mjs')).code).toBe(0);
    expect(notes()).toEqual(['after11', 'after22', 'before11', 'before22']);
    project.write('hooks.txt', '');
    await project.goldwire(['--config', 'hooked.mjs']);
    expect(notes()).toEqual(['after11', 'before11']);
  });

  test('filters and shards narrow the run, and a run of nothing fails', async () => {
    const project = suite(Object.fromEntries([...'abcdef'].map((name) => [name, step(`/ok/${name}`)])));
    expect((await project.run('--shard', '2/2', '--grep', '[bf]\\.yaml')).statuses).toEqual(['b passed', 'f passed']);
    const { code, stderr } = await project.run('--tag', 'none');
    expect([code, stderr]).toEqual([2, expect.stringContaining('no golden files found in testdata for --tag none')]);
  });

  test('--bail stops every worker', async () => {
    const slow = Array.from({ length: 200 }, (_, index) => [`b${100 + index}`, step('/ok/b?wait=500')]);
    const project = suite({ a: step('/ok/a', 200), ...Object.fromEntries(slow) });
    const { code, statuses } = await project.run('--bail');
    expect([code, statuses[0], project.pathsOf('1')]).toEqual([1, 'a failed', ['/ok/a']]);
    expect(project.pathsOf('2').length).toBeLessThan(100);
  });

  test('coverage is that of all workers together', async () => {
    const operation = { get: { responses: { 204: { description: 'none' } } } };
    const paths = { '/ok/a': operation, '/say': operation, '/me': operation };
    const document = JSON.stringify({ openapi: '3.0.3', info: { title: 'a', version: '1' }, paths });
    const project = suite({ a: step('/ok/a'), b: step('/say') }, undefined, { 'api.json': document });
    const documented = await project.run('--openapi', 'api.json', '--min-coverage', '70');
    expect([documented.code, documented.report.coverage]).toMatchObject([1, { covered: 2, total: 3 }]);
    const routes = await project.run('--min-coverage', '20');
    expect([routes.code, routes.report.coverage]).toMatchObject([0, { kind: 'routes', covered: 2, total: 10 }]);
  });

  test.each([[[]], [['--no-stabilize']]])('-u %j records the setup and an include once', async (flags) => {
    const own = (name) => `include: _shared.yaml\n---\n${me}---\nrequest: { path: /fresh/${name} }\n`;
    const files = { a: own('a'), b: own('b'), c: own('c'), _shared: 'request: { path: /fresh/shared }\n' };
    const config = 'app: app.js\nsetup: testdata/_setup.yaml\nteardown: testdata/_teardown.yaml\n';
    const project = suite({ ...files, _setup: signUp, _teardown: me }, config);
    const names = ['_setup', 'a', 'b', 'c', '_teardown'];

    const { code, statuses, report } = await project.run('-u', ...flags);
    expect([code, statuses]).toEqual([0, names.map((name) => `${name} updated`)]);
    expect(report.files.flatMap(({ written }) => written).sort()).toEqual(
      project.list('testdata').map((name) => `testdata/${name}`),
    );
    const signUps = project.log().filter(({ path }) => path === '/signup');
    expect(new Set(signUps.map(({ pid }) => pid)).size).toBe(signUps.length);
    expect(signUps.length).toBe(flags.length > 0 ? 2 : 4);

    expect((await project.run()).statuses).toEqual(names.map((name) => `${name} passed`));
    expect(project.pathsOf('2')).toEqual(['/signup', '/fresh/shared', '/me', '/fresh/b', '/me']);
  });

  test('a setup that differs between the workers fails, and then no file runs', async () => {
    const config = 'app: app.js\nsetup: testdata/_setup.yaml\n';
    const project = suite({ _setup: 'request: { path: /worker }\n', a: step('/ok/a'), b: step('/ok/b') }, config);
    const recorded = await project.run('-u');
    expect([recorded.code, recorded.statuses[0]]).toEqual([1, '_setup failed']);
    const { statuses, report } = await project.run();
    expect(statuses).toEqual(['_setup failed']);
    expect(report.files[0].error.message).toMatch(/no other file has run; it failed in worker \d, but not in every/);
    expect(project.log().map(({ path }) => path)).toEqual(['/worker', '/worker']);
  });

  test.each([[[]], [['-u']]])('a worker that dies fails its file, and the rest still run (%j)', async (flags) => {
    const sound = flags.length > 0 ? 'request: { path: /fresh/a }\n' : step('/ok/a');
    const project = suite({ a: sound, b: step('/kill'), c: step('/exit'), d: sound, e: sound });
    const { code, statuses, report } = await project.run(...flags);
    const fine = flags.length > 0 ? 'updated' : 'passed';
    expect([code, statuses]).toEqual([1, [`a ${fine}`, 'b failed', 'c failed', `d ${fine}`, `e ${fine}`]]);
    expect(report.files.flatMap(({ error }) => error?.message ?? [])).toEqual([
      'worker 2 was ended by SIGKILL while it ran this file',
      'worker 1 exited with code 0 while it ran this file',
    ]);
  });

  test.each([
    ['process.exit(0);', /worker \d exited with code 0 before it ran a file/],
    ["throw new Error('no database');", /no database/],
  ])('an app that does not load is one error: %s', async (source, message) => {
    const project = suite({ a: step('/ok/a'), b: step('/ok/b') }, undefined, { 'app.js': source });
    const { code, report, statuses } = await project.run();
    expect([code, statuses, report.error.message]).toEqual([2, [], expect.stringMatching(message)]);
  });

  test.each([
    ['start: node server.js', /url puts them all at unix:app.sock; remove url/],
    ['setup: testdata/a.yaml', /once for each worker, all against unix:app.sock; use --concurrency/],
  ])('one url beside %s is refused', async (key, message) => {
    const project = suite({ a: step('/ok/a') }, `url: unix:app.sock\n${key}\n`);
    const { code, stderr } = await project.run();
    expect([code, stderr, project.log()]).toEqual([2, expect.stringMatching(message), []]);
  });

  test.each([
    ['SIGINT', 'app: app.js', '/spin'],
    ['SIGINT', 'start: node server.js', '/hang'],
    ['SIGKILL', 'start: node server.js', '/hang'],
  ])('%s leaves no process behind (%s)', async (signal, config, path) => {
    const project = suite({ a: step(path), b: step(path) }, config);
    const { child, done } = project.start(['--workers', '2']);
    await vi.waitFor(() => expect(project.log()).toHaveLength(2), patiently);
    child.kill(signal);
    const { code } = await done;
    const left = () => project.log().filter(({ pid }) => isRunning(pid));
    if (signal === 'SIGINT') expect([code, left()]).toEqual([130, []]);
    else await vi.waitFor(() => expect(left()).toEqual([]), patiently);
  });

  test('watch mode knows what the workers have read', async () => {
    const files = { a: 'include: _shared.yaml\n', b: step('/ok/b'), _shared: step('/ok/a') };
    const project = suite(files, 'app: main.js\n', { 'main.js': "export { default } from './app.js';" });
    const { child, done, until } = project.start(['--workers', '2', '--watch']);
    await until(/2 passed[\s\S]*Watching/);
    project.write('testdata/_shared.yaml', step('/ok/changed'));
    await until(/1 passed[\s\S]*Watching/);
    expect(
      project
        .log()
        .slice(2)
        .map(({ path }) => path),
    ).toEqual(['/ok/changed']);
    project.write('app.js', app.replaceAll('204', '200'));
    await until(/2 failed/);
    child.kill('SIGINT');
    await done;
  });
});

test("a fault after one worker's last file does not stop the others", async () => {
  const afterAll = "() => { if (process.env.GOLDWIRE_WORKER === '1') throw new Error('no more'); }";
  const project = tempProject({
    'app.js': app,
    'goldwire.config.mjs': `export default { app: 'app.js', hooks: { afterAll: ${afterAll} } };`,
    ...Object.fromEntries(
      ['a', 'b?wait=1500', 'c', 'd'].map((name) => [`testdata/${name[0]}.yaml`, step(`/ok/${name}`)]),
    ),
  });
  const { code, output } = await project.goldwire(['--workers', '2']);
  expect([code, output]).toEqual([1, expect.stringMatching(/PASS testdata\/d\.yaml[\s\S]*no more/)]);
});
