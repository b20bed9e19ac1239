import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { repository } from '../../support/project.js';
import { listen } from '../../support/server.js';
import { appProject, everyReporter, mixedFiles, namingApp, openapi, readJunit, step, toFiles } from './fixtures.js';

describe('one run, told by each reporter', () => {
  test('tells passed, failed, missing, broken and skipped steps apart', async () => {
    const project = appProject(mixedFiles);
    const { code, stdout } = await project.goldwire(toFiles);
    expect(code).toBe(1);

    expect(project.read('out/pretty')).toBe(stdout);
    expect(stdout).toContain('PASS testdata/a-pass.yaml\n');
    expect(stdout).toContain('SKIP testdata/e-skip.yaml   GET /ada   (not built yet)');
    expect(stdout).toMatch(/\nFiles: 1 passed, 3 failed, 1 skipped \(4 requests, .*\)\n$/);
    expect(stdout).not.toContain('curl');

    expect(project.read('out/dot')).toMatch(
      /^\.FFFs\n\nFAIL testdata\/c-drop.yaml .*\nFAIL testdata\/b-fail.yaml › step 1 .*\nFiles: 1 passed/s,
    );

    const json = JSON.parse(project.read('out/json'));
    expect(json).toMatchObject({ format: 'goldwire-report', version: 1, ok: false, exitCode: 1 });
    expect(json.files.map(({ status, steps }) => [status, ...steps.map((each) => each.status)])).toEqual([
      ['passed', 'passed'],
      ['failed', 'failed', 'skipped'],
      ['failed', 'error'],
      ['failed', 'missing'],
      ['skipped', 'skipped'],
    ]);

    const { totals, suites, cases } = readJunit(project.read('out/junit'));
    expect(totals).toMatchObject({ tests: '6', failures: '2', errors: '1' });
    expect(suites[1]).toMatchObject({ file: 'testdata/b-fail.yaml', tests: '2', failures: '1', skipped: '1' });
    expect(cases[3].text).toContain('\ntestdata/c-drop.yaml:1\n');
    expect(cases.map(({ classname, name, tag, message }) => [classname, name, tag, message])).toEqual([
      ['testdata/a-pass.yaml', 'step 1', undefined, undefined],
      ['testdata/b-fail.yaml', 'step 1', 'failure', '$.name: expected "Bob", got "bob"'],
      ['testdata/b-fail.yaml', 'after', 'skipped', 'an earlier step failed'],
      ['testdata/c-drop.yaml', 'step 1', 'error', expect.stringContaining('the connection closed')],
      ['testdata/d-new.yaml', 'step 1', 'failure', 'No response is recorded yet.'],
      ['testdata/e-skip.yaml', 'step 1', 'skipped', 'not built yet'],
    ]);

    expect(project.read('out/github').split('\n')).toEqual([
      '::error file=testdata/b-fail.yaml,line=6,col=15,title=testdata/b-fail.yaml › step 1   GET /bob → 200::$.name: expected "Bob", got "bob"',
      expect.stringMatching(/^::error file=testdata\/c-drop.yaml,line=1,.*the connection closed/),
      expect.stringMatching(/^::error file=testdata\/d-new.yaml,line=1,.*::No response is recorded yet.$/),
      expect.stringMatching(/^::notice file=testdata\/e-skip.yaml,line=1,.*::skipped: not built yet$/),
      '',
    ]);
  });

  test('an invalid file and a pending change are failures', async () => {
    const project = appProject({ 'testdata/a.yaml': 'request:\n  pth: /\n', 'testdata/b.yaml': step('bob', 'Bob') });
    expect((await project.goldwire([...toFiles, '--update-mode', 'pending'])).code).toBe(2);
    expect(project.read('out/dot')).toMatch(/^Ep\n/);
    expect(readJunit(project.read('out/junit')).cases).toMatchObject([
      {
        tag: 'error',
        text: expect.stringContaining('testdata/a.yaml:2:3'),
        message: expect.stringContaining('unknown key "pth"'),
      },
      { tag: 'failure' },
    ]);
    expect(project.read('out/github')).toMatch(
      /^::error file=testdata\/a.yaml,line=2,col=3,.*\n::error file=testdata\/b/,
    );
  });

  test('coverage fails each report when it is under the minimum, and not when it is reached', async () => {
    const project = appProject({ 'testdata/a.yaml': step('ada'), 'api.yaml': openapi });
    const run = (minimum) => project.goldwire([...toFiles, '--openapi', 'api.yaml', '--min-coverage', minimum]);
    const headline = 'OpenAPI coverage: 33.3% (1 of 3 statuses in api.yaml)';

    expect((await run('33.4')).code).toBe(1);
    for (const name of ['pretty', 'dot']) {
      expect(project.read(`out/${name}`)).toContain(
        `${headline}, under the minimum of 33.4%\n  No file exercises:\n    GET /ada  404\n    GET /bob  200 (the whole operation)\n`,
      );
    }
    expect(JSON.parse(project.read('out/json'))).toMatchObject({ ok: false, coverage: { covered: 1, total: 3 } });
    expect(readJunit(project.read('out/junit')).cases[1]).toMatchObject({ name: 'OpenAPI coverage', tag: 'failure' });
    expect(project.read('out/github')).toMatch(/^::error file=api.yaml,title=OpenAPI coverage::.*33.3%25.*%0A/);

    expect((await run('33%')).code).toBe(0);
    expect(project.read('out/pretty')).toContain(`${headline}\n`);
    expect(readJunit(project.read('out/junit')).totals.failures).toBe('0');
    expect(project.read('out/github')).toMatch(/^::notice /);
  });

  test('a fault after the last file leaves no report green', async () => {
    const project = appProject({
      'testdata/a.yaml': step('ada'),
      'hook.js': `export default { app: './app.js', hooks: { afterAll() { throw new Error('no cleanup'); } } };`,
      'crash.js': `export default { app: './app.js', hooks: { afterAll: () => new Promise((done) => setTimeout(() => { setTimeout(done); throw new Error('late'); })) } };`,
    });
    for (const [config, message] of [
      ['hook.js', 'no cleanup'],
      ['crash.js', 'the app threw outside a request'],
    ]) {
      expect((await project.goldwire([...toFiles, '--config', config])).code).toBe(1);
      for (const name of everyReporter) expect(project.read(`out/${name}`), name).toContain(message);
      expect(JSON.parse(project.read('out/json'))).toMatchObject({ ok: false, exitCode: 1, counts: { passed: 1 } });
      expect(readJunit(project.read('out/junit')).totals.errors).toBe('1');
    }
  });
});

