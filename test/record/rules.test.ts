import { expect, test } from 'vitest';
import { normalizePolicy } from '../../src/entry/api/labels.js';
import { matcher, reference } from '../../src/record/detect/finding.js';
import { callPolicy } from '../../src/record/detect/policies.js';
import { printParts } from '../../src/record/write/print.js';
import { findings, recorded } from '../support/findings.js';

const now = Date.UTC(2027, 2, 10, 9, 41, 7, 123);
const iso = (ahead) => new Date(now + ahead).toISOString();
const [uuid, otherUuid] = ['3f2b8c1e-7a4d-4e9b-9c55-1d2e6f708a9b', 'b71c09d4-52ee-4c1a-8f03-6a9d4e27c5f1'];
const part = (data) => Buffer.from(JSON.stringify(data)).toString('base64url');
const jwt = `${part({ alg: 'HS256' })}.${part({ role: 'admin' })}.c2lnbmF0dXJl`;
const literal = (reason) => ({ kind: 'literal', reason });
const found = (basis, ...call) => ({ ...matcher(...call), basis });
const host = { host: '127.0.0.1:4123' };

test.each([
  ['variable', 'ann@example.com', { vars: { email: 'ann@example.com' } }, reference({ name: 'email' })],
  ['variable', 'a%40b.example', { vars: { to: 'a@b.example' } }, reference({ name: 'to', through: 'urlencode' })],
  ['fromFixture', uuid, { isFromFixture: () => true }, literal('from a fixture')],
  ['jsonWebToken', jwt, {}, found('secret', 'jwt', 'HS256', 'role', 'admin')],
  ['secret', 'correct-horse', { key: 'password' }, found('secret', 'anyToken')],
  ['fromRequest', uuid, { literals: `/users/${uuid}` }, literal('from a request')],
  ['clock', iso(14 * 86_400_000), {}, found('clock', 'nearNow', 'iso', '+14d')],
  ['byNature', '99', { header: 'x-ratelimit-remaining', second: 99 }, found('nature', 'anyInt')],
  ['port', 4123, { key: 'port', vars: host }, found('guess', 'anyInt')],
  ['measurement', 3, { key: 'took', second: 3 }, found('guess', 'anyNumber')],
  ['countdown', 3599, { key: 'expires_in', second: 3599 }, found('guess', 'approx', 3600, 10)],
  ['differs', 'k3Jx9QpL2mZw', { second: 'Vb7nT4sYq8Rd' }, found('two runs', 'anyRandom', 12)],
  ['differs', 5, { key: 'total', second: 6 }, { ...found('two runs', 'anyInt'), integer: 'count' }],
  ['differs', 'open', { second: 'closed' }, literal('unexplained')],
  ['constant', uuid, { second: uuid }, literal('constant')],
  ['generated', uuid, {}, found('guess', 'anyUUID')],
  ['replaced', 'k3Jx9QpL2mZw', { previous: 'Vb7nT4sYq8Rd' }, found('update', 'anyRandom', 12)],
  ['none', 3600, { key: 'expires_in' }, literal('no sign of varying')],
])('the rule %s decides %j', (_, value, around, finding) => {
  expect(findings(value, { now, ...around })).toMatchObject([[String(value), finding]]);
});

test('a text is cut into tokens, and what is between them stays', () => {
  const text = (id, took) => `/orders/${id}?page=2 took ${took}ms {{ x }}`;
  expect(recorded(text(uuid, 12), { second: text(otherUuid, 9) }).text).toBe(
    '/orders/{{ anyUUID }}?page=2 took {{ anyNumber }}ms {{ "{{" }} x }}',
  );
});

test('a policy changes what is written for a finding', () => {
  const key = 'sk4Jx9QpL2mZwVb7nT4sYq8R';
  const under = (policy) => recorded(key, { key: 'apiKey', second: key, ...(policy && { policy }) }).text;
  expect([undefined, callPolicy, normalizePolicy].map(under)).toEqual([
    '{{ anyRandom 24 }}',
    '{{ anyRandom }}',
    '{{ anyToken }}',
  ]);
});

test('the writer quotes arguments so that they read back', () => {
  const email = reference({ name: 'user.email', through: 'urlencode' });
  expect(printParts([{ ...matcher('jwt', 'HS256', 'n', 1, 'q', "it's", 'to', email), bind: 'token' }, ' {', '{'])).toBe(
    "{{ jwt 'HS256' 'n' 1 'q' `it's` 'to' (urlencode .user.email) as token }} {{ \"{{\" }}",
  );
});
