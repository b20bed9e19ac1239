import { Hono } from 'hono';
import { expect, test } from 'vitest';
import { assertResponse, openGolden } from '../../../src/entry/index.js';
import { tempProject } from '../../support/project.js';

const open = (content, options = {}, files = {}) =>
  openGolden(tempProject({ 'a.yaml': content, ...files }).path('a.yaml'), { config: false, ...options });

test('a request is built as a run would send it, and its recorded response is a fixture', async () => {
  const project = tempProject({
    'a.yaml': `meta: { owner: billing }
request:
  method: post
  path: /users/{{ .name }}
  query: { invite: 1 }
  meta: { size: 12.3 }
  body: { name: "{{ .name }}", id: 9007199254740993 }
response:
  statusCode: 201
  headers: { Content-Type: application/json, Location: "/users/{{ .id }}" }
  body: { id: "{{ anyUUID as id }}", name: "{{ .name }}" }
`,
  });
  const options = { config: false, vars: { name: 'a "b"/c' } } as const;
  const { meta, request, response, body } = await openGolden(project.path('a.yaml'), options);
  expect(meta).toEqual({ owner: 'billing' });
  expect(request).toMatchObject({
    method: 'POST',
    path: '/users/a%20%22b%22%2Fc?invite=1',
    headers: { 'content-type': 'application/json' },
    body: { name: 'a "b"/c', id: 9007199254740993n },
    meta: { size: 12.3 },
  });
  expect(body).toEqual({ id: '00000000-0000-4000-8000-000000100001', name: 'a "b"/c' });
  expect([response.status, response.headers.location]).toEqual([201, `/users/${body.id}`]);
  await assertResponse(project.path('a.yaml'), response.toResponse(), options);

  const app = new Hono().post('/v1/users/:name', async (c) => c.json([c.req.param('name'), await c.req.text()]));
  const answer = await app.fetch(request.toRequest('http://localhost/v1/'));
  expect(await answer.json()).toEqual(['a "b"/c', request.text]);
});

test('later steps take the examples of earlier ones, unless the call has the real value', async () => {
  const steps = `request: { path: /login }
response: { statusCode: 200, body: { token: "{{ anyString }}" } }
capture: { token: $.token }
---
name: me
request: { path: /me, headers: { Authorization: "Bearer {{ .token }}" } }
`;
  const golden = await open(steps);
  expect(golden.steps.map(({ name }) => name)).toEqual([undefined, 'me']);
  expect(golden.steps[1].request.headers.authorization).toBe(`Bearer ${golden.body.token}`);
  expect(() => golden.steps[1].response).toThrow(/a\.yaml:5:1: there is no recorded response here/);
  expect((await open(steps, { vars: { token: 'real' } })).steps[1].request.headers.authorization).toBe('Bearer real');
});

test('the flat forms', async () => {
  const request = await open("scheme: https\nmethod: PUT\npath: /a\nheaders:\n  - 'X-N: 007'\nbody: '[1]'\n");
  expect([request.request.toRequest().url, request.request.headers['x-n'], request.body]).toEqual([
    'https://localhost/a',
    '007',
    [1],
  ]);
  expect((await open('statusCode: 404\nheaders:\nbodyType: json\nbody: \'{ "a": 1 }\'\n')).response).toMatchObject({
    status: 404,
    body: { a: 1 },
  });
  const text = await open('meta: { n: 1 }\nbodyType: text\nbody: |\n  to {{ .name }}\n', { vars: { name: 'Ada' } });
  expect([text.body, text.meta]).toEqual(['to Ada\n', { n: 1 }]);
  expect(() => text.request).toThrow('there is no request here');
  const bytes = Buffer.from([0, 255]);
  expect((await open('bodyFile: a.png\n', {}, { 'a.png': bytes })).body).toEqual(bytes);
});

test.each([
  ['request: { path: "/{{ .nmae }}" }\nvars: { name: a }\n', /a\.yaml:1.*did you mean "name"/],
  ['body: "{{ .name }}"\n', /a\.yaml:1.*undefined variable \.name/],
  ['path: /{{ .name }}\n', /a\.yaml:1.*undefined variable \.name/],
  ['openapi: 3.1.0\n', /is an OpenAPI document/],
])('%j is refused', (content, message) => expect(open(content)).rejects.toThrow(message));

test('what one message lacks stands in the way of no other', async () => {
  const golden = await open(
    'request: { path: /, headers: { X-Key: \'{{ secret "UNSET_KEY" }}\' } }\nresponse: { statusCode: 204 }\n---\n' +
      'request: { path: /b }\nresponse: { statusCode: 200, body: { sku: "{{ sku }}" } }\n',
    { matchers: { sku: (value) => value === 'A-1' } },
  );
  expect(() => golden.request).toThrow('UNSET_KEY is not set');
  expect(golden.response.toResponse().status).toBe(204);
  expect(golden.steps[1].request.path).toBe('/b');
  expect(() => golden.steps[1].body).toThrow('no example can be derived for {{ sku }}');
});
