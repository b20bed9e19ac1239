import { join } from 'node:path';
import { expect, test } from 'vitest';
import { repository } from '../support/project.js';
import { goldwireIn } from './support.js';

const goldwire = goldwireIn(join(repository, 'testdata/v3/values'));

test('the times, tokens and downloads pass, and each file fails on drift', async () => {
  const { code, output } = await goldwire([]);
  expect([code, output]).toEqual([0, expect.stringContaining('Files: 4 passed, 0 failed')]);
  expect((await goldwire([], { DRIFT: '1' })).output).toContain('Files: 0 passed, 4 failed');
});
