import { expect, test } from 'vitest';
import { hasTerminal, startOnTerminal } from '../../support/terminal.js';
import { appProject, namingApp, step } from './fixtures.js';

// It holds /slow back until the test lets it go, and then logs.
const slowApp = `
import { existsSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import answer from './naming.js';
export default async (request, response) => {
  if (request.url === '/slow') {
    while (!existsSync('go')) await sleep(20);
    console.log('the app speaks');
  }
  answer(request, response);
};`;

test.skipIf(!hasTerminal)('a long run shows its progress on a terminal, and leaves no trace of it', async () => {
  const project = appProject({
    'app.js': slowApp,
    'naming.js': namingApp,
    'testdata/a.yaml': step('ada'),
    'testdata/b.yaml': step('bob', 'Bob'),
    'testdata/c.yaml': step('slow'),
  });
  const { until, done } = startOnTerminal(project, []);
  await until(/2 of 3 files, 1 failed \(/);
  project.write('go', '');
  const { code, stdout } = await done;
  const screen = stdout.split('\r\n').map((line) => line.split('\r\x1b[K').at(-1));
  expect(code).toBe(1);
  expect(screen).toEqual(expect.arrayContaining(['PASS testdata/a.yaml', 'the app speaks', 'PASS testdata/c.yaml']));
  expect(screen.join('\n')).not.toContain('of 3 files');
});
