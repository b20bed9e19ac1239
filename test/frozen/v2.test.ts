// testdata/v2 uses what the second release added. Every later release must pass it, unchanged.
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { repository } from '../support/project.js';
import { digestOf, goldwireIn } from './support.js';

const folder = join(repository, 'testdata/v2');
const goldwire = goldwireIn(folder);

test('the files are as they were released', () => {
  expect(digestOf(folder)).toBe('4243b1c78bec86f2c712b0bf2877ad65f452fc51d57887a5e4658029f3747c85');
});

test.each([
  ['goldwire.config.yaml', '5 passed, 0 failed (10 requests', '2 passed, 3 failed'],
  ['start.config.yaml', '1 passed, 0 failed (1 request', '0 passed, 1 failed'],
])('the exchanges of %s pass, and each but setup and teardown fails on drift', async (config, passing, drifted) => {
  const { code, output } = await goldwire(['--config', config]);
  expect([code, output]).toEqual([0, expect.stringContaining(`Files: ${passing}`)]);
  expect((await goldwire(['--config', config], { DRIFT: '1' })).output).toContain(`Files: ${drifted}`);
});
