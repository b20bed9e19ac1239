import { expect, test } from 'vitest';
import { golden, json } from '../support/golden.js';

const head = 'request: { path: "/{{ .n }}" }\ncases:\n';
const response = '    response:\n      statusCode: 200\n      headers:\n        Content-Type: application/json\n';

test.each([
  ['  - { name: one, vars: { n: 1 } }\n', '  - name: one\n    vars: { n: 1 }\n'],
  ["  - {name: 'a: b',vars: {n: 1},} # why\n", "  - name: 'a: b'\n    vars: {n: 1} # why\n"],
  ['  - {\n      name: one,\n      vars: { n: 1 }\n    }\n', '  - name: one\n    vars: { n: 1 }\n'],
])('the row %j becomes a block when it gets a response', async (row, block) => {
  const file = golden(head + row);
  await file.update(json({ a: 1 }));
  expect(file.text()).toBe(`${head}${block}${response}      body: |\n        {\n          "a": 1\n        }\n`);
});

test.each([
  '  - { name: one, # why\n      vars: { n: 1 } }\n',
  '  - { "name":"one", "vars":{ "n":1 } }\n',
  '  - { name: one, vars: { n: 1 }, response: { statusCode: 404 } }\n',
  '  [{ name: one, vars: { n: 1 } }]\n',
])('the row %j cannot be unfolded byte for byte, and stays in flow style', async (row) => {
  const file = golden(head + row);
  await file.update(json({ a: 1 }));
  expect(file.text().startsWith(head + row.slice(0, 20))).toBe(true);
});
