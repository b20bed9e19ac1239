import { symlinkSync } from 'node:fs';
import { expect, test } from 'vitest';
import { appProject, everyReporter, readJunit, step, toFiles } from './fixtures.js';

test('a report never takes the place of another file', async () => {
  const files = { 'testdata/a.yaml': step('ada'), 'testdata/body.json': '{}', 'docs.md': '# API\n' };
  const project = appProject(files);
  symlinkSync('testdata/a.yaml', project.path('link.json'));
  const existing = [...Object.keys(files), 'app.js', 'goldwire.config.yaml', 'link.json'];
  const before = existing.map(project.read);
  const unborn = ['testdata/b.yaml', 'goldwire.config.json'];
  for (const path of [...existing, ...unborn, 'testdata', 'app.js/report.json']) {
    const { code, stdout, stderr } = await project.goldwire(['--reporter', `json=${path}`]);
    expect([code, stdout, stderr]).toEqual([2, '', expect.stringContaining(`cannot write a report to ${path}: `)]);
  }
  expect(existing.map(project.read)).toEqual(before);
  expect(unborn.filter(project.exists)).toEqual([]);
});

test('a run that cannot start replaces each green report with its error', async () => {
  const project = appProject({ 'testdata/a.yaml': step('ada') });
  expect((await project.goldwire(toFiles)).code).toBe(0);
  project.write('app.js', 'throw new Error("no database");');
  expect((await project.goldwire(toFiles)).code).toBe(2);
  for (const name of everyReporter) expect(project.read(`out/${name}`), name).toContain('no database');
  expect(JSON.parse(project.read('out/json'))).toMatchObject({ ok: false, exitCode: 2, files: [] });
  expect(readJunit(project.read('out/junit')).totals).toMatchObject({ tests: '1', errors: '1' });

  project.write('goldwire.config.yaml', 'ap: ./app.js\n');
  expect((await project.goldwire(toFiles)).code).toBe(2);
  expect(JSON.parse(project.read('out/json')).error.position).toMatchObject({ file: 'goldwire.config.yaml', line: 1 });
});

test.each([['--no-such-flag'], ['--shard=3/2'], ['--reporter=tap']])('%s leaves no old report behind', async (flag) => {
  const project = appProject({ 'testdata/a.yaml': step('ada') });
  const flags = ['--reporter', 'junit=junit.xml', '--reporter', 'html'];
  const reports = () => ['junit.xml', 'goldwire-report.html'].filter(project.exists);
  await project.goldwire(flags);
  expect(reports()).toHaveLength(2);
  expect((await project.goldwire([flag, ...flags])).code).toBe(2);
  expect(reports()).toEqual([]);
});
