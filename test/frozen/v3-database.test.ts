import { join } from 'node:path';
import { expect, test } from 'vitest';
import { repository } from '../support/project.js';
import { goldwireIn } from './support.js';

const goldwire = goldwireIn(join(repository, 'testdata/v3/database'));

test('both files count from the seed, and fail when the write is lost', async () => {
  const { code, output } = await goldwire([]);
  expect([code, output]).toEqual([0, expect.stringContaining('Files: 2 passed, 0 failed')]);
  expect((await goldwire([], { DRIFT: '1' })).output).toContain('Files: 0 passed, 2 failed');
});
