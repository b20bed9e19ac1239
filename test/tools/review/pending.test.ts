import { renameSync, rmSync, symlinkSync } from 'node:fs';
import { expect, test } from 'vitest';
import { assertValue } from '../../../src/entry/index.js';
import { tempProject } from '../../support/project.js';
import { asking, expectingSeats, image, seatsProject } from './support.js';

const [a, b] = [expectingSeats('/a'), expectingSeats('/b')];

test('pending mode fails the run and leaves the golden file; accept makes the change that -u would', async () => {
  const project = await seatsProject({ 'testdata/a.yaml': a, 'testdata/same.yaml': expectingSeats('/same', 6) });
  const run = await project.propose(6);
  expect([run.code, project.read('testdata/a.yaml')]).toEqual([1, a]);
  expect(run.stdout).toMatch(/PENDING testdata\/a.yaml[\s\S]*goldwire review/);
  expect(project.list('testdata')).toEqual(['.a.yaml.pending.new', 'a.yaml', 'a.yaml.new', 'same.yaml']);

  expect(await project.goldwire(['accept'])).toMatchObject({ code: 0, output: 'ACCEPTED testdata/a.yaml\n' });
  expect(project.read('testdata/a.yaml')).toBe(expectingSeats('/a', 6));
  expect(project.list('testdata')).toEqual(['a.yaml', 'same.yaml']);
  expect(await project.goldwire(['accept'])).toMatchObject({ code: 0, output: 'Nothing is pending.\n' });
});

test('accept and reject take only the files and folders that they are given', async () => {
  const files = { 'testdata/a.yaml': a, 'testdata/b.yaml': b, 'testdata/sub/c.yaml': a, 'testdata/d.yaml': a };
  const project = await seatsProject(files);
  await project.propose(6);
  expect((await project.goldwire(['accept', 'testdata/a.yaml', 'nowhere'])).code).toBe(2);
  expect((await project.goldwire(['reject', 'testdata/sub', 'testdata/b.yaml'])).output).toBe(
    'REJECTED testdata/sub/c.yaml\nREJECTED testdata/b.yaml\n',
  );
  await project.goldwire(['accept', 'testdata/d.yaml.new']);
  expect(Object.keys(files).map(project.read)).toEqual([a, b, a, expectingSeats('/a', 6)]);
  expect(project.list('testdata').filter((name) => name.endsWith('.new'))).toEqual([
    '.a.yaml.pending.new',
    'a.yaml.new',
  ]);
});

test('a pending file is refused if its golden file has changed or gone, and the others are accepted', async () => {
  const project = await seatsProject({ 'testdata/a.yaml': a, 'testdata/b.yaml': b, 'testdata/c.yaml': a });
  await project.propose(6);
  project.write('testdata/a.yaml', `# edited\n${a}`);
  rmSync(project.path('testdata/b.yaml'));
  const { code, output } = await project.goldwire(['accept']);
  expect(code).toBe(1);
  expect(output).toMatch(
    /REFUSED testdata\/a.yaml: .*has changed.*\nREFUSED .*b.yaml has been deleted.*\nACCEPTED .*c.yaml/,
  );
  expect(project.read('testdata/a.yaml')).toBe(`# edited\n${a}`);
  expect([project.exists('testdata/a.yaml.new'), project.exists('testdata/b.yaml')]).toEqual([true, false]);
  await project.goldwire(['reject']);
  expect(project.list('testdata')).toEqual(['a.yaml', 'c.yaml']);
});

test('a golden file and its body file are accepted together or not at all', async () => {
  const project = await seatsProject({ 'testdata/a.yaml': asking('/image') });
  await project.propose(5);
  expect(project.list('testdata')).toEqual(['.a.yaml.pending.new', 'a.body.png.new', 'a.yaml', 'a.yaml.new']);
  rmSync(project.path('testdata/a.body.png.new'));
  expect((await project.goldwire(['accept'])).output).toMatch(/REFUSED .*a\.body\.png\.new is gone/);
  expect(project.read('testdata/a.yaml')).toBe(asking('/image'));

  await project.propose(5);
  await project.goldwire(['accept', 'testdata/a.yaml']);
  expect(project.list('testdata')).toEqual(['.goldwire-bodies', 'a.body.png', 'a.yaml']);
  expect((await project.goldwire([])).code).toBe(0);

  await project.propose(6);
  expect(project.bytes('testdata/a.body.png')).toEqual(image(5));
  await project.goldwire(['accept', 'testdata/a.yaml']);
  expect(project.bytes('testdata/a.body.png')).toEqual(image(6));

  await project.propose(7);
  project.write('testdata/a.body.png', 'mine');
  expect((await project.goldwire(['accept'])).output).toMatch(/REFUSED .*a\.body\.png has changed/);
  expect(project.read('testdata/a.body.png')).toBe('mine');
});

