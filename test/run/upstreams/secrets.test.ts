import { createHash, generateKeyPairSync, randomBytes, randomUUID } from 'node:crypto';
import { describe, expect, test } from 'vitest';
import { golden, onlyRequest } from '../../support/golden.js';
import { giving, service, withUpstream } from './support.js';

const random = () => randomBytes(12).toString('hex');
const key = random();
const pem = generateKeyPairSync('ed25519').privateKey.export({ type: 'pkcs8', format: 'pem' });
const login = { username: 'reporting', password: 'c0rrect "horse" \\ é', engine: 'postgres', port: 5432, STRIPE: key };

test.each([
  ['a plain SecretString', { SecretString: 'correct horse battery' }, ['horse'], {}],
  ['a SecretBinary', { SecretBinary: btoa(key) }, [btoa(key)], {}],
  [
    'a SecureString',
    {
      Parameters: [
        { Type: 'SecureString', Value: 'hunter-two' },
        { Type: 'String', Value: 'plain-value' },
      ],
    },
    ['hunter-two'],
    { Parameters: [{}, { Value: 'plain-value' }] },
  ],
  [
    'a stored URL',
    { SecretString: `postgres://app:${key}@db.test:5432/shop` },
    [key],
    { SecretString: expect.stringMatching(/^postgres:\/\/app:\w+@db.test:5432\/shop$/) },
  ],
  [
    'a stored PEM',
    { SecretString: pem },
    [String(pem).split('\n')[1].slice(-30)],
    { SecretString: expect.stringMatching(/^-----BEGIN PRIVATE KEY-----\n\S{64}\n-----END/) },
  ],
  [
    'JSON in a SecretString',
    { SecretString: JSON.stringify(login) },
    ['horse', key, 'reporting'],
    {
      SecretString: expect.toSatisfy(
        (text) => JSON.parse(text).engine === 'postgres' && JSON.parse(text).port === 5432,
      ),
    },
  ],
  [
    'a token in a message',
    { Messages: [{ Body: JSON.stringify({ user: 'ada', token: key, otp: 482_913 }) }] },
    [key, '482913'],
    { Messages: [{ Body: expect.toSatisfy((text) => JSON.parse(text).user === 'ada') }] },
  ],
])('%s is replaced by a fake of its form', async (_, answer, secrets, form) => {
  const { file, post } = await withUpstream(onlyRequest, () => answer);
  const got = [];
  await file.update(giving(async () => void got.push(await post('/get'))));
  for (const secret of secrets) expect(file.text() + JSON.stringify(got)).not.toContain(secret);
  expect(got).toMatchObject([form, got[0]]);
});

const md5 = (text) => createHash('md5').update(text).digest('hex');

test.each([
  ['a fake', () => 'same', JSON.stringify({ token: key }), 1],
  ['a variable', randomUUID, undefined, 1],
  ['nothing that changes', () => 'same', undefined, 0],
])('a checksum in a body of a text with %s', async (_, make, stored, warnings) => {
  const { file, post } = await withUpstream(onlyRequest, ({ text }, res) => {
    const content = stored ?? JSON.parse(text).content;
    res.setHeader('Content-MD5', 'x');
    return { content, checksum: md5(content) };
  });
  await file.update(giving(async () => void (await post('/put', { content: make() }))));
  expect(file.warnings).toEqual(Array(warnings).fill(expect.stringContaining('holds a checksum in its body')));
});

test("the path of a webhook's secret URL is in no file, result or warning", async () => {
  const upstream = await service(({ url }) => ({ path: url }));
  const path = `/services/T024BE7LD/${random()}`;
  const options = { env: { WEBHOOK: upstream.url + path }, upstreams: { chat: { url: '{{ secret "WEBHOOK" }}' } } };
  const file = golden(onlyRequest, options);
  const app = (more) =>
    giving(async () => ({ ...(await (await fetch(upstream.url + path)).json()), log: `POST ${path}`, ...more }));
  await file.update(app({}));
  const failed = await file.run(app({ error: `cannot reach ${path}`, id: path.slice(-24) }));
  expect(failed.status).toBe('failed');
  expect(file.text() + file.notes + JSON.stringify(failed)).not.toContain(path.slice(-24));
});

describe('a secret that the app stores and reads back', () => {
  async function store(content) {
    let item: unknown;
    const { file, post } = await withUpstream(content, ({ url, text }) => {
      if (url === '/put') item = JSON.parse(text);
      return url === '/put' ? {} : item;
    });
    const hashes = [];
    const app = giving(async ({ url }) => {
      if (url === '/get') return { isLoggedIn: (await post('/get')).passwordHash.S === hashes.at(-1) };
      hashes.push(`$2b$12$${randomBytes(42).toString('base64').replaceAll('+', '.').slice(0, 53)}`);
      await post('/put', { passwordHash: { S: hashes.at(-1) } });
    });
    const leaked = () => hashes.filter((hash) => file.text().includes(hash.slice(-20)));
    return { file, app, leaked };
  }

  test.each([false, true])('is its variable, also with two runs: %s', async (stabilize) => {
    const { file, app, leaked } = await store('request: { path: /put }\n---\nrequest: { path: /get }\n');
    await file.update(app, { stabilize });
    expect([file.text(), leaked()]).toEqual([expect.stringContaining('"isLoggedIn": true'), []]);
    expect(await file.verdict(app, { update: 'all', refreshCalls: true })).toBe('passed');
  });

  test('is a fake in another row', async () => {
    const rows = 'request: { path: "/{{ .to }}" }\ncases:\n  - vars: { to: put }\n  - vars: { to: get }\n';
    const { file, app, leaked } = await store(rows);
    await file.update(app);
    expect([file.text(), leaked()]).toEqual([expect.stringContaining('"isLoggedIn": false'), []]);
  });

  test('is not written into an included file, which its variable does not reach', async () => {
    const { file, app } = await store('request: { path: /put }\n---\ninclude: get.yaml\n');
    file.project.write('get.yaml', 'request: { path: /get }\n');
    expect(await file.verdict(app, { update: 'all' })).toMatch(/^failed/);
    expect(file.project.read('get.yaml')).toBe('request: { path: /get }\n');
  });
});
