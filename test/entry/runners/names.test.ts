import { basename, dirname, resolve } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { updateMode } from '../../../src/entry/runners/mode.js';
import { goldenPathFor, headingFor, testNameOf } from '../../../src/tools/prune/test-named.js';

const testFile = resolve('/project/test/users.test.ts');
const pathFor = (test, hint) => goldenPathFor({ testFile, test, hint }, '__golden__');

function expectSafe(path) {
  expect(dirname(path)).toBe(resolve('/project/test/__golden__/users.test.ts'));
  expect(basename(path)).toMatch(/^[a-z0-9][a-z0-9.-]{0,140}\.yaml$/);
  expect(basename(path)).not.toMatch(/^(?:con|prn|aux|nul|com\d|lpt\d)\./);
}

test('names give files that are safe and distinct on Linux, macOS and Windows', () => {
  const long = 'a'.repeat(300);
  const names = [
    ...['GET /users', 'GET :users', 'get users', 'Get Users', 'get-users', 'get  users', 'get users '],
    ...['..', '../../x', '.', '', 'C:\\x', 'con', 'CON', 'nul.txt', 'com1', '用户', '订单', 'é', 'e\u0301', 'a\nb'],
    ...[long, `${long}b`],
  ];
  const paths = [
    ...names.map((name) => pathFor(name)),
    ...names.map((hint) => pathFor('get', hint)),
    pathFor(long, long),
  ];
  paths.forEach(expectSafe);
  expect(new Set(paths.map((path) => path.toLowerCase())).size).toBe(paths.length);
  expect([pathFor('get users'), pathFor('get', 'users')].map((path) => basename(path))).toEqual([
    'get-users.yaml',
    'get--users.yaml',
  ]);
});

test('the heading of a file leads back to its test, but not from a copy', () => {
  const text = fc.string({ unit: 'binary' });
  const property = fc.property(text, fc.option(text, { nil: undefined }), (test, hint) => {
    const path = pathFor(test, hint);
    const content = `${headingFor({ testFile, test, hint }, path)}\nbody: x\n`;
    expectSafe(path);
    expect(testNameOf(path, content, '__golden__')).toEqual({ testFile, test, hint });
    expect(testNameOf(path.replace(/\.yaml$/, '-copy.yaml'), content, '__golden__')).toBeUndefined();
    expect(testNameOf(path.replace('__golden__', 'backup'), content, '__golden__')).toBeUndefined();
  });
  fc.assert(property, { seed: 4, numRuns: 200 });
});

test.each([
  [undefined, 'new', undefined, 'missing'],
  [undefined, 'new', 'pending', 'pending'],
  [undefined, 'none', 'all', 'none'],
  [undefined, 'all', 'none', 'all'],
  [undefined, undefined, undefined, 'none'],
  ['none', 'all', undefined, 'none'],
])('the option %s, the runner in %s and the config %s give %s', (option, runner, update, mode) => {
  expect(updateMode(option, runner, [{ config: { update }, folder: '.' }])).toBe(mode);
});
