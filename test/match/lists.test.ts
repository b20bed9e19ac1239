import { describe, expect, test } from 'vitest';
import { openGolden } from '../../src/entry/index.js';
import { expecting, golden, json, onlyRequest } from '../support/golden.js';
import { failuresOf, mockOf } from '../tools/mock/support.js';

const marked = (text) => text.replace(/\b(each|length|contains):/g, '"{{ $1 }}":');
const source = (body, head = '') => `${head}${onlyRequest}response:\n  statusCode: 200\n  body: ${marked(body)}\n`;
const open = '"{{ ... }}": true';

test.each([
  ['{ length: 2 }', [1, 2], 'passed'],
  ['{ length: 0 }', [], 'passed'],
  ['{ length: 2 }', [1], '$.length: expected 2, got 1'],
  ['{ length: 2 }', 'ab', 'got "ab"'],
  ['{ length: 1 }', { a: 1 }, 'got {"a":1}'],
  ['{ length: "{{ between 1 9 }}", each: "{{ anyInt }}" }', [], '$.length: expected {{ between 1 9 }}, got 0'],
  ['{ length: 2, each: "{{ anyInt }}" }', [1, 'x'], '$[1]: expected {{ anyInt }}'],
  ['{ contains: [b, a] }', ['a', 'c', 'b'], 'passed'],
  ['{ contains: ["{{ anyString }}", a] }', ['a', 1, 'b'], 'passed'],
  ['{ contains: [a, a] }', ['a', 'b'], '$: has no item "a"'],
  ['{ contains: ["{{ ignore }}"] }', [], 'has no item'],
  ['{ contains: [{ id: 2, n: x }] }', [{ id: 1, n: 'x' }], 'has no item {"id":2,"n":"x"}'],
  ['{ contains: [{ id: 2, n: x }] }', [0, { id: 2, n: 'y' }], '$[1].n: expected "x", got "y"'],
  ['{ contains: [{ id: 2 }] }', [{ id: 2, n: 'y' }], '$[0].n: unexpected'],
  [`{ contains: [{ id: 2, ${open} }] }`, [{ id: 1 }, { id: 2, n: 'y' }], 'passed'],
  [
    '{ each: { contains: [1], length: 2 } }',
    [
      [2, 1],
      [3, 4],
    ],
    '$[1]: has no item 1',
  ],
  ['{ total: "{{ .n }}", a: { length: "{{ anyInt as n }}" } }', { total: 2, a: [0, 0] }, 'passed'],
  ['{ total: "{{ anyInt as n }}", a: { length: "{{ .n }}" } }', { total: 3, a: [0, 0] }, '$.a.length: expected'],
  ['{ a: { contains: ["{{ anyInt as n }}"] }, b: "{{ .n }}" }', { a: [1, 2, 3], b: 2 }, 'passed'],
  ['{ a: { contains: ["{{ anyInt as n }}"] }, b: "{{ .n }}" }', { a: [1, 3], b: 2 }, 'failed'],
  ['{ contains: [{ a: "{{ anyInt as n }}" }, { b: "{{ .n }}" }] }', [{ a: 1 }, { a: 2 }, { b: 2 }], 'passed'],
  ['{ contains: [{ a: "{{ anyInt as n }}" }, { b: "{{ .n }}" }] }', [{ a: 1 }, { b: 2 }], 'failed'],
])('%s against %j: %s', async (body, data, verdict) => {
  expect(await golden(source(body)).verdict(json(JSON.stringify(data)))).toContain(verdict);
});

test('a name that contains binds reaches the next step', async () => {
  const body = '{ contains: [{ name: b, id: "{{ anyInt as id }}" }] }';
  const file = golden(`${source(body)}---\n${source('"{{ ignore }}"').replace('/', '/{{ .id }}')}`);
  expect(
    await file.verdict(
      json([
        { name: 'a', id: 4 },
        { name: 'b', id: 5 },
      ]),
    ),
  ).toBe('passed');
  expect(file.requests[1].url).toBe('/5');
});

