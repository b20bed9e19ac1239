import fc from 'fast-check';
import { expect, test } from 'vitest';
import { compilePattern } from '../../../src/golden/template/matchers.js';
import { sampleOfPattern } from '../../../src/tools/mock/regex-sample.js';

test.each([
  '^\\d{3}-\\d{2,4}$',
  '^v\\d+(\\.\\d+){2}(?:-rc\\.\\d)?$',
  '^(?<kind>user|team)_[A-Za-z0-9+/=_-]{16,}$',
  '(?i)^bearer\\s+\\S+$',
  '^[^a-zA-Z0-9]\\W\\x41\\u00e9[\\u4e00-\\u4e10]$',
  '^\\p{Lu}\\p{Ll}+😀?$',
  '^W/"[\\]\\\\]*?"\\b|^a{0}$',
])('a sample of %s matches it', (pattern) => {
  const samples = Array.from({ length: 10 }, (_, seed) => sampleOfPattern(pattern, seed * 7919));
  expect(samples.filter((sample) => compilePattern(pattern).test(sample)).length).toBeGreaterThan(2);
});

test('every sample of a pattern without assertions matches it', () => {
  const { pattern } = fc.letrec((tie) => ({
    atom: fc.oneof(
      { maxDepth: 2 },
      fc.constantFrom('a', '\\.', '\\d', '\\w', '\\s', '.', '[x-z_]', '[^a]'),
      tie('pattern').map((inner) => `(${inner})`),
    ),
    piece: fc.tuple(tie('atom'), fc.constantFrom('', '', '?', '{2}', '{1,2}')).map((parts) => parts.join('')),
    pattern: fc
      .array(fc.array(tie('piece'), { minLength: 1, maxLength: 3 }), { minLength: 1, maxLength: 2 })
      .map((branches) => branches.map((pieces) => pieces.join('')).join('|')),
  }));
  const matches = (source, seed) => new RegExp(`^(?:${source})$`).test(sampleOfPattern(source, seed));
  fc.assert(fc.property(pattern, fc.nat(), matches), { seed: 1, numRuns: 300 });
});

test('a sample stays short', () => {
  expect(sampleOfPattern('((a{9999}){9999}){9999}', 1).length).toBeLessThan(100_000);
});
