// A JSON body in the recorder's layout, with no template, is passed without being parsed if it comes back unchanged.
import { expect, test } from 'vitest';
import { expecting, golden, json, typed } from '../support/golden.js';

const pretty = (members) => `{\n  ${members.join(',\n  ')}\n}\n`;

test.each([
  [['"a": 1'], '{"a":1}', 'passed'],
  [['"a": 1'], '{ "a": 1.0 }', 'passed'],
  [['"a": 1'], '{"a":2}', 'expected 1, got 2'],
  [['"a": "x y"'], '{"a":"xy"}', 'expected "x y"'],
  [['"a": 9007199254740993'], '{"a":9007199254740992}', 'expected 9007199254740993'],
  [['"a": 1e999'], '{"a":null}', 'got null'],
  [['"a": 1', '"a": 2'], '{"a":2}', 'duplicate key'],
])('%j against %s', async (members, actual, verdict) => {
  expect(await golden(expecting(pretty(members))).verdict(json(actual))).toContain(verdict);
});

test.each([
  ['{ defaults: { a: 0 } }', 'expected 1, got 0'],
  ['{ defaults: { a: "{{ anyString }}" } }', 'from defaults'],
  ['{ pick: b }', 'pick finds nothing'],
])('the same text still fails under %s', async (options, verdict) => {
  expect(await golden(expecting(pretty(['"a": 1']), { options })).verdict(json({ a: 1 }))).toContain(verdict);
});

test('the status, headers, charset and nesting limit still count', async () => {
  const file = golden(expecting(pretty(['"a": "é"'])));
  expect(await file.verdict({ ...json({ a: 'é' }), status: 201 })).toContain('status: expected 200');
  expect(await file.update({ ...json({ a: 'é' }), status: 201 })).toEqual(['- statusCode: 200', '+ statusCode: 201']);
  const type = 'application/json; charset=iso-8859-1';
  const latin = golden(expecting(pretty(['"a": "é"']), { type }));
  expect(await latin.verdict(typed(type, '{"a":"é"}'))).toContain('got "Ã©"');
  const data = JSON.parse(`${'['.repeat(21)}${']'.repeat(21)}`);
  const deep = golden(expecting(`${JSON.stringify(data, null, 2)}\n`), { limits: { nesting: 20 } });
  expect(await deep.verdict(json(data))).toContain('limits.nesting');
});
