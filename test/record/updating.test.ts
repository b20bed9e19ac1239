import { chmodSync, lstatSync, statSync, symlinkSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { parseAllDocuments } from 'yaml';
import { expecting, golden, json, onlyRequest, typed } from '../support/golden.js';

const uuid = '3f2b8c1e-9a4d-4e6f-8b2a-1c5d7e9f0a3b';
const native = (body) => `${onlyRequest}response:\n  status: 200\n  body:${body}\n`;
const afterHead = (file) => file.text().split('  body:')[1];

describe('one changed field is one changed line', () => {
  const odd = `# Sign-up, by hand.
name:   'sign up'   # why not

request:
      path: /
response:
      # The status first.
      status: "200"
      headers:
          - 'Content-Type:   application/json'   # list form
      body: |   # the body
            {
                 "id"  : "{{ anyUUID as id }}",

                 "plan": { "seats": 5, "price": 1.50 },   
                 "url": "/u/{{ .id }}", "n": {{ anyInt }}
            }
# The end.`;
  const reply = json({ id: uuid, plan: { seats: 6, price: 1.5 }, url: `/u/${uuid}`, n: 3 });
  const encodings = {
    LF: (text) => Buffer.from(text),
    CRLF: (text) => Buffer.from(text.replaceAll('\n', '\r\n')),
    'mixed line ends': (text) => Buffer.from(text.replace(/,\n/g, ',\r\n')),
    'UTF-8 with a BOM': (text) => Buffer.from(`\ufeff${text}`),
    'UTF-16LE': (text) => Buffer.from(`\ufeff${text.replaceAll('\n', '\r\n')}`, 'utf16le'),
    'UTF-16BE': (text) => Buffer.from(`\ufeff${text}`, 'utf16le').swap16(),
    'UTF-16LE without a BOM': (text) => Buffer.from(text, 'utf16le'),
  };
  test.each(Object.keys(encodings))('%s', async (name) => {
    const file = golden(encodings[name](odd));
    await file.update(reply);
    expect(file.project.bytes('a.yaml')).toEqual(encodings[name](odd.replace('"seats": 5', '"seats": 6')));
  });

  test('new lines in a CRLF file end in CRLF', async () => {
    const file = golden(onlyRequest.replaceAll('\n', '\r\n'));
    await file.update(json({ a: [1] }));
    await file.update(json({ a: [1, 2], b: 'x' }));
    expect(file.text()).not.toMatch(/[^\r]\n/);
  });
});

test('a passing file is not written at all', async () => {
  const file = golden();
  await file.update(json({ a: 1 }));
  const { ino, mtimeMs } = statSync(file.path);
  expect((await file.run(json({ a: 1 }), { update: 'all' })).status).toBe('passed');
  expect(statSync(file.path)).toMatchObject({ ino, mtimeMs });
});

describe('JSON text', () => {
  test.each([
    ['{\n  "a": 1,\n  "c": 3\n}', { a: 1, b: [2], c: 3 }, '{\n  "a": 1,\n  "b": [\n    2\n  ],\n  "c": 3\n}'],
    ['{\n    "a": 1,\n    "b": 2\n}', { z: { y: 0 }, a: 1 }, '{\n    "z": {\n        "y": 0\n    },\n    "a": 1\n}'],
    ['{ "a": 1, "b": 2, "c": 3 }', { b: 2, d: [4] }, '{ "b": 2, "d": [4] }'],
    ['{"a":[1,2]}', { a: [1, 2, { b: 3 }] }, '{"a":[1,2,{"b":3}]}'],
    ['{\n  "a": []\n}', { a: [1] }, '{\n  "a": [\n    1\n  ]\n}'],
    ['{\n  "a": [\n    1\n  ]\n}', { a: [] }, '{\n  "a": []\n}'],
    [
      '[\n  { "n": 1, "t": "{{ anyInt }}" },\n  { "n": 2, "t": "{{ anyBool }}" }\n]',
      [
        { n: 0, t: 0 },
        { n: 1, t: 5 },
        { n: 2, t: true },
      ],
      '[\n  { "n": 0, "t": 0 },\n  { "n": 1, "t": "{{ anyInt }}" },\n  { "n": 2, "t": "{{ anyBool }}" }\n]',
    ],
    [
      '[{"k": "a", "v": 1, "t": "{{ anyInt }}"}, {"k": "b", "v": 1, "t": "{{ anyNumber }}"}]',
      [{ k: 'b', v: 2, t: 1 }],
      '[{"k": "b", "v": 2, "t": "{{ anyNumber }}"}]',
    ],
    [
      '"Hi {{ anyString }}, 3 new since {{ anyDate }}"',
      '"Hi Ada L, 4 new since 2020-01-01"',
      '"Hi {{ anyString }}, 4 new since {{ anyDate }}"',
    ],
    [
      '{"{{ each }}": {"id": "{{ anyInt }}", "v": 1, "old": 1}}',
      [
        { id: 1, v: 2, n: 'a' },
        { id: 2, v: 3 },
      ],
      '{"{{ each }}": {"id": "{{ anyInt }}", "v": "{{ anyInt }}", "n": "{{ anyString | optional }}"}}',
    ],
    ['{"a": "{{ absent }}", "{{ ... }}": true}', { a: 1, b: 2 }, '{"a": 1, "{{ ... }}": true}'],
  ])('%s', async (before, actual, after) => {
    const file = golden(expecting(before));
    await file.update(json(actual));
    expect(file.text()).toBe(expecting(after));
  });

  test('in a quoted scalar keeps its quotes', async () => {
    const file = golden(native(` '{"a": 1, "b": "{{ anyInt }}"}' # note`));
    await file.update(json({ a: "it's", b: 1 }));
    expect(afterHead(file)).toBe(` '{"a": "it''s", "b": "{{ anyInt }}"}' # note\n`);
  });

  test('in an unordered array changes only the item that changed', async () => {
    const file = golden(
      expecting('[\n  {"k": "a", "v": 1},\n  {"k": "b", "v": 1},\n  {"k": "c", "v": 1}\n]', {
        options: '{ unordered: true }',
      }),
    );
    expect(
      await file.update(
        json([
          { k: 'c', v: 1 },
          { k: 'b', v: 2 },
          { k: 'a', v: 1 },
        ]),
      ),
    ).toEqual(['- {"k": "b", "v": 1},', '+ {"k": "b", "v": 2},']);
  });
});

describe('native YAML', () => {
  test.each([
    ["\n    a: 'x' # one\n    b: {{ anyInt }}", { a: 'y', b: 1 }, "\n    a: 'y' # one\n    b: {{ anyInt }}"],
    ['\n    a: x', { a: '007' }, '\n    a: "007"'],
    [
      '\n    a: 1 # one\n    b: 2',
      { a: { c: 'l1\nl2\n' }, b: 2 },
      '\n    a: # one\n      c: |\n        l1\n        l2\n    b: 2',
    ],
    ['\n    a:\n      - 1\n    b: 2', { a: null, b: 2 }, '\n    a: null\n    b: 2'],
    ['\n    a:\n    b: 2', { a: 1, b: 2 }, '\n    a: 1\n    b: 2'],
    [
      '\n    # about a\n    a: 1\n    b: 2 # gone\n    c: 3',
      { z: 0, a: 1, c: 3, d: [4] },
      '\n    z: 0\n    # about a\n    a: 1\n    c: 3\n    d:\n      - 4',
    ],
    ['\n  - a: 1\n    b: 2\n  - x', [{ b: 2 }, 'x', { c: 1, d: 2 }], '\n  - b: 2\n  - x\n  - c: 1\n    d: 2'],
    [
      ' { a: [1, 2], b: {{ anyInt }} } # flow',
      { a: [2, 'x, y'], b: 1, c: {} },
      ' { a: [2, "x, y"], b: {{ anyInt }}, c: {} } # flow',
    ],
    ['\n    a: |\n      old\n    b: 1', { a: 'new', b: 1 }, '\n    a: new\n    b: 1'],
    [' [a: 1, "{{ anyInt }}"]', [{ a: 1, b: 2 }, 3], ' [{ a: 1, b: 2 }, "{{ anyInt }}"]'],
    [' [a: 1, "{{ anyInt }}"]', [{ a: 2 }, 3], ' [a: 2, "{{ anyInt }}"]'],
    [' [a: 1, "{{ anyInt }}"]', [{ b: 2 }, 3], ' [{ b: 2 }, "{{ anyInt }}"]'],
    [' [a: 1]', [{ a: 1 }, 3], ' [a: 1, 3]'],
    [' { a: , b, c:  "{{ anyInt }}" }', { a: 1, b: 2, c: 3 }, ' { a: 1 , b: 2, c:  "{{ anyInt }}" }'],
    ['\n    a: !!str 1', { a: 2 }, '\n    a: 2'],
    ['\n    a: 1', {}, ' {}'],
    ['\n    a: 1', '"text"', ' |\n    "text"'],
  ])('%j', async (before, actual, after) => {
    const file = golden(native(before));
    await file.update(json(actual));
    expect(afterHead(file)).toBe(`${after}\n`);
  });

  test.each([
    ['the anchor fails', { a: { n: 2 }, b: { n: 1 }, c: { n: 1, m: 1 } }],
    ['an alias fails', { a: { n: 1 }, b: { n: 2 }, c: { n: 1, m: 1 } }],
    ['a merged key fails', { a: { n: 1 }, b: { n: 1 }, c: { n: 2, m: 1 } }],
    ['the anchor is removed', { b: { n: 1 }, c: { n: 1, m: 1 } }],
  ])('when %s, other users of the anchor keep their meaning', async (_name, actual) => {
    const file = golden(`${native('\n    a: &x\n      n: 1\n    b: *x\n    c:\n      <<: *x\n      m: 1')}meta: *x\n`);
    await file.update(json(actual));
    const { meta, response } = parseAllDocuments(file.text(), { merge: true })[0].toJS();
    expect([meta, response.body]).toEqual([{ n: 1 }, actual]);
  });

  test('a response that is an alias of the request leaves the request alone', async () => {
    const file = golden('request:\n  body: &sent\n    a: 1\nresponse:\n  status: 200\n  body: *sent\n');
    expect(await file.update(json({ a: 1, id: 2 }))).toEqual(['- body: *sent', '+ body:', '+ a: 1', '+ id: 2']);
  });
});

describe('comments stay with their values', () => {
  const indented = (text) => `\n${text}`.replaceAll('\n', '\n    ');
  const nested = 'a: # key\n  # above\n  x: 1 # beside\n  # below\n# about b\nb: 2';
  const list = '# one\n- n: 1 # 1\n- n: 2 # 2\n# three\n- n:  3 # 3\n  # below';
  const flow = '[\n  1, # 1\n  # two\n  2, # 2\n  3 # 3\n]';
  test.each([
    [nested, { b: 2 }, '# about b\nb: 2'],
    [nested, { a: {}, b: 2 }, 'a: {} # key\n# about b\nb: 2'],
    [nested, { a: [1], b: 2 }, 'a: # key\n  - 1\n# about b\nb: 2'],
    [nested, { a: { x: 1 } }, 'a: # key\n  # above\n  x: 1 # beside\n  # below'],
    ['a: |\n  # text\nb: 1\nc: 2', { a: '# text\n', c: 2 }, 'a: |\n  # text\nc: 2'],
    [list, [{ n: 2 }, { n: 3 }, { n: 1 }], '- n: 2 # 2\n# three\n- n:  3 # 3\n  # below\n# one\n- n: 1 # 1'],
    [list, [{ n: 3 }, { n: 2 }, { n: 1 }], '# three\n- n:  3 # 3\n  # below\n- n: 2 # 2\n# one\n- n: 1 # 1'],
    ['- a # 1\n- b # 2', ['b', 'a'], '- b # 2\n- a # 1'],
    [flow, [2, 3], '[\n  # two\n  2, # 2\n  3 # 3\n]'],
    [flow, [1, 2], '[\n  1, # 1\n  # two\n  2 # 2\n]'],
    [flow, [3, 1, 2, 4], '[\n  3, # 3\n  1, # 1\n  # two\n  2, # 2\n  4\n]'],
  ])('%j to %j', async (before, actual, after) => {
    const crlf = (text) => text.replaceAll('\n', '\r\n');
    for (const ends of [String, crlf]) {
      const file = golden(ends(native(indented(before))));
      await file.update(json(actual));
      expect(file.text()).toBe(ends(native(indented(after))));
    }
  });
});

describe('headers', () => {
  test.each([
    ['X-A: old # note', { 'x-a': 'new' }, 'X-A: new # note'],
    ['X-A: 1\n    X-B: 2', { 'x-b': '3' }, 'X-B: 3'],
    ['X-A: one', { 'x-a': ['one', 'two'] }, 'X-A:\n      - one\n      - two'],
    ['X-A: [one, two]', { 'x-a': ['two'] }, 'X-A: [two]'],
    [
      "- 'X-A: one'\n    - 'X-B: {{ anyInt }}'",
      { 'x-a': ['uno', 'two'], 'x-b': '1' },
      "- 'X-A: uno'\n    - 'X-A: two'\n    - 'X-B: {{ anyInt }}'",
    ],
    [
      'Set-Cookie: s={{ anyString }}; Path=/a',
      { 'set-cookie': 's=abcdef123456; Path=/b' },
      'Set-Cookie: s={{ anyString }}; Path=/b',
    ],
  ])('%j', async (before, headers, after) => {
    const wrap = (lines) => `${onlyRequest}response:\n  status: 200\n  headers:\n    ${lines}\n`;
    const file = golden(wrap(before));
    await file.update({ headers: { ...headers, 'X-Unlisted': '1' } });
    expect(file.text()).toBe(wrap(after));
  });
});

describe('other bodies', () => {
  test.each([
    ['text/plain', 'a\nid {{ anyInt }} is new\nc\n', 'a\nb\nid 7 is old\n', 'a\nb\nid {{ anyInt }} is old\n'],
    ['text/plain', 'a\nid {{ anyInt }}\nb\n', 'b\nc\nid 7\n', 'b\nc\nid {{ anyInt }}\n'],
    ['text/plain', 'top\n{{ ignore }}\nend 1\n', 'top\nx\ny\nz\nend 2\n', 'top\n{{ ignore }}\nend 2\n'],
    [
      'text/html',
      "<ul  class='a' id=x>\n <li>{{ anyInt }}</li> <!-- c -->\n <li>b</li>\n</ul>\n",
      '<ul id="y" class="a" lang="en"><li>1</li><!--c--><li>B &amp; C</li><li>d</li></ul>',
      '<ul  class=\'a\' id="y" lang="en">\n <li>{{ anyInt }}</li> <!-- c -->\n <li>B &amp; C</li>\n <li>d</li>\n</ul>\n',
    ],
    [
      'application/xml',
      '<?xml version="1.0"?>\n<a x="1"><b>{{ anyInt }}</b><c/><d>1</d></a>\n',
      '<a><b>5</b><d>2</d></a>',
      '<?xml version="1.0"?>\n<a><b>{{ anyInt }}</b><d>2</d></a>\n',
    ],
    [
      'application/yaml',
      '# top\na: {{ anyInt }}\nb: 1 # one\n',
      'b: 2\na: 5\nc: x\n',
      '# top\na: {{ anyInt }}\nc: x\nb: 2 # one\n',
    ],
    [
      'application/x-ndjson',
      '{"n": 1, "t": {{ anyInt }}}\n{"n": 2}\n',
      '{"n":1,"t":9}\n{"n":3}\n{"n":4}\n',
      '{"n": 1, "t": {{ anyInt }}}\n{"n": 3}\n{"n": 4}\n',
    ],
    [
      'application/x-www-form-urlencoded',
      'a=x+y&b={{ anyInt }}&c=1',
      'a=x%20y&b=5&c=%26&d=',
      'a=x+y&b={{ anyInt }}&c=%26&d=',
    ],
  ])('%s %j', async (type, before, actual, after) => {
    const file = golden(expecting(before, { type }));
    await file.update(typed(type, actual));
    expect(file.text()).toBe(expecting(after, { type }));
  });

  test('a body may come, change its type, and go', async () => {
    const file = golden(`${onlyRequest}response:\n  status: 204 # empty\n  headers:\n    Content-Type: {{ absent }}\n`);
    for (const reply of [
      json({ a: 1 }),
      typed('text/html', '<p>a</p>'),
      json('{broken'),
      typed('image/png', Buffer.alloc(2000, 1)),
      typed('text/plain', '1'),
      json('1'),
    ])
      await file.update(reply);
    await file.update({ status: 204 });
    expect(file.text()).toBe(`${onlyRequest}response:\n  status: 204 # empty\n  headers: {}\n`);
  });

  test('a body file is edited in place, unless the request sends it', async () => {
    const files = { 'b.json': '{\r\n  "a": 1,\r\n  "t": "{{ anyInt }}"\r\n}\r\n', 'up.json': '{"a":1}' };
    const file = golden(`${onlyRequest}response:\n  status: 200\n  bodyFile: b.json\n`, { files });
    expect(await file.update(json({ a: 2, b: 1, t: 1 }))).toEqual([]);
    expect(file.project.read('b.json')).toBe('{\r\n  "a": 2,\r\n  "b": 1,\r\n  "t": "{{ anyInt }}"\r\n}\r\n');
    file.write('request:\n  bodyFile: up.json\nresponse:\n  status: 200\n  bodyFile: up.json\n');
    await file.update(json({ a: 2 }));
    expect(file.project.read('up.json')).toBe('{"a":1}');
  });
});

describe('what is not written', () => {
  const recorded = expecting('{"a": 1}');

  test('a 5xx does not replace a recorded non-5xx without force', async () => {
    const file = golden(recorded);
    expect(await file.verdict({ status: 503 }, { update: 'all' })).toContain(
      'a 503 does not replace a recorded 200 without --force',
    );
    expect(file.text()).toBe(recorded);
    await file.update({ status: 503 }, { force: true });
    await file.update({ status: 500 });
  });

  test('steps after one that broke run, but are not recorded', async () => {
    const file = golden(`${recorded}---\n${onlyRequest}`);
    const { steps } = await file.run({ status: 500 }, { update: 'all' });
    expect(steps[1]).toMatchObject({
      status: 'missing',
      statusCode: 500,
      reason: 'not updated: another step of this file went wrong',
    });
    expect(file.text()).toBe(`${recorded}---\n${onlyRequest}`);
  });

  test('mode missing leaves a failing response', async () => {
    const file = golden(`${recorded}---\n${onlyRequest}`);
    const { status, steps } = await file.run(json({ a: 2 }), { update: 'missing' });
    expect([status, ...steps.map((step) => step.status)]).toEqual(['failed', 'failed', 'recorded']);
    expect(file.text().startsWith(recorded)).toBe(true);
  });

  test('an edit made during the run is not overwritten', async () => {
    const file = golden();
    const verdict = await file.verdict(
      () => {
        file.write(`# edited\n${onlyRequest}`);
        return {};
      },
      { update: 'all' },
    );
    expect(verdict).toContain('changed during the run');
    expect(file.text()).toBe(`# edited\n${onlyRequest}`);
    expect(file.project.list('.').filter((name) => name.startsWith('.'))).toEqual([]);
  });

  test('an update that would leave a later step without its variable is refused', async () => {
    const before = `${expecting('{"id": "{{ anyInt as id }}"}')}---\nrequest:\n  path: /{{ .id }}\n`;
    const file = golden(before);
    expect(await file.verdict(json({}), { update: 'all' })).toContain(
      'would no longer be valid: undefined variable .id',
    );
    expect(file.text()).toBe(before);
    expect(await file.update(json({ id: uuid }))).toContain('+ {"id": "{{ anyUUID as id }}"}');
  });
});

test('a failing matcher that is replaced is named', async () => {
  const file = golden(expecting('{"a": "{{ anyInt }}", "b": "{{ anyInt }}"}'));
  await file.update(json({ a: 'x', b: 1 }));
  expect(file.notes).toEqual(['$.a: replaced {{ anyInt }}']);
});

test("a symbolic link stays one, and a file's mode stays", async () => {
  const file = golden();
  chmodSync(file.path, 0o640);
  const link = file.project.path('a länk with spaces.yaml');
  symlinkSync(file.path, link);
  file.answer({});
  await file.harness.assert(link, { update: 'all' });
  expect([lstatSync(link).isSymbolicLink(), statSync(file.path).mode & 0o777]).toEqual([true, 0o640]);
  expect(file.text()).toContain('statusCode: 200');
});

test.each([
  ['request:\n  path: /', 'request:\n  path: /\nresponse:\n  statusCode: 200'],
  [
    'request:\n    path: /\n    # deep\nresponse: # later\ncapture: {}\n',
    'request:\n    path: /\n    # deep\nresponse: # later\n    statusCode: 200\ncapture: {}\n',
  ],
  [
    '---\nrequest:\n  body: |\n    a\n\n# next\n---\n',
    '---\nrequest:\n  body: |\n    a\nresponse:\n  statusCode: 200\n\n# next\n---\n',
  ],
  ['request:\n  body: |+\n    a\n\n', 'request:\n  body: |+\n    a\n\nresponse:\n  statusCode: 200\n'],
  ['{ "request": { "path": "/" } }\n', '{ "request": { "path": "/" }, response: { statusCode: 200 } }\n'],
  ['{ request: { path: / }, response: }\n', '{ request: { path: / }, response: { statusCode: 200 } }\n'],
])('a first recording goes into %j', async (before, after) => {
  const file = golden(before);
  await file.update({});
  expect(file.text()).toBe(after);
});

test.each([
  ['another moves past it', 3, '', (items) => [items[2], items[0], items[1]]],
  ['one is put before 300 changed ones', 300, '', (items) => [{ id: -1, name: 'new', price: 2 }, ...items]],
  ['the order is free', 300, 'options: { unordered: true }\n', (items) => items.toReversed()],
])('an item that changes keeps its comment and matcher by its id, if %s', async (_, count, options, arrange) => {
  const ids = [...Array(count).keys()];
  const lines = ids.map(
    (id) => `    - { id: ${id}, name: ${id === 1 ? '"{{ anyString }}"' : `n${id}`}, price: 1 } # c${id}\n`,
  );
  const file = golden(`${options}${onlyRequest}response:\n  statusCode: 200\n  body:\n${lines.join('')}`);
  await file.update(json(arrange(ids.map((id) => ({ id, name: `n${id}`, price: id === 1 || count > 3 ? 2 : 1 })))));
  expect(file.text()).toContain('{ id: 1, name: "{{ anyString }}", price: 2 } # c1\n');
});
