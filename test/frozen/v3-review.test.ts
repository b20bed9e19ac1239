import { join } from 'node:path';
import { expect, test } from 'vitest';
import { repository } from '../support/project.js';
import { goldwireIn } from './support.js';

const goldwire = goldwireIn(join(repository, 'testdata/v3/review'));

test('the scenario passes, and on drift goes on past a rename', async () => {
  const { code, output } = await goldwire([]);
  expect([code, output]).toEqual([0, expect.stringContaining('Files: 1 passed, 0 failed')]);
  const drifted = await goldwire([], { DRIFT: '1' });
  expect(drifted.code).toBe(1);
  expect(drifted.output).toMatch(/1× {2}RISKY {2}DELETE \/posts\/1: 403 → 200 .*\n +1× {2}\$.stars is now \$.likes/);
});

test('a step is checked against the common headers', async () => {
  const { code, output } = await goldwire([], { FRAMES: 'SAMEORIGIN' });
  expect([code, output]).toEqual([1, expect.stringContaining('exchanges/_headers.yaml:3')]);
});
