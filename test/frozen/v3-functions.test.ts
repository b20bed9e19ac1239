import { join } from 'node:path';
import { expect, test } from 'vitest';
import { repository } from '../support/project.js';
import { goldwireIn } from './support.js';

const goldwire = goldwireIn(join(repository, 'testdata/v3/functions'));

test('the exchange that is signed passes, and fails on drift', async () => {
  const { code, output } = await goldwire([]);
  expect([code, output]).toEqual([0, expect.stringContaining('Files: 1 passed, 0 failed')]);
  expect((await goldwire([], { DRIFT: '1' })).output).toContain('Files: 0 passed, 1 failed');
});
