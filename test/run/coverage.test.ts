import { expect, test } from 'vitest';
import { tempProject } from '../support/project.js';

const app = (more = 0) => `import express from 'express';
const ok = (_request, response) => response.status(204).end();
const users = express.Router().get('/:id', ok).delete('/:id', ok).get('/old/:id', (_request, response) => response.redirect('/api/users/1'));
for (let n = 0; n < ${more}; n++) users.put('/' + n, ok);
export default express().use('/api/users', users).get('/outside', ok);`;
const files = {
  'app.js': app(),
  'goldwire.config.yaml': 'app: ./app.js\nbasePath: /api\n',
  'testdata/get.yaml': 'request: { path: /users/old/1, followRedirects: true }\nresponse: { statusCode: 204 }\n',
  'testdata/delete.yaml': 'skip: later\nrequest: { method: DELETE, path: /users/1 }\n',
};

test('--coverage lists the routes that no step reached, and --min-coverage counts them', async () => {
  const project = tempProject(files);
  const listed = await project.goldwire(['--coverage']);
  expect(listed.stdout).toContain(
    'Route coverage: 66.6% (2 of 3 routes in app.js)\n  No file exercises:\n    DELETE /api/users/:id\n\n',
  );
  expect(listed.code).toBe(0);
  expect((await project.goldwire(['--min-coverage', '67'])).code).toBe(1);
  project.write('testdata/delete.yaml', 'request: { method: DELETE, path: /users/1 }\n');
  expect((await project.goldwire(['-u', '--min-coverage', '100'])).code).toBe(0);
});

test('many gaps are a count, and --verbose lists them', async () => {
  const project = tempProject({ ...files, 'app.js': app(20) });
  const { stdout } = await project.goldwire(['--coverage']);
  expect(stdout).toMatch(/routes in app.js\)\n {2}21 routes are not exercised; --verbose lists them.\n\n/);
  expect((await project.goldwire(['--coverage', '--verbose'])).stdout).toContain('    PUT /api/users/19\n');
});

test('a server in another process has no routes to read', async () => {
  const { code, stderr } = await tempProject(files).goldwire(['--coverage', '--start', 'node app.js']);
  expect([code, stderr]).toEqual([2, expect.stringContaining('behind start cannot be read')]);
});
