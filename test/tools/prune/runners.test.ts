import { rmSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { runnerProject } from '../../entry/runners/support.js';

const matching = (name, value = 1, how = 'test') => `${how}('${name}', () => expect(${value}).toMatchGolden());\n`;

/** Records these test files, and gives a way to prune with the runner's command and more arguments. */
async function recorded(name, files) {
  const project = runnerProject(name, files);
  const { code, output } = await project.run(['--maxWorkers=1']);
  expect(code, output).toBe(0);
  const prune = (more = '', flags = [], env = {}) =>
    project.goldwire(['prune', ...flags, '--tests', `${project.testCommand} --maxWorkers=1 ${more}`], { env });
  return { ...project, prune, goldens: () => project.list('__golden__') };
}

describe.each(['vitest', 'jest'])('%s', (name) => {
  test('prune removes the files of tests that are gone, and no other', async () => {
    const suite = "goldenTests('testdata', { target: app });\n";
    const project = await recorded(name, {
      'testdata/me.yaml': 'request:\n  path: /me\n',
      'a.test.js': `${suite}${matching('kept')}${matching('fixture')}${matching('old', 'Buffer.alloc(2000, 200)')}
        test('by path', () => expect(1).toMatchGolden('__golden__/a.test.js/by-path.yaml'));`,
      'gone.test.js': matching('gone'),
      'some.test.js': matching('runs') + matching('skipped'),
      'none.test.js': matching('skipped'),
    });
    const loading = name === 'jest' ? "require('goldwire')" : "(await import('goldwire'))";
    project.write(
      'a.test.js',
      `${suite}${matching('kept')}test('reads', async () => { await ${loading}.openGolden('__golden__/a.test.js/fixture.yaml'); });`,
    );
    rmSync(project.path('gone.test.js'));
    project.write('some.test.js', matching('runs') + matching('skipped', 1, 'test.skip'));
    project.write('none.test.js', matching('skipped', 1, 'test.skip'));
    project.write('__golden__/a.test.js/copy.yaml', project.read('__golden__/a.test.js/kept.yaml'));
    project.write('__golden__/a.test.js/mine.yaml', 'body: 1\n');
    const before = project.goldens();
    const obsolete = ['a.test.js/old.yaml', 'gone.test.js/gone.yaml', 'a.test.js/old.body.bin'];

    const check = await project.prune('', ['--check']);
    expect([check.code, project.goldens()], check.output).toEqual([1, before]);
    expect(Array.from(check.stdout.matchAll(/^OBSOLETE __golden__\/(\S+)/gm), ([, path]) => path)).toEqual(obsolete);
    expect(check.stdout).toMatch(/Kept: the files of none.test.js.*\nKept: the files of some.test.js/);

    const withoutTests = await project.goldwire(['prune', '--app', 'app.js']);
    expect([withoutTests.code, project.goldens()]).toEqual([0, before]);
    expect(withoutTests.stdout).toContain('Not checked: 7 files named after tests');

    expect((await project.prune()).code).toBe(0);
    expect(project.goldens()).toEqual(
      before.filter((path) => !obsolete.includes(path) && !path.endsWith('.goldwire-bodies')),
    );
    expect(project.exists('__golden__/gone.test.js')).toBe(false);
  });

  test('a filtered, sharded, failed or interrupted run prunes nothing', async () => {
    const project = await recorded(name, {
      'a.test.js': `${matching('one')}test('troubled', () => {
        if (process.env.TROUBLE === 'fail') throw new Error('failed');
        if (process.env.TROUBLE === 'kill') process.kill(process.pid, 'SIGKILL');
      });`,
      'b.test.js': matching('two'),
      'gone.test.js': matching('gone'),
    });
    rmSync(project.path('gone.test.js'));
    const before = project.goldens();
    const refusals = [
      ['-t one', '', 'a filter or .only left out tests'],
      ['a.test.js', '', 'the tests of b.test.js did not run'],
      ['--shard=1/2', '', '--shard runs only some of the tests'],
      // As when a script of package.json holds the flag.
      ['$TROUBLE', '--shard=1/2', 'test.js did not run'],
      ['', 'fail', 'the tests failed (exit code 1)'],
      ['|| true', 'fail', 'a test of a.test.js failed'],
      ['|| true', 'kill', 'the tests of a.test.js did not run to their end'],
    ];
    for (const [more, TROUBLE, reason] of refusals) {
      const { code, stderr } = await project.prune(more, [], { TROUBLE });
      expect([code, /nothing is pruned, since (.*)/.exec(stderr)?.[1], project.goldens()]).toEqual([
        1,
        expect.stringContaining(reason),
        before,
      ]);
    }
  });

  test('with the entry in a set-up file: pending mode, accept, .only and prune', async () => {
    const project = runnerProject(name, {
      'vitest.config.js': "export default { test: { globals: true, setupFiles: ['goldwire/vitest'] } };",
      'jest.config.json': '{ "setupFilesAfterEnv": ["goldwire/jest"] }',
      'a.spec.js': matching('one') + matching('two'),
    });
    const prune = () => project.goldwire(['prune', '--tests', project.testCommand]);
    const pending = await project.run([], { GOLDWIRE_UPDATE: 'pending' });
    expect([pending.code, pending.output]).toEqual([1, expect.stringContaining('goldwire review')]);
    await project.goldwire(['accept']);
    project.write('a.spec.js', matching('one', 1, 'test.only') + matching('two'));
    expect((await prune()).output).toMatch(/\.only left out|Kept: the files of a.spec.js/);
    expect(project.list('__golden__/a.spec.js')).toEqual(['one.yaml', 'two.yaml']);
    project.write('a.spec.js', matching('one'));
    const { code, output } = await prune();
    expect([code, project.list('__golden__/a.spec.js')], output).toEqual([0, ['one.yaml']]);
  });
});
