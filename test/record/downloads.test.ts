import { randomBytes, randomUUID } from 'node:crypto';
import { gunzipSync, gzipSync } from 'node:zlib';
import iconv from 'iconv-lite';
import { expect, test } from 'vitest';
import { golden, json, onlyRequest, typed } from '../support/golden.js';
import { recordTwice } from '../support/twice.js';

test.each([
  ['text/html', '<!doctype html><meta charset="iso-8859-1">', 'latin1', 'Café'],
  ['text/html', '<meta http-equiv="Content-Type" content="text/html; charset=Shift_JIS">', 'shift_jis', '支払い'],
  ['application/xml', "<?xml version='1.0' encoding='windows-1252'?>", 'windows-1252', '5 €'],
  ['application/xml', '\ufeff<?xml version="1.0"?>', 'utf-16le', 'Café'],
  ['text/html; charset=iso-8859-1', '<meta charset="shift_jis">', 'latin1', 'Café'],
  ['text/html', '<meta charset="iso-8859-1">', 'utf8', 'Café'],
])('%s that starts %s is read as %s', async (type, head, charset, word) => {
  const page = (text) => () => typed(type, iconv.encode(`${head}<p>${text} ${randomUUID()}</p>`, charset));
  const file = await recordTwice(() => page(word));
  expect(file.text()).toContain(`${word} {{ anyUUID }}`);
  expect(await file.verdict(page(word))).toBe('passed');
  expect(await file.verdict(page(`${word} x`))).toContain('failed');
});

test('a page that a release recorded as bytes is still compared as bytes', async () => {
  const bytes = Buffer.from('<meta charset="iso-8859-1">é', 'latin1');
  const file = golden(
    `${onlyRequest}response:\n  statusCode: 200\n  headers: { Content-Type: text/html }\n  bodyType: binary\n  body: ${bytes.toString('base64')}\n`,
  );
  expect(await file.verdict(typed('text/html', bytes))).toBe('passed');
});

const csv = (total) => `id,total\n${randomUUID()},${total}\n`;

test.each([
  ['application/gzip', gzipSync, 'gzip'],
  ['application/octet-stream', gzipSync, 'gzip'],
  ['application/octet-stream', Buffer.from, 'text'],
])('text in a download of %s is checked line by line', async (type, pack, bodyType) => {
  const download = (total) => () => typed(type, pack(csv(total)));
  const file = await recordTwice(() => download(42));
  expect(file.text()).toContain(`bodyType: ${bodyType}\n  body: |\n    id,total\n    {{ anyUUID }},42\n`);
  expect(await file.verdict(download(42))).toBe('passed');
  expect(await file.verdict(download(43))).toContain('line 2');
  expect(await file.update(download(43))).toEqual(['- {{ anyUUID }},42', '+ {{ anyUUID }},43']);
});

test('a gzip download fails once it is no longer compressed, or is cut off', async () => {
  const file = await recordTwice(() => () => typed('application/gzip', gzipSync(csv(42))));
  for (const body of [csv(42), gzipSync(csv(42)).subarray(0, -4)])
    expect(await file.verdict(typed('application/gzip', body))).toMatch(/^failed/);
});

test('bytes in a gzip download are compared whatever its header and level', async () => {
  const content = Buffer.concat([Buffer.alloc(300), randomBytes(20)]);
  const packed = (bytes, level) => typed('application/gzip', gzipSync(bytes, { level }));
  const file = await recordTwice((run) => packed(content, run + 1));
  expect(file.warnings).toEqual([]);
  expect(await file.verdict(packed(content, 0))).toBe('passed');
  expect(await file.verdict(packed(content.subarray(1), 1))).toContain('the bytes differ');
});

test('a gzip download that a release recorded as bytes still passes', async () => {
  const bytes = gzipSync('a,b\n');
  const file = golden(
    `${onlyRequest}response:\n  statusCode: 200\n  headers: { Content-Type: application/gzip }\n  body: ${bytes.toString('base64')}\n`,
  );
  expect((await file.run(typed('application/gzip', bytes), { update: 'all' })).status).toBe('passed');
});

test('a secret in a gzip download stays out', async () => {
  const file = golden();
  await file.update(typed('application/gzip', gzipSync('password: "f3a9c27e81b04d56"\n')));
  expect(file.text()).toMatch(/password: "\{\{ any/);
});

test('a request of the type gzip is compressed', async () => {
  const file = golden('request: { method: POST, bodyType: gzip, body: "{{ .v }}" }\nresponse: { statusCode: 200 }\n', {
    vars: { v: 'é' },
  });
  expect(await file.verdict()).toBe('passed');
  expect(gunzipSync(file.requests[0].bytes).toString()).toBe('é');
});

const bytesOf = (start, end) => () =>
  Buffer.concat([Buffer.from(start, 'latin1'), randomBytes(90), Buffer.from(end, 'latin1')]);
const files = {
  pdf: bytesOf('%PDF-1.3\n', '%%EOF\n'),
  xlsx: bytesOf('PK\x03\x04xl/workbook.xml', 'PK\x05\x06'),
  docx: bytesOf('PK\x03\x04word/document.xml', 'PK\x05\x06'),
  png: bytesOf('\x89PNG\r\n\x1a\n', 'IEND'),
  gzip: () => gzipSync(randomBytes(90)),
};

test.each(Object.keys(files))('a %s that differs between runs keeps its type, with a warning', async (type) => {
  const places = [
    (bytes) => typed('application/octet-stream', bytes),
    (bytes) => json({ report: bytes.toString('base64') }),
    (bytes) => json({ src: `data:application/x-file;base64,${bytes.toString('base64')}` }),
  ];
  for (const place of places) {
    const file = await recordTwice(() => () => place(files[type]()));
    expect(file.text()).toContain(`{{ anyFile '${type}' }}`);
    expect(file.warnings.join()).toContain('Only the type of file is checked');
    expect(await file.verdict(place(files[type]()))).toBe('passed');
    const other = files[type === 'xlsx' ? 'docx' : 'xlsx']();
    for (const wrong of [Buffer.from('oops'), files[type]().subarray(0, 60), other])
      expect(await file.verdict(place(wrong))).toContain(`anyFile '${type}'`);
  }
});

test('text in base64 is a file under the name of one, and else a token', async () => {
  const encoded = () => Buffer.from(csv(42)).toString('base64');
  const file = await recordTwice(() => () => json({ attachment: encoded(), cursor: encoded() }));
  expect(file.text()).toMatch(/"attachment": "\{\{ anyFile 'text' \}\}",\s+"cursor": "[^"]*anyRandom/);
  expect(await file.verdict(json({ attachment: randomBytes(50).toString('base64'), cursor: encoded() }))).toContain(
    '$.attachment',
  );
});

test('bytes of no known type must stay bytes', async () => {
  const file = await recordTwice(() => () => typed('application/octet-stream', randomBytes(100)));
  expect(await file.verdict(typed('application/octet-stream', randomBytes(200)))).toBe('passed');
  expect(await file.verdict(typed('application/octet-stream', 'oops'))).toContain("anyFile 'binary'");
});

test.each([
  typed('application/gzip', gzipSync('café 17')),
  typed('text/html', Buffer.from('<meta charset="latin1">café 17', 'latin1')),
])('a regex capture reads the text of %#', async (reply) => {
  const file = golden(`${onlyRequest}capture: { n: 'regex café (\\d+)' }\n---\nrequest: { path: "/{{ .n }}" }\n`);
  await file.update(reply);
  expect(file.requests.at(-1).url).toBe('/17');
});
