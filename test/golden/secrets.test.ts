import { beforeEach, expect, test, vi } from 'vitest';
import { expecting, golden, json, onlyRequest, typed } from '../support/golden.js';

const secret = 'sk/Zq9+"x y&\\Wv7é';
const sending = 'request:\n  path: /?api_key={{ secret "GW_KEY" }}\n';
const base64 = (text) => Buffer.from(text).toString('base64');
beforeEach(() => void vi.stubEnv('GW_KEY', secret));

const spellings = {
  plain: secret,
  'percent-encoded': encodeURIComponent(secret),
  'form-encoded': new URLSearchParams({ '': secret })
    .toString()
    .toLowerCase()
    .replace('zq9', 'Zq9')
    .replace('wv7', 'Wv7'),
  'JSON-escaped': JSON.stringify(secret).replace('/', '\\/').replace('é', '\\u00e9'),
  'HTML-escaped': secret.replace('&', '&amp;').replace('"', '&quot;'),
  ...Object.fromEntries(['', 'a:', 'bob:'].map((user) => [`Basic after "${user}"`, base64(user + secret)])),
};
const isFreeOf = (text, spelling) => !/Zq9|Wv7/.test(text) && !text.includes(spelling.slice(6, -4));

test.each(Object.entries(spellings))(
  'a secret that is echoed %s is in no file and no result',
  async (_name, spelling) => {
    for (const reply of [
      json({ echo: `<${spelling}>`, [spelling]: 1 }, { 'X-Echo': `a ${spelling}` }),
      typed('text/plain', `a\n${spelling}\n`),
      typed('image/png', spelling),
    ]) {
      const file = golden(sending);
      const missing = await file.run(reply);
      await file.update(reply);
      const recorded = file.text();
      file.write(sending + expecting('{"echo": "other"}').replace(onlyRequest, ''));
      const failed = await file.run(reply);
      for (const text of [recorded, JSON.stringify([missing, failed])])
        expect(isFreeOf(text, spelling), text).toBe(true);
      expect(failed.status).toBe('failed');
    }
  },
);

test('values under credential names become matchers, and stay out of results', async () => {
  const file = golden(`options: { secrets: [pin_code] }\n${onlyRequest}`);
  const reply = json(
    {
      password: 'abc',
      accessToken: 'tok-Zq9-123456',
      pinCode: 8231,
      credentials: { id: 'Zq9', note: 'two words' },
      link: '/r?token=Zq9&a=1',
      copy: 'tok-Zq9-123456',
      tokenType: 'Bearer',
      secret: null,
    },
    { 'Set-Cookie': 'sid=Zq9; HttpOnly', Authorization: 'Bearer Zq9', 'X-Api-Key': 'Zq9' },
  );
  expect(JSON.stringify(await file.run(reply))).not.toMatch(/Zq9|abc|8231/);
  await file.update(reply);
  expect(file.text()).not.toMatch(/Zq9|abc|8231/);
  for (const kept of [
    '"note": "two words"',
    '/r?token={{ anyToken }}&a=1',
    '"tokenType": "Bearer"',
    '"secret": null',
    'Bearer {{ anyToken }}',
  ])
    expect(file.text()).toContain(kept);
});

test('a credential that a file holds literally is masked in results, and still compared', async () => {
  const file = golden(
    `request:\n  headers: { Authorization: Bearer Zq9-literal }\n${expecting('{"token": "Zq9-old"}').replace(onlyRequest, '')}`,
  );
  const result = await file.run(json({ token: 'Zq9-new' }));
  expect([result.status, JSON.stringify(result).includes('Zq9')]).toEqual(['failed', false]);
  expect(await file.verdict(json({ token: 'Zq9-old' }))).toBe('passed');
});

test('a long value is masked before it is cut short', async () => {
  for (let padding = 100; padding < 125; padding += 3) {
    const file = golden(sending + expecting('1').replace(onlyRequest, ''));
    expect(JSON.stringify(await file.run(json(JSON.stringify('.'.repeat(padding) + secret))))).not.toContain('sk/');
  }
});

test('a key of several lines, and a field of an HTML form, stay out', async () => {
  vi.stubEnv('GW_KEY', '-----BEGIN KEY-----\nZq9Zq9Zq9Zq9\n-----END KEY-----\n');
  for (const reply of [
    typed('text/plain', `key:\n${process.env.GW_KEY}`),
    json({ k: `key: ${process.env.GW_KEY}` }),
    typed('text/html', '<input name="_csrf" value="Zq9-abcdefgh">'),
  ]) {
    const file = golden(sending);
    await file.update(reply);
    expect(file.text()).not.toContain('Zq9');
  }
});

test('a message about a credential is not taken for one elsewhere', async () => {
  const file = golden('request:\n  body: { password: wrong }\n');
  await file.update(json({ errors: { password: ['is required'], email: ['is required'] }, title: 'wrong password' }));
  expect(file.text()).not.toContain('{{');
});

test('a large list where an object was expected fails, and the report masks what it shows of it', async () => {
  const items = Array.from({ length: 30_000 }, (_, id) => ({
    id,
    amount: id,
    password: id === 0 ? 'hunter2hunter2' : undefined,
  }));
  const verdict = await golden(expecting('{ "id": 1 }')).verdict(json(items));
  expect(verdict).toMatch(/^failed\n\$: expected \{"id":1\}, got \[\{"id":0,"amount":0,"password":"\*\*\*"/);
});
