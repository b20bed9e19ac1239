import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join, relative, sep } from 'node:path';
import { expect, test } from 'vitest';
import { repository } from '../support/project.js';

/** The folders of run/. Each imports only from itself and from those before it. */
const order = ['report', 'routes', 'target', 'mail', 'upstreams', 'database', 'file', 'suite', 'assert', 'workers'];

const run = join(repository, 'src/run');
const folderOf = (path) => relative(run, path).split(sep)[0];

function upwardImports(path, source) {
  return Array.from(source.matchAll(/(?:from |import\()'(\.[^']*)'/g), ([, name]) => name).filter((name) => {
    const folder = folderOf(join(dirname(path), name));
    return folder !== '..' && order.indexOf(folder) > order.indexOf(folderOf(path));
  });
}

test('no import inside run/ points back up', () => {
  expect(readdirSync(run).filter((name) => !order.includes(name))).toEqual([]);
  const files = readdirSync(run, { recursive: true }).filter((name) => name.endsWith('.ts'));
  const found = files.flatMap((name) =>
    upwardImports(join(run, name), readFileSync(join(run, name), 'utf8')).map((each) => `${name}: ${each}`),
  );
  expect(files.length).toBeGreaterThan(50);
  expect(found).toEqual([]);
});

test('an import that points up is found, also of a type or on demand', () => {
  const source = "import type { A } from '../suite/a.js'; import('../file/b.js'); import { c } from '../report/c.js';";
  expect(upwardImports(join(run, 'target/x.ts'), source)).toEqual(['../suite/a.js', '../file/b.js']);
});
