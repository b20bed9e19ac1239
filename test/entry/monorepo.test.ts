import { expect, test } from 'vitest';
import { tempProject } from '../support/project.js';

const service = (folder, status) => ({
  [`${folder}/app.js`]: `export default (_request, response) => response.writeHead(${status}).end();`,
  [`${folder}/goldwire.config.yaml`]: 'app: ./app.js\n',
  [`${folder}/testdata/a.yaml`]: `request: { path: / }\nresponse: { statusCode: ${status} }\n`,
});

test('from the root, a path finds the config beside it', async () => {
  const project = tempProject({ ...service('.', 200), ...service('apps/a', 201), ...service('apps/b', 202) });
  for (const args of [['apps/a/testdata/a.yaml'], ['apps/b'], ['check', 'apps/b/testdata'], ['testdata']])
    expect(await project.goldwire(args)).toMatchObject({ code: 0, stderr: '' });
  expect((await project.goldwire(['apps/a', '--config', 'goldwire.config.yaml'])).code).toBe(1);
  const { code, stderr } = await project.goldwire(['apps/a', 'apps/b']);
  expect([code, stderr]).toEqual([2, expect.stringContaining('apps/a and apps/b have different configs')]);
});

test('a config outside the working folder is not run', async () => {
  const project = tempProject({
    ...service('mine', 200),
    'theirs/goldwire.config.js': "throw new Error('ran');",
    'theirs/a.yaml': 'request: { path: / }\nresponse: { statusCode: 200 }\n',
  });
  expect((await project.goldwire(['../theirs/a.yaml'], { cwd: project.path('mine') })).code).toBe(0);
});
