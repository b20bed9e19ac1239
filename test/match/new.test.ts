import { expect, test } from 'vitest';
import { golden, json } from '../support/golden.js';

const [a, b, c] = ['1', '2', '3'].map((digit) => `3f2b8c1e-7a4d-4e9b-9c55-1d2e6f708a9${digit}`);
const nil = '00000000-0000-0000-0000-000000000000';
const step = (response, rest = '') => `request: { path: / }\n${rest}response: { statusCode: 200, ${response} }\n`;
const anything = step('body: "{{ ignore }}"');
const inTurn =
  (...replies) =>
  () =>
    json(replies.shift());
const id = '"{{ anyUUID | new }}"';

test.each([
  [`{ id: ${id} }`, { id: b }, { id: a }],
  [`{ id: ${id} }`, { id: b }, { id: nil }],
  ['{ url: "/a/{{ anyUUID | new }}" }', { url: `/a/${b}` }, { url: `/a/${a}` }],
  ['{ key: "{{ anyRandom | new }}" }', { key: 'k3/X+p9=z' }, { key: 'k3/X+p9=Q' }],
  ['{ key: "{{ anyString | new }}" }', { key: 'two words' }, { key: 'one word' }],
  ['{ x: "{{ .id }}", id: "{{ anyUUID as id | new }}" }', { x: b, id: b }, { x: a, id: a }],
  [`[${id}, ${id}]`, [b, c], [b, b]],
  [`{ "{{ each }}": { id: ${id} } }`, [{ id: b }, { id: c }], [{ id: b }, { id: b }]],
  ['["{{ anyUUID as x | new }}", "{{ anyUUID as y | new }}", "{{ .x }}"]', [b, c, b], [b, b, b]],
])('%s takes %j, and not %j', async (body, fresh, old) => {
  const earlier = `{"link": "/users/${a}", "key": "k3\\/X%2Bp9\\u003dQ", "text": "one word"}`;
  for (const options of ['', 'options: { unordered: true }\n']) {
    const file = golden(`${anything}---\n${step(`body: ${body}`, options)}`);
    expect(await file.verdict(inTurn(earlier, fresh))).toBe('passed');
    expect(await file.verdict(inTurn(earlier, old))).toMatch(JSON.stringify(old).includes(nil) ? /^failed/ : /not new/);
  }
});

test('a session that the request brings along is not new', async () => {
  const file = golden(`request: { path: /, headers: { Cookie: sid=${a} } }
response: { statusCode: 200, headers: { Set-Cookie: "sid={{ anyUUID | new }}" } }`);
  expect(await file.verdict({ headers: { 'Set-Cookie': `sid=${b}` } })).toBe('passed');
  expect(await file.verdict({ headers: { 'Set-Cookie': `sid=${a}` } })).toMatch(/not new/);
});

test('an included file counts only its own steps', async () => {
  const files = { '_ids.yaml': `${anything}---\n${step(`body: [${id}]`)}` };
  const file = golden('include: _ids.yaml\n---\ninclude: _ids.yaml\n', { files });
  expect(await file.verdict(inTurn([a], [b], [a], [b]))).toBe('passed');
  expect(await file.verdict(inTurn([a], [b], [c], [c]))).toMatch(/not new/);
});

test.each([
  ['iso', 20, () => new Date().toISOString()],
  ['unix', 2, () => Math.floor(Date.now() / 1000)],
])('a step waits for the next tick of a time in %s', async (format, count, now) => {
  const file = golden(
    Array(count)
      .fill(step(`body: ["{{ nearNow '${format}' | new }}"]`))
      .join('---\n'),
  );
  expect(await file.verdict(() => json([now()]))).toBe('passed');
  expect(await file.verdict(json([now()]))).toMatch(/not new/);
});

test.each([
  [step('body: "{{ .origin | new }}"'), '"new" must follow a matcher'],
  ['request: { path: "/{{ uuid | new }}" }', 'new belongs to a matcher in a response'],
])('a misplaced new is refused', async (content, message) => {
  expect(await golden(content).verdict()).toContain(message);
});
