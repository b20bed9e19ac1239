import { expect, test } from 'vitest';
import { formatFile } from '../../../src/run/report/format.js';
import { painter } from '../../../src/run/report/terminal.js';
import { expecting, golden, json, onlyRequest, typed } from '../../support/golden.js';

test('the steps after a failure are counted, and listed only under --verbose', async () => {
  const step = `${onlyRequest}response: { status: 200 }\n`;
  const result = await golden([`skip: later\n${step}`, step, step, step, step].join('---\n')).run({ status: 404 });
  const skips = (verbose) =>
    formatFile(result, { paint: painter(false), updateHint: String, verbose }).filter((line) => /^SKIP/.test(line));
  expect(skips(false)).toEqual([expect.stringContaining('(later)'), expect.stringContaining('(3 steps after')]);
  expect(skips(true)).toHaveLength(4);
});

test.each([
  [json({ error: 'no table', password: 'hunter2hunter2' }), '{"error":"no table","password":"***"}'],
  [typed('text/html', '<style>p { }</style><pre>Error: no table<br> &nbsp;at x</pre>'), 'Error: no table at x'],
  [typed('text/plain', 'x'.repeat(5000)), `${'x'.repeat(300)}…`],
])('an unexpected 500 shows the start of a body that is ignored: %#', async (reply, start) => {
  const file = golden(`${onlyRequest}response: { status: 200, body: "{{ ignore }}" }\n`);
  expect(await file.verdict({ ...reply, status: 500 })).toBe(
    `failed\nstatus: expected 200, got 500, with the body: ${start}`,
  );
});

test.each([
  ['>B<', '>C<', 'body > div#main > ul.menu > li:nth-of-type(2) > a: expected "B", got "C"'],
  ['/b', '/c', 'body > div#main > ul.menu > li:nth-of-type(2) > a @href: expected "/b", got "/c"'],
  ['<p>end</p>', '', 'body > p: missing'],
  ['</ul>', '</ul><hr>', 'body > div#main > hr: unexpected'],
])('a difference in HTML is placed by a CSS path: %s', async (before, after, message) => {
  const menu = '<ul class="menu wide"><li>A</li><li><a href="/b">B</a></li></ul>';
  const page = `<!doctype html><html><head></head><body><div id="main">${menu}</div><p>end</p></body></html>`;
  const file = golden(expecting(page, { type: 'text/html' }));
  expect(await file.verdict(typed('text/html', page.replace(before, after)))).toContain(`failed\n${message}`);
});

test.each(['text/plain', 'text/html'])('a capture from JSON that is served as %s names the remedies', async (type) => {
  const file = golden(`${onlyRequest}capture: { id: $.id }\n`);
  expect(await file.verdict(typed(type, '{"id":1}'))).toMatch(/finds nothing: .*served as text.*Accept.*bodyType/);
  file.write(`options: { pick: [$.id] }\n${onlyRequest}`);
  expect(await file.verdict(typed(type, '{"id":1}'))).toMatch(/pick finds nothing.*Accept.*bodyType/);
  file.write(`${onlyRequest}capture: { id: $.id }\nresponse: { status: 200, bodyType: json, body: { id: 1 } }\n`);
  expect(await file.verdict(typed(type, '{"id":1}'))).toBe('passed');
});

test.each([
  ['a\r\nb\r\n', 'a\nb\n', true],
  ['a\nb\n', 'a\r\nb\r\n', true],
  ['a\r\nb\r\n', 'a\r\nc\r\n', false],
])('a body file of %j against %j names autocrlf: %s', async (saved, sent, isNamed) => {
  const file = golden(`${onlyRequest}response: { status: 200, bodyFile: b.txt }\n`, { files: { 'b.txt': saved } });
  const verdict = await file.verdict(typed('text/plain', sent));
  expect([verdict.startsWith('failed'), /autocrlf.*\.gitattributes/.test(verdict)]).toEqual([true, isNamed]);
});
