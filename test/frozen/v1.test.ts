// testdata/v1 holds files as the first release stored them. Every later release must pass them, unchanged.
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { assertRequest, assertResponse, assertValue } from '../../src/entry/index.js';
import { repository } from '../support/project.js';
import { digestOf, goldwireIn } from './support.js';

const folder = join(repository, 'testdata/v1');
const goldwire = goldwireIn(folder);

test('the files are as they were released', () => {
  expect(digestOf(folder)).toBe('b49c7a6bf5533dba8514d1348840da96932a8f40aa2530f6c0c7bb79e3788c19');
});

test('the exchanges pass, and each file fails when the app drifts', async () => {
  const { code, output } = await goldwire([]);
  expect(output).toContain('Files: 4 passed, 0 failed (19 requests, 2 files left out');
  expect(code).toBe(0);
  expect((await goldwire([], { DRIFT: '1' })).output).toContain('Files: 0 passed, 4 failed');
});

test('the configs load', async () => {
  const { code, output } = await goldwire(['--config', 'code.config.ts']);
  expect([code, output]).toEqual([0, expect.stringContaining('hooks saw: response 200, response 200, file')]);
  expect((await goldwire(['check', '--config', 'live.config.json', 'exchanges/options.yaml'])).code).toBe(0);
});

function unusualValue(seats) {
  const value = {
    map: new Map([['seats', seats]]),
    set: new Set([1]),
    date: new Date(0),
    big: 2n ** 64n,
    none: undefined,
    nan: Number.NaN,
    bytes: Buffer.of(1),
    pattern: /a/g,
    error: new RangeError('no'),
    symbol: Symbol('s'),
    call: Math.max,
  };
  return Object.assign(value, { self: value });
}

const hook = { method: 'POST', url: '/hooks?a=1', headers: { 'Content-Type': 'application/json' } };
test.each([
  ['request.yaml', assertRequest, (seats) => ({ ...hook, body: { seats } })],
  ['response.yaml', assertResponse, (seats) => Response.json({ seats })],
  ['body.yaml', assertValue, (seats) => `seats: ${seats}\n`],
  ['value.gld', assertValue, (seats) => `seats: ${seats}\n`],
  ['value.json', assertValue, unusualValue],
])('%s passes, and fails on drift', async (name, assert, make) => {
  const check = (seats) => assert(join(folder, 'flat', name), make(seats), { config: false, update: 'none' });
  await check(5);
  await expect(check(6)).rejects.toThrow('seats');
});
