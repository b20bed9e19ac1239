// testdata/v2 uses what the second release added. Every later release must pass it, unchanged.
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { repository } from '../support/project.js';
import { digestOf, goldwireIn } from './support.js';

const folder = join(repository, 'testdata/v2');
const goldwire = goldwireIn(folder);

test('the files are as they were released', () => {
  expect(digestOf(folder)).toBe('65288b7485a97eb752aa6c61d606ec15508c40f7a692d13824d4190badca3614');
});

test.each([
  ['goldwire.config.yaml', '5 passed, 0 failed (10 requests', '2 passed, 3 failed'],
  ['start.config.yaml', '1 passed, 0 failed (1 request', '0 passed, 1 failed'],
])('the exchanges of %s pass, and each but setup and teardown fails on drift', async (config, passing, drifted) => {
  const { code, output } = await goldwire(['--config', config]);
  expect([code, output]).toEqual([0, expect.stringContaining(`Files: ${passing}`)]);
  expect((await goldwire(['--config', config], { DRIFT: '1' })).output).toContain(`Files: ${drifted}`);
});
