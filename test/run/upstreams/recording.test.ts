import { createHash, randomBytes, randomUUID } from 'node:crypto';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { onlyRequest } from '../../support/golden.js';
import { giving, listing, withUpstream } from './support.js';

const token = () => randomBytes(20).toString('hex');
const echo = ({ text }) => ({ id: `ch_${token()}`, created: new Date().toISOString(), sent: JSON.parse(text) });

describe.each([
  ['one run', {}],
  ['two runs', { stabilize: true }],
])('with %s', (_, options) => {
  test("an upstream's ids are literal, its echoes are variables, and the file passes next week", async () => {
    const { file, upstream, post } = await withUpstream(onlyRequest, echo);
    const app = giving(() => post('/charges', { order: randomUUID(), due: new Date(Date.now() + 3_600_000) }));
    await file.update(app, options);
    expect(upstream.seen).toHaveLength(1);
    expect(file.text().match(/"id": "ch_\w{40}",\s+"created": "\{\{ (now|nearNow 'iso') /g)).toHaveLength(2);
    expect(file.text().match(/\{\{ \.order \}\}/g)).toHaveLength(2);
    vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + 7 * 86_400_000 });
    onTestFinished(() => void vi.useRealTimers());
    expect(await file.verdict(app)).toBe('passed');
  });

  test.each(['access_token', 'ticket'])('a token that an upstream returns as %s is in no file', async (key) => {
    const real = token();
    const { file, upstream, post } = await withUpstream(onlyRequest, ({ url, headers }) =>
      url === '/login' ? { [key]: real } : { isKnown: headers.authorization === `Bearer ${real}` },
    );
    const app = (apiKey) =>
      giving(async () => {
        const got = (await post('/login', {}, { 'X-Api-Key': apiKey }))[key];
        return { got, ...(await post('/me', {}, { Authorization: `Bearer ${got}` })) };
      });
    const apiKey = `sk_test_${token()}`;
    await file.update(app(apiKey), options);
    expect(file.text()).toContain('"isKnown": true');
    expect(file.text()).toMatch(new RegExp(`"${key}": "[\\da-f]{40}"`));
    for (const secret of [real, apiKey]) expect(file.text() + file.notes).not.toContain(secret);
    expect(await file.verdict(app('dummy'))).toBe('passed');
    expect(upstream.seen).toHaveLength(2);
  });
});

test('a stand-in has the form of its secret, and a JWT keeps its claims', async () => {
  const claims = ['{"alg":"HS256"}', '{"sub":"ada"}'].map((part) => Buffer.from(part).toString('base64url')).join('.');
  const secrets = {
    id_token: `${claims}.${token()}`,
    api_key: `sk_live_${token()}`,
    token: randomUUID(),
    otp: 482_913,
  };
  const { file, post } = await withUpstream(onlyRequest, () => ({ ...secrets, mode: 'test' }));
  const got = {};
  await file.update(giving(async () => void Object.assign(got, await post('/keys', { password: 'test' }))));
  expect(got).toEqual({
    id_token: expect.stringMatching(`^${claims}\\.[\\da-f]{40}$`),
    api_key: expect.stringMatching(/^sk_live_[\da-f]{40}$/),
    token: expect.stringMatching(/^[\da-f]{8}-[\da-f]{4}-4[\da-f]{3}-8[\da-f]{3}-[\da-f]{12}$/),
    otp: expect.toSatisfy((code) => code >= 100_000 && code < 1_000_000),
    mode: 'test',
  });
  for (const secret of Object.values(secrets)) expect(file.text()).not.toContain(secret);
});

test.each([
  ['application/xml', '<?xml version="1.0"?>\n<a>  <b>{{ x }}</b></a>'],
  ['text/event-stream', 'data: {"a":1}\n\ndata: [DONE]\n\n'],
  ['application/pdf', Buffer.alloc(3000, 0xfe)],
])('the app gets a fixture of %s byte for byte', async (type, body) => {
  const { file, upstream } = await withUpstream(onlyRequest, (_, res) => res.setHeader('Content-Type', type).end(body));
  const digest = (bytes) => [...createHash('md5').update(bytes).digest()];
  await file.update(giving(async () => digest(Buffer.from(await (await fetch(upstream.url)).arrayBuffer()))));
  expect(file.text().replace(/\s/g, '')).toContain(JSON.stringify(digest(body)));
});

