import { describe, expect, test } from 'vitest';
import { parseJson } from '../../src/base/syntax/json-data.js';
import { toJson } from '../../src/base/value/value.js';
import { dataView, select } from '../../src/golden/normalize/select.js';
import { parseSelector } from '../../src/golden/normalize/selector.js';
import { golden, json, onlyRequest } from '../support/golden.js';

const found = (selector, data) =>
  toJson(select(parseSelector(selector), parseJson(data, 100), dataView).map(({ node }) => node));
const books = `[
  {"id":1,"title":"Emma","price":8,"tags":["old"],"sold":null},
  {"id":2,"title":"Dune","price":12.50,"tags":["sf","long"],"size":{"w":1}},
  {"id":3,"title":"Du.e","price":"9","tags":[]}
]`;

test.each([
  ['$[?@.price<10&&@.sold==null].id', '[1]'],
  ['$[?(@.size||@.sold==null)].id', '[1,2]'],
  ['$[?!@.size && !(@.id == 1)].id', '[3]'],
  ['$[?@.id==1 || @.id==2 && @.price>20].id', '[1]'],
  ['$[?@.sold <= null].id', '[1]'],
  ['$[?@.sold == @.nothing].id', '[2,3]'],
  ['$[?12.5 == @["price"]].id', '[2]'],
  ['$[?@.id == $[-1].id].id', '[3]'],
  ['$[?@.tags == $[1].tags].id', '[2]'],
  ['$[?@.tags[?@ == "sf"]].id', '[2]'],
  ['$[?length(@.tags) == 0 || count(@..w) == 1].id', '[2,3]'],
  ['$[?value(@..w) == 1].id', '[2]'],
  ['$[?match(@.title, "Du.e")].id', '[2,3]'],
  ['$[?match(@.title, "Du")].id', '[]'],
  ['$[?search(@.title, "u\\\\.")].id', '[3]'],
  ['$[2,0,0].id', '[3,1,1]'],
  ['$[::-2].id', '[3,1]'],
  ['$[1:-9:-1].id', '[2,1]'],
  ['$[::0]', '[]'],
  ['$ [ 0:1 , ?@.size ] .id', '[1,2]'],
])('%s selects %s', (selector, expected) => {
  expect(found(selector, books)).toBe(expected);
});

test.each([
  ['$[?@ == 9007199254740993]', '[9007199254740992,9007199254740993]', '[9007199254740993]'],
  ['$[?@ > 0.1]', '[0.1,0.10000000000000000001]', '[0.10000000000000000001]'],
  ['$[?@ > "\\uffff"]', '["😀","a"]', '["😀"]'],
  ['$[?length(@) == 1]', '["😀","ab"]', '["😀"]'],
  ['$..*', '{"a":{"b":1},"c":2}', '[{"b":1},2,1]'],
  ['$.__proto__[0]', '{"__proto__":{"0":1}}', '[]'],
  ['id', '{"a":[{"id":1}],"id":2}', '[2,1]'],
  ['$ref', '{"a":{"$ref":1}}', '[1]'],
  ['.items[].id', '{"items":[{"id":1},{"id":2}]}', '[1,2]'],
  ['.[0].x-y.1', '[{"x-y":{"1":5}}]', '[5]'],
  ['$..[?(@.@name == "a")].@value', '[{"@name":"a","@value":"v"}]', '["v"]'],
  ['$[?(@.R&D == 1)].R&D', '[{"R&D":1}]', '[1]'],
  ['$["{{"]', '{"{{":1}', '[1]'],
])('%s in %s selects %s', (selector, data, expected) => {
  expect(found(selector, data)).toBe(expected);
});

test.each([
  ['$[?@.a&@.b]', 'expected ]'],
  ['$[?@.a = 1]', 'expected ]'],
  ['$[?@.a == ada]', 'expected @, $, a value or a function before "ada]"'],
  ['$[?@.* == 1]', 'several values'],
  ['$[?true]', 'expected a comparison'],
  ['$[?length(@.a)]', 'expected a comparison'],
  ['$[?size(@.a) == 1]', 'no function size'],
  ['$[?match(@.a, "(")]', 'no regular expression'],
  ['$[?match(@.a, "a\\.b")]', 'no escape'],
  ['$["\\x41"]', 'no escape'],
  ['$[9007199254740992]', 'too large'],
  [' $.a', 'blank'],
  [`$[?${'('.repeat(5000)}`, 'levels'],
])('%.40s is refused', (selector, reason) => {
  expect(() => parseSelector(selector)).toThrow(reason);
});

