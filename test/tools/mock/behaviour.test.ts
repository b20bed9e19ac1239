import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { GoldenInputError } from '../../../src/base/errors.js';
import { GoldenMismatchError } from '../../../src/run/report/mismatch-error.js';
import { mockOf, steps } from './support.js';

const get = (path, body, status = 200) =>
  `request: { path: "${path}" }\nresponse: { status: ${status}, body: "${body}" }`;
const users = steps(
  `name: sign up
vars: { email: ada@example.com }
request: { method: POST, path: /users, body: { email: "{{ .email }}" } }
response: { status: 201, headers: { Location: "/users/{{ .id }}" }, body: { id: "{{ anyUUID as id }}" } }`,
  get('/users/{{ .id }}', '{{ .email }}'),
  'request: { method: DELETE, path: "/users/{{ .id }}" }\nresponse: { status: 204 }',
  get('/users/{{ .id }}', 'gone', 404),
);
const signUp = { json: { email: 'ada@example.com' } };

async function textsOf(send, paths) {
  const texts = [];
  for (const path of paths) texts.push((await send(path)).text);
  return texts;
}

describe('order', () => {
  test('a repeated request gets its responses in order, and starts again after the last', async () => {
    const { send } = await mockOf(steps(get('/job', 'queued'), get('/other', 'x'), get('/job', 'done')));
    expect(await textsOf(send, ['/job', '/job', '/job'])).toEqual(['queued', 'done', 'queued']);
  });

  test('reads may come in any order', async () => {
    const { send } = await mockOf(steps(get('/job', 'queued'), get('/other', 'x'), get('/job', 'done')));
    expect(await textsOf(send, ['/other', '/job', '/job'])).toEqual(['x', 'queued', 'done']);
  });

  test('a read does not jump over a write, and keeps its answer after the end', async () => {
    const { send } = await mockOf(users);
    const path = (await send('/users', signUp)).headers.get('location');
    expect(await textsOf(send, [path, path])).toEqual(['ada@example.com', 'ada@example.com']);
    await send(path, { method: 'DELETE' });
    expect(await textsOf(send, [path, path])).toEqual(['gone', 'gone']);
    await send('/users', signUp);
    expect((await send(path)).status).toBe(200);
  });

  test('scenarios may be interleaved', async () => {
    const polls = (path) => steps(get(path, '1'), get(path, '2'), get(path, '3'));
    const { send } = await mockOf({ 'a.yaml': polls('/a'), 'b.yaml': polls('/b') });
    expect((await textsOf(send, ['/a', '/b', '/b', '/a', '/a', '/b'])).join('')).toBe('112233');
  });

  test('the more exacting step wins', async () => {
    const withToken = (token, body) =>
      `request: { path: /me, headers: { Authorization: 'Bearer ${token}' } }\nresponse: { status: 200, body: ${body} }`;
    const { send } = await mockOf({
      'a.yaml': get('/me', 'nobody'),
      'b.yaml': withToken('{{ secret "MOCK_UNSET" }}', 'Ada'),
      'c.yaml': withToken('stale', 'expired'),
    });
    const as = async (token) => (await send('/me', { headers: { authorization: `Bearer ${token}` } })).text;
    expect([await as('stale'), await as('any'), (await send('/me')).text]).toEqual(['expired', 'Ada', 'nobody']);
  });

  test('the token of one file opens another that logs in the same way', async () => {
    const login = 'request: { method: POST, path: /login }\nresponse: { status: 200, body: "{{ anyJWT as token }}" }';
    const file = (path) =>
      steps(login, `request: { path: ${path}, headers: { X-Token: "{{ .token }}" } }\nresponse: { status: 200 }`);
    const { send } = await mockOf({ 'a.yaml': file('/a'), 'b.yaml': file('/b') });
    const { text } = await send('/login', { method: 'POST' });
    expect((await send('/b', { headers: { 'x-token': text } })).status).toBe(200);
    expect((await send('/b', { headers: { 'x-token': 'other' } })).status).toBe(501);
  });
});

