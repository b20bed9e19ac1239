import { join } from 'node:path';
import { expect, test } from 'vitest';
import { repository } from '../support/project.js';
import { goldwireIn } from './support.js';

const goldwire = goldwireIn(join(repository, 'testdata/v3/recording'));

test('the exchanges pass, and each fails on drift', async () => {
  const { code, output } = await goldwire([]);
  expect([code, output]).toEqual([0, expect.stringContaining('Files: 2 passed, 0 failed')]);
  expect((await goldwire([], { DRIFT: '1' })).output).toContain('Files: 0 passed, 2 failed');
});
