import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { builtInFunctions } from '../../src/golden/template/functions.js';
import { builtInMatchers } from '../../src/golden/template/matchers.js';
import { repository } from '../support/project.js';
import { contentsOf } from './support.js';

test('the frozen files use every key, matcher and function', () => {
  const keysOf = (schema) =>
    typeof schema === 'object' && schema !== null
      ? [...Object.keys(schema.properties ?? {}), ...Object.values(schema).flatMap(keysOf)]
      : [];
  const keys = ['golden', 'config'].flatMap((name) =>
    keysOf(JSON.parse(readFileSync(join(repository, `schema/${name}.schema.json`), 'utf8'))),
  );
  const text = contentsOf(join(repository, 'testdata'));
  const names = [...builtInMatchers.keys(), ...builtInFunctions(null).keys()];
  expect(keys.length).toBeGreaterThan(100);
  expect(keys.filter((key) => !new RegExp(`(?<!\\w)${key.replace('$', '\\$')}"?:`).test(text))).toEqual([]);
  expect(names.filter((name) => !text.includes(`{{ ${name} `))).toEqual([]);
});
