// testdata/v3 uses what the third release added. The tests beside this one run its folders.
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { repository } from '../support/project.js';
import { digestOf } from './support.js';

test('the files are as they were released', () => {
  expect(digestOf(join(repository, 'testdata/v3'))).toBe(
    '661609d40f024b6a1d534a029f8a1a3ead4909463c6905fe750719ee62561465',
  );
});
