// The matchers for generated tokens, times and JWTs, as a person writes them.
import { expect, onTestFinished, test, vi } from 'vitest';
import { expecting, golden, json } from '../support/golden.js';
import { moveClock } from '../support/twice.js';

const now = Date.UTC(2027, 0, 31, 12);
const token = (header, claims) =>
  [header, JSON.stringify(claims), 'signature'].map((part) => Buffer.from(part).toString('base64url')).join('.');
const signed = (claims) => token('{"alg":"HS256"}', claims);
const encrypted = (enc) =>
  `${Buffer.from(JSON.stringify({ alg: 'dir', enc })).toString('base64url')}..${'i'.repeat(16)}.text.${'t'.repeat(22)}`;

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
  ["nearNow 'human'", '31. Januar 2027', '31. Mai 2027'],
  ["nearNow 'human'", '31 de enero de 2027', '31 de marzo de 2027'],
  ["nearNow 'human'", '31. tammikuuta 2027', '31. undefined 2027'],
  ["nearNow 'YYYYMMDD_hhmmss'", '20270131_120100', '20270131-120100'],
  ["nearNow 'YYYYMMDDhhmmss' '+1h'", 20270131130000, 19990101000000],
  ["nearNow 'YYYY-MM-DDThh-mm-ss-SSSZ'", '2027-01-31T12-00-00-123Z', '2027-01-31T11-00-00-123Z'],
  ["nearNow 'iso +hh:mm'", '2027-01-31T07:00:00-05:00', '2027-01-31T12:00:00Z'],
  ["nearNow 'iso +hh:mm'", '2027-01-31T12:00:00+00:00', '2027-01-31T12:00:00+01:00'],
  ["nearNow 'iso +hh:mm|Z'", '2027-01-31T12:00:00Z', '2027-01-31T12:00:00+0000'],
  ["nearNow 'sql +hh'", '2027-01-31 17:30:00+05:30', '2027-01-31 13:00:00+01:00'],
  ["nearNow 'iso +03:00|+04:00'", '2027-01-31T16:00:00+04:00', '2027-01-31T12:00:00+00:00'],
  ["nearNow 'date' '+3d|+7d'", '2027-02-07', '2027-02-05'],
  ["nearNow 'unix midnight' '+1d'", Date.UTC(2027, 1, 1) / 1000, Date.UTC(2027, 1, 1, 0, 1) / 1000],
  ["nearNow 'unixMs midnight'", Date.UTC(2027, 0, 31), Date.UTC(2027, 0, 29)],
  ['anyRandom', 'Nonetheless', 'None'],
  ['anyRandom', 'vanilla', 'user:nil'],
  ['anyJWT', token('{ "alg": "HS256" }', {}), 'ewok.example.com'],
  ['anyJWT', encrypted('A256GCM'), encrypted('A256GCM').replace(/\.\w+$/, '')],
  ["jwt 'dir' 'enc' 'A256GCM'", encrypted('A256GCM'), encrypted('A128GCM')],
  ["jwt 'HS256'", token('{\n  "alg": "HS256"\n}', {}), token('{ "alg": "none" }', {})],
  ["jwt 'HS256' 'exp' '+30s'", signed({ exp: now / 1000 + 10 }), signed({ exp: now / 1000 - 20 })],
  ["jwt 'HS256' 'exp' '+1h'", signed({ exp: now / 1000 + 3600 }), signed({ exp: now + 3_600_000 })],
  ["jwt 'HS256' 'exp' 'unixMs +1h'", signed({ exp: now + 3_600_000 }), signed({ exp: now / 1000 + 3600 })],
  ["jwt 'HS256' 'until' '+1h'", signed({ until: now + 3_600_000 }), signed({ until: now })],
  ["jwt 'HS256' 'nbf' 'now'", signed({ nbf: now / 1000 - 30 }), signed({ nbf: now / 1000 + 86_400 })],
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
  ["nearNow 'iso' '+1d|'", '"+1d|" is no offset'],
  ["nearNow 'iso +hh:mm|CET'", 'is no format of time'],
  ["nearNow 'month midnight'", 'is no format of time'],
  ["anyFile 'PDF'", 'pdf, xlsx, docx'],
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

test('a time may be as old as the run, but a short lifetime may not have run down', async () => {
  const minutes = (count) => new Date(Date.now() + count * 60_000).toISOString();
  const file = golden(expecting(`["{{ nearNow 'iso' }}", "{{ nearNow 'iso' '+1h' }}"]`));
  expect(await file.verdict(json([minutes(-30), minutes(60)]))).toContain('$[0]: expected');
  const real = performance.now.bind(performance);
  const later = vi.spyOn(performance, 'now').mockImplementation(() => real() + 30 * 60_000);
  onTestFinished(() => later.mockRestore());
  expect(await file.verdict(json([minutes(-30), minutes(60)]))).toBe('passed');
  expect(await file.verdict(json([minutes(-40), minutes(60)]))).toContain('$[0]: expected');
  expect(await file.verdict(json([minutes(0), minutes(30)]))).toContain('$[1]: expected');
});
