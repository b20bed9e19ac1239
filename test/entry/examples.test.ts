import { readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { repository, start, tempProject } from '../support/project.js';

const read = (path) => readFileSync(path, 'utf8');

/** Each function that an entry exports, with the examples in its comment. Classes of errors are left out. */
function functionsOf(specifier, file) {
  const declared = (path) => {
    const declaration = /(\/\*\*(?:(?!\*\/).)*\*\/\n)?export declare (?:function|const) (\w+)/gs;
    return Array.from(read(path).matchAll(declaration), ([, comment = '', name]) => {
      const example = /@example\n(.*)\*\//s.exec(comment)?.[1].replace(/^ \* ?/gm, '');
      return { specifier, name, example };
    });
  };
  const passedOn = [...read(file).matchAll(/^export \{(.*?)\} from '(.*?)\.js'/gms)].flatMap(([, names, path]) =>
    declared(join(dirname(file), `${path}.d.ts`)).filter(({ name }) => names.split(/[\s,]+/).includes(name)),
  );
  return [...declared(file), ...passedOn];
}

const functions = Object.entries(JSON.parse(read(join(repository, 'package.json'))).exports).flatMap(([path, entry]) =>
  entry.import ? functionsOf(`goldwire${path.slice(1)}`, join(repository, entry.import.types)) : [],
);

test('each exported function shows an example in an editor', async () => {
  const exported = Object.keys(await import('../../src/entry/index.js')).filter((name) => !name.endsWith('Error'));
  expect(functions.map(({ name }) => name)).toEqual(expect.arrayContaining([...exported, 'goldenTests']));
  expect(functions.filter(({ name, example }) => !example?.includes(`${name}(`))).toEqual([]);
});

test('the examples compile', async () => {
  const files = Object.fromEntries(
    functions.map(({ specifier, name, example }, index) => [
      `${name}${index}.mts`,
      `import { ${name} } from '${specifier}';\n${example}`,
    ]),
  );
  files['given.d.ts'] = "declare const app: import('node:http').Server, request: any, expect: any;";
  const flags = ['--noEmit', '--strict', '--skipLibCheck', '--module', 'nodenext', '--types', 'node'];
  const tsc = join(repository, 'node_modules/typescript/bin/tsc');
  const { done } = start(process.execPath, [tsc, ...flags, ...Object.keys(files)], { cwd: tempProject(files).dir });
  expect(await done).toMatchObject({ code: 0, output: '' });
});
