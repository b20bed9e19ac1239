import { existsSync, readdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import * as goldwire from '../../src/entry/index.js';
import { cli, repository, start } from '../support/project.js';
import { pages, read } from './blocks.js';

const run = (args) => start(process.execPath, [cli, ...args], { cwd: repository, input: '' }).done;

test('the README links to every page', () => {
  expect(pages.filter((page) => page !== 'README.md' && !read('README.md').includes(`](${page})`))).toEqual([]);
});

test('every link leads to a file, and to a heading in it', () => {
  const anchorsOf = (page) =>
    Array.from(read(page).matchAll(/^#+ (.*)$/gm), ([, heading]) =>
      heading
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-'),
    );
  const broken = pages.flatMap((page) =>
    [...read(page).matchAll(/\]\((?!https?:)([^)#\s]*)(?:#([^)]*))?\)/g)].flatMap(([link, file, anchor]) => {
      const target = file ? join(dirname(page), file) : page;
      const isThere = existsSync(join(repository, target)) && (!anchor || anchorsOf(target).includes(anchor));
      return isThere ? [] : [`${page} ${link}`];
    }),
  );
  expect(broken).toEqual([]);
});

test('every export, command, flag and key is described', async () => {
  const commands = readdirSync(join(repository, 'src/entry/cli/commands')).map((name) => name.replace('.ts', ''));
  const helps = await Promise.all(commands.map(async (command) => (await run([command, '--help'])).stdout));
  const schemas = ['golden', 'config'].map((name) => JSON.parse(read(`schema/${name}.schema.json`)));
  const names = [
    ...Object.keys(goldwire),
    ...Array.from(read('src/entry/index.ts').matchAll(/\b[A-Z]\w+(?=[ ,])/g), ([type]) => type),
    ...commands,
    ...helps.flatMap((help) => help.match(/(?<=^ {2}(?:-\w, )?)--[\w-]+/gm) ?? []),
    ...[schemas[1], ...Object.values(schemas[0].definitions)].flatMap((each) => Object.keys(each.properties ?? {})),
  ];
  const manual = pages
    .filter((page) => page.startsWith('docs/'))
    .map(read)
    .join('\n');
  expect(names.filter((name) => name !== '$schema' && !new RegExp(`${name}\\b`).test(manual))).toEqual([]);
});
