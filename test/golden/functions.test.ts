import { createHmac, generateKeyPairSync } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { decodeJwt, jwtVerify } from 'jose';
import Stripe from 'stripe';
import { expect, onTestFinished, test, vi } from 'vitest';
import { golden, json } from '../support/golden.js';
import { repository } from '../support/project.js';
import { flat, moveClock, recordTwice } from '../support/twice.js';

const withHeader = (template, more = '') =>
  `request:\n  method: POST\n  headers:\n    X-Value: |-\n      {{ ${template} }}\n${more}response:\n  status: 200\n`;

async function rendered(template, vars = {}) {
  const file = golden(withHeader(template), { vars });
  expect(await file.verdict()).toBe('passed');
  return file.requests[0].headers['x-value'];
}

const rsa = generateKeyPairSync('rsa', { modulusLength: 2048 });
const pem = ({ privateKey }) => privateKey.export({ type: 'pkcs8', format: 'pem' });
const shared = 'a key that both sides know, of 32 bytes';

test.each([
  ['HS256', undefined],
  ['HS512', undefined],
  ['RS256', rsa],
  ['PS384', rsa],
  ['ES256', generateKeyPairSync('ec', { namedCurve: 'P-256' })],
  ['EdDSA', generateKeyPairSync('ed25519')],
])('jose verifies what signJWT signs with %s', async (alg, pair) => {
  const token = await rendered(`signJWT '${alg}' .key 'kid' 'k1' 'sub' 'ada' 'exp' '+30m'`, {
    key: pair ? pem(pair) : shared,
  });
  const { payload, protectedHeader } = await jwtVerify(token, pair?.publicKey ?? Buffer.from(shared));
  expect(protectedHeader).toEqual({ alg, typ: 'JWT', kid: 'k1' });
  expect(payload).toEqual({ sub: 'ada', iat: expect.closeTo(Date.now() / 1000, -2), exp: payload.iat + 1800 });
});

test('signJWT makes the tokens that an app must refuse', async () => {
  const verify = async (args) => jwtVerify(await rendered(`signJWT ${args}`, { key: shared }), Buffer.from(shared));
  await expect(verify("'HS256' .key 'exp' '-1m'")).rejects.toMatchObject({ code: 'ERR_JWT_EXPIRED' });
  await expect(verify("'HS256' .key 'nbf' '+1h'")).rejects.toMatchObject({ claim: 'nbf' });
  await expect(verify("'HS256' 'another key'")).rejects.toThrow('signature verification failed');
  expect(await rendered("signJWT 'none' '' 'sub' 'ada'")).toMatch(/^[\w-]+\.[\w-]+\.$/);
});

test('signJWT takes claims as the jwt matcher does', async () => {
  const claims = `'user.id' 7 'user.admin' true 'aud' '["a","b"]' 'https://example.com/roles' .roles 'tel' '+4930'`;
  const vars = { roles: ['x'] };
  const token = await rendered(`signJWT 'HS256' 'k' ${claims}`, vars);
  expect(decodeJwt(token)).toEqual({
    user: { id: 7, admin: true },
    aud: ['a', 'b'],
    'https://example.com/roles': ['x'],
    tel: '+4930',
    iat: expect.any(Number),
  });
  const file = golden(`request: { path: / }\nresponse:\n  status: 200\n  body: |-\n    {{ jwt 'HS256' ${claims} }}\n`, {
    vars,
  });
  expect(await file.verdict({ body: token })).toBe('passed');
});

test("the manual's signed webhook passes Stripe's own check, and only with the right key", async () => {
  const manual = readFileSync(join(repository, 'docs/recipes.md'), 'utf8');
  const [, recipe] = /## A signed webhook.*?```yaml\n(.*?)```/s.exec(manual);
  const app = ({ bytes, headers }) => {
    try {
      const event = Stripe.webhooks.constructEvent(bytes, headers['stripe-signature'], 'whsec_of_the_app');
      return json({ received: event.id });
    } catch {
      return { status: 400 };
    }
  };
  onTestFinished(() => vi.unstubAllEnvs());
  vi.stubEnv('STRIPE_WEBHOOK_SECRET', 'whsec_of_the_app');
  expect(await golden(recipe).verdict(app)).toBe('passed');
  vi.stubEnv('STRIPE_WEBHOOK_SECRET', 'whsec_of_another');
  expect(await golden(recipe).verdict(app)).toContain('400');
});