describe('values', () => {
  test('are the same in every mock, and distinct for distinct names', async () => {
    const kinds = [
      'anyUUID',
      'anyInt',
      'anyString',
      'anyULID',
      'anyObjectId',
      'anyDate',
      'between 1 9',
      'regex `^\\d{3}$`',
    ];
    const create = (suffix) =>
      `request: { method: POST }\nresponse:\n  status: 201\n  body:\n${kinds.map((kind, at) => `    - '{{ ${kind} as v${at}${suffix} }}'\n`).join('')}`;
    const answers = async () => {
      const { send } = await mockOf(steps(create('a'), create('b')));
      return [...(await send('/', { method: 'POST' })).json, ...(await send('/', { method: 'POST' })).json];
    };
    const first = await answers();
    expect(new Set(first).size).toBe(kinds.length * 2);
    expect(await answers()).toEqual(first);
  });

  test('carry from a request to its response and to later steps', async () => {
    const { send } = await mockOf(
      steps(
        `request: { method: POST, path: "/carts/{{ anyInt as cart }}", body: { items: { "{{ each }}": "{{ anyString }}" }, note: "{{ anyString as note }}" } }
response: { status: 201, body: { cart: "{{ .cart }}" } }`,
        get('/carts/{{ .cart }}', '{{ .note }}'),
      ),
    );
    for (const cart of [5, 6]) {
      const note = `"${cart}" {{ env "HOME" }}`;
      expect((await send(`/carts/${cart}`, { json: { items: ['a', 'b'], note } })).json).toEqual({ cart });
      expect((await send(`/carts/${cart}`)).text).toBe(note);
    }
    expect((await send('/carts/5')).status).toBe(501);
    expect((await send('/carts/x', { json: { items: [], note: '' } })).status).toBe(501);
  });

  test('from a request stay text in a page and in a header', async () => {
    const { send } = await mockOf(`request: { query: { q: "{{ anyValue as q }}" } }
response: { status: 200, headers: { Content-Type: text/html, X-Q: "{{ .q }}" }, body: "<p>{{ .q }}</p><script>a('{{ .q }}')</script>" }`);
    const { text } = await send('/?q=</script><b>');
    expect(text).toBe("<p>&lt;/script&gt;&lt;b&gt;</p>\n<script>a('<\\/script><b>')</script>\n");
    const broken = await send('/?q=a%0D%0AX-Other:%201');
    expect([broken.status, broken.headers.has('x-other')]).toEqual([501, false]);
  });

  test('come from | example, and from the config for a custom matcher', async () => {
    const matchers = {
      sku: { test: (value) => /^SKU/.test(value), example: 'SKU-1' },
      even: (value) => value % 2 === 0,
    };
    const { send, mock } = await mockOf(
      `request: { path: / }
response:
  status: 200
  body:
    - '{{ anyString | example "Ada" }}'
    - '{{ anyObject | example \`{"a":1}\` }}'
    - '{{ sku }}'
    - '{{ even | example 4 }}'
    - '{{ even | nullable }}'
    - { gone: '{{ even | optional }}' }`,
      { matchers },
    );
    expect(mock.notices).toEqual([]);
    expect((await send('/')).json).toEqual(['Ada', { a: 1 }, 'SKU-1', 4, null, {}]);
  });

  test.each([
    ["body: '{{ even }}'", /no example can be derived for \{\{ even \}\}/],
    ["body: '{{ regex `^(?=.*!)(?=.*#).{9}$` }}'", /no example can be derived/],
    ['body: [\'{{ anyInt | example "x" }}\']', /the example does not satisfy/],
  ])('are never made up: %s', async (body, message) => {
    const { send, mock } = await mockOf(`request: { path: / }\nresponse:\n  status: 200\n  ${body}`, {
      matchers: { even: (value) => value % 2 === 0 },
    });
    expect(mock.notices).toEqual([expect.stringMatching(message)]);
    expect(mock.notices[0]).toContain('a.yaml:4:');
    expect(await send('/')).toMatchObject({ status: 501, text: expect.stringMatching(message) });
    expect(() => mock.verify()).toThrow(message);
  });

  test.each([
    ['request: { path: / }', /no response is recorded yet/],
    [
      steps(`skip: true\n${get('/', '{{ anyInt as id }}')}`, get('/{{ .id }}', 'x')),
      /needs a value from a step that is not served/,
    ],
    ['request: { path: \'{{ env "MOCK_UNSET" }}\' }\nresponse: { status: 200 }', /does not know its path/],
    ['request: { path: / }\nresponse: { status: 200, body: \'{{ env "MOCK_UNSET" }}\' }', /answers with a stand-in/],
    [
      'request: { path: / }\nresponse: { status: 200, body: ["{{ anyInt }}"], schema: { items: { minimum: 50 } } }',
      /breaks the schema at \$\[0\]/,
    ],
  ])('that it cannot know are named at the start: %s', async (file, message) => {
    expect((await mockOf(file)).mock.notices).toEqual([expect.stringMatching(message)]);
  });
});

