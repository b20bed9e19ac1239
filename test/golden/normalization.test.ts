import { expect, test } from 'vitest';
import { expecting, golden, json, onlyRequest, typed } from '../support/golden.js';

const withOptions = (options) => golden(`options: ${options}\n${onlyRequest}`);
const recordedBody = (file) => JSON.parse(file.text().split('body: |')[1]);

test.each([
  [
    '{ ignore: ["$.a[*].b[*].c"] }',
    { a: [{ b: [{ c: 1, d: 1 }, { c: 2 }] }, { b: [{ c: 3 }] }] },
    { a: [{ b: [{ d: 1 }, {}] }, { b: [{}] }] },
  ],
  ['{ ignore: [c] }', { c: 1, x: [{ c: { c: 1 }, d: 2 }] }, { x: [{ d: 2 }] }],
  ['{ ignore: [".users[].at"] }', { users: [{ at: 1, n: 1 }], at: 2 }, { users: [{ n: 1 }], at: 2 }],
  ['{ ignore: ["$[0]"] }', [1, 2, 3], ['{{ ignore }}', 2, 3]],
  ['{ ignore: ["$[?(@.kind == \'ad\')]"] }', [{ kind: 'ad' }, { kind: 'post' }], [{ kind: 'post' }]],
  ['{ ignore: ["$[\'a.b\']", $ref] }', { 'a.b': 1, $ref: 1, a: { b: 1 } }, { a: { b: 1 } }],
  [
    '{ pick: [$.a.b, "$.l[*].n"] }',
    { a: { b: [1], c: 2 }, l: [{ n: 1, m: 2 }], z: 1 },
    { a: { b: [1] }, l: [{ n: 1 }] },
  ],
  ['{ pick: ["$[1].n"] }', [{ n: 0 }, { n: 1, m: 1 }, { n: 2 }], ['{{ ignore }}', { n: 1 }]],
  [
    '{ pick: ["$[?(@.n > 1)].m"] }',
    [
      { n: 1, m: 1 },
      { n: 2, m: 2 },
    ],
    [{ m: 2 }],
  ],
  ['{ dropNulls: true }', { a: null, b: [null, { c: null }] }, { b: [null, {}] }],
  [
    '{ defaults: { at: 0, "$.l[*].id": "{{ anyInt }}" } }',
    { at: 5, l: [{ id: 7, at: { x: 1 } }] },
    { at: 0, l: [{ id: '{{ anyInt }}', at: 0 }] },
  ],
  [
    '{ scrub: [{ pattern: "took \\\\d+ms", with: took Nms }] }',
    { log: ['took 12ms, took 3ms'] },
    { log: ['took Nms, took Nms'] },
  ],
])('%s', async (options, actual, recorded) => {
  const file = withOptions(options);
  await file.update(json(actual));
  expect(recordedBody(file)).toEqual(recorded);
  expect(await file.verdict(json({ something: 'else' }))).toMatch(/^failed/);
});

test('ignore applies to the file too, and an update leaves what it ignores', async () => {
  const file = golden(expecting('{\n  "debug": 1,\n  "n": 1\n}', { options: '{ ignore: debug }' }));
  expect(await file.verdict(json({ n: 1 }))).toBe('passed');
  expect(await file.update(json({ n: 2, debug: 9 }))).toEqual(['- "n": 1', '+ "n": 2']);
});

test('under dropNulls a null still differs from a value', async () => {
  const file = golden(expecting('{ "a": null }', { options: '{ dropNulls: true }' }));
  expect(await file.verdict(json({}))).toBe('passed');
  expect(await file.update(json({ a: 1 }))).toEqual(['- { "a": null }', '+ { "a": 1 }']);
});

test('a matcher in defaults is checked, and no update records a value that fails it', async () => {
  const file = golden(onlyRequest, { defaults: { id: '{{ anyInt }}' } });
  expect(await file.verdict(json({ id: 'x' }), { update: 'all' })).toContain(
    '$.id: expected {{ anyInt }}, got "x" (a string) (from defaults)',
  );
  expect(file.text()).toBe(onlyRequest);
});

test('defaults replace headers in any letter case, and may be functions', async () => {
  const file = golden(onlyRequest, {
    defaults: { Etag: 'default-etag', price: (value, path) => `${path}=${Math.round(value)}` },
  });
  await file.update(json({ price: 4.2 }, { ETAG: '"1"' }));
  expect(file.text()).toContain('ETAG: default-etag');
  expect(recordedBody(file)).toEqual({ price: '$.price=4' });
  expect(await file.verdict(json({ price: 3.9 }, { etag: '"2"' }))).toBe('passed');
  expect(await file.verdict(json({ price: 5 }))).toMatch(/header ETAG: missing.*\n\$\.price/);
});

test('dropLines and scrub clean a text', async () => {
  const file = withOptions('{ dropLines: ["^DEBUG"], scrub: [{ pattern: "pid (\\\\w)\\\\d+", with: "pid $1" }] }');
  await file.update(typed('text/plain', 'DEBUG a\nup, pid x12\n'));
  expect(file.text()).toContain('body: |\n    up, pid x\n');
  expect(await file.verdict(typed('text/plain', 'up, pid x7\nDEBUG b\nDEBUG c\n'))).toBe('passed');
  expect(await file.verdict(typed('text/plain', 'up, pid y7\n'))).toMatch(/^failed/);
});

test("a step's lists add to the project's, an empty list clears them, and the call wins", async () => {
  const reply = json({ a: 1, b: 1, c: 1 });
  const file = golden(expecting('{"c": 1}', { options: '{ ignore: [b], defaults: { c: 2 } }' }), { ignore: ['a'] });
  expect(await file.verdict(reply)).toBe('failed\n$.c: expected 1, got 2');
  expect(await file.verdict(reply, { defaults: { c: 1 } })).toBe('passed');
  file.write(expecting('{"b": 1, "c": 1}', { options: '{ ignore: [] }' }));
  expect(await file.verdict(reply)).toBe('failed\n$.a: unexpected 1');
});

test('a pick that finds nothing never switches the comparison off', async () => {
  const file = withOptions('{ pick: [$.usr] }');
  expect(await file.verdict(json({ user: 1 }), { update: 'all' })).toContain(
    '$.usr: pick finds nothing here; did you mean "user"?',
  );
  const project = golden(expecting('{"error": "a"}'), { pick: ['$.data'] });
  expect(await project.verdict(json({ error: 'b' }))).toContain('$.error: expected "a"');
});
