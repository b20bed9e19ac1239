import { createHmac, randomBytes, randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import express from 'express';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { openGolden } from '../../../src/entry/index.js';
import { tempProject } from '../../support/project.js';
import { listen } from '../../support/server.js';
import { failuresOf, mockOf, steps } from '../mock/support.js';
import { entry, har, imported } from './import/support.js';
import { startProxy } from './proxy/support.js';

const [hour, day] = [3_600_000, 86_400_000];
const seeded = '3f2b8c1e-9a4d-4e6f-8b7a-1c2d3e4f5a6b';
const encode = (data) => Buffer.from(JSON.stringify(data)).toString('base64url');

function sign(claims) {
  const content = `${encode({ alg: 'HS256', typ: 'JWT' })}.${encode(claims)}`;
  return `${content}.${createHmac('sha256', 'key').update(content).digest('base64url')}`;
}

/** Moves the clock of this process, and lets it run on from there. */
function setClock(time) {
  vi.useFakeTimers({ toFake: ['Date'], now: time, shouldAdvanceTime: true, advanceTimeDelta: 1 });
  onTestFinished(() => void vi.useRealTimers());
}

/** It refuses a stale clock, and a key that comes with another order than before. */
function shop({ echoes = true } = {}) {
  const [orders, notes] = [new Map(), new Set()];
  const isNear = (time, offset = 0) => Math.abs(time - offset - Date.now()) < 2 * 60_000;
  let token = '';
  return express()
    .use(express.json())
    .post('/login', (_, res) => {
      const iat = Math.floor(Date.now() / 1000);
      token = sign({ role: 'reader', iat, exp: iat + 900 });
      const expires = new Date(Date.now() + 14 * day);
      res.cookie('sid', randomBytes(16).toString('hex'), { expires }).json({ token, expires, issued: Date.now() });
    })
    .use((req, res, next) => (req.get('authorization') === `Bearer ${token}` ? next() : res.sendStatus(401)))
    .get(`/shops/${seeded}`, (req, res) => res.status(isNear(+req.query._) ? 200 : 400).json({ name: 'Tea' }))
    .post('/orders', (req, res) => {
      const { sentAt, due, clock, reference } = req.body;
      const key = req.get('idempotency-key');
      const isFresh = isNear(Date.parse(sentAt)) && isNear(Date.parse(due), day) && isNear(clock * 1000);
      if (!isFresh || typeof clock !== 'number' || reference !== `order-${key}`) return res.sendStatus(400);
      res.status(orders.has(key) ? 200 : 201);
      if (!orders.has(key)) orders.set(key, { hash: randomBytes(20).toString('hex'), sentAt });
      res.json({ ...orders.get(key), key: echoes ? key : randomUUID() });
    })
    .post('/notes', (req, res) =>
      res.status(notes.has(req.body.id) ? 409 : notes.add(req.body.id) && 201).json(req.body),
    )
    .get('/notes/:id', (req, res) => res.sendStatus(notes.has(req.params.id) ? 204 : 404));
}

/** A client that makes its values afresh. It gives what it saw as HAR entries. */
async function visit(url) {
  const entries = [];
  let session = {};
  async function call(method, path, data, own) {
    const text = data && JSON.stringify(data);
    const headers = {
      ...session,
      'X-Request-Id': randomUUID(),
      ...own,
      ...(data && { 'Content-Type': 'application/json' }),
    };
    const startedDateTime = new Date().toISOString();
    const answer = await fetch(url + path, { method, headers, body: text });
    const content = { text: await answer.text(), mimeType: answer.headers.get('content-type') ?? '' };
    const request = { headers, postData: text && { mimeType: 'application/json', text } };
    const response = { status: answer.status, headers: [...answer.headers], content };
    entries.push(entry(method, `https://shop.test${path}`, { startedDateTime, request, response }));
    // A time that equals one in the answer, to the millisecond, would be taken from there.
    await sleep(5);
    return { answer, json: content.mimeType.includes('json') ? JSON.parse(content.text) : {} };
  }
  const { answer, json } = await call('POST', '/login');
  session = { Authorization: `Bearer ${json.token}`, Cookie: answer.headers.get('set-cookie').split(';')[0] };
  await call(
    'GET',
    `/shops/${seeded}?_=${Date.now()}&since=2020-01-01T00:00:00Z&day=${new Date().toISOString().slice(0, 10)}`,
  );
  const [key, id] = [randomUUID(), randomUUID()];
  let echo = { json: { key: '' } };
  for (const _ of ['first', 'retry']) {
    const times = { sentAt: new Date(), due: new Date(Date.now() + day), clock: Math.floor(Date.now() / 1000) };
    const headers = { 'Idempotency-Key': key, 'X-Sent-At': new Date().toUTCString() };
    echo = await call('POST', '/orders', { ...times, stamp: String(Date.now()), reference: `order-${key}` }, headers);
  }
  await call('POST', '/notes', { id, shop: seeded });
  await call('GET', `/notes/${id}`);
  return { entries, statuses: entries.map(({ response }) => response.status), isEchoed: echo.json.key === key };
}

async function proxied() {
  const project = tempProject();
  const proxy = await startProxy(project, await listen(shop()), ['--name', 'a']);
  await visit(proxy.url);
  await proxy.stop();
  return project.read('testdata/a.yaml');
}

async function fromOldHar() {
  setClock(Date.UTC(2021, 2, 4, 5, 6, 7, 89));
  const { entries } = await visit(await listen(shop()));
  vi.useRealTimers();
  const { text, output } = await imported('old.har', har(...entries));
  expect(output).not.toContain('not recorded');
  return text;
}

describe.each([
  ['the proxy', proxied],
  ['an old HAR', fromOldHar],
])('what a client makes afresh, through %s', (_, record) => {
  test('one file replays against the server, and serves that client', async () => {
    const text = await record();
    for (const part of [
      `/shops/${seeded}?_={{ now 'unixMs' }}&since=2020-01-01T00:00:00Z&day={{ now 'date' }}`,
      'X-Request-Id: "{{ uuid }}"',
      'idempotencyKey: "{{ uuid }}"',
      `"sentAt":"{{ now }}","due":"{{ now '+1d' }}","clock":{{ now 'unix' }},"stamp":"{{ now 'unixMs' }}"`,
      '"reference":"order-{{ .idempotencyKey }}"',
      `{"id":"{{ .noteId }}","shop":"${seeded}"}`,
      "{{ nearNow 'iso' '+14d' }}",
      "{{ jwt 'HS256' 'role' 'reader'",
    ])
      expect(text).toContain(part);

    const { mock, folder } = await mockOf(text);
    const server = await listen(shop());
    for (const later of [0, hour, 40 * day]) {
      setClock(Date.now() + later);
      expect(await failuresOf(folder, { url: server })).toEqual([]);
      expect(await failuresOf(folder, { url: mock.url })).toEqual([]);
      expect(await visit(mock.url)).toMatchObject({ statuses: [200, 200, 201, 200, 201, 204], isEchoed: true });
    }
    const [failure] = await failuresOf(folder, { url: await listen(shop({ echoes: false })) });
    expect(failure).toMatch(/^POST \/orders\n+expected .*idempotencyKey/);
  }, 60_000);
});

test('a signed request keeps the values that its signature covers', async () => {
  const headers = { 'X-Timestamp': '1614834367', 'X-Nonce': seeded, 'X-Signature': 'abc123' };
  const { text } = await imported('a.har', har(entry('GET', 'https://shop.test/a', { request: { headers } })));
  expect(text).not.toMatch(/\{\{ (?:now|uuid)/);
});

test("an old HAR is judged by its own clock under the config's defaults", async () => {
  const files = { 'goldwire.config.yaml': `defaults: { $.at: "{{ nearNow 'iso' }}" }\n` };
  const answered = (at) => entry('GET', 'https://shop.test/a', { json: { at } });
  const { output } = await imported('a.har', har(answered('2021-03-04T05:06:07Z'), answered('2020-01-01T00:00:00Z')), {
    files,
  });
  expect(output.match(/does not match its entry in defaults/g)).toHaveLength(1);
});

const formats = [
  ...[
    'iso',
    'iso local',
    'iso +02:00',
    'sql',
    'sql UTC',
    'sql local',
    'compact',
    'http',
    'human',
    'date',
    'compactDate',
  ],
  ...['time', 'unix', 'unixMs', 'unixUs', 'unixNs', 'unixString', 'unixMsString'],
];

test.each(formats)('the mock takes any time as %s for now, and nothing else', async (format) => {
  const now = `{{ now '${format}' }}`;
  const request = `request: { method: POST, path: "/a?at=${now}", headers: { X-At: "${now}" }, body: { at: "${now}" } }`;
  const { mock, folder, send } = await mockOf(`${request}\nresponse: { statusCode: 204 }`);
  expect(await failuresOf(folder, { url: mock.url })).toEqual([]);
  const { path, headers, text } = (await openGolden(`${folder}/a.yaml`, { config: false })).request;
  expect((await send(path, { method: 'POST', headers, body: text })).status).toBe(204);
  expect((await send('/a?at=soon', { method: 'POST', headers, body: text })).status).toBe(501);
  expect((await send(path, { headers, json: { at: 'soon' } })).status).toBe(501);
});

describe('the mock and openGolden have an example', () => {
  const matchers = [
    ...['anyRandom', 'anyRandom 4', 'anyRandom 43', 'anyHex', 'anyHex 2', 'anyHex 64', 'anyDigits'],
    ...["nearNow 'month'", "nearNow 'hour' '+1h'", 'anyDuration'],
    ...['beforeNow', 'afterNow', '.root', "jwt 'none'", "jwt 'RS256' 'user.role' 'admin' 'exp' '+15m' 'aud' '[]'"],
    ...formats.map((format) => `nearNow '${format}'`),
    ...['+30s', '-1h', '+14d', '+1mo', '+1y'].map((offset) => `nearNow 'iso' '${offset}'`),
  ];
  test.each(matchers)('for %s, also after an hour', async (matcher) => {
    const action = `{{ ${matcher} }}`;
    const headers = `{ X-Whole: "${action}", X-Part: "a=${action}; b" }`;
    const response = `{ statusCode: 200, headers: ${headers}, body: { whole: "${action}", part: "(${action})" } }`;
    const { mock, folder } = await mockOf(`request: { path: /a }\nresponse: ${response}`);
    for (const later of [0, hour]) {
      setClock(Date.now() + later);
      expect(await failuresOf(folder, { url: mock.url })).toEqual([]);
      const { response: example } = await openGolden(`${folder}/a.yaml`, { config: false });
      expect(await failuresOf(folder, { target: () => example.toResponse() })).toEqual([]);
    }
  });
});

describe('a token that follows the clock', () => {
  const login = `request: { method: POST, path: /login }
response:
  statusCode: 200
  headers: { Set-Cookie: "sid={{ jwt 'HS256' 'exp' '+1h' }}" }
  body: { token: "{{ jwt 'HS256' 'exp' '+15m' as token }}", until: "{{ nearNow 'iso' '+15m' as until }}" }`;
  const use = (path) => `request: { path: ${path}, headers: { Authorization: "Bearer {{ .token }}" } }
response: { statusCode: 200, body: { until: "{{ .until }}" } }`;

  test('is renewed for the files after a setup', async () => {
    const setup = tempProject({ 'setup.yaml': login }).path('setup.yaml');
    const { mock, folder } = await mockOf(use('/me'), { setup });
    for (const later of [0, hour]) {
      setClock(Date.now() + later);
      expect(await failuresOf(folder, { url: mock.url, setup })).toEqual([]);
    }
  });

  test('holds in every file with that login, and after a later login', async () => {
    const { send } = await mockOf({ 'a.yaml': steps(login, use('/a')), 'b.yaml': steps(login, use('/b')) });
    const sessions = [];
    for (const later of [hour, hour]) {
      setClock(Date.now() + later);
      const { json, headers } = await send('/login', { method: 'POST' });
      sessions.push({ authorization: `Bearer ${json.token}`, cookie: headers.get('set-cookie') });
    }
    expect(sessions[0]).not.toEqual(sessions[1]);
    for (const headers of sessions)
      for (const path of ['/a', '/b']) expect((await send(path, { headers })).status).toBe(200);
    const forged = { ...sessions[0], authorization: `Bearer ${sign({ exp: 1 })}` };
    expect((await send('/a', { headers: forged })).status).toBe(501);
  });
});
