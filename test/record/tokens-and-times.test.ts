import { randomBytes } from 'node:crypto';
import { EncryptJWT, SignJWT } from 'jose';
import { expect, test } from 'vitest';
import { golden, json } from '../support/golden.js';
import { flat, moveClock, recordTwice } from '../support/twice.js';

const key = randomBytes(32);
const seconds = () => Math.floor(Date.now() / 1000);
const signed = (claims) => new SignJWT(claims).setProtectedHeader({ alg: 'HS256' }).sign(key);
const giving = (make) => async () => json({ token: await make() });

/** Records from two runs, passes a month later, and fails on `wrong`. It gives the file's text. */
async function recordedAgainst(right, wrong) {
  const file = await recordTwice(() => right);
  moveClock(30 * 86_400_000);
  expect(await file.verdict(right)).toBe('passed');
  expect(await file.verdict(wrong)).toMatch(/^failed/);
  return flat(file);
}

test.each([
  [15, '+15s'],
  [1000, '+1000s'],
  [3600, '+1h'],
  [9000, '+150m'],
  [7 * 86_400, '+7d'],
])('a JWT that lives %i seconds has its lifetime checked', async (life, offset) => {
  const living = (length, claims = () => ({ iat: seconds() })) =>
    giving(() => signed({ ...claims(), exp: seconds() + length }));
  expect(await recordedAgainst(living(life), living(315_360_000))).toContain(`'exp' '${offset}'`);
  const withoutIat = (length) => living(length, () => ({}));
  expect(await recordedAgainst(withoutIat(life), withoutIat(315_360_000))).toContain("'exp'");
  const once = golden();
  await once.update(living(life));
  expect(once.text()).toContain(`'exp' '${offset}'`);
});

test('a JWT with a fixed end keeps it', async () => {
  const exp = seconds() + 1_234_567;
  const ending = (end) => giving(() => signed({ iat: seconds(), exp: end }));
  expect(await recordedAgainst(ending(exp), ending(exp + 1))).toContain(`'exp' ${exp}`);
});

test('the unit of exp, and nbf, are checked', async () => {
  const inSeconds = giving(() => signed({ exp: seconds() + 3600 }));
  const inMilliseconds = giving(() => signed({ exp: Date.now() + 3_600_000 }));
  await recordedAgainst(inSeconds, inMilliseconds);
  expect(await recordedAgainst(inMilliseconds, inSeconds)).toContain("'exp' 'unixMs +1h'");
  const from = (delay) => giving(() => signed({ nbf: seconds() + delay }));
  expect(await recordedAgainst(from(0), from(86_400))).toContain("'nbf' 'now'");
});

test.each([
  ['alone', (token) => ({ token })],
  ['in a URL', (token) => ({ link: `/open?state=${token}&page=2` })],
])('an encrypted JWT, and one with blanks in its header, are known %s', async (_, place) => {
  const encrypted = (alg) => async () =>
    json(place(await new EncryptJWT({}).setProtectedHeader({ alg, enc: 'A256GCM' }).encrypt(key)));
  expect(await recordedAgainst(encrypted('dir'), encrypted('A256KW'))).toContain("{{ jwt 'dir' 'enc' 'A256GCM' }}");
  expect(await recordedAgainst(encrypted('A256KW'), encrypted('dir'))).toContain("{{ jwt 'A256KW' 'enc' 'A256GCM' }}");
  const parts = (role) => ['{ "alg": "HS256" }', JSON.stringify({ role }), randomBytes(32)];
  const spaced = (role) => () =>
    json(
      place(
        parts(role)
          .map((part) => Buffer.from(part).toString('base64url'))
          .join('.'),
      ),
    );
  expect(await recordedAgainst(spaced('reader'), spaced('admin'))).toContain("{{ jwt 'HS256' 'role' 'reader' }}");
});

const digits = (time) => new Date(time).toISOString().replace(/\D/g, '');

test.each([
  [
    (time) => `tasks_${digits(time).slice(0, 8)}_${digits(time).slice(8, 14)}.csv`,
    "tasks_{{ nearNow 'YYYYMMDD_hhmmss' }}.csv",
  ],
  [(time) => `${digits(time).slice(0, 14)}|2`, "{{ nearNow 'YYYYMMDDhhmmss' }}|2"],
  [(time) => Number(digits(time + 3_600_000).slice(0, 14)), "{{ nearNow 'YYYYMMDDhhmmss' '+1h' }}"],
  [
    (time) => `${new Date(time).toISOString().replace(/[:.]/g, '-')}.log`,
    "{{ nearNow 'YYYY-MM-DDThh-mm-ss-SSSZ' }}.log",
  ],
  [(time) => `INV-${digits(time).slice(0, 8)}-000042`, "INV-{{ nearNow 'compactDate' }}-000042"],
  [(time) => new Date(time).setUTCHours(24, 0, 0, 0) / 1000, "{{ nearNow 'unix midnight' '+1d' }}"],
])('%s is recorded as %s', async (print, recorded) => {
  moveClock(Date.UTC(2027, 2, 10, 9, 41, 7) - Date.now());
  const at = (ago) => () => json({ value: print(Date.now() - ago) });
  expect(await recordedAgainst(at(0), at(3 * 86_400_000))).toContain(recorded);
});
