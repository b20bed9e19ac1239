import fc from 'fast-check';
import { expect, test } from 'vitest';
import { recorded } from '../support/findings.js';
import { json, onlyRequest } from '../support/golden.js';
import { flat, recordTwice } from '../support/twice.js';

test('a generated name is bound, and keeps its form', async () => {
  const run = (name, tag = name) => json({ name, tags: [tag], path: `/runs/${name}` });
  const file = await recordTwice((index) => run(['serious-bass-525', 'mysterious-bass-43'][index]), onlyRequest);
  expect(file.warnings).toEqual([]);
  expect(await file.verdict(run('overjoyed-asp-7')), flat(file)).toBe('passed');
  expect(await file.verdict(run('overjoyed-asp-7', 'able-asp-7'))).toContain('$.tags[0]');
  expect(await file.verdict(run('undefined'))).toContain('$.name');
});

test.each([
  ['in-review', 'on-hold'],
  ['order-open-1', 'order-paid-1'],
  ['Sorry, that failed (again)!', 'Thanks, it worked; enjoy it'],
])('%j and then %j stays literal', (first, second) => {
  expect(recorded(first, { second }).text).toBe(first);
});

test.each([
  ['option', ''],
  ['secret', ''],
  ['option', 'dev-only-'],
])('a salt of any printable characters under %s, after %j, passes with every other', async (key, label) => {
  const characters = fc.integer({ min: 32, max: 126 }).map((code) => String.fromCharCode(code));
  const salt = fc.noBias(fc.string({ unit: characters, minLength: 64, maxLength: 64 }));
  const salts = fc.sample(salt, { seed: Number(process.env.SEED ?? 1), numRuns: 30 });
  const reply = (text) => json({ [key]: label + text });
  for (let at = 0; at < salts.length; at += 3) {
    const file = await recordTwice((run) => reply(salts[at + run]));
    expect(await file.verdict(reply(salts[at + 2])), file.text()).toBe('passed');
    expect(await file.verdict(reply(''))).toMatch(/^failed/);
  }
});
