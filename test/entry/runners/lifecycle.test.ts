import { expect, test } from 'vitest';
import { runnerProject, runners, vitestLeakFlags } from './support.js';

const table = `request:
  path: /users/{{ .name }}
cases:
  - vars: { name: ada }
  - vars: { name: bob }
`;
const suite = {
  'testdata/me.yaml': 'name: who am I\nrequest:\n  path: /me\n',
  'testdata/page.yaml': 'request:\n  path: /page\n',
  'testdata/table.yaml': table,
  'testdata/later.yaml': 'skip: not built\nrequest:\n  path: /later\n',
};

// The factory's server is ours to close. Left open, it would keep the runner from ending.
const suiteTest = `goldenTests('testdata', {
  target: () => process.getBuiltinModule('http').createServer(app).listen(0, '127.0.0.1'),
  hooks: { afterAll: () => process.getBuiltinModule('fs').appendFileSync('closed', 'x') },
});`;

test.each(['vitest', 'jest'])(
  '%s: nothing in CI, then record, pass, drift and -u, in parallel workers',
  async (name) => {
    const { retried, concurrent } = runners[name];
    const project = runnerProject(name, {
      ...suite,
      'suite.test.js': suiteTest,
      'match.test.js': `
      describe('users', () => {
        test('by supertest', async () => { await expect(await request(app).get('/me')).toMatchGolden(); });
        test('by fetch', async () => {
          const response = Response.json({ seats: Number(process.env.SEATS ?? 5) });
          await expect(response).toMatchGolden({ hint: 'response' });
          await expect(await response.json()).toMatchGolden({ hint: 'body' });
        });
      });
      test('with a path', () => expect(request(app).get('/me')).toMatchGolden('shared/me.yaml'));
      for (const [name, wait] of [['slow', 60], ['quick', 0]])
        ${concurrent('name', 'await new Promise((done) => setTimeout(done, wait)); await expect({ name }).toMatchGolden();')}
      let tries = 0;
      ${retried('retried', 'async () => { await expect(new Map([["a", 1]])).toMatchGolden(); expect(++tries).toBe(3); }')}`,
      'other.test.js': `test('the same path', () => expect(request(app).get('/me')).toMatchGolden('shared/me.yaml'));`,
    });
    const workers = '--maxWorkers=2';

    const inCi = await project.run([workers], { CI: 'true' });
    expect(inCi.code).toBe(1);
    expect(inCi.output).toContain('To record it: run the tests with -u');
    expect([project.exists('__golden__'), project.exists('shared'), project.read('testdata/table.yaml')]).toEqual([
      false,
      false,
      table,
    ]);

    const first = await project.run([workers]);
    expect(first.code, first.output).toBe(0);
    expect(first.output).not.toMatch(/failed to exit|did not exit|close timed out/);
    expect(project.list('__golden__/match.test.js').map((file) => file.replace(/\.\w{10}\./, '.'))).toEqual(
      ['quick', 'retried', 'slow', 'users-by-fetch--body', 'users-by-fetch--response', 'users-by-supertest'].map(
        (stem) => `${stem}.yaml`,
      ),
    );
    expect(project.read('__golden__/match.test.js/slow.yaml')).toBe(
      '# Recorded for "slow" in "../../match.test.js"\nbody: |\n  {\n    "name": "slow"\n  }\n',
    );
    expect(project.read('testdata/table.yaml')).toMatch(/ada \}\n {4}response:[\s\S]*bob \}\n {4}response:/);
    expect(project.list('shared')).toEqual(['me.yaml']);
    const watched = ['testdata/table.yaml', 'shared/me.yaml', '__golden__/match.test.js/users-by-supertest.yaml'];
    const recorded = watched.map(project.read);

    const drift = await project.run([workers], { SEATS: '6' });
    expect(drift.code).toBe(1);
    expect(drift.output).toContain('testdata/table.yaml › case 2');
    expect(drift.output).toContain('$.seats: expected 5, got 6');
    expect(drift.output).toMatch(/6 failed.*1 skipped|6 failed, 1 skipped/);
    expect(watched.map(project.read)).toEqual(recorded);

    const updated = await project.run([workers, '-u'], { SEATS: '6' });
    expect(updated.code, updated.output).toBe(0);
    expect(watched.map(project.read)).toEqual(recorded.map((text) => text.replaceAll('"seats": 5', '"seats": 6')));

    const again = await project.run(name === 'jest' ? ['--detectOpenHandles'] : vitestLeakFlags, {
      SEATS: '6',
      CI: 'true',
    });
    expect(again.code, again.output).toBe(0);
    expect(again.output).not.toMatch(/open handle|TCP\w*WRAP/);
    expect(project.read('closed')).toBe('xxxxx');
  },
);

test.each([
  ['node:test', /pass 4[\s\S]*skipped 1/, 'fail 3'],
  ['mocha', /4 passing[\s\S]*1 pending/, '3 failing'],
])('%s: nothing unasked, then record, pass and drift, and it ends by itself', async (name, passed, failed) => {
  const project = runnerProject(name, {
    ...suite,
    'suite.test.js': suiteTest,
    'chain.test.js': `test('chain', () => request(app).get('/me').expect(matchesGolden('shared/me.yaml')));`,
  });
  const missing = await project.run();
  expect([missing.code > 0, project.read('testdata/table.yaml'), project.exists('shared')]).toEqual([
    true,
    table,
    false,
  ]);
  expect(missing.output).toContain('UPDATE_SNAPSHOTS=1');
  expect((await project.run([], { UPDATE_SNAPSHOTS: '1' })).code).toBe(0);
  const passing = await project.run();
  expect(passing.code, passing.output).toBe(0);
  expect(passing.output).toContain('testdata/me.yaml › who am I');
  expect(passing.output).toMatch(passed);
  const drift = await project.run([], { SEATS: '6' });
  expect(drift.code).toBeGreaterThan(0);
  expect(drift.output).toContain(failed);
  expect(drift.output).toContain('$.seats: expected 5, got 6');
  expect(project.read('closed')).toBe('xxxx');
});

test.each([
  ['vitest', /Tests +1 skipped/],
  ['node:test', /pass 0[\s\S]*skipped 1/],
  ['mocha', /0 passing[\s\S]*1 pending/],
])('%s: a file whose condition does not hold is skipped, and no pass', async (name, skipped) => {
  const project = runnerProject(name, {
    'testdata/a.yaml': 'onlyIf: "{{ .billing }}"\nrequest:\n  path: /me\n',
    'suite.test.js': "goldenTests('testdata', { target: app, vars: { billing: false } });",
  });
  const { code, output } = await project.run();
  expect([code, output]).toEqual([0, expect.stringMatching(skipped)]);
});
