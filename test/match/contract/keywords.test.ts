import { expect, test } from 'vitest';
import { golden, json, onlyRequest } from '../../support/golden.js';

const verdictOn = (schema, body) =>
  golden(`${onlyRequest}response:\n  statusCode: 200\n  body: "{{ ignore }}"\n  schema: ${schema}\n`).verdict(
    json(body),
  );

/** Each schema, with the JSON that passes it and the JSON that does not. */
test.each([
  [
    '{ format: byte }',
    ['""', '"YQ=="', '"YWI="', `"${'YWJj'.repeat(1e6)}"`],
    ['"no!\\n"', '"YQ"', '"YQ==\\n"', '"Y==="', '"YQ==YQ=="'],
  ],
  [
    '{ format: int64 }',
    ['9223372036854775807', '-9223372036854775808', '1.0', '"text"'],
    ['9223372036854775808', '-9223372036854775809', '1e30', '1.5'],
  ],
  [
    '{ items: { properties: { n: { format: int64 } } } }',
    ['[{"n": 9223372036854775807}]'],
    ['[{"n": 1}, {"n": 9223372036854775808}]'],
  ],
  [
    '{ format: date-time }',
    [
      '"2027-01-31T00:59:59.999999999999999Z"',
      '"2027-01-31t12:00:00z"',
      '"1998-12-31T15:59:60.1-08:00"',
      '"1999-01-01T00:59:60+01:00"',
    ],
    [
      '"2027-01-31 12:00:00Z"',
      '"2027-01-31T12:00:00+0100"',
      '"2027-01-31T12:00:00+01"',
      '"2027-01-31T12:00:00"',
      '"2027-01-31T24:59:00+01:00"',
      '"2027-02-30T12:00:00Z"',
      '"1998-12-31T23:58:60Z"',
    ],
  ],
  ['{ format: time }', ['"23:59:60Z"', '"08:30:06-08:00"'], ['"08:30:06+08"', '"24:59:00+01:00"', '"22:59:60Z"']],
  ['{ format: uuid }', ['"2eb8aa08-aa98-11ea-b4aa-73b441d16380"'], ['"urn:uuid:2eb8aa08-aa98-11ea-b4aa-73b441d16380"']],
  ['{ format: uri-reference }', ['"/a%22b"'], ['"/a\\"b"']],

  [
    '{ uniqueItems: true }',
    [
      '[{"valueOf": 1}, {"valueOf": 2}]',
      '[{"toString": "a"}, {"toString": "b"}]',
      '[[1, 2], [2, 1]]',
      '[1, "1", true]',
      '[9007199254740992, 9007199254740993]',
    ],
    [
      '[{"constructor": {}}, {"constructor": {}}]',
      '[1, 1.0]',
      '[{"a": 1, "b": 2}, {"b": 2, "a": 1}]',
      '[[1, 2], [2, 1], [2, 1]]',
    ],
  ],
  ['{ uniqueItems: true, items: { type: string } }', ['["__proto__"]'], ['["__proto__", "__proto__"]']],
  ['{ const: { valueOf: 1 } }', ['{"valueOf": 1}'], ['{"valueOf": 2}', '{}']],
  ['{ const: null }', ['null'], ['0']],
  ['{ enum: [9007199254740993, { toString: a }] }', ['9007199254740993', '{"toString": "a"}'], ['9007199254740992']],
  ['{ propertyNames: { enum: [a] } }', ['{"a": 1}'], ['{"b": 1}']],
  [
    '{ properties: { __proto__: { type: string } }, additionalProperties: false }',
    ['{"__proto__": "a"}'],
    ['{"__proto__": 1}'],
  ],

  ['{ contains: { type: string }, unevaluatedItems: false }', ['["a", "b"]'], ['["a", 1]']],
  ['{ prefixItems: [true], contains: { type: string }, unevaluatedItems: false }', ['[1, "a"]'], ['[1, 2, "a"]']],
  ['{ contains: { const: 1 }, minContains: 0, unevaluatedItems: { type: string } }', ['[]', '[1, "a"]'], ['[2]']],
  ['{ anyOf: [{ items: { type: string } }, true], unevaluatedItems: false }', ['["a", "b"]'], ['["a", 1]']],
  ['{ anyOf: [{ prefixItems: [{ type: string }] }, true], unevaluatedItems: false }', ['["a"]'], ['[1]', '[1, 2]']],
  ['{ if: { prefixItems: [{ const: a }] }, unevaluatedItems: false }', ['["a"]'], ['["b"]']],
  ['{ allOf: [{ unevaluatedItems: { type: string } }], unevaluatedItems: false }', ['["a"]'], ['[1]']],
  ['{ allOf: [{ prefixItems: [true] }, { unevaluatedItems: false }] }', ['[]'], ['[1]']],
  ['{ not: { not: { prefixItems: [true] } }, unevaluatedItems: false }', ['[]'], ['[1]']],
  ['{ if: { properties: { a: { const: 1 } } }, unevaluatedProperties: false }', ['{"a": 1}'], ['{"a": 2}']],
  [
    '{ oneOf: [{ patternProperties: { "^a": true } }], unevaluatedProperties: false }',
    ['{"ab": 1}'],
    ['{"constructor": 1}'],
  ],
  [
    '{ properties: { a: true }, dependentSchemas: { a: { properties: { b: true } } }, unevaluatedProperties: false }',
    ['{"a": 1, "b": 1}'],
    ['{"b": 1}'],
  ],
])('%s', async (schema, valid, invalid) => {
  for (const body of valid) expect(await verdictOn(schema, body), body.slice(0, 80)).toBe('passed');
  for (const body of invalid) expect(await verdictOn(schema, body), body).toMatch(/^failed\n.*by the schema/);
});

test('a violation names the item that no keyword evaluates', async () => {
  const schema = '{ additionalProperties: { contains: { type: string }, unevaluatedItems: false } }';
  expect(await verdictOn(schema, '{"list": ["a", 1]}')).toContain('$.list[1]: must not be there');
});

test('a deep tree whose branches decide what is evaluated is checked', async () => {
  const schema = '{ anyOf: [{ properties: { next: { $ref: "#" } } }], unevaluatedProperties: false }';
  const tree = (leaf) => `${'{"next":'.repeat(50)}${leaf}${'}'.repeat(50)}`;
  expect(await verdictOn(schema, tree('{}'))).toBe('passed');
  expect(await verdictOn(schema, tree('{"x": 1}'))).toContain('failed');
});