describe('the console', () => {
  const noisyApp = `
    import Fastify from 'fastify';
    console.log('loading');
    export default Fastify({ logger: true }).get('/ada', async () => {
      process.stdout.write('handling\\n');
      return { name: 'ada' };
    });`;

  test('standard output holds the JSON alone, whatever the app and other reporters print', async () => {
    const project = appProject({ 'app.js': noisyApp, 'testdata/a.yaml': step('ada') });
    const { stdout, stderr } = await project.goldwire(['--reporter', 'json', '--reporter', 'pretty']);
    expect(JSON.parse(stdout).ok).toBe(true);
    for (const text of ['loading', 'handling', 'incoming request', 'PASS testdata/a.yaml'])
      expect(stderr).toContain(text);
  });

  test('a report far larger than a pipe arrives whole', async () => {
    const project = appProject({
      'testdata/a.yaml': Array(300)
        .fill(step('a'.repeat(200)))
        .join('---\n'),
    });
    const { stdout } = await project.goldwire(['--reporter', 'json', '--verbose']);
    expect(JSON.parse(stdout).files[0].steps[299].response.body).toContain('aaaa');
  });

  test('a pipe gets the result of a file while the next one is still running', async () => {
    const held = [];
    const url = await listen((request, response) => (request.url === '/slow' ? held.push(response) : response.end()));
    const empty = (path) => `request: { path: ${path} }\nresponse: { statusCode: 200 }\n`;
    const project = appProject({ 'testdata/a.yaml': empty('/'), 'testdata/b.yaml': empty('/slow') });
    const { until, done } = project.start(['--url', url]);
    await until(/PASS testdata\/a.yaml/);
    await expect.poll(() => held.length, { timeout: 60_000 }).toBe(1);
    held[0].end();
    expect((await done).code).toBe(0);
  });

  test('--verbose shows each exchange', async () => {
    const { stdout } = await appProject({ 'testdata/a.yaml': step('ada') }).goldwire(['--verbose']);
    expect(stdout).toMatch(/ {2}> GET \/ada\n {2}< 200 \(.*\)\n {2}< Content-Type: application\/json\n/);
    expect(stdout).toContain('  <\n  < {"name":"ada"}\n');
  });

  test('annotations follow the log, with paths from the root of the checkout', async () => {
    const project = appProject({ 'testdata/a,b.yaml': step('bob', '100%') });
    const env = { GITHUB_WORKSPACE: join(project.dir, '..') };
    const { stdout } = await project.goldwire(['--reporter', 'github'], { env });
    expect(stdout).toMatch(/\nFiles: .*\n::error file=project\/testdata\/a%2Cb.yaml,line=6,.*expected "100%25"/);
  });

  test.each([
    [['--reporter', 'juint'], 'did you mean "junit"?'],
    [['--reporter', 'json='], 'needs the name of a file'],
    [['--reporter', 'json', '--reporter', 'junit'], 'json and junit cannot share the console'],
    [['--reporter', 'json=a', '--reporter', 'junit=./a'], 'two reporters cannot write to'],
    [['--min-coverage', '101'], 'a percentage from 0 to 100'],
  ])('%j is refused', async (flags, message) => {
    const { code, stderr } = await appProject({ 'testdata/a.yaml': step('ada') }).goldwire(flags);
    expect([code, stderr]).toEqual([2, expect.stringContaining(message)]);
  });
});