test('the markers work in JSON text, with a variable in quotes', async () => {
  const file = golden(expecting('{ "{{ length }}": "{{ .n }}", "{{ contains }}": [1] }\n'));
  expect(await file.verdict(json([2, 1]), { vars: { n: 2 } })).toBe('passed');
  expect(await file.verdict(json([1]), { vars: { n: 2 } })).toContain('$.length');
});

test('ignore reaches into the items of contains, but takes none of them out', async () => {
  const file = golden(source('{ contains: [{ id: 1, at: 0 }] }', `options: { ignore: ['$[*].at', '$[0]'] }\n`));
  expect(await file.verdict(json([{}, { id: 1, at: 5 }]))).toBe('passed');
  expect(await file.verdict(json([{}, { id: 2, at: 5 }]))).toContain('has no item');
});

test('a variable named length is still a key', async () => {
  const file = golden(source('{ length: 1 }', 'vars: { "length": short }\n'));
  expect(await file.verdict(json({ short: 1 }))).toBe('passed');
});

test.each([
  ['{ length: -1 }', 'whole number'],
  ['{ length: 1.5 }', 'whole number'],
  ['{ length: "3" }', 'whole number'],
  ['{ length: [1] }', 'whole number'],
  ['{ contains: a }', 'must be a list'],
  ['{ contains: [] }', 'at least one item'],
  ['{ length: 1, a: 1 }', 'describes a list'],
  ['{ length: 1, "{{length}}": 2 }', 'stands twice'],
  ['{ "{{ lenght }}": 1 }', 'length'],
  ['{ a: "{{ contains }}" }', 'can only be the key'],
])('%s is refused with its place', async (body, reason) => {
  const file = golden(source(body));
  const { error } = await file.run();
  expect([error.message, error.position.line, file.requests]).toEqual([expect.stringContaining(reason), 5, []]);
});

describe('an update', () => {
  test.each([
    ['{ length: 2, each: "{{ anyInt }}" }', [1, 2, 3], '{ length: 3, each: "{{ anyInt }}" }'],
    ['{ length: 1, each: 5 }', [6, 6], '{ length: 2, each: 6 }'],
    ['{ contains: [{ id: 2, n: a }] }', [{ id: 1 }, { id: 2, n: 'b' }], '{ contains: [{ id: 2, n: b }] }'],
    ['{ contains: [a, b] }', ['c', 'b'], '{ contains: [b] }'],
    ['{ contains: [a], length: 1 }', ['c'], '{ length: 1 }'],
    ['{ k: { contains: [a] } }', { k: ['c'] }, '{ k: [c] }'],
    ['{ each: { length: 1 } }', [[1], [1, 2]], '{ each: { length: "{{ anyInt }}" } }'],
  ])('of %s by %j gives %s', async (before, data, after) => {
    const file = golden(source(before));
    await file.update(json(data));
    expect(file.text()).toBe(source(after));
  });
});

describe('an example', () => {
  test.each([
    ['{ length: 3, each: 7 }', [7, 7, 7]],
    ['{ length: 0, each: 7 }', []],
    ['{ length: 2 }', [null, null]],
    ['{ length: "{{ between 2 5 }}", contains: [a] }', ['a', 'a']],
    ['{ total: "{{ anyInt as n }}", a: { length: "{{ .n }}", contains: [1, 2] } }', { total: 2, a: [1, 2] }],
    [`{ each: { n: "{{ anyString }}", ok: true }, contains: [{ n: a, ${open} }] }`, [{ n: 'a', ok: true }]],
  ])('for %s is %j', async (body, example) => {
    const { mock, folder, project, send } = await mockOf(source(body));
    expect((await send('/')).json).toEqual(example);
    expect(await failuresOf(folder, { url: mock.url })).toEqual([]);
    expect((await openGolden(project.path('testdata/a.yaml'), { config: false })).body).toEqual(example);
  });

  test.each(['{ length: 1, contains: [1, 2] }', '{ each: 1, contains: [2] }', '{ length: 99999999 }'])(
    'for %s is a notice',
    async (body) => {
      expect((await mockOf(source(body))).mock.notices).toEqual([expect.stringContaining('a.yaml:5')]);
    },
  );
});