describe('an unmatched request', () => {
  test('gets a 501 with the nearest file and the difference', async () => {
    const { send } = await mockOf({ 'a.yaml': get('/health', 'ok'), 'users.yaml': users });
    const { status, text } = await send('/users', { json: { email: 'bob@example.com', admin: true } });
    expect(status).toBe(501);
    expect(text).toMatch(/^No golden file matches POST \/users\.\nThe nearest is .*users\.yaml:1 › sign up/);
    expect(text).toContain('$.email: expected "ada@example.com", got "bob@example.com"');
    expect(text).toContain('$.admin: unexpected true');
    expect((await send('/helth')).text).toMatch(/nearest is .*a\.yaml:1\n\npath: expected "\/health", got "\/helth"/);
  });

  const file = steps(
    'request: { method: POST, path: /login }\nresponse: { status: 204, headers: { Set-Cookie: "sid=abc; Path=/a; Secure" } }',
    'options: { ignore: [n], defaults: { n: 0 } }\nrequest: { method: POST, path: /a, query: q=1, headers: { X-A: "1" }, body: { n: 1, id: "{{ uuid }}" } }\nresponse: { status: 200 }',
  );
  const id = '3f2b8c1e-5d4a-4b6f-9a7e-1c2d3e4f5a6b';
  const good = { json: { id, n: 1 }, headers: { 'x-a': '1', 'x-key': 'k', cookie: 'other=1; sid=abc', 'x-more': '1' } };
  const withHeader = (name, value) => ({ headers: { ...good.headers, [name]: value } });
  test.each([
    ['method', '/a?q=1', { method: 'PUT' }],
    ['path', '/a/?q=1', {}],
    ['query q', '/a', {}],
    ['query r', '/a?q=1&r=2', {}],
    ['header X-A', '/a?q=1', withHeader('x-a', '2')],
    ['header X-Key', '/a?q=1', withHeader('x-key', 'other')],
    ['header Cookie sid', '/a?q=1', withHeader('cookie', 'other=1')],
    ['header Content-Type', '/a?q=1', withHeader('content-type', 'text/plain')],
    ['$.n', '/a?q=1', { json: { id, n: 2 } }],
    ['$.id', '/a?q=1', { json: { id: 'x', n: 1 } }],
    ['body', '/a?q=1', { body: '{' }],
  ])('may differ in %s alone', async (place, path, change) => {
    const { send } = await mockOf(file, { headers: { 'X-Key': 'k' } });
    expect((await send('/a?q=1', good)).status).toBe(200);
    expect(await send(path, { ...good, ...change })).toMatchObject({
      status: 501,
      text: expect.stringContaining(`\n\n${place}: `),
    });
  });

  test('with an id that the mock did not give is refused', async () => {
    const { send } = await mockOf(users);
    await send('/users', signUp);
    expect((await send(`/users/${id}`)).status).toBe(501);
  });

  test('shows no secret', async () => {
    vi.stubEnv('MOCK_SECRET', 'the-real-value');
    onTestFinished(() => vi.unstubAllEnvs());
    const { send } = await mockOf(`vars: { password: correct-horse }
request: { method: POST, path: '/{{ secret "MOCK_SECRET" }}', headers: { X-Own: '{{ secret "MOCK_SECRET" }}' }, body: { word: "{{ .password }}", token: literal-one } }
response: { status: 200 }`);
    const { status, text } = await send('/x?api_key=query-value', {
      json: { word: 1, token: 'sent-value' },
      headers: { 'x-own': 'no' },
    });
    expect(status).toBe(501);
    expect(text).not.toMatch(/the-real-value|correct-horse|query-value|sent-value|literal-one/);
  });

  test('that is too large or too deep leaves the mock running', async () => {
    const { send, mock } = await mockOf(users, { limits: { responseSize: 5000 } });
    expect((await send('/users', { ...signUp, body: 'x'.repeat(6000) })).text).toContain('limits.responseSize');
    expect((await send('/users', { ...signUp, body: '['.repeat(2000) })).text).toContain('limits.nesting');
    expect((await send('/users', signUp)).status).toBe(201);
    expect(() => mock.verify()).toThrow('could not answer 2 requests');
  });
});

test('verify lists unused exchanges and fails on unmatched requests, until reset', async () => {
  const { send, mock } = await mockOf(users);
  await send('/users', signUp);
  expect(mock.verify().unused.map(({ method, path, line }) => `${line} ${method} ${path}`)).toEqual([
    '6 GET /users/{{ .id }}',
    '9 DELETE /users/{{ .id }}',
    '12 GET /users/{{ .id }}',
  ]);
  await send('/nothing');
  expect(() => mock.verify()).toThrow(GoldenMismatchError);
  expect(() => mock.verify()).toThrow(/GET \/nothing[\s\S]*3 exchanges went unused/);
  mock.reset();
  expect(mock.verify().unused).toHaveLength(4);
});

test.each([
  [get('/{{ .nope }}', 'x'), {}, /a\.yaml:1:\d+: undefined variable \.nope/],
  [get('/', '{{ anyUUDI }}'), {}, /anyUUID/],
  ['reqest: {}', {}, /request/],
  [get('/', 'x'), { port: 70_000 }, /the port must be/],
  [get('/', 'x'), { crs: true }, /crs/],
])('bad input is refused at the start: %s %j', async (file, options, message) => {
  const error = await mockOf(file, options).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(GoldenInputError);
  expect(error.message).toMatch(message);
});
