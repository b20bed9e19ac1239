// What the app and its upstream get from each other, while recording and from the file.
import { randomUUID } from 'node:crypto';
import { request } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { brotliCompressSync, deflateSync, gunzipSync, gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { decodeContent, encodeContent } from '../../../src/http/codings/decode.js';
import { pairsOf } from '../../../src/http/message.js';
import { onlyRequest } from '../../support/golden.js';
import { giving, listing, withUpstream } from './support.js';

/** Sends bytes, and gives bytes: it decodes nothing. */
const send = (url, { body = undefined, ...options } = {}) =>
  new Promise((resolve, reject) =>
    request(url, { agent: false, ...options }, async (reply) => {
      const { statusCode: status, statusMessage: statusText, headers, rawHeaders } = reply;
      resolve({ status, statusText, headers, rawHeaders, body: await buffer(reply) });
    })
      .on('error', reject)
      .end(body),
  );

test('both sides get the same bytes as without goldwire, in recording and in replay', async () => {
  const data = fc.jsonValue({ maxDepth: 2 });
  const events = fc.array(
    fc.oneof(
      data.map((each) => `data: ${JSON.stringify(each)}\n\n`),
      fc.constantFrom(
        ': ping\n\n',
        'id: 1\nevent: a\ndata: {"a": 1}\n\n',
        'data:x\r\n\r\n',
        'data: a\ndata: {{ b }}\n\n',
      ),
    ),
    { maxLength: 4 },
  );
  const body = fc.oneof(
    fc.uint8Array({ maxLength: 1500, size: 'max' }),
    fc.string({ unit: 'binary' }),
    fc
      .array(fc.constantFrom('a', ' ', '\n', '\r\n', '\t', '{{', '}}', '"', '#', '\ufeff', 'é', '=&'))
      .map((each) => each.join('')),
    fc
      .tuple(data, fc.constantFrom(0, 2, '\t'), fc.constantFrom('', '\n'))
      .map(([value, indent, end]) => JSON.stringify(value, null, indent) + end),
    fc.constantFrom('{"a":1.0,"b":1e3,"10":"\\u00e9\\/"}', '{"a":1,"a":2}', '{"2":1.50,"1":12345678901234567890}'),
    events.map((each) => each.join('')),
  );
  const type = fc.constantFrom(
    ...[undefined, 'application/json', 'application/x-amz-json-1.0', 'text/plain', 'text/plain; charset=iso-8859-1'],
    ...['text/plain; charset=utf-16', 'text/event-stream', 'image/png', 'application/octet-stream', 'application/xml'],
    ...['text/html', 'application/x-www-form-urlencoded', 'multipart/mixed; boundary=a1', 'application/x-ndjson'],
    ...['application/gzip', 'application/yaml'],
  );
  const value = fc.constantFrom(
    'a',
    '007',
    'no',
    '',
    '{{ x }}',
    'é',
    Buffer.from('é').toString('latin1'),
    Buffer.from('€').toString('latin1'),
    'a: b # c',
  );
  const message = fc
    .tuple(
      body,
      type,
      fc.constantFrom(undefined, undefined, 'gzip', 'x-gzip', 'deflate', 'br', 'zstd', 'gzip, br'),
      fc.array(value, { maxLength: 2 }),
    )
    .map(([content, contentType, coding, values]) => {
      const headers = [
        ['Content-Type', contentType],
        ['Content-Encoding', coding],
        ...values.map((each) => ['X-Own', each]),
      ].filter(([, each]) => each !== undefined);
      const bytes = encodeContent(Buffer.from(content), headers);
      return { headers: [...headers, ['Content-Length', String(bytes.length)]].flat(), body: bytes };
    });
  const line = fc.constantFrom([200, 'OK'], [201, 'Created'], [402, 'Card Expired']);
  const own = ({ rawHeaders }) =>
    pairsOf(rawHeaders).filter(([name]) => /^(?:x-own|content-(?:type|encoding))$/i.test(name));
  const gist = (got) => ({
    status: got.status,
    text: got.statusText,
    headers: own(got),
    body: got.body.toString('hex'),
  });

  const { file, upstream } = await withUpstream();
  await fc.assert(
    fc.asyncProperty(message, message, line, async (sent, answer, [status, statusText]) => {
      upstream.answer = (_, res) => res.writeHead(status, statusText, answer.headers).end(answer.body);
      upstream.seen.length = 0;
      file.write(onlyRequest);
      const got = [];
      const headers = ['Host', new URL(upstream.url).host, ...sent.headers];
      await file.update(
        giving(async () => void got.push(await send(upstream.url, { method: 'PUT', ...sent, headers }))),
      );
      const expected = gist({ status, statusText, rawHeaders: answer.headers, body: answer.body });
      expect(got.map(gist), file.text()).toEqual([expected, expected]);
      expect(upstream.seen.map((each) => gist({ ...each, body: each.bytes }))).toEqual([
        gist({ rawHeaders: sent.headers, body: sent.body }),
      ]);
    }),
    { seed: Number(process.env.SEED ?? 20), numRuns: Number(process.env.RUNS ?? 30) },
  );
}, 120_000);

test('a body keeps its content and its coding where another compressor gives other bytes, and loses its checksum', async () => {
  const content = 'text '.repeat(500);
  const { file, upstream } = await withUpstream(onlyRequest, (_, res) =>
    res.writeHead(200, { 'Content-Encoding': 'gzip', 'Content-MD5': 'x' }).end(gzipSync(content, { level: 0 })),
  );
  const got = [];
  await file.update(giving(async () => void got.push(await send(upstream.url))));
  expect(got.map(({ body, headers }) => [gunzipSync(body).toString(), headers['content-md5']])).toEqual([
    [content, undefined],
    [content, undefined],
  ]);
});

test('a zstd fixture is sent plain to a client that cannot read it', async () => {
  const call = 'request: { path: / }, response: { headers: { Content-Encoding: zstd }, body: hello }';
  const { file, upstream } = await withUpstream(listing([call]));
  const got = [];
  for (const accepted of ['gzip, zstd', 'gzip'])
    await file.run(
      giving(async () => void got.push(await send(upstream.url, { headers: { 'Accept-Encoding': accepted } }))),
    );
  expect(got.map(({ headers }) => headers['content-encoding'])).toEqual(['zstd', undefined]);
  expect(got.map(({ body, rawHeaders }) => String(decodeContent(body, pairsOf(rawHeaders), 99)))).toEqual([
    'hello',
    'hello',
  ]);
});

test('a HEAD keeps its length', async () => {
  const { file, upstream } = await withUpstream(onlyRequest, (_, res) =>
    res.writeHead(200, { 'Content-Length': 48_213 }).end(),
  );
  await file.update(
    giving(async () => [(await fetch(upstream.url, { method: 'HEAD' })).headers.get('content-length')]),
  );
  expect(file.text().match(/48213/g)).toHaveLength(2);
});

test('an offer to upgrade is ignored', async () => {
  const { file, upstream } = await withUpstream();
  const headers = { Connection: 'Upgrade, HTTP2-Settings', Upgrade: 'h2c', 'HTTP2-Settings': 'AAMAAABk' };
  await file.update(giving(async () => [(await send(upstream.url, { headers })).status]));
  expect([file.text(), JSON.stringify(upstream.seen[0].headers)].join()).not.toMatch(/upgrade|http2/i);
});

test.each([
  ['its language', { headers: { 'Accept-Language': 'de' } }, {}],
  ['what it accepts', { headers: { Accept: 'text/csv, */*;q=0.1' } }, {}],
  ['its coding', { headers: { 'Content-Encoding': 'br' }, body: brotliCompressSync('a') }, { body: 'a' }],
  [
    'a compressed body',
    ...['a', 'b'].map((each) => ({ headers: { 'Content-Encoding': 'deflate' }, body: deflateSync(each) })),
  ],
  [
    'the bytes of a header',
    { headers: { 'X-Name': Buffer.from('é').toString('latin1') } },
    { headers: { 'X-Name': 'é' } },
  ],
])('a call fails when the app changes %s', async (_, before, after) => {
  const { file, upstream } = await withUpstream();
  const app = (options) => giving(async () => void (await send(upstream.url, { method: 'POST', ...options })));
  await file.update(app(before));
  expect(await file.verdict(app(after))).toMatch(/^failed\npay POST \/ › /);
});

test("a call passes with another version of its library, and with CI's account and keys", async () => {
  const { file, post } = await withUpstream();
  const app = (version, more) =>
    giving(() =>
      post(
        `/Accounts/${process.env.SMS_ACCOUNT_SID}/Messages`,
        {},
        { 'x-client-info': `supabase-js/${version}`, ...more },
      ),
    );
  process.env.SMS_ACCOUNT_SID = `AC${randomUUID().replaceAll('-', '')}`;
  try {
    await file.update(app('2.108', { 'X-Amz-Security-Token': randomUUID() }));
    process.env.SMS_ACCOUNT_SID = 'ACdummy';
    expect(await file.verdict(app('2.109'))).toBe('passed');
    expect(await file.verdict(giving(() => post('/Accounts/undefined/Messages')))).toMatch(/^failed/);
  } finally {
    delete process.env.SMS_ACCOUNT_SID;
  }
});

describe('an event stream', () => {
  const open = (_, res) =>
    res.writeHead(200, { 'Content-Type': 'text/event-stream' }).write('data: {"flag":true}\n\ndata: unfin') && res;

  test('that stays open is recorded as far as the app read it', async () => {
    const { file, upstream } = await withUpstream(onlyRequest, open);
    const app = giving(async () => {
      const reader = (await fetch(upstream.url)).body.getReader();
      const { value } = await reader.read();
      await reader.cancel();
      return [Buffer.from(value).toString()];
    });
    await file.update(app, { stabilize: true });
    expect(file.text()).toMatch(/body:\n +- data:\n +flag: true\n +keepOpen: true\n/);
    expect(file.text()).not.toMatch(/unfin|delay/);
  });

  test('that the app keeps open does not end in replay', async () => {
    const { file, upstream } = await withUpstream(onlyRequest, open);
    const app = giving(async () => {
      const reader = (await fetch(upstream.url)).body.getReader();
      await reader.read();
      return [
        await Promise.race([
          reader.read().then(
            () => 'ended',
            () => 'broke',
          ),
          sleep(100, 'open'),
        ]),
      ];
    });
    await file.update(app);
    expect(file.text()).toContain('"open"');
  });

  test('reaches the app event by event while recording, with fakes for its secrets', async () => {
    const secret = randomUUID();
    let finish: () => void;
    const { file, upstream } = await withUpstream(onlyRequest, (_, res) => {
      res.writeHead(200, { 'Content-Type': 'text/event-stream' }).write(`data: {"token":"${secret}"}\n\n`);
      finish = () => res.end('data: [DONE]\n\n');
      return res;
    });
    const got = [];
    await file.update(
      giving(async () => {
        for await (const chunk of (await fetch(upstream.url)).body) {
          got.push(Buffer.from(chunk).toString());
          finish();
          finish = () => {};
        }
      }),
    );
    expect(got.join('').match(/DONE/g)).toHaveLength(2);
    expect(file.text() + got).not.toMatch(new RegExp(`${secret}|keepOpen`));
  });
});

describe('a fixture that an earlier release recorded', () => {
  test.each([
    ['{ headers: { Content-Type: application/json }, body: "{\\n  \\"a\\": 1\\n}\\n" }', '{"a":1}'],
    ['{ headers: { Content-Type: image/png }, body: iVAA/w== }', 'iVAA/w=='],
    ['{ headers: { Content-Type: application/x-amz-json-1.0 }, bodyType: text, body: \'{ "a": 1 }\' }', '{ "a": 1 }'],
  ])('%s is served as it was', async (response, body) => {
    const { file, upstream } = await withUpstream(listing([`request: { path: / }, response: ${response}`]));
    await file.run(giving(async () => void Object.assign(upstream, { got: await send(upstream.url) })));
    expect(upstream.got.body.toString()).toBe(body);
  });

  test.each([
    ['image/png', 'iVAA/w==', Buffer.from('iVAA/w==', 'base64')],
    ['application/json', '{ a: 1 }', Buffer.from('{\n  "a": 1\n}\n')],
    ['application/json', '{ a: 1, b: 2 }', Buffer.from('{"b":2,"a":1}')],
  ])('of %s gets its bytes from refreshCalls', async (type, written, body) => {
    const call = `request: { path: / }, response: { statusCode: 200, headers: { Content-Type: ${type} }, body: ${written} }`;
    const { file, upstream } = await withUpstream(listing([call]), (_, res) =>
      res.setHeader('Content-Type', type).end(body),
    );
    await file.update(
      giving(async () => void Object.assign(upstream, { got: await send(upstream.url) })),
      { refreshCalls: true },
    );
    expect([upstream.got.body, upstream.seen.length]).toEqual([body, 1]);
  });
});

test('a call with only a request fails a check, and an update records the rest', async () => {
  const { file, upstream, post } = await withUpstream(listing(['request: { method: POST, path: /a }']));
  const app = giving(() => post('/a', { amount: 5 }, { 'X-Shop': 'one' }));
  expect(await file.verdict(app)).toContain('pay POST /a has no response; record it with -u');
  expect(upstream.seen).toEqual([]);
  await file.update(app);
  expect(file.text()).toMatch(/X-Shop: one[\s\S]*amount[\s\S]*response[\s\S]*ok/);
});
