import { brotliCompressSync, deflateRawSync, deflateSync, gzipSync } from 'node:zlib';
import iconv from 'iconv-lite';
import { expect, test } from 'vitest';
import { expecting, golden, json, onlyRequest, typed } from '../support/golden.js';
import { listen } from '../support/server.js';

const ok = 'response:\n  status: 200\n';

test('several Set-Cookie headers stay apart, and a Secure cookie is sent back', async () => {
  const cookies = [
    'a=1; Expires=Fri, 01 Jan 2100 00:00:00 GMT; Secure',
    'b=2; Domain=example.com; Path=/',
    'c=3; Path=/other',
    'gone=; Expires=Thu, 01 Jan 1970 00:00:00 GMT',
  ];
  const file = golden(`${onlyRequest}---\nrequest:\n  headers: { Cookie: own=0; b=mine }\n`);
  await file.update({ headers: { 'Set-Cookie': cookies } });
  expect(file.requests[1].headers.cookie).toBe('own=0; b=mine; a=1');
  expect(file.text()).toContain('- a=1; Expires=Fri, 01 Jan 2100 00:00:00 GMT; Secure\n      - b=2; Domain');
  expect(file.text()).toContain('- gone=; Expires=Thu, 01 Jan 1970 00:00:00 GMT');
  // The next run of the file starts with an empty jar.
  expect(file.requests[2].headers.cookie).toBeUndefined();
});

test.each([
  ['gzip', gzipSync],
  ['br', brotliCompressSync],
  ['deflate', deflateSync],
  ['deflate', deflateRawSync],
  ['gzip, br', (text) => brotliCompressSync(gzipSync(text))],
])('%s is decoded before matching', async (coding, encode) => {
  const file = golden(expecting('{"a": 1}'));
  const reply = (body) => typed('application/json', body, { 'Content-Encoding': coding });
  expect(await file.verdict(reply(encode('{"a":1}')))).toBe('passed');
  expect(await file.verdict(reply(encode('{"a":2}')))).toContain('$.a: expected 1, got 2');
  expect(await file.verdict(reply(encode('{"a":1}').subarray(0, 5)))).toContain('cannot be decoded');
});

test.each([
  ['HEAD', 200],
  ['GET', 204],
  ['GET', 304],
])('%s with %i has no body to decode', async (method, status) => {
  const file = golden(`request:\n  method: ${method}\nresponse:\n  status: ${status}\n`);
  expect(
    await file.verdict({
      status,
      headers: { 'Content-Encoding': 'gzip', ...(method === 'HEAD' && { 'Content-Length': 20 }) },
    }),
  ).toBe('passed');
});

test.each([
  ['iso-8859-1', 'café'],
  ['windows-1252', '5 €'],
  ['shift_jis', '日本語'],
  ['utf-16', 'héllo 😀'],
  ['utf-16be', 'héllo'],
])('charset=%s is decoded as declared', async (charset, text) => {
  const file = golden();
  await file.update(typed(`text/plain; charset=${charset}`, iconv.encode(text, charset)));
  expect(file.text()).toContain(`body: ${text}\n`);
});

test.each([
  ['utf-8', [0x61, 0xff], [0x61, 0xfe]],
  ['shift_jis', [0x82], [0x83]],
])('bytes that are invalid %s are kept exactly', async (charset, bytes, others) => {
  const file = golden();
  await file.update(typed(`text/plain; charset=${charset}`, Buffer.from(bytes)));
  expect(file.text()).toContain('bodyType: binary');
  expect(await file.verdict(typed(`text/plain; charset=${charset}`, Buffer.from(others)))).toContain(
    'the bytes differ',
  );
});

test('a request body is encoded in its charset', async () => {
  const file = golden(`request:\n  headers: { Content-Type: text/plain; charset=iso-8859-1 }\n  body: é\n${ok}`);
  await file.run();
  expect([...file.requests[0].bytes]).toEqual([0xe9]);
});

test.each([
  ['/a%2Fb/c%20d+e?sig=x%2By+z%3D', '/a%2Fb/c%20d+e?sig=x%2By+z%3D'],
  ['/a/../b//c/./', '/a/../b//c/./'],
  ['/grüße/a b?q=é', '/gr%C3%BC%C3%9Fe/a%20b?q=%C3%A9'],
  ['/100%?f[a]=1|2', '/100%?f[a]=1|2'],
  ['users', '/users'],
  ['//other.example/x', '//other.example/x'],
  ['@other.example', '/@other.example'],
])('the path %s reaches the target as %s', async (path, url) => {
  const file = golden(`request:\n  path: '${path}'\n${ok}`);
  expect(await file.verdict()).toBe('passed');
  expect(file.requests[0].url).toBe(url);
});

test('a full URL reaches no host but the target', async () => {
  let hits = 0;
  const elsewhere = await listen((_req, res) => res.end(String(hits++)));
  for (const path of [`${elsewhere}/x`, '"{{ .next }}"']) {
    const file = golden(`request:\n  path: ${path}\n`, { vars: { next: `${elsewhere}/x` } });
    expect(await file.verdict()).toContain('requests go only to the target');
  }
  expect(hits).toBe(0);
});

