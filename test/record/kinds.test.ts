// Kinds of values that real servers send, and that a recording once got wrong.
import { randomBytes } from 'node:crypto';
import { expect, test } from 'vitest';
import { golden, json } from '../support/golden.js';
import { flat, recordTwice } from '../support/twice.js';

const hex = (bytes) => randomBytes(bytes).toString('hex');
const post = (path = '/items') => `request:\n  method: POST\n  path: ${path}\n`;
const steps = (...requests) => requests.join('---\n');

test.each([
  ['a short hex id that is all digits twice', ['4821', '9037', 'c0de'], '"{{ anyHex 4 }}"'],
  ['a serial id in a string', ['1001', '1002', '1003'], '"{{ anyDigits }}"'],
  ['a short code that reads like a word', ['extmm', 'sa1on', '7kq2z'], '"{{ anyRandom 5 }}"'],
  ['a fingerprint', ['02:4c:55:70:77:ab', 'de:ad:42:ab:85:13', 'f0:0d:11:22:9c:01'], '"{{ anyRandom 17 }}"'],
  [
    'a random part after a time',
    [4711, 815, 42].map((part) => `${Date.now()}-${part}`),
    `"{{ nearNow 'unixMs' }}-{{ anyInt }}"`,
  ],
])('%s', async (_, values, recorded) => {
  const app = (run) => json({ value: values[run] });
  const file = await recordTwice(app);
  expect(flat(file)).toContain(recorded);
  expect([file.warnings, await file.verdict(app(2))]).toEqual([[], 'passed']);
});

test('a captured short id that is all digits in one run may have letters in the next', async () => {
  const file = golden(`${post()}capture: { id: $.id }\n`);
  await file.update(json({ id: '4821' }));
  expect(await file.verdict(json({ id: '3d9a' }))).toBe('passed');
});

test('the last dot of a password hash is a part of it', async () => {
  const hash = (end) => json({ hash: `$2b$10$kWPFOLM9FbTDEDV7fnAb97VoHBZEDrvo4L5LkgWdp6ttwoOek6k9${end}` });
  const file = golden();
  await file.update(hash('.'));
  expect(await file.verdict(hash('u'))).toBe('passed');
});

test('a list below a random key may be in any order', async () => {
  const app = (run) => json({ notes: { [hex(16)]: { tags: run % 2 ? ['home', 'food'] : ['food', 'home'] } } });
  const file = await recordTwice(app);
  expect(file.text()).toContain('$.notes[*].tags');
  expect([await file.verdict(app(2)), await file.verdict(app(3))]).toEqual(['passed', 'passed']);
});

test('an id is named after the thing, not after the mutation that made it', async () => {
  const app = () => {
    const id = hex(16);
    return ({ url }) => json({ data: url === '/a' ? { createUser: { id } } : { me: { id } } });
  };
  expect((await recordTwice(app, steps(post('/a'), post('/b')))).text()).toContain('as userId');
});