describe('an update', () => {
  async function recorded(answer = undefined) {
    const own = await withUpstream(onlyRequest, answer);
    const app = (...paths) =>
      giving(async () => {
        const id = randomUUID();
        for (const path of paths) await own.post(path.split(' ')[0], { id, amount: Number(path.split(' ')[1] ?? 1) });
        return { id };
      });
    await own.file.update(app('/a', '/b'));
    own.upstream.seen.length = 0;
    return { ...own, app, paths: () => own.upstream.seen.map(({ url }) => url) };
  }

  test('passes on only a new call, and writes it in its place', async () => {
    const { file, app, paths } = await recorded();
    const lines = await file.update(app('/a', '/new', '/b'));
    expect(lines.filter((line) => line.startsWith('-'))).toEqual([]);
    expect([paths(), file.text().match(/(?<=path: )\/\w+/g)]).toEqual([['/new'], ['/a', '/new', '/b']]);
  });

  test('moves a binding out of a call that is no longer made, and removes an empty list', async () => {
    const { file, app, paths } = await recorded();
    await file.update(app('/b'), { timeout: '1s' });
    expect(file.text().match(/\{\{.*\}\}/g)).toEqual(['{{ anyUUID as id }}', '{{ .id }}']);
    await file.update(app(), { timeout: '1s' });
    expect(file.text()).not.toContain('calls');
    expect(paths()).toEqual([]);
  });

  test('changes one line, also if the upstream has new request ids and tokens', async () => {
    const { file, app, paths } = await recorded((_, res) => res.setHeader('Request-Id', token()) && { token: token() });
    await file.harness.close();
    expect(await file.update(app('/a', '/b 2'))).toEqual(['- "amount": 1', '+ "amount": 2']);
    expect(paths()).toEqual(['/b']);
  });

  test('with refreshCalls asks again for all, and changes what differs', async () => {
    const { file, app, upstream, paths } = await recorded();
    upstream.answer = ({ url }) => ({ ok: url === '/a' });
    expect(await file.verdict(app('/a', '/b'), { refreshCalls: true })).toBe('passed');
    expect(await file.update(app('/a', '/b'), { refreshCalls: true })).toEqual(['- "ok": true', '+ "ok": false']);
    expect(paths()).toEqual(['/a', '/b']);
  });

  test('in the mode missing reaches no upstream for a step that is recorded', async () => {
    const { file, app, paths } = await recorded();
    expect(await file.verdict(app('/a 2', '/b', '/c'), { update: 'missing' })).toMatch(/^failed/);
    expect(paths()).toEqual([]);
  });

  test('does not record an upstream that fails', async () => {
    const { file, app, upstream } = await recorded();
    const before = file.text();
    upstream.answer = (_, res) => res.writeHead(500).end();
    expect(await file.verdict(app('/a 2', '/b'), { update: 'all' })).toContain('does not replace a recorded 200');
    upstream.answer = (_, res) => res.destroy();
    expect(await file.verdict(app('/a', '/b', '/c'), { update: 'all' })).toContain(
      'cannot record the call pay POST /c',
    );
    expect(file.text()).toBe(before);
  });

  test('keeps a failure that was written by hand, and fills in its request', async () => {
    const call = 'request: { method: POST, path: /a }, response: { statusCode: 503, body: [down] }';
    const { file, upstream, post } = await withUpstream(listing([call], ''));
    await file.update(
      giving(() => post('/a', { amount: 5 })),
      { refreshCalls: true },
    );
    expect(file.text()).toMatch(/amount.*5[\s\S]*statusCode: 503[\s\S]*"down"/);
    expect([upstream.seen, file.warnings]).toEqual([[], []]);
  });

  test('records the calls of each row', async () => {
    const rows = 'request: { path: "/{{ .n }}" }\ncases:\n  - vars: { n: 1 }\n  - vars: { n: 2 }\n';
    const { file, post } = await withUpstream(rows);
    await file.update(giving(({ url }) => post(url)));
    expect(
      file
        .text()
        .match(/^ {4}(calls|response):|(?<=path: )\/\d/gm)
        .join(' ')
        .replace(/\s+/g, ' '),
    ).toBe(' calls: /1 response: calls: /2 response:');
  });

  test('refers to a serial id that the step captures, since other files move it', async () => {
    const { file, post } = await withUpstream('request: { path: /orders }\ncapture: { orderId: $.id }\n');
    let count = 0;
    await file.update(
      giving(async () => {
        await post('/charges', { orderId: ++count, quantity: 1 });
        return { id: count };
      }),
    );
    expect(file.text()).toMatch(/"orderId": \{\{ \.orderId \}\},\s+"quantity": 1/);
  });
});