test('hmac gives the digest of RFC 4231 in each encoding', async () => {
  const digest = Buffer.from('5bdcc146bf60754e6a042426089575c75a003f089d2739839dec58b964ec3843', 'hex');
  const signed = (encoding) => rendered(`hmac 'sha256' ${encoding} 'Jefe' 'what do ya ' 'want for nothing?'`);
  expect(await signed('')).toBe(digest.toString('hex'));
  for (const encoding of ['hex', 'base64', 'base64url'])
    expect(await signed(`'${encoding}'`)).toBe(digest.toString(encoding));
});

test.each([
  ['random JSON', '  body: { id: "{{ uuid }}", name: é }\n'],
  ['Latin-1', '    Content-Type: text/plain; charset=iso-8859-1\n  body: café\n'],
  ['bytes', '  bodyType: binary\n  body: /wD+gA==\n'],
  ['multipart', '  bodyType: multipart\n  body: { a: b }\n'],
  ['nothing', ''],
])('requestBody is what is sent: %s', async (_, body) => {
  const file = golden(withHeader("hmac 'sha1' 'k' requestBody }} {{ base64 requestBody }} {{ 'end'", body));
  expect(await file.verdict()).toBe('passed');
  const [{ headers, bytes }] = file.requests;
  const signature = createHmac('sha1', 'k').update(bytes).digest('hex');
  expect(headers['x-value']).toBe(`${signature} ${bytes.toString('base64')} end`);
});

test('urldecode undoes escapes, and keeps a plus', async () => {
  expect(await rendered("urldecode 'a%2Fb+c%3D%3D'")).toBe('a/b+c==');
});

test('randomInt reaches both ends, and randomString has its length', async () => {
  const many = (call) => rendered(Array(80).fill(call).join(' }} {{ '));
  expect(new Set((await many('randomInt -1 1')).split(' '))).toEqual(new Set(['-1', '0', '1']));
  const strings = (await many('randomString 12')).split(' ');
  expect(new Set(strings.filter((text) => /^[a-z][a-z\d]{11}$/.test(text))).size).toBe(80);
});

test('an echo of random variables is recorded as those variables', async () => {
  const echo = ({ text }) => json(text);
  const file = await recordTwice(
    () => echo,
    'vars:\n  name: "{{ randomString 12 }}"\n  count: "{{ randomInt 1000 999999999 }}"\nrequest:\n  body: { name: "{{ .name }}", count: "{{ .count }}" }\n',
  );
  expect(flat(file)).toMatch(/response:.*\{\{ \.name \}\}.*\{\{ \.count \}\}/);
  moveClock(1000);
  expect(await file.verdict(echo)).toBe('passed');
});

test.each([
  ["signJWT 'HS256'", 'expected an algorithm, a key'],
  ["signJWT 'HS256' 'k' 'sub'", 'names and values of claims'],
  ["signJWT 'HS256' 'k' 1 2", 'name of a claim'],
  ["signJWT 'HS257' 'k'", 'HS256, HS384'],
  ["signJWT 'RS256' 'no PEM'", 'Invalid private key'],
  ["signJWT 'HS256' 'k' 'exp' '30m'", "an offset such as '+30m'"],
  ["signJWT 'HS256' 'k' 'aud' '[a]'", 'is not JSON'],
  ["hmac 'sha256' 'k'", 'an algorithm, a key and a text'],
  ["hmac 'sha255' 'k' 'x'", 'such as sha1'],
  ["urldecode '100%'", 'broken percent escape'],
  ['randomInt 5 1', 'the lower one first'],
  ['randomInt 1.5 3', 'two whole numbers'],
  ['randomString 0', 'a length from 1'],
  ['requestBody 1', 'takes no arguments'],
])('{{ %s }} is an error, and nothing is sent', async (template, message) => {
  const file = golden(withHeader(template));
  expect(await file.verdict()).toContain(message);
  expect(file.requests).toEqual([]);
});

test.each(['path: /{{ requestBody }}', 'body: a{{ requestBody }}', 'headers: { Content-Type: "{{ requestBody }}" }'])(
  'requestBody cannot stand in %s',
  async (place) => {
    expect(await golden(`request:\n  ${place}\nresponse:\n  status: 200\n`).verdict()).toContain(
      'only stand in a header',
    );
  },
);
