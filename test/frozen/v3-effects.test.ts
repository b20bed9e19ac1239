import { join } from 'node:path';
import { expect, test } from 'vitest';
import { repository } from '../support/project.js';
import { goldwireIn } from './support.js';

const goldwire = goldwireIn(join(repository, 'testdata/v3/effects'));

test('changes, given, mails, isolate and afterSetup pass, and fail on drift', async () => {
  expect((await goldwire([])).output).toContain('Files: 2 passed, 0 failed');
  expect((await goldwire(['--config', 'hooks.config.js'])).output).toContain('Files: 1 passed, 0 failed');
  for (const DRIFT of ['rows', 'mail']) expect((await goldwire(['exchanges/join.yaml'], { DRIFT })).code).toBe(1);
});
