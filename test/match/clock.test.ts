// The matchers for generated tokens, times and JWTs, as a person writes them.
import { expect, test } from 'vitest';
import { expecting, golden, json } from '../support/golden.js';
import { moveClock } from '../support/twice.js';

const now = Date.UTC(2027, 0, 31, 12);

test.each([
  ['anyRandom', 'a+b/c=', 'a b'],
  ['anyRandom 21', 'V1StGXR8_Z5jdHi6', 'V1StGXR8'],
  ['anyRandom', 'nullify', 'user-null'],
  ['anyHex 8', '09afAF3', '09afAG34'],
  ['anyDigits', '007', 7],
  ["nearNow 'iso'", '2027-01-31T12:04:00.123456Z', '2027-01-31T12:06:00Z'],
  ["nearNow 'iso'", '2027-01-31T11:56:00Z', '2027-01-31T12:00:00+00:00'],
  ["nearNow 'iso +05:30'", '2027-01-31T17:30:00+05:30', '2027-01-31T12:00:00+05:30'],
  ["nearNow 'sql +00'", '2027-01-31 12:00:00.5+00', '2027-01-31T12:00:00+00'],
  ["nearNow 'iso' '+1m'", '2027-01-31T12:02:00Z', '2027-01-31T11:59:00Z'],
  ["nearNow 'iso' '+1mo'", '2027-02-28T12:00:00Z', '2027-02-27T12:00:00Z'],
  ["nearNow 'iso' '+1mo'", '2027-03-02T12:00:00Z', '2027-03-04T12:00:00Z'],
  ["nearNow 'iso' '+30d'", '2027-03-02T12:00:00Z', '2027-03-03T12:00:00Z'],
  ["nearNow 'month'", 'Jan 2027', '2026-01'],
  ["nearNow 'hour' '+1h'", '2027-01-31T13', '2027-01-30T13'],
  ['anyDuration', '1m2.5s', '2.5'],
  ["nearNow 'iso' '+5m'", '2027-01-31T12:03:00Z', '2027-01-31T12:01:00Z'],
  ["nearNow 'unixUs'", now * 1000, now],
  ["nearNow 'date' '-1d'", '2027-01-30', '2027-01-28'],
  ["nearNow 'human'", 'Jan. 31, 2027, noon', 'Jan. 31, 2026, noon'],
  ["nearNow 'human'", '31/01/2027', '2027-01-31'],
  ["nearNow 'time'", '12:01:00 PM', '12:31:00 AM'],
  ['beforeNow', 'Thu, 01 Jan 1970 00:00:00 GMT', '2027-01-31T12:01:00Z'],
  ['afterNow', '2027-01-31T12:01:00Z', '2027-01-31T11:59:00Z'],
])('%s takes %j, and not %j', async (matcher, right, wrong) => {
  moveClock(now - Date.now());
  const file = golden(expecting(`{"v": "{{ ${matcher} }}"}`));
  expect([await file.verdict(json({ v: right })), await file.verdict(json({ v: wrong }))]).toEqual([
    'passed',
    expect.stringContaining('$.v: expected'),
  ]);
});

test.each([
  ['nearNow', 'expected a format'],
  ["nearNow 'ISO'", '"ISO" is no format of time'],
  ["nearNow 'iso' '14d'", '"14d" is no offset'],
  ['anyHex 0', 'takes one length or none'],
  ["jwt 'HS256' 'role'", 'names and values of claims'],
])('{{ %s }} is an error with its place', async (matcher, reason) => {
  const { status, error } = await golden(expecting(`"{{ ${matcher} }}"`)).run(json(1));
  expect([status, error.message, error.position.line]).toEqual(['invalid', expect.stringContaining(reason), 8]);
});

test('a JWT that fails shows the claims that its matcher names, and no others', async () => {
  const file = golden(expecting(`{"token": "{{ jwt 'HS256' 'role' 'reader' }}"}`));
  const parts = [{ alg: 'HS256' }, { role: 'admin', email: 'ada@example.com' }, 'signature'];
  const token = parts.map((part) => Buffer.from(JSON.stringify(part)).toString('base64url')).join('.');
  expect(await file.verdict(json({ token }))).toMatch(/got \*\*\* \(HS256 \{"role":"admin"\}\)$/);
});

test('a matcher whose name is taken says by what', async () => {
  const file = golden(expecting('["{{ anyInt as x }}", "{{ anyInt as x }}"]'));
  expect(await file.verdict(json([1, 2]))).toContain('got 2, but .x is 1 in another place');
});
