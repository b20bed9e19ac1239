// What is recorded from one run.
import { randomBytes, randomUUID } from 'node:crypto';
import { describe, expect, test } from 'vitest';
import { golden, json, onlyRequest, typed } from '../support/golden.js';
import { repository } from '../support/project.js';
import { flat, moveClock } from '../support/twice.js';

const day = 86_400_000;
const hex = (bytes) => randomBytes(bytes).toString('hex');
const cookie = (line) => ({ headers: { 'Set-Cookie': line } });
const inMs = (offset) => new Date(Date.now() + offset);

test('long random tokens become matchers, bound where they recur', async () => {
  const values = (id, other = id) =>
    json({ id, _rev: `2-${hex(16)}`, cursor: 'eyJpZCI6MTIzNDU2fQ==', nextPageToken: other });
  const file = golden();
  await file.update(values('V1StGXR8_Z5jdHi6B-myT'));
  expect(flat(file)).toContain('"_rev": "2-{{ anyHex 32 }}", "cursor": "{{ anyRandom 20 }}"');
  expect(await file.verdict(values('tz4a98xxat96iws9zmbrg'))).toBe('passed');
  expect(await file.verdict(values('tz4a98xxat96iws9zmbrg', 'V1StGXR8_Z5jdHi6B-myT'))).toContain('$.nextPageToken');
});

test.each([
  'getUserByIdAndOrganization',
  'INVALID_EMAIL_OR_PASSWORD',
  'application/vnd.docker.distribution.manifest.v2+json',
  'x86_64-unknown-linux-gnu',
  '/static/js/bootstrap-3.4.1.min.js',
  'XMLHttpRequestUpload',
  '1.22.333-beta.4+build.567',
  '2031-05-06T07:08:09Z',
  { price: 0.125, lat: 52.520008, duration: 120 },
])('%j stays literal', async (value) => {
  const file = golden();
  await file.update(json({ value }));
  expect(file.text()).not.toContain('{{');
});

test('a fractional timing, and a round offset from the clock under any key, are guessed', async () => {
  const reply = () => json({ durationMs: Math.random() + 1e-4, due: inMs(14 * day), expiresAt: inMs(7 * day - 3000) });
  const file = golden();
  await file.update(reply);
  expect(flat(file)).toContain(
    `"{{ anyNumber }}", "due": "{{ nearNow 'iso' '+14d' }}", "expiresAt": "{{ nearNow 'iso' '+7d' }}"`,
  );
});

test('a captured URL is its origin, its path and a matcher', async () => {
  const file = golden(`${onlyRequest}capture: { u: header Location }\n`);
  await file.update(({ headers }) => ({ headers: { Location: `http://${headers.host}/up?state=${hex(16)}` } }));
  expect(file.text()).toContain('Location: "{{ .origin }}/up?state={{ anyHex 32 }}"');
});

test.each([
  [() => json({ at: inMs(0) }), () => json({ at: new Date(0) })],
  [() => json({ at: inMs(0) }), () => json({ at: '0001-01-01T00:00:00Z' })],
  [() => json({ at: inMs(0) }), () => json({ at: inMs(0).toISOString().slice(0, -1) })],
  [() => json({ at: inMs(0) }), () => json({ at: inMs(0).toUTCString() })],
  [() => json({ at: Math.floor(Date.now() / 1000) }), () => json({ at: 0 })],
  [() => json({ at: Math.floor(Date.now() / 1000) }), () => json({ at: Date.now() })],
  [() => json({ at: Date.now() }), () => json({ at: String(Date.now()) })],
  ...[60_000, day, 12_345_678].map((life) => [
    () => cookie(`sid=${hex(8)}; Expires=${inMs(life).toUTCString()}`),
    () => cookie(`sid=${hex(8)}; Expires=${inMs(-10_000).toUTCString()}`),
  ]),
  [
    () => cookie(`sid=; Expires=${inMs(-3_600_000).toUTCString()}`),
    () => cookie(`sid=; Expires=${inMs(60_000).toUTCString()}`),
  ],
  [() => cookie(`sid=${hex(8)}; Max-Age=30`), () => cookie(`sid=${hex(8)}; Max-Age=31536000`)],
])('%s passes the next day, and %s fails', async (recorded, changed) => {
  const file = golden();
  await file.update(recorded);
  moveClock(day);
  expect([await file.verdict(recorded), await file.verdict(changed)]).toEqual([
    'passed',
    expect.stringMatching(/^failed/),
  ]);
});

describe('a repeated update', () => {
  test('learns a value that was random twice, and the failure says so', async () => {
    const file = golden();
    await file.update(json({ code: 'k3Xp9Qz1Lm', link: '/r/x?c=k3Xp9Qz1Lm' }));
    expect(file.text()).not.toContain('{{');
    const next = json({ code: 'W7mB2rT5vN', link: '/r/x?c=W7mB2rT5vN' });
    file.answer(next);
    await expect(file.harness.assert(file.path)).rejects.toThrow(/seems to differ in every run.* -u/);
    await file.update(next);
    expect([file.notes, flat(file)]).toEqual([
      ['learned from this update: $.code (anyRandom)'],
      expect.stringContaining('"code": "{{ anyRandom 10 as code }}", "link": "/r/x?c={{ .code }}"'),
    ]);
  });

  test.each([
    ['processing', 'completed'],
    [41, 97],
    [1_000_000_000_000, 2_500_000_000_000],
    ['v1.22.3-rc1', 'v1.23.0-rc2'],
    ['k3Xp9Qz1Lm', 'not-found-here'],
  ])('does not loosen %j that becomes %j', async (first, second) => {
    const file = golden();
    await file.update(json({ value: first }));
    await file.update(json({ value: second }));
    expect(file.text()).not.toContain('{{');
  });
});

