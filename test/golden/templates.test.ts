import { expect, test, vi } from 'vitest';
import { golden, json, onlyRequest, typed } from '../support/golden.js';

const answered = 'response:\n  status: 200\n';
const awkward = 'a"b\\c\nd&e/f#g?h=%41 +<é>{{ x }}';

async function sent(yaml, options) {
  const file = golden(yaml + answered, options);
  expect(await file.verdict()).toBe('passed');
  return file.requests[0];
}

test('a variable arrives as its text in a path, a query and JSON', async () => {
  const { url, text } = await sent(
    'request:\n  path: /p/{{ .v }}?a={{ .v }}\n  query: { b: {{ .v }} }\n  body: |\n    { "s": "<{{ .v }}>", "t": {{ .v }} }\n',
    { vars: { v: awkward } },
  );
  const { pathname, searchParams } = new URL(url, 'http://localhost');
  expect(pathname.split('/').map(decodeURIComponent)).toEqual(['', 'p', awkward]);
  expect([...searchParams]).toEqual([
    ['a', awkward],
    ['b', awkward],
  ]);
  expect(JSON.parse(text)).toEqual({ s: `<${awkward}>`, t: awkward });
});

test.each([
  ['form', 'v={{ .v }}&w=1', (text) => new URLSearchParams(text).get('v')],
  ['form', '{ v: {{ .v }} }', (text) => new URLSearchParams(text).get('v')],
  ['yaml', '|\n    v: {{ .v }} # note', (text) => JSON.parse(/^v: (.*) # note/.exec(text)[1])],
  ['ndjson', `'{"v": "{{ .v }}"}'`, (text) => JSON.parse(text).v],
  ['text', '"{{ .v }}"', (text) => text],
  [
    'xml',
    '<v>{{ .v }}</v>',
    (text) =>
      /^<v>([^<>]*)<\/v>$/
        .exec(text)[1]
        .replace(/&(\w+|#10);/g, (_, name) => ({ quot: '"', lt: '<', gt: '>', amp: '&', '#10': '\n' })[name]),
  ],
])('a variable arrives as its text in a %s body %s', async (type, body, read) => {
  const { text } = await sent(`request:\n  method: POST\n  bodyType: ${type}\n  body: ${body}\n`, {
    vars: { v: awkward },
  });
  expect(read(text)).toBe(awkward);
});

test('types are kept by bare templates and by native YAML', async () => {
  const vars = { n: 9007199254740993n, user: { id: 7, tags: ['a'] } };
  expect(
    (await sent('request:\n  body: \'[{{ .n }}, "{{ .n }}", {{ .user }}, {{ json .user.tags }}]\'\n', { vars })).text,
  ).toBe('[9007199254740993, "9007199254740993", {"id":7,"tags":["a"]}, ["a"]]');
  expect(
    (
      await sent(
        'request:\n  body:\n    id: {{ .user.id }}\n    q: "{{ .n }}"\n    s: n{{ .user.tags[0] }}\n    big: 12345678901234567890.10\n',
        { vars },
      )
    ).text,
  ).toBe('{"id":7,"q":9007199254740993,"s":"na","big":12345678901234567890.10}');
  const whole = await sent('request:\n  body: {{ .user }}\n', { vars });
  expect([whole.headers['content-type'], whole.text]).toEqual(['application/json', '{"id":7,"tags":["a"]}']);
});

test('a path may start with a variable, unquoted', async () => {
  expect((await sent('vars: { base: /api/v1 }\nrequest:\n  path: {{ .base }}/x\n')).url).toBe('/api/v1/x');
});

test('a string body is sent byte for byte, malformed or not', async () => {
  const { text, headers } = await sent(`request:\n  bodyType: json\n  body: '{ "a" :  {{ .n }},, '\n`, {
    vars: { n: 1 },
  });
  expect([text, headers['content-type']]).toEqual(['{ "a" :  1,, ', 'application/json']);
  expect((await sent('request:\n  body: not json\n')).headers['content-type']).toBe('text/plain; charset=utf-8');
});

test('headers and queries are sent as typed, and lists repeat', async () => {
  const { url, rawHeaders } = await sent(
    'request:\n  query: { a: [007, 1.10], b: no }\n  headers:\n    X-A: [007, 1.10]\n    X-B: 2024-01-01\n    X-Off: []\n',
    { headers: { 'X-All': 'yes', 'X-Off': 'on', 'x-b': 'lost' } },
  );
  expect(url).toBe('/?a=007&a=1.10&b=no');
  expect(rawHeaders.slice(4).join(' ')).toBe('X-All yes X-B 2024-01-01 X-A 007 X-A 1.10');
});

test.each(['a\r\nX-Evil: 1', 'a\nb'])('%j bound for a header is an error, and nothing is sent', async (v) => {
  const file = golden('request:\n  headers:\n    X-A: {{ .v }}\n', { vars: { v } });
  expect(await file.verdict()).toContain('invalid\nthe header X-A would hold a line break');
  expect(file.requests).toEqual([]);
});

test('functions, pipes and literal braces', async () => {
  vi.stubEnv('GW_NAME', 'a b');
  const body =
    '{{ env "GW_NAME" | base64 }} {{ urlencode (env "GW_NAME") }} {{ shout "x" 2 }} {{ "{{" }} x }} {{ uuid }} {{ now }}';
  const { text, url } = await sent(`request:\n  path: /{{ urlencode "a b" }}\n  body: '${body}'\n`, {
    functions: { shout: (word, times) => word.toUpperCase().repeat(times) },
  });
  expect(text).toMatch(/^YSBi a%20b XX \{\{ x \}\} [0-9a-f-]{36} \d{4}-.*Z$/);
  expect(url).toBe('/a%20b');
});

test('the last wins: config, file, call, capture; and a variable over a built-in', async () => {
  const step =
    'request:\n  path: /{{ .a }}{{ .b }}{{ .c }}{{ .d }}{{ uuid }}\nresponse: { status: 200, body: "{{ ignore }}" }\n';
  const file = golden(
    `vars: { b: f, c: f, d: f, uuid: "!" }\n${step}capture: { d: $.d }\n---\nvars: { d: late }\n${step}`,
    { vars: { a: 'g', b: 'g', c: 'g', d: 'g' } },
  );
  await file.run(json({ d: 'x' }), { vars: { c: 'c', d: 'c' } });
  expect(file.requests.map(({ url }) => url)).toEqual(['/gfcc!', '/gfcx!']);
});

test('template syntax in a response is recorded escaped, and never evaluated, also when sent again', async () => {
  const evil = '{{ env "HOME" }} {{ x }} {{{ "{{" }}';
  const file = golden(
    `${onlyRequest}capture: { v: $.v }\n---\nrequest:\n  headers: { X-V: "{{ .v }}" }\n  body: { v: "{{ .v }}" }\n`,
    { autoMatchers: false },
  );
  await file.update((request) =>
    request.text
      ? typed('text/plain', `${evil}\n`)
      : json({ v: evil, [evil]: 1, '{{ each }}': 1, '{{ ... }}': true }, { 'X-Evil': evil }),
  );
  expect([JSON.parse(file.requests[1].text).v, file.requests[1].headers['x-v']]).toEqual([evil, evil]);
  expect(file.text()).not.toContain(process.env.HOME);
  expect(
    await file.verdict(json({ v: evil, [evil]: 1, '{{ each }}': 1, '{{ ... }}': true, more: 1 }, { 'X-Evil': evil })),
  ).toContain('$.more: unexpected');
});

test('a big number is captured and sent again digit for digit', async () => {
  const file = golden(`${onlyRequest}capture: { n: $.n }\n---\nrequest:\n  path: /{{ .n }}\n  body: { n: {{ .n }} }\n`);
  await file.update(json('{"n":9007199254740993,"f":0.1234567890123456789012}'));
  expect([file.requests[1].url, file.requests[1].text]).toEqual(['/9007199254740993', '{"n":9007199254740993}']);
  expect(file.text()).toContain('"f": 0.1234567890123456789012');
  expect((await file.harness.assert(file.path)).vars.n).toBe(9007199254740993n);
});
