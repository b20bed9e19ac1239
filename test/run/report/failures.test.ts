import { expect, test } from 'vitest';
import { formatFile } from '../../../src/run/report/format.js';
import { painter } from '../../../src/run/report/terminal.js';
import { golden, onlyRequest } from '../../support/golden.js';

test('the steps after a failure are counted, and listed only under --verbose', async () => {
  const step = `${onlyRequest}response: { status: 200 }\n`;
  const result = await golden([`skip: later\n${step}`, step, step, step, step].join('---\n')).run({ status: 404 });
  const skips = (verbose) =>
    formatFile(result, { paint: painter(false), updateHint: String, verbose }).filter((line) => /^SKIP/.test(line));
  expect(skips(false)).toEqual([expect.stringContaining('(later)'), expect.stringContaining('(3 steps after')]);
  expect(skips(true)).toHaveLength(4);
});
