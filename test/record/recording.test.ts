import { randomBytes, randomUUID } from 'node:crypto';
import { describe, expect, test } from 'vitest';
import { expecting, golden, json, onlyRequest, typed } from '../support/golden.js';

const bodyOf = (file, step = 0) =>
  file
    .text()
    .split('\n---\n')
    [step].split('body: |\n')
    .at(-1)
    .trim()
    .replace(/\s*\n\s*/g, '')
    .replace(/capture:.*/, '');
const jwt = () => `eyJhbGciOiJIUzI1NiJ9.eyJzdWIiOjF9.${randomBytes(12).toString('base64url')}`;

test('the first recording lists every header but transport noise, and keeps the order of keys', async () => {
  const file = golden();
  const headers = {
    ETag: 'W/"1"',
    'Last-Modified': 'Mon, 01 Jan 2024 00:00:00 GMT',
    'X-Request-Id': 'r-8f3k',
    'X-Response-Time': '12ms',
    Vary: 'Accept',
    'X-N': '007',
  };
  await file.update(json('{"10":1,"2":2,"__proto__":3,"":1.50}', headers));
  expect(file.text()).toBe(`${onlyRequest}response:
  statusCode: 200
  headers:
    Content-Type: application/json
    ETag: "{{ anyToken }}"
    Last-Modified: "{{ anyDateTime }}"
    X-Request-Id: "{{ anyToken }}"
    X-Response-Time: "{{ anyNumber }}ms"
    Vary: Accept
    X-N: "007"
  body: |
    {
      "10": 1,
      "2": 2,
      "__proto__": 3,
      "": 1.50
    }
`);
});

describe('volatile values', () => {
  test.each([
    [() => randomUUID(), '"{{ anyUUID }}"'],
    [() => `https://example.com/u/${randomUUID()}`, '"https://example.com/u/{{ anyUUID }}"'],
    [() => `a1${randomBytes(11).toString('hex')}`, '"{{ anyObjectId }}"'],
    [() => '01ARZ3NDEKTSV4RRFFQ69G5FAV', '"{{ anyULID }}"'],
    [jwt, `"{{ jwt 'HS256' }}"`],
    [() => new Date().toISOString(), `"{{ nearNow 'iso' }}"`],
    [() => `at ${new Date().toUTCString()}.`, `"at {{ nearNow 'http' }}."`],
    [() => Date.now(), `"{{ nearNow 'unixMs' }}"`],
    [() => Date.now() / 1000 + 0.0001, `"{{ nearNow 'unix' }}"`],
    [() => String(Math.floor(Date.now() / 1000)), `"{{ nearNow 'unixString' }}"`],
    [() => ({ expiresAt: new Date(Date.now() + 3_600_000) }), `{"expiresAt": "{{ nearNow 'iso' '+1h' }}"}`],
    [() => ({ [randomUUID()]: 1 }), '{"{{ anyUUID }}": 1}'],
    [
      ({ headers }) => `http://${headers.host}/a?to=${encodeURIComponent(`http://${headers.host}`)}`,
      '"{{ .origin }}/a?to={{ urlencode .origin }}"',
    ],
    [
      () => [
        '2020-01-02T03:04:05Z',
        1577934245,
        '00000000-0000-0000-0000-000000000000',
        { expiresAt: '2100-01-01T00:00:00Z' },
      ],
      '["2020-01-02T03:04:05Z",1577934245,"00000000-0000-0000-0000-000000000000",{"expiresAt": "2100-01-01T00:00:00Z"}]',
    ],
  ])('%s', async (value, recorded) => {
    const file = golden();
    await file.update((request) => json(JSON.stringify(value(request))));
    expect(bodyOf(file)).toBe(recorded);
  });

  test('stay literal when the request holds them, or autoMatchers is off', async () => {
    const id = randomUUID();
    for (const file of [golden(`request:\n  path: /${id}\n`), golden(onlyRequest, { autoMatchers: false })]) {
      await file.update(json({ id }));
      expect(bodyOf(file)).toBe(`{"id": "${id}"}`);
    }
  });

  test('that are literals in the file stay, while what fails is generalized', async () => {
    const id = randomUUID();
    const file = golden(expecting(`{"a": "${id}", "b": 1}`));
    expect(await file.update(() => json({ a: id, b: randomUUID() }))).toContain(
      `+ {"a": "${id}", "b": "{{ anyUUID }}"}`,
    );
    expect(file.notes).toEqual(['guessed from one run: $.b (anyUUID)']);
  });
});

test('an id that occurs again is bound, and times never are', async () => {
  const file = golden(`request:\n  path: /users\n---\n${onlyRequest}`);
  let id = '';
  const app =
    (wrong) =>
    ({ url }) => {
      if (url === '/users') id = randomUUID();
      const [at, jot] = [new Date().toISOString(), jwt()];
      return url === '/users'
        ? json({ id, at, again: at, a: jot, b: jot }, { Location: `/users/${id}` })
        : json({ owner: wrong ? randomUUID() : id });
    };
  await file.update(app(false));
  expect(bodyOf(file)).toBe(
    `{"id": "{{ anyUUID as userId }}","at": "{{ nearNow 'iso' }}","again": "{{ nearNow 'iso' }}","a": "{{ jwt 'HS256' as token }}","b": "{{ .token }}"}`,
  );
  expect(file.text()).toContain('Location: /users/{{ .userId }}');
  expect(await file.verdict(app(true))).toContain('$.owner: expected {{ .userId }}');
});

