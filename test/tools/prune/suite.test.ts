import { rmSync } from 'node:fs';
import { expect, test } from 'vitest';
import { listen } from '../../support/server.js';
import { asking, expectingSeats, image, seatsProject } from '../review/support.js';

/** A project in which a body file was recorded for each name, and whose golden files were then deleted. */
async function withOrphans(...names) {
  const paths = names.map((name) => `testdata/${name}.yaml`);
  const project = await seatsProject({
    'testdata/me.yaml': expectingSeats('/me'),
    ...Object.fromEntries(paths.map((path) => [path, asking('/image')])),
  });
  await project.goldwire(['-u']);
  for (const path of paths) rmSync(project.path(path));
  return project;
}

test('--check lists a body file that nothing names, and prune removes it with its entry', async () => {
  const project = await withOrphans('old');
  const check = await project.goldwire(['prune', '--check']);
  expect([check.code, project.exists('testdata/old.body.png')]).toEqual([1, true]);
  expect(check.stdout).toContain('OBSOLETE testdata/old.body.png');
  expect(await project.goldwire(['prune'])).toMatchObject({
    code: 0,
    stdout: expect.stringContaining('1 obsolete file removed'),
  });
  expect(project.list('testdata')).toEqual(['me.yaml']);
  expect(await project.goldwire(['prune', '--check'])).toMatchObject({
    code: 0,
    stdout: expect.stringContaining('No obsolete files'),
  });
});

test('what a person wrote, edited or still names is kept', async () => {
  const project = await withOrphans('edited', 'skipped', 'hidden', 'coded', 'nested', 'unused');
  const naming = (file) => `${asking('/image')}response:\n  statusCode: 200\n  bodyFile: ${file}\n`;
  const own = {
    'testdata/edited.body.png': 'retouched',
    'testdata/mine.body.png': image(5),
    'testdata/mine.yaml.new': 'a draft',
    'testdata/flat.yaml': 'statusCode: 200\n',
    'testdata/updated.body.png': image(1),
    'testdata/updated.yaml': naming('updated.body.png'),
    'testdata/skipped.yaml': `skip: later\n${naming('skipped.body.png')}`,
    'testdata/_hidden.yaml': Buffer.from(`\ufeff${naming('hidden.body.png')}`, 'utf16le'),
    'src/logo.ts': "readFileSync('testdata/coded.body.png');",
    'other/goldwire.config.yaml': '',
    'other/a.yaml': naming('../testdata/nested.body.png'),
  };
  for (const [path, content] of Object.entries(own)) project.write(path, content);
  await project.goldwire(['-u']);
  expect(project.bytes('testdata/updated.body.png')).toEqual(image(5));
  rmSync(project.path('testdata/updated.yaml'));

  const before = project.list('testdata');
  expect((await project.goldwire(['prune'])).code).toBe(0);
  expect(project.list('testdata')).toEqual(before.filter((name) => name !== 'unused.body.png'));
  expect(before).toContain('unused.body.png');
});

test('pending files go if their golden file passes or is gone, unless they were edited', async () => {
  const include = 'include: ./_login.yaml\n';
  const project = await seatsProject({
    ...Object.fromEntries(['_login', 'gone', 'edited'].map((name) => [`testdata/${name}.yaml`, expectingSeats('/')])),
    'testdata/a.yaml': include,
    'testdata/b.yaml': include,
  });
  await project.propose(6);
  project.seats = 5;
  rmSync(project.path('testdata/gone.yaml'));
  project.write('testdata/edited.yaml.new', 'my work');
  const { code, stdout } = await project.goldwire(['prune']);
  expect(code).toBe(0);
  expect(stdout).toMatch(/Kept: the pending files of testdata\/edited.yaml.*\n2 obsolete files removed/);
  expect(project.list('testdata').filter((name) => name.endsWith('.new'))).toEqual([
    '.edited.yaml.pending.new',
    'edited.yaml.new',
  ]);
});

test('a filtered, sharded, failed or interrupted run prunes nothing', async () => {
  const project = await withOrphans('old');
  const before = project.list('testdata');
  for (const args of [['testdata/me.yaml'], ['--grep', 'me'], ['--tag', 'a'], ['--shard', '1/2'], ['--tests', '']])
    expect(await project.goldwire(['prune', ...args])).toMatchObject({
      code: 2,
      stderr: expect.stringMatching(/^goldwire: .*\n/),
    });

  project.seats = 6;
  expect(await project.goldwire(['prune'], { env: { UPDATE_SNAPSHOTS: '1' } })).toMatchObject({
    code: 1,
    stderr: 'goldwire: nothing is pruned, since the run failed\n',
  });
  expect(project.read('testdata/me.yaml')).toBe(expectingSeats('/me'));
  project.seats = 5;

  const interrupted = project.start(['prune', '--url', await listen(() => interrupted.child.kill('SIGINT'))]);
  expect((await interrupted.done).code).not.toBe(0);

  project.write('testdata/bad.yaml', 'requets: {}\n');
  expect((await project.goldwire(['prune'])).code).toBe(2);
  rmSync(project.path('testdata/bad.yaml'));

  expect((await project.goldwire(['prune', '--tests', 'exit 0'])).stderr).toContain('ran no test that uses goldwire');
  project.write('goldwire.config.yaml', '');
  expect((await project.goldwire(['prune'])).stderr).toContain('testdata/me.yaml has not run');
  expect(project.list('testdata')).toEqual(before);
});
