import { randomBytes } from 'node:crypto';
import { brotliCompressSync, gunzipSync, gzipSync } from 'node:zlib';
import supertest from 'supertest';
import { expect, test } from 'vitest';
import { assertResponse } from '../../src/entry/index.js';
import { decodeContent, encodeContent } from '../../src/http/codings/decode.js';
import { golden, onlyRequest, typed } from '../support/golden.js';
import { lacks } from '../support/programs.js';
import { start, tempProject } from '../support/project.js';
import { listen } from '../support/server.js';

const hex = (text) => Buffer.from(text, 'hex');
// These come from the reference encoder. All but the last have a checksum.
const first = hex('28b52ffd240c6100006669727374206672616d650a0ec2c72a');
const rows = hex('28b52ffd243ba5000070726f772c2074686520626f61740a0100c22c5a8c642b41');
const events = ['28b52ffd0458480000646174613a20310a0a', '480000646174613a20320a0a', '01000020d03ff6'].map(hex);
const millionZeros = hex(
  '28b52ffda040420f005400001000000100fbff39c00202001000020010000200100002001000020010000200100003120a00',
);
const skippable = hex('5a2a4d1802000000abcd');
const rowsText = `${'row, '.repeat(10)}the boat\n`;

const zstd = [['Content-Encoding', 'zstd']];
const coded = (coding, body, headers) => typed('text/plain', body, { 'Content-Encoding': coding, ...headers });
const changed = (bytes, at, value) => Buffer.from(bytes).fill(value, at, at + 1);

test('every frame of a zstd body is compared', async () => {
  const body = JSON.stringify(`first frame\n${rowsText}data: 1\n\ndata: 2\n\n`);
  const file = golden(`${onlyRequest}response: { status: 200, body: ${body} }\n`);
  expect(await file.verdict(coded('zstd', Buffer.concat([skippable, first, skippable, rows, ...events])))).toBe(
    'passed',
  );
  expect(await file.verdict(coded('zstd', Buffer.concat([first, first, ...events])))).toMatch(/^failed/);
});

test('a zstd body that is cut off anywhere within a frame is refused', () => {
  for (const frame of [first, rows, skippable, Buffer.concat(events)])
    for (let length = 1; length < frame.length; length++)
      expect(() => decodeContent(Buffer.concat([first, frame.subarray(0, length)]), zstd, 1000)).toThrow(
        'cannot be decoded as zstd: unexpected end of file',
      );
});

test.each([
  ['the checksum is wrong', changed(first, 10, 0x49)],
  ['the checksum is wrong', changed(rows, rows.length - 1, 0)],
  ['not of its stated size', changed(first, 5, 13)],
  ['does not start as one', Buffer.concat([first, Buffer.from('trailing text')])],
  ['needs a dictionary', hex('28b52ffd210700010000')],
  ['window is too large', changed(events[0], 5, 0xf0)],
  ['exceeds limits.responseSize (1000)', millionZeros],
  ['exceeds limits.responseSize (1000)', hex('28b52ffd005803001000')],
  ['exceeds limits.responseSize (1000)', Buffer.concat(Array(100).fill(first))],
])('a zstd body is refused: %s', (message, bytes) => {
  expect(() => decodeContent(bytes, zstd, 1000)).toThrow(message);
});

test('a zstd body of many blocks is read whole', () => {
  expect(decodeContent(millionZeros, zstd, 1e6).equals(Buffer.alloc(1e6))).toBe(true);
});

test('an event stream in zstd is read while it stays open', async () => {
  const file = golden(`options: { sse: { events: 2 } }\n${onlyRequest}`);
  await file.update((_request, res) => {
    res.writeHead(200, { 'Content-Type': 'text/event-stream', 'Content-Encoding': 'zstd' }).write(events[0]);
    res.write(events[1]);
  });
  expect(file.text()).toMatch(/data: "?1[\s\S]*data: "?2/);
});

test.skipIf(lacks('curl')).each([1, 131_072, 300_000])('curl reads %i bytes that were encoded', async (size) => {
  const text = randomBytes(size).toString('hex').slice(0, size);
  const url = await listen((_req, res) => res.writeHead(200, zstd).end(encodeContent(Buffer.from(text), zstd)));
  expect((await start('curl', ['-sS', '--noproxy', '*', '--compressed', url]).done).output).toBe(text);
});

test('x-gzip is encoded as gzip', () => {
  expect(gunzipSync(encodeContent(Buffer.from('a'), [['Content-Encoding', 'X-Gzip']])).toString()).toBe('a');
});

test('a range of a coded body is compared as bytes', async () => {
  const part = (text) => ({
    status: 206,
    ...coded('gzip', gzipSync(text).subarray(0, 15), { 'Content-Range': 'bytes 0-14/25' }),
  });
  const file = golden();
  await file.update(part('hello'));
  expect(file.text()).toContain('bodyType: binary');
  expect(await file.verdict(part('jello'))).toContain('the bytes differ');
});

test('several ranges of a coded body stay as they are', () => {
  const parts = Buffer.from('\r\n--b\r\nContent-Range: bytes 0-1/25\r\n\r\n\x1f\x8b\r\n--b--\r\n', 'latin1');
  const headers = Object.entries({ 'Content-Type': 'multipart/byteranges; boundary=b', 'Content-Encoding': 'gzip' });
  expect(decodeContent(parts, headers, 1000)).toBe(parts);
});

test.each([
  ['that is the whole', 'bytes 0-24/25'],
  ['that was compressed after it was cut out', 'bytes 0-4/100'],
])('a range %s is decoded', async (_name, range) => {
  const file = golden(`${onlyRequest}response: { status: 206, body: hello }\n`);
  const reply = { status: 206, ...coded('gzip', gzipSync('hello'), { 'Content-Range': range }) };
  expect(await file.verdict(reply)).toBe('passed');
});

const text = 'first frame\n';
const bodies = {
  gzip: gzipSync(text),
  br: brotliCompressSync(text),
  'x-gzip': gzipSync(text),
  'gzip, br': brotliCompressSync(gzipSync(text)),
  zstd: first,
};
const appFor = (coding) => (_req, res) => res.writeHead(200, coded(coding).headers).end(bodies[coding]);
const check = (response, body) =>
  assertResponse(tempProject({ 'a.yaml': JSON.stringify({ status: 200, body }) }).path('a.yaml'), response, {
    update: 'none',
  });

test.each(Object.keys(bodies))('a response of supertest or fetch in %s is decoded once', async (coding) => {
  const url = await listen(appFor(coding));
  for (const send of [() => supertest(url).get('/').responseType('blob'), () => fetch(url)]) {
    await check(await send(), text);
    await expect(check(await send(), 'other')).rejects.toThrow('first frame');
  }
});

test.each(['x-gzip', 'zstd'])('supertest has to be asked for the bytes of %s', async (coding) => {
  await expect(check(await supertest(appFor(coding)).get('/'), text)).rejects.toThrow(
    `the bytes of this ${coding} body; add .responseType('blob')`,
  );
});
