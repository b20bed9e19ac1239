import { expect, test } from 'vitest';
import { golden, json, onlyRequest, typed } from '../support/golden.js';
import { failuresOf, mockOf } from '../tools/mock/support.js';

const page = typed(
  'text/html',
  `<!doctype html><head><meta name="csrf" content="m&amp;1"></head><h1>
    Hello <b>Ada</b>!</h1>
  <form><INPUT type=hidden Name="_csrf" value="t0k"><input name='a"] b' value="odd"></form>
  <ul><li id="n7">one<li class="x y"><a href="mailto:a@b.c">two</a></ul><p>job a1 is 50% done</p>`,
);
const unchecked = 'response: { statusCode: 200, body: "{{ ignore }}" }\n';
const capturing = (source, head = onlyRequest) =>
  golden(`${head}${unchecked}capture:\n  got: ${JSON.stringify(source)}\n---
request: { path: /next, query: { got: "{{ .got }}" } }\n${unchecked}`);
const taken = ({ requests }) => new URL(requests.at(-1).url, 'http://localhost').searchParams.get('got');
const vars = { name: 'a"] b', n: 7, part: 'a1 is 50%', dots: '..' };

test.each([
  ['css input[name=_csrf] @value', 't0k'],
  ['css meta[name="csrf"] @content', 'm&1'],
  ['css h1', 'Hello Ada!'],
  ['css ul > li:nth-child(2).y a @HREF', 'mailto:a@b.c'],
  ['css li:has(a[href$="a@b.c"])', 'two'],
  ['css li', 'one'],
  ['css input[name="{{ .name }}"] @value', 'odd'],
  ['css #n{{ .n }}', 'one'],
  ['regex job (\\w+)', 'a1'],
  ['regex (?i)JOB \\w+', 'job a1'],
  ['regex {{ .part }} (\\w+)', 'done'],
])('%s takes %s', async (source, value) => {
  const file = capturing(source, `options: { html: { ignoreElements: [meta] } }\n${onlyRequest}`);
  expect(await file.verdict(page, { vars })).toBe('passed');
  expect(taken(file)).toBe(value);
});

test('css reads XML, where letter case counts', async () => {
  const file = capturing('css Item @Id');
  expect(await file.verdict(typed('application/xml', '<r><item Id="1"/><Item Id="2"/></r>'))).toBe('passed');
  expect(taken(file)).toBe('2');
});

test.each([
  ['css table', page, 'css table finds nothing'],
  ['css input @vaule', page, 'has no attribute vaule'],
  ['css b', json({ a: '<b>x</b>' }), 'finds nothing in a body of json'],
  ['regex job {{ .dots }}', page, 'regex job .. finds nothing'],
])('%s fails the step', async (source, reply, message) => {
  expect(await capturing(source).verdict(reply, { vars })).toContain(message);
});

test.each([
  ['css input[name', 'invalid CSS selector'],
  ['css a:nonsense', 'invalid CSS selector'],
  ['css a >', 'invalid CSS selector'],
  ['css @value', 'names no element'],
  ['css #{{ .nope }}', 'undefined variable'],
  ['regex (a', 'invalid pattern'],
  ['final uri', 'final url'],
])('%s is refused with its place', async (source, message) => {
  const file = capturing(source);
  const { error } = await file.run(page);
  expect([error.message, error.position.line, file.requests]).toEqual([expect.stringContaining(message), 5, []]);
});

test('final url is where the redirects end, and can be asked for', async () => {
  const text = `request: { path: /old, followRedirects: true }\n${unchecked}capture: { landed: final url }\n---
request: { path: "{{ .landed }}" }\n${unchecked}`;
  const file = golden(text);
  const app = ({ url }) => (url === '/old' ? { status: 302, headers: { Location: 'new?a=%2F' } } : page);
  expect(await file.verdict(app)).toBe('passed');
  expect(file.requests.map(({ url }) => url)).toEqual(['/old', '/new?a=%2F', '/new?a=%2F']);
  const { mock, folder } = await mockOf(text);
  expect([mock.notices, await failuresOf(folder, { url: mock.url })]).toEqual([[], []]);
});

test('a recorded page passes with another value in the captured field, and the mock serves it', async () => {
  const file = golden(`${onlyRequest}capture: { key: 'css input[name=key] @value' }\n---
request: { path: "/use/{{ .key }}" }\n`);
  const app =
    (key) =>
    ({ url }) =>
      url === '/' ? typed('text/html', `<input name="key" value="${key}">`) : json({ ok: url === `/use/${key}` });
  await file.update(app('q8Zr2LmX0pWv7TnB4kYd'));
  expect(await file.verdict(app('Hh31sKe9UuC5oAj6NfGx')), file.text()).toBe('passed');
  const { mock, folder } = await mockOf(file.text());
  expect([mock.notices, await failuresOf(folder, { url: mock.url })]).toEqual([[], []]);
});

test('a capture that finds several different values takes the first, and a recording says so', async () => {
  const file = golden('request: { path: / }\ncapture: { first: "$[?@.open].id", same: $..open, all: "$[*].id" }\n');
  await file.update(json([1, 2].map((id) => ({ id, open: true }))));
  expect(file.notes.filter((note) => note.startsWith('capture '))).toEqual([
    'capture first: $[?@.open].id finds 2 different values, and takes the first',
  ]);
});
