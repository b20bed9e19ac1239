import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { repository, tempProject } from '../support/project.js';

const commands = readdirSync(join(repository, 'src/entry/cli/commands')).map((name) => name.replace(/\.ts$/, ''));

test.each(commands)('%s has --help, with examples that use only its own flags', async (name) => {
  const { code, stdout } = await tempProject().goldwire([name, '--help']);
  const [manual, examples] = stdout.split('\nExamples:\n');
  expect([code, manual]).toEqual([0, expect.stringMatching(new RegExp(`^Usage: goldwire \\[?${name}`))]);
  expect(examples).toContain(name === 'run' ? 'goldwire ' : `goldwire ${name}`);
  const used = examples.match(/goldwire [^'"|\n]*/g).flatMap((line) => line.match(/(?<= )--[a-z-]+/g) ?? []);
  expect(used.filter((flag) => !new RegExp(` ${flag} `).test(manual))).toEqual([]);
});

test('--help alone leads with every command', async () => {
  const { stdout } = await tempProject().goldwire(['--help']);
  const [list, usage] = stdout.split('\n\n');
  expect(list).toMatch(/^Commands \(each has --help\):\n {2}init /);
  expect(list.match(/(?<=^ {2})\w+/gm).sort()).toEqual(commands);
  expect(usage).toMatch(/^Usage: goldwire \[run\]/);
});
