import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import * as vocabulary from '../../src/record/detect/vocabulary.js';

const source = readFileSync(new URL('../../src/record/detect/vocabulary.ts', import.meta.url), 'utf8');
const quoted = (text = '') => Array.from(text.matchAll(/`([^`]*)`/g), ([, example]) => example);

const entries = Object.entries(vocabulary).flatMap(([group, patterns]) =>
  Object.entries(patterns).map(([name, pattern]) => ({ group, name, pattern })),
);

test.each(entries)('$group $name takes its examples, and leaves its counter-examples', ({ group, name, pattern }) => {
  const own = source.slice(source.indexOf(`export const ${group} `));
  const [, takes, leaves] = new RegExp(`Takes (.*), but not (.*) \\*/\\n  ${name}:`).exec(own) ?? [];
  const isTaken = (text) => text.search(pattern) >= 0;
  expect([quoted(takes).length > 0, quoted(leaves).length > 0]).toEqual([true, true]);
  expect(quoted(takes).filter((text) => !isTaken(text))).toEqual([]);
  expect(quoted(leaves).filter(isTaken)).toEqual([]);
});
