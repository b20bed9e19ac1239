// A secret must not be recorded, and what only stands near one must still be checked.
import { expect, test } from 'vitest';
import { golden, json, typed } from '../support/golden.js';

const key = 'f3a9c27e81b04d56';
const other = '07be55d1aa9c4e23';
const refusal = (data) => ({ ...json(data), status: 422 });
const page = (body) => typed('text/html', body);
const cookie = (line) => ({ headers: { 'Set-Cookie': line } });

test.each([
  [json({ password: '[REDACTED]' }), json({ password: 'hunter22x' })],
  [json({ apiKey: 'sk_****1234' }), json({ apiKey: `sk_${key}1234` })],
  [refusal({ password: 'is too short' }), refusal({ password: 'is required' })],
  [refusal({ errors: { password: ['too_short'] } }), refusal({ errors: { password: ['required'] } })],
  [json({ token: { symbol: 'ETH' } }), json({ token: { symbol: 'BTC' } })],
  [json({ token: { decimals: 18 } }), json({ token: { decimals: 6 } })],
  [json({ credentials: { scopes: ['read:users'] } }), json({ credentials: { scopes: ['admin'] } })],
  [json({ usage: { total_tokens: 57 } }), json({ usage: { total_tokens: 58 } })],
  [
    json({ paths: { '/token': { operationId: 'log_in_v2_post' } } }),
    json({ paths: { '/token': { operationId: 'log_out_v2_post' } } }),
  ],
  [
    json({ token: { $ref: '#/components/schemas/Body_log_in_v2' } }),
    json({ token: { $ref: '#/components/schemas/Body_log_in_v3' } }),
  ],
  [page('<a accesskey="e">edit</a>'), page('<a accesskey="d">edit</a>')],
  [json({ headers: { Cookie: 'lang=en' } }), json({ headers: { Cookie: 'lang=de' } })],
  [
    json({ tokens: { access: { expires: new Date(Date.now() + 1_800_000) } } }),
    json({ tokens: { access: { expires: new Date(0) } } }),
  ],
  [json({ token: { expires_at: Math.round(Date.now() / 1000) + 1800 } }), json({ token: { expires_at: 1 } })],
  [json({ token: key }), json({ token: '' })],
  [json({ url: `/b?token=${key}` }), json({ url: '/b?token=1&admin=true' })],
  [page(`<script>S={"csrf":"${key}"}</script>`), page('<script>S={"csrf":"a","user":"root"}</script>')],
  [cookie(`sid=${key}; Max-Age=900`), cookie('sid=deleted; Max-Age=0')],
  [cookie(`sid=${key}; Max-Age=900`), cookie(`sid=${key}; Max-Age=90000`)],
  [cookie(`sid=${key}; Max-Age=4321`), cookie('sid=deleted; Max-Age=0')],
])('after %j, %j fails', async (recorded, changed) => {
  const file = golden();
  await file.update(recorded);
  expect(await file.verdict(changed)).toMatch(/^failed/);
});

test('a weak password in the request blanks nothing that equals it by chance', async () => {
  const file = golden('request:\n  method: POST\n  body: { user: admin, password: admin, otp: "1234" }\n');
  await file.update(json({ role: 'admin', total: 1234 }));
  expect(file.text()).toMatch(/"role": "admin",\s+"total": 1234/);
});

test.each([
  (secret) => json({ headers: { Cookie: `lang=en; sid=${secret}` } }),
  (secret) => json({ '/app/db/password': secret }),
  (secret) => typed('application/xml', `<user accesskey="${secret}"/>`),
  (secret) => page(`<script>cfg = { apiKey:'${secret}' }</script>`),
  (secret) => page(`<script>const csrfToken = "${secret}";</script>`),
  (secret) => typed('text/plain', `user: ada\npassword: ${secret}\n`),
  (secret) => typed('text/plain', `Authorization: Bearer ${secret}\n`),
  (secret) => json({ tokens: { access: secret } }),
  (secret) => json({ secrets: [secret] }),
  (secret) => json({ dsn: `postgres://app:${secret}@db/app` }),
  (secret) => json([{ name: 'Authorization', value: `Bearer ${secret}` }]),
  (secret) => json({ pem: `-----BEGIN PRIVATE KEY-----\n${secret}${secret}\n${secret}\n-----END PRIVATE KEY-----\n` }),
  (secret) => json({ query: `{ login(password: "${secret}") }` }),
  (secret) => refusal({ token: secret }),
  (secret) => cookie(`sid=${secret}; Max-Age=${secret === key ? 899 : 900}`),
])('%s is recorded without the secret, and passes with another', async (reply) => {
  const file = golden();
  await file.update(reply(key));
  expect(file.text()).not.toContain(key);
  expect(await file.verdict(reply(other))).toBe('passed');
});

test('a secret is found in HTML, whose white space is folded', async () => {
  const file = golden('request:\n  path: /\n', { vars: { password: 'abcd efgh  ijkl' } });
  await file.update(page('<p>is abcd efgh  ijkl</p>'));
  expect(file.text()).not.toContain('efgh');
});

test('the selector of a capture is not masked', async () => {
  const { steps } = await golden('request:\n  path: /\ncapture:\n  token: $.tokn\n').run(json({ token: key }));
  expect(steps[0].mismatches[0].position.source).toBe('  token: $.tokn');
});