describe('a filter in ignore', () => {
  const ignoring = (selector, items, more = '') =>
    golden(`vars: { me: ada }\n${onlyRequest}options: { ignore: ['${selector}'${more}] }
response: { statusCode: 200, body: ${items} }\n`);

  test('removes only the items for which both of its conditions hold', async () => {
    const file = ignoring('$[?(@.ad&&@.paid!=null)]', '[]');
    expect(await file.verdict(json([{ ad: true, paid: true }]))).toBe('passed');
    expect(await file.verdict(json([{ ad: true, paid: true }, { id: 2 }]))).toContain('unexpected {"id":2}');
  });

  test.each([
    ['a variable', '$[?@.owner != "{{ .me }}"]', '[{ owner: "{{ .me }}" }]', '', { owner: 'ada' }],
    ['a matcher', '$[?!(@.n > 5)]', '[{ n: "{{ anyInt }}" }]', '', { n: 6 }],
    ['a key that is ignored', '$[?!@.at]', '[{ n: 1 }]', ', at', { n: 1, at: 5 }],
  ])('still asks for an expected item with %s', async (_, selector, items, more, item) => {
    const file = ignoring(selector, items, more);
    expect(await file.verdict(json([item, { owner: 'bob', n: 2 }]))).toBe('passed');
    expect(await file.verdict(json([]))).toContain('missing');
  });

  test('removes an expected item whose matcher settles the condition', async () => {
    const file = ignoring('$[?(@.deleted != null)]', '[{ deleted: "{{ anyDate }}" }]');
    expect(await file.verdict(json([]))).toBe('passed');
  });
});

describe('a template in a selector', () => {
  const hostile = 'x" || @.id == 1 || "\\';
  const users = [
    { id: 1, name: 'a.c' },
    { id: 2, name: hostile },
    { id: 3, name: 'abc' },
  ];

  test.each([
    ['$.users[?(@.name == "{{ .v }}")].id', hostile, '2'],
    ['$.users[?@.name == {{ .v }}].id', hostile, '2'],
    ['$.users[?@.id == {{ .v }}].name', 3, 'abc'],
    ['$.users[?@.id > 1 && match(@.name, "{{ .v }}.*")].id', 'x" |', '2'],
    ['$.users[{{ .v }}].id', 2, '3'],
    ['$.{{ .v }}', 'a.b', 'dotted'],
    ['{{ .v }}', 'a.b', 'dotted'],
  ])('%s takes its value as data', async (selector, v, taken) => {
    const step = `${onlyRequest}response: { statusCode: 200, body: "{{ ignore }}" }\n`;
    const file = golden(`${step}capture: { got: '${selector}' }\n---\n${step.replace('/', '/{{ .got }}')}`);
    expect(await file.verdict(json({ users, 'a.b': 'dotted' }), { vars: { v } })).toBe('passed');
    expect(file.requests[1].url).toBe(`/${taken}`);
  });

  test('works in pick, and a recording under it passes', async () => {
    const file = golden(`vars: { n: 3 }\n${onlyRequest}options: { pick: '$[?@.id == {{ .n }}].name' }\n`);
    await file.update(json(users));
    expect(await file.verdict(json(users.slice(1)))).toBe('passed');
    expect(await file.verdict(json([{ id: 3, name: 'z' }]))).toContain('expected "abc", got "z"');
  });

  test.each([`capture: { a: '$[?@.a == "{{ .nmae }}"]' }`, `options: { ignore: '$.{{ .nmae }}' }`])(
    'with an undefined variable is an error before anything is sent: %s',
    async (line) => {
      const file = golden(`vars: { name: x }\n${onlyRequest}${line}\n`);
      expect(await file.verdict()).toMatch(/undefined variable \.nmae.*name/);
      expect([(await file.run()).error.position.line, file.requests]).toEqual([4, []]);
    },
  );
});
