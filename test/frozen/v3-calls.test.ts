import { join } from 'node:path';
import { expect, test } from 'vitest';
import { repository } from '../support/project.js';
import { goldwireIn } from './support.js';

const goldwire = goldwireIn(join(repository, 'testdata/v3/calls'));

test('the exchanges with calls pass', async () => {
  const { code, output } = await goldwire([]);
  expect([code, output]).toEqual([0, expect.stringContaining('Files: 2 passed, 0 failed')]);
});