test.each(['multipart/form-data', 'multipart/form-data; boundary=mine'])(
  'under Content-Type %s, header and parts agree',
  async (type) => {
    const parts =
      '  body:\n    title: a "b"\n    tag: [x, y]\n    doc: { file: ./up.png }\n    note: { filename: n.txt, content: "--goldwire-boundary" }\n';
    const png = Buffer.from([0x89, 0, 0xff, 13, 10]);
    const file = golden(`request:\n  method: POST\n  headers:\n    Content-Type: ${type}\n${parts}${ok}`, {
      files: { 'up.png': png },
    });
    await file.run();
    const [{ bytes, headers }] = file.requests;
    const form = await new Response(bytes, { headers }).formData();
    expect([form.get('title'), form.getAll('tag'), form.get('doc').name, form.get('doc').type]).toEqual([
      'a "b"',
      ['x', 'y'],
      'up.png',
      'image/png',
    ]);
    expect(Buffer.from(await form.get('doc').arrayBuffer())).toEqual(png);
    expect(await form.get('note').text()).toBe('--goldwire-boundary');
  },
);

test('redirects are followed only on request, with cookies, and a POST turns into a GET', async () => {
  const app = ({ url }) =>
    url === '/end' ? { body: 'end' } : { status: 302, headers: { Location: '/end', 'Set-Cookie': 's=1' } };
  expect(await golden('request: { path: / }\nresponse: { status: 302 }\n').verdict(app)).toBe('passed');
  const file = golden(
    'request: { method: POST, body: x, followRedirects: true }\nresponse: { status: 200, body: end }\n',
  );
  expect(await file.verdict(app)).toBe('passed');
  expect(file.requests[1]).toMatchObject({ method: 'GET', text: '', headers: { cookie: 's=1' } });
  expect(await file.verdict({ status: 307, headers: { Location: '/again' } })).toContain(
    'exceeds limits.redirects (20)',
  );
});

test('a redirect to another origin takes no credentials along', async () => {
  let seen = null;
  const elsewhere = await listen((req, res) => {
    seen = req.headers;
    res.end();
  });
  const file = golden(
    `request:\n  followRedirects: true\n  headers: { Authorization: Bearer abc, Cookie: a=1, X-Api-Key: k, Accept: text/plain }\n${ok}`,
  );
  expect(await file.verdict({ status: 302, headers: { Location: elsewhere, 'Set-Cookie': 'b=2' } })).toBe('passed');
  expect(Object.keys(seen).sort()).toEqual(['accept', 'connection', 'host']);
});

test('a GET with a body, a Host header, and 103 before the answer work as in curl', async () => {
  const file = golden(
    `request:\n  headers: { Host: api.example.com, Expect: 100-continue, Transfer-Encoding: chunked }\n  body: hi\n${ok}`,
  );
  const verdict = await file.verdict((_request, res) => {
    res.writeEarlyHints({ link: '</a.css>; rel=preload' });
    return {};
  });
  expect(verdict).toBe('passed');
  expect(file.requests[0]).toMatchObject({ method: 'GET', text: 'hi', headers: { host: 'api.example.com' } });
});

test.each([
  ['throws', () => Promise.reject(new Error('boom')), 'the app threw: boom'],
  ['never answers', () => undefined, 'timed out after 300ms with no response'],
  [
    'closes in the body',
    (_request, res) => void res.writeHead(200, { 'Content-Length': 9 }).write('abc', () => res.destroy()),
    'closed before the response was complete',
  ],
  [
    'closes in a chunked body',
    (_request, res) => void res.write('abc', () => res.destroy()),
    'closed before the response was complete',
  ],
  [
    'streams events for ever',
    (_request, res) => void res.writeHead(200, { 'Content-Type': 'text/event-stream' }).write('data: 1\n\n'),
    'sse: { events: N }',
  ],
])('a handler that %s fails its file, is not recorded, and the next file runs', async (_name, handler, message) => {
  const file = golden(
    `timeout: ${message.includes('closed') || message.includes('threw') ? '30s' : '300ms'}\n${onlyRequest}`,
    { files: { 'b.yaml': `request: { path: /fine }\n${ok}` } },
  );
  const before = file.text();
  file.answer((request, res) => (request.url === '/fine' ? {} : handler(request, res)));
  const { files, exitCode } = await file.harness.run(file.project.dir, { update: 'all' });
  expect([exitCode, files[0].steps[0].reason, files[1].status]).toEqual([
    1,
    expect.stringContaining(message),
    'passed',
  ]);
  expect(file.text()).toBe(before);
});

test('a base path is kept, and not doubled for a captured link', async () => {
  const urls = [];
  const url = await listen((req, res) => {
    urls.push(req.url);
    res
      .writeHead(200, json({}).headers)
      .end(JSON.stringify({ full: `http://${req.headers.host}/api/b`, rooted: '/api/c' }));
  });
  const file = golden(
    'request: { path: /a }\ncapture: { full: $.full, rooted: $.rooted }\n---\nrequest: { path: "{{ .full }}" }\n---\nrequest: { path: "{{ .rooted }}" }\n',
    { target: `${url}/api/` },
  );
  await file.run({}, { update: 'all' });
  expect(urls).toEqual(['/api/a', '/api/b', '/api/c']);
});