describe('credentials', () => {
  test('are told by their value too', async () => {
    const file = golden();
    const settings = { credentials: 'same-origin', minPassword: 12, pricePerToken: 0.002, pass: 12, token: 'ethereum' };
    const errors = { password: 'validation.password.too_short' };
    await file.update(
      json({ ...settings, errors }, { 'Cross-Origin-Opener-Policy': 'same-origin', 'Set-Cookie': 'consent=false' }),
    );
    expect(file.text()).not.toContain('{{');
  });

  test('are bound where they come back', async () => {
    const app =
      (secret, later = secret) =>
      ({ url }) =>
        json(url === '/' ? { clientSecret: secret } : { echo: later });
    const file = golden(`${onlyRequest}---\nrequest:\n  path: /later\n`);
    await file.update(app('plain-secret-1'));
    expect([
      await file.verdict(app('plain-secret-2')),
      await file.verdict(app('plain-secret-2', 'other-secret-3')),
    ]).toEqual(['passed', expect.stringContaining('$.echo')]);
  });

  test.each([
    [{ apiKey: 'Yjkw...1ZA==' }, { apiKey: 'Zm9v...yYg==' }, { apiKey: 'YjkwZjM0NTY3ODkwYWJjZGVm1ZA==' }],
    ...['password', 'hash'].map((key) => [
      { [key]: '$2b$10$N9qo8uLOickgx2ZMRZoMyeIjZAgcfl7p92ldGxad68LJZdL17lhW.' },
      { [key]: '$2b$10$Xk2/aQp0Zr7mW7mB2rT5vNk3Xp9Qz1LmHj5Nc3Xs8Dr7Ty2Wq9Vbu' },
      { [key]: 'correct-horse-9' },
    ]),
  ])('%j keeps its form', async (recorded, same, changed) => {
    const file = golden();
    await file.update(json(recorded));
    expect(file.text()).not.toMatch(/Yjkw|N9qo8/);
    expect([await file.verdict(json(same)), await file.verdict(json(changed))]).toEqual([
      'passed',
      expect.stringMatching(/^failed/),
    ]);
  });

  test.each([
    { value: 'Bearer hunter2-abc' },
    { note: 'use sk_live_hunter2abcdefgh now' },
    { cookies: { 'connect.sid': 's:hunter2.abc' } },
    { signingKey: 'hunter2' },
    { password2: 'hunter2' },
    { recoveryCodes: ['hunter2', 'abcd-efgh'] },
  ])('%j is kept out', async (body) => {
    const file = golden();
    expect(JSON.stringify(await file.run(json(body)))).not.toMatch(/hunter2|abcd/);
    await file.update(json(body));
    expect(file.text()).not.toMatch(/hunter2|abcd/);
  });

  test.each([
    [
      json({ error: 'Invalid token: missing scope' }),
      json({ error: 'Invalid token: expired' }),
      /missing scope.*expired/,
    ],
    [json({ token: hex(16) }), json({ token: '' }), /got ""/],
    [cookie(`sid=${hex(16)}; Path=/`), cookie('sid=; Path=/'), /got "sid=; Path=\/"/],
    [
      { ...json({ password: 'is too short' }), status: 422 },
      { ...json({ password: 'is required' }), status: 422 },
      /too short.*required/,
    ],
  ])('do not hide the difference from %j', async (recorded, changed, shown) => {
    const file = golden();
    await file.update(recorded);
    expect(await file.verdict(changed)).toMatch(shown);
    expect(JSON.stringify((await file.run(changed)).steps[0].diff)).not.toContain('***');
  });

  test('that both are secret are said to differ, and a capture named like one is shown', async () => {
    const file = golden(`${onlyRequest}response:\n  statusCode: 200\n  body: { token: Zq9-old-1234 }\n`);
    expect(await file.verdict(json({ token: 'Zq9-new-5678' }))).toContain('$.token: expected ***, got another secret');
    file.write(`${onlyRequest}capture:\n  csrf: 'css input[name=_csrf] @value'\n`);
    expect(JSON.stringify(await file.run(typed('text/html', '<p>x</p>')))).not.toContain('***');
  });
});

test("the project's folder is a variable", async () => {
  const file = golden();
  const root = repository.replace(/\/$/, '');
  await file.update(typed('text/html', `<pre>Error: cannot open ${root}/data.csv</pre>`));
  expect(file.text()).toContain('open {{ .root }}/data.csv');
});

test('a short project folder is not taken for the start of a URL', async () => {
  const file = golden(undefined, { vars: { root: '/app' } });
  await file.update(json({ url: '/app/home', stack: 'Error: no\n    at run (/app/src/app.js:3:9)' }));
  expect(flat(file)).toMatch(/"url": "\/app\/home".*at \{\{ anyString \}\}"/);
});

test('the methods of Allow are a set', async () => {
  const file = golden();
  const allow = (methods) => ({ headers: { Allow: methods } });
  await file.update(allow('GET, HEAD, POST'));
  expect([await file.verdict(allow('POST,GET, HEAD')), await file.verdict(allow('GET, HEAD'))]).toEqual([
    'passed',
    expect.stringContaining('header Allow'),
  ]);
});

test.each([404, 500, 503])('a first recording of a %d gets a warning', async (status) => {
  const file = golden();
  await file.update({ ...json({ id: randomUUID() }), status });
  expect(file.warnings).toEqual([expect.stringContaining(`is a ${status}`)]);
});