test('a later pending run replaces what is pending, or withdraws it unless it was edited', async () => {
  const project = await seatsProject({ 'testdata/a.yaml': a, 'testdata/b.yaml': b });
  await project.propose(6);
  await project.propose(7);
  expect(project.read('testdata/a.yaml.new')).toBe(expectingSeats('/a', 7));
  const edited = expectingSeats('/b', '"{{ anyInt }}"');
  project.write('testdata/b.yaml.new', edited);
  expect((await project.propose(5)).code).toBe(0);
  expect((await project.goldwire(['accept'])).output).toBe('ACCEPTED testdata/b.yaml\n');
  expect(project.list('testdata').map((name) => project.read(`testdata/${name}`))).toEqual([a, edited]);
});

test('the update of a file that two others include is accepted once', async () => {
  const include = 'include: ../_login.yaml\n';
  const project = await seatsProject({
    'testdata/_login.yaml': a,
    'testdata/x/a.yaml': include,
    'testdata/y/b.yaml': include,
  });
  await project.propose(6);
  expect((await project.goldwire(['accept', 'testdata/_login.yaml'])).code).toBe(0);
  expect(project.read('testdata/_login.yaml')).toBe(expectingSeats('/a', 6));
  expect(project.list('testdata')).toEqual(['_login.yaml', 'x/a.yaml', 'y/b.yaml']);
});

test('what was settled by hand or by -u is cleared away', async () => {
  const project = await seatsProject({ 'testdata/a.yaml': a, 'testdata/b.yaml': b });
  await project.propose(6);
  renameSync(project.path('testdata/a.yaml.new'), project.path('testdata/a.yaml'));
  await project.goldwire(['-u']);
  expect((await project.goldwire(['accept'])).output).toBe('Nothing is pending.\n');
  expect(project.list('testdata')).toEqual(['a.yaml', 'b.yaml']);
});

test('pending files are found wherever a run writes them, but not in another project', async () => {
  const project = await seatsProject({ 'testdata/a.yaml': a, '../linked/b.yaml': b, 'other/testdata/a.yaml': a });
  project.write('other/goldwire.config.yaml', project.read('goldwire.config.yaml'));
  symlinkSync(project.path('../linked'), project.path('testdata/linked'));
  await project.propose(6);
  await project.goldwire(['--update-mode', 'pending'], { cwd: project.path('other') });
  expect((await project.goldwire(['accept'])).output).toBe(
    'ACCEPTED testdata/a.yaml\nACCEPTED testdata/linked/b.yaml\n',
  );
  expect(project.exists('other/testdata/a.yaml.new')).toBe(true);
});

test("a person's own .new file is neither accepted nor rejected, and what cannot be read is named", async () => {
  const project = await seatsProject({ 'testdata/a.yaml': a, 'testdata/a.yaml.new': 'mine' });
  expect((await project.goldwire(['reject'])).output).toBe('Nothing is pending.\n');
  expect(await project.goldwire(['accept', 'testdata/a.yaml'])).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('no .pending.new file lists testdata/a.yaml.new'),
  });
  expect(['testdata/a.yaml', 'testdata/a.yaml.new'].map(project.read)).toEqual([a, 'mine']);

  project.write('testdata/.a.yaml.pending.new', '{ "files": 1 }');
  expect(await project.goldwire(['accept'])).toMatchObject({
    code: 2,
    stderr: 'goldwire: testdata/.a.yaml.pending.new is damaged; delete it and run again\n',
  });
  project.write('b.yaml', asking('/b'));
  project.write('b.yaml.new/x', '');
  const blocked = await project.goldwire(['b.yaml', '--update-mode', 'pending']);
  expect([blocked.code, blocked.stderr]).toEqual([2, '']);
  expect(blocked.stdout).toContain('cannot read b.yaml.new: it is a folder');
});

test('pending files hold no secret', async () => {
  const project = await seatsProject({ 'testdata/a.yaml': asking('/?key={{ secret "KEY" }}') });
  project.seats = 'for hunter2hunter2';
  await project.goldwire(['--update-mode', 'pending'], { env: { KEY: 'hunter2hunter2' } });
  expect(project.read('testdata/a.yaml.new')).toMatch(/"seats": "for \{\{/);
  expect(
    project
      .list('testdata')
      .map((name) => project.read(`testdata/${name}`))
      .join(),
  ).not.toContain('hunter2');
});

test('an assertion fails with a pending file, also for a file that is new, and withdraws it when it passes', async () => {
  const project = tempProject();
  const match = (value) => assertValue(project.path('values/cart.json'), value, { config: false, update: 'pending' });
  await expect(match({ seats: 5 })).rejects.toThrow('goldwire review');
  expect(project.exists('values/cart.json')).toBe(false);
  await project.goldwire(['accept']);
  await expect(match({ seats: 6 })).rejects.toThrow('expected 5, got 6');
  expect(project.read('values/cart.json.new')).toContain('"seats": 6');
  await match({ seats: 5 });
  expect(project.list('values')).toEqual(['cart.json']);
});
