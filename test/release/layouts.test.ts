import { expect, test } from 'vitest';
import { listen } from '../support/server.js';
import { layouts } from './layouts.js';
import { emptyFolder, tarball } from './support.js';

test.each(Object.keys(layouts))('%s: install, init, -u and a run are green, with no edit to the app', async (name) => {
  const { files, first, unreached } = layouts[name];
  const { port } = new URL(await listen((_request, response) => response.end('another server')));
  const folder = emptyFolder();
  const writeApp = (word) => {
    for (const [path, text] of Object.entries(files))
      folder.write(path, text.replaceAll('TAKEN', port).replace('hello', word));
  };
  writeApp('hello');
  await folder.succeed(`npm install --save-dev ${tarball}`);
  expect(await folder.succeed('npx goldwire init')).not.toContain('Warning');
  expect(await folder.succeed('npx goldwire -u')).toContain(`${first} → 200`);
  const output = await folder.succeed(unreached ? 'npx goldwire --coverage' : 'npx goldwire');
  expect(output).toContain('Files: 1 passed');
  if (unreached) expect(output).toContain(`No file exercises:\n    ${unreached}\n\n`);

  writeApp('goodbye');
  expect(await folder.shell('npx goldwire')).toMatchObject({ code: 1, stdout: expect.stringContaining('goodbye') });
});
