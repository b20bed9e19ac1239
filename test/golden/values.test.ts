import { expect, test } from 'vitest';
import { golden, json } from '../support/golden.js';
import { failuresOf, mockOf } from '../tools/mock/support.js';

const accepted = 'response: { statusCode: 200 }\n';

test.each([
  ['008727100', 8727100],
  ['+4930123', 4930123],
  ['0x1F', 31],
  ['1.10', 1.1],
])('the variable %s is sent as typed in a text, and as a number in JSON', async (typed, number) => {
  const file = golden(`vars: { n: ${typed}, copy: "{{ .n }}", deep: { a: [${typed}] } }
request:
  method: POST
  path: /s/{{ .n }}
  query: { q: "{{ .copy }}" }
  headers: { X-N: "{{ .deep.a[0] }}" }
  body: '{"text":"{{ .n }}","number":{{ .n }}}'
response: { statusCode: 200, headers: { X-N: "{{ .n }}" } }\n`);
  expect(await file.verdict({ headers: { 'X-N': typed } })).toBe('passed');
  const [{ url, headers, text }] = file.requests;
  expect([decodeURIComponent(url), headers['x-n']]).toEqual([`/s/${typed}?q=${typed}`, typed]);
  expect(JSON.parse(text)).toEqual({ text: typed, number });
});

test.each([
  [`{ a: { contentType: application/json, content: '{"t":"{{ .v }}"}' } }`, '{"t":"a\\"<\\n"}'],
  [`{ a: ['{"t":{{ .v }}}'] }`, '{"t":"a\\"<\\n"}'],
  [`{ a: { contentType: text/xml, content: '<t>{{ .v }}</t>' } }`, '<t>a&quot;&lt;&#10;</t>'],
  [`{ a: { contentType: text/plain, content: '{"t":"{{ .v }}"}' } }`, '{"t":"a"<\n"}'],
  [`{ a: { contentType: application/json, content: '{{ .v }}' } }`, 'a"<\n'],
  [`{ a: '[{{ .v }}]' }`, '[a"<\n]'],
  [
    JSON.stringify('--b\r\nContent-Disposition: form-data; name="a"\r\n\r\n{"t":"{{ .v }}"}\r\n--b--\r\n'),
    '{"t":"a\\"<\\n"}',
  ],
])('a value in the multipart body %s is escaped for its part', async (body, content) => {
  const file = golden(`request:\n  method: POST\n  bodyType: multipart\n  body: ${body}\n${accepted}`);
  expect(await file.verdict({}, { vars: { v: 'a"<\n' } })).toBe('passed');
  expect(file.requests[0].text).toContain(`\r\n\r\n${content}\r\n--`);
});

test('the mock expects a known value in a JSON part to be escaped', async () => {
  const { mock, folder } = await mockOf(`vars: { v: 'a"b' }
request: { method: POST, bodyType: multipart, body: { a: '{"t":"{{ .v }}"}', id: "{{ uuid }}" } }\n${accepted}`);
  expect(await failuresOf(folder, { url: mock.url })).toEqual([]);
});

test('now takes an offset, and the mock takes any time there', async () => {
  const text = `request: { method: POST, body: { due: '{{ now "+1d12h" }}', past: '{{ now "-2w" }}' } }\n${accepted}`;
  const file = golden(text);
  const before = Date.now();
  await file.run();
  const { due, past } = JSON.parse(file.requests[0].text);
  for (const time of [Date.parse(due) - 36 * 3_600_000, Date.parse(past) + 14 * 86_400_000])
    expect(time >= before && time <= Date.now()).toBe(true);
  const { mock, folder, send } = await mockOf(text);
  expect(await failuresOf(folder, { url: mock.url })).toEqual([]);
  expect((await send('/', { json: { due: 'soon', past } })).status).toBe(501);
});

test.each(['"1d"', '"+1x"', '5', '"+1d" "+1d"', '"+999999w"'])(
  'now %s is refused before anything is sent',
  async (args) => {
    const file = golden(`request: { path: / }\n${accepted}---\nrequest:\n  path: /{{ now ${args} }}\n`);
    const { error } = await file.run(json({}));
    expect([error.message, error.position.line, file.requests]).toEqual([expect.stringContaining('now '), 5, []]);
  },
);
