import { expect, test } from 'vitest';
import { tempProject } from '../support/project.js';

const app = `export default (_request, response) => response.writeHead(204, JSON.parse(process.env.HEADERS)).end();`;
const file = 'request: { path: / }\nresponse:\n  statusCode: 204\n';

function projectWith(list, own = '') {
  const config = `app: ./app.js\nstrictHeaders: ${list}\n`;
  const project = tempProject({ 'app.js': app, 'goldwire.config.yaml': config, 'testdata/a.yaml': own + file });
  return {
    ...project,
    run: (headers, ...args) => project.goldwire(args, { env: { HEADERS: JSON.stringify(headers) } }),
  };
}

test('only the headers that the list names fail, and an update records only those', async () => {
  const project = projectWith('[set-cookie, Access-Control-*]');
  const others = { 'X-Served-By': 'a', 'X-Set-Cookie': 'a', 'Set-Cookie2': 'a' };
  expect((await project.run(others)).code).toBe(0);
  const opened = { ...others, 'Access-Control-Allow-Origin': '*' };
  expect(await project.run(opened)).toMatchObject({
    code: 1,
    stdout: expect.stringMatching(/allow-origin.*unexpected/i),
  });
  expect((await project.run({ 'Set-Cookie': 'a=b' })).code).toBe(1);
  expect((await project.run(opened, '-u')).code).toBe(0);
  expect(project.read('testdata/a.yaml').replaceAll('"', "'")).toBe(
    `${file}  headers:\n    Access-Control-Allow-Origin: '*'\n`,
  );
});

test.each([
  ['[Location]', { Location: '/', 'X-A': 'a' }, 2],
  ['false', { 'X-A': 'a' }, 0],
])("a step's strictHeaders: %s adds to the config's, or clears it", async (own, headers, count) => {
  const { code, stdout } = await projectWith('[X-*]', `options: { strictHeaders: ${own} }\n`).run(headers);
  expect([code, stdout.split('unexpected').length - 1]).toEqual([Math.sign(count), count]);
});

test.each(['"true"', '"A, B"', '[Access-Control-.*]', '[Date]'])(
  '%s would check nothing, and is refused',
  async (list) => {
    const { code, stderr } = await projectWith(list).run({});
    expect([code, stderr]).toEqual([2, expect.stringContaining('goldwire.config.yaml:2:')]);
  },
);
