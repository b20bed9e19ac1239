import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { createMock } from '../../../src/tools/mock/index.js';
import { repository } from '../../support/project.js';
import { failuresOf, mockOf } from './support.js';

test('the mock answers with times, tokens and downloads that their files take', async () => {
  const folder = join(repository, 'testdata/v3/values/exchanges');
  const mock = await createMock(folder, { config: false });
  onTestFinished(() => mock.close());
  expect(await failuresOf(folder, { url: mock.url })).toEqual([]);
});

test('a page goes out in the charset that it declares', async () => {
  const { mock } = await mockOf(
    'request: { path: / }\nresponse:\n  statusCode: 200\n  headers: { Content-Type: text/html }\n  body: <meta charset="latin1">é\n',
  );
  expect(Buffer.from(await (await fetch(mock.url)).arrayBuffer()).toString('latin1')).toContain('é');
});
