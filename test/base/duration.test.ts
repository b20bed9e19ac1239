import { expect, test } from 'vitest';
import { parseDuration, parseOffset } from '../../src/base/duration.js';

test.each([
  ['+90s', 90_000],
  ['-1h', -3_600_000],
  ['+14d', 1_209_600_000],
  ['+2w', 1_209_600_000],
  ['-1d12h', -129_600_000],
  ['+1m500ms', 60_500],
  ['+1.5h', 5_400_000],
  ['-0s', 0],
])('the offset %s is %d ms', (text, milliseconds) => {
  expect(parseOffset(text)).toBe(milliseconds);
});

test.each(['', '+', '1d', '+1', '+1y', '+1M', '+1d-1h', '+d', `+${'9'.repeat(30)}d`])('"%s" is no offset', (text) => {
  expect(parseOffset(text)).toBeUndefined();
});

test('a duration takes no sign', () => {
  expect([parseDuration('2m'), parseDuration('+2m')]).toEqual([120_000, undefined]);
});