test('a variable is written as itself, and a short one only under its own key', async () => {
  const steps =
    'vars: { email: ada@example.com, who: Ada }\nrequest:\n  body: { email: {{ .email }}, name: {{ .who }} }\ncapture: { userId: $.id }\n---\nrequest:\n  path: /{{ .userId }}\n';
  const file = golden(steps);
  const app = (id) => () => json({ id, count: 1, name: 'Ada', nick: 'Ada', text: 'Mail ada@example.com now' });
  await file.update(app(1));
  const rest = '"count": 1,"name": "{{ .who }}","nick": "Ada","text": "Mail {{ .email }} now"}';
  expect([bodyOf(file, 0), bodyOf(file, 1)]).toEqual([`{"id": "{{ anyInt }}",${rest}`, `{"id": {{ .userId }},${rest}`]);
  expect(await file.verdict(app(2))).toBe('passed');
});

describe('stabilize', () => {
  const twice = (first, second) => {
    let calls = 0;
    return () => (calls++ % 2 === 0 ? first : second);
  };
  test.each([
    [{ n: 1, f: 1.5, same: 1 }, { n: 2, f: 2, same: 1 }, '{"n": "{{ anyInt }}","f": "{{ anyNumber }}","same": 1}'],
    ['took 12ms for req_a8f, ok', 'took 7ms for req_9zz, ok', '"took {{ anyNumber }}ms for req_{{ anyRandom 3 }}, ok"'],

    [
      {
        l: [
          { k: 'a', r: 1 },
          { k: 'b', r: 2 },
        ],
      },
      {
        l: [
          { k: 'b', r: 3 },
          { k: 'a', r: 4 },
        ],
      },
      '{"l": [{"k": "a","r": "{{ anyInt }}"},{"k": "b","r": "{{ anyInt }}"}]}',
    ],
  ])('%j and %j', async (first, second, recorded) => {
    const file = golden();
    await file.update(twice(json(JSON.stringify(first)), json(JSON.stringify(second))), { stabilize: true });
    expect(bodyOf(file)).toBe(recorded);
    expect(await file.verdict(json(JSON.stringify(second)))).toBe('passed');
  });

  test('a shuffled array becomes unordered, and headers and text are generalized too', async () => {
    const file = golden();
    await file.update(
      twice(json({ tags: ['a', 'b'] }, { 'X-Node': 'eu 1' }), json({ tags: ['b', 'a'] }, { 'X-Node': 'eu 2' })),
      { stabilize: true },
    );
    expect(file.text()).toContain('options:\n  unordered:\n    - $.tags\nresponse:');
    expect(file.text()).toContain('X-Node: eu {{ anyInt }}');
    const text = golden();
    await text.update(twice(typed('text/plain', 'up\npid 4\n'), typed('text/plain', 'up\npid 51\n')), {
      stabilize: true,
    });
    expect(text.text()).toContain('    up\n    pid {{ anyInt }}\n');
  });

  test('says so when the statuses differ, and keeps the first', async () => {
    const file = golden();
    await file.update(twice({ status: 201 }, { status: 409 }), { stabilize: true });
    expect([file.warnings, file.text().includes('201')]).toEqual([
      [expect.stringContaining('status was 201, then 409')],
      true,
    ]);
  });
});

test.each([
  ['application/json', 'null'],
  ['application/json', '"text"'],
  ['application/json', '\ufeff{"a":1}'],
  ['application/json', '{"a":1,"a":2}'],
  ['application/json', '["\\ud800","\\u0000\u2028\uffff\x7f"]'],
  ['application/json', '{"cut": '],
  ['application/json', ' '],
  ['application/problem+json', '{"a":1}'],
  ['text/plain', 'a\r\nb\r\n'],
  ['text/plain', 'a\rb'],
  ['text/plain', 'a  \n\tb\t\n\n\n'],
  ['text/plain', '  a\n b'],
  ['text/plain', '\ufeffa\x00\x1b\x85'],
  ['text/plain', '123'],
  ['text/plain', '{"a": 1}'],
  ['text/plain', '# a\n---\n...\n'],
  ['text/plain', '\n'],
  ['text/html', '<form><div></form><form></div><table>x<tr><td><b><p></b>y'],
  ['text/html', '<pre>\n\n a  b </pre><script>if (a<b) // c\n d()</script>'],
  ['application/xml', '<a>'],
  ['application/xml', '<!DOCTYPE a [<!ENTITY e "x">]><a>&e;</a>'],
  ['application/yaml', 'a: 1\n---\nb: 2\n'],
  ['application/x-www-form-urlencoded', 'a=%ff'],
  ['text/event-stream', ': only a comment\n\n'],
  ['multipart/mixed', 'no boundary'],
])('%s %j passes straight after recording, and fails when it changes', async (type, body) => {
  const file = golden();
  await file.update(typed(type, body));
  expect(await file.verdict(typed(type, `x${body}`))).toMatch(/^failed/);
});

test('large bodies go to a file beside the golden one, never over another file', async () => {
  const file = golden(`${onlyRequest}---\nrequest:\n  path: /big\n`, { files: { 'a.body.png': 'mine' } });
  const png = randomBytes(1025);
  const big = Array.from({ length: 30_000 }, (_, index) => `item ${index}`);
  await file.update(({ url }) => (url === '/' ? typed('image/png', png) : json(big)));
  expect(file.text().match(/bodyFile: .*/g)).toEqual(['bodyFile: a.2.body.png', 'bodyFile: a.body.json']);
  expect([file.project.read('a.body.png'), file.project.bytes('a.2.body.png')]).toEqual(['mine', png]);
  expect(await file.verdict(({ url }) => (url === '/' ? typed('image/png', png) : json([...big, 'more'])))).toContain(
    '$[30000]: unexpected "more"',
  );
});
