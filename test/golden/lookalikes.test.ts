// Responses that are not what a file says, though their insides look alike.
import { expect, test } from 'vitest';
import { assertRequest } from '../../src/entry/index.js';
import { golden, json, onlyRequest, typed } from '../support/golden.js';
import { tempProject } from '../support/project.js';

const expects = (lines) => `${onlyRequest}response:\n  statusCode: 200\n  ${lines}\n`;

test.each([
  'body: "{{ ignore }}"\n  schema: { type: array, items: { type: object } }',
  'body: { "{{ each }}": "{{ anyObject }}" }',
])('markup does not pass for the list that %j asks for', async (lines) => {
  const file = golden(expects(lines));
  expect(await file.verdict(json([{}]))).toBe('passed');
  for (const reply of [typed('text/html', '<h1>Log in</h1>'), typed('text/html', ' '), typed('text/xml', '<e>x</e>')])
    expect(await file.verdict(reply)).toMatch(/^failed/);
});

test.each(['{ ignore: password }', '{ pick: $.a }'])(
  'absent is refused where %s would switch it off',
  async (options) => {
    const file = golden(`options: ${options}\n${expects('body: { a: 1, password: "{{ absent }}" }')}`);
    expect(await file.verdict(json({ a: 1, password: 'x' }))).toContain('absent would check nothing');
  },
);

test('stray output in an event stream fails, and a comment does not', async () => {
  const file = golden();
  await file.update(typed('text/event-stream', 'data: a\n\n'));
  expect(await file.verdict(typed('text/event-stream', 'data: a\n\n: ping\n\n'))).toBe('passed');
  expect(await file.verdict(typed('text/event-stream', 'data: a\n\nTypeError: boom\n\n'))).toMatch(/^failed/);
});

test('a write-only property in a response breaks the OpenAPI document', async () => {
  const schema = '{ required: [secret], properties: { secret: { type: string, writeOnly: true } } }';
  const api = `openapi: 3.1.0\npaths:\n  /: { get: { responses: { 200: { content: { application/json: { schema: ${schema} } } } } } }\n`;
  const file = golden(expects('body: "{{ ignore }}"'), { files: { 'api.yaml': api } });
  const call = { openapi: file.project.path('api.yaml') };
  expect(await file.verdict(json({}), call)).toBe('passed');
  expect(await file.verdict(json({ secret: 'x' }), call)).toContain('$.secret: is write-only');
});

test('assertRequest checks the scheme and Host that a file lists', async () => {
  const path = tempProject({ 'a.yaml': 'scheme: https\npath: /c\nheaders: { Host: api.example.com }\n' }).path(
    'a.yaml',
  );
  const check = (request) => assertRequest(path, request, { config: false, update: 'none' });
  await check({ url: 'https://api.example.com/c' });
  await expect(check({ url: 'http://api.example.com/c' })).rejects.toThrow('scheme: expected https, got http');
  await expect(check(new Request('https://other.example/c'))).rejects.toThrow('header Host');
});

test('short ids that are equal by chance go to the variables of their places', async () => {
  const create = (name) => `request: { method: POST, path: /${name}s }\ncapture: { ${name}: $.id }\n---\n`;
  const file = golden(`${create('user')}${create('order')}request: { path: "/orders/{{ .order }}" }\n`);
  const app =
    (user, order) =>
    ({ url, method }) =>
      json(
        method === 'GET'
          ? { id: order, user: { id: user }, product: { id: 1 } }
          : { id: url === '/users' ? user : order },
      );
  await file.update(app(1, 1));
  expect(await file.verdict(app(5, 9))).toBe('passed');
});

test('an item that moves in its list takes its matchers along', async () => {
  const items = '\n    - n: a\n      at: "{{ anyInt }}"\n    - n: b\n      ref: "{{ anyString }}"';
  const file = golden(expects(`body:${items}`));
  const reply = (at, ref) =>
    json([
      { n: 'b', ref },
      { n: 'a', at },
    ]);
  await file.update(reply(9, 'x7'));
  expect(file.notes).toEqual([]);
  expect(await file.verdict(reply(10, 'y8'))).toBe('passed');
});

test('the advice fits the failure, and the update names what it generalized', async () => {
  const project = tempProject({
    'app.js': `export default (_request) => Response.json({ nonce: crypto.randomUUID().replaceAll('-', '') }, { status: Number(process.env.STATUS ?? 200) });`,
    'goldwire.config.yaml': 'app: ./app.js\n',
    'testdata/a.yaml': `${onlyRequest}response:\n  statusCode: 200\n  body: { nonce: 3f2b8c1e9a4d4e6f8b7a1c2d3e4f5a6b }\n`,
  });
  // An id that changes may have been changed on purpose, so only a hash is promised a matcher.
  expect((await project.goldwire(['--timeout', '9s'])).stdout).toMatch(/differ in every run.*-u --timeout 9s\n/);
  expect((await project.goldwire(['-u'])).stdout).toContain('differs between two runs: $.nonce');
  expect((await project.goldwire([], { env: { STATUS: '500' } })).stdout).toContain('500 only with --force');
});