describe('GitHub shows ten annotations of a level', () => {
  const twoMismatches = 'request: { path: /ada }\nresponse: { statusCode: 200, body: { name: Bob, age: 1 } }\n';
  const copies = (count, name, text) =>
    Object.fromEntries(Array.from({ length: count }, (_, index) => [`testdata/${name}${index + 10}.yaml`, text]));
  async function annotations(files, flags = []) {
    const { stdout } = await appProject(files).goldwire(['--reporter', 'github', ...flags]);
    return stdout.split('\n').filter((line) => line.startsWith('::'));
  }

  test.each([
    [5, 10],
    [6, 6],
    [10, 10],
  ])('%i steps with two mismatches each fit in %i', async (steps, count) => {
    const all = await annotations(copies(steps, 'f', twoMismatches));
    const lines = all.filter((line) => line.startsWith('::error'));
    expect(lines).toHaveLength(count);
    expect(lines.join().match(/\$\.(?:name|age): /g)).toHaveLength(2 * steps);
  });

  test('the last says how many more there are, and coverage is never among those', async () => {
    const files = { ...copies(12, 'f', twoMismatches), ...copies(11, 's', `skip: later\n${step('ada')}`) };
    const lines = await annotations({ ...files, 'api.yaml': openapi }, [
      '--openapi',
      'api.yaml',
      '--min-coverage',
      '99',
    ]);
    expect(lines).toHaveLength(20);
    expect(lines[0]).toContain('::error file=api.yaml,title=OpenAPI coverage::');
    expect(lines[9]).toContain('::error title=4 more failures::');
    expect(lines[19]).toContain('::notice title=3 more skipped steps::');
  });
});

test('JUnit gives steps of one name distinct names', async () => {
  const project = appProject({
    'testdata/a.yaml': Array(3)
      .fill(`name: poll\n${step('ada')}`)
      .join('---\n'),
  });
  const { cases } = readJunit((await project.goldwire(['--reporter', 'junit'])).stdout);
  expect(cases.map(({ name }) => name)).toEqual(['poll', 'poll (2)', 'poll (3)']);
});

test('every field of the JSON report is documented', async () => {
  const url = await listen((await import(`data:text/javascript,${encodeURIComponent(namingApp)}`)).default);
  const project = appProject({ ...mixedFiles, 'testdata/f.yaml': 'request: 1\n', 'api.yaml': openapi });
  const flags = ['--url', url, '--reporter', 'json', '--openapi', 'api.yaml', '--min-coverage', '1'];
  const fields = new Set();
  JSON.parse((await project.goldwire(flags)).stdout, (key, value) => {
    if (/^[a-z]/.test(key)) fields.add(key);
    return value;
  });
  const page = readFileSync(join(repository, 'docs/reports.md'), 'utf8');
  expect(fields).toContain('curl');
  expect([...fields].filter((field) => !page.includes(`\`${field}\``))).toEqual([]);
});
