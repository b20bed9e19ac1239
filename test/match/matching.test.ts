import { describe, expect, test } from 'vitest';
import { expecting, golden, json, onlyRequest, typed } from '../support/golden.js';

const uuid = '3f2b8c1e-9a4d-4e6f-8b2a-1c5d7e9f0a3b';
const other = '9d1c7a52-0b3e-4f88-a6d4-5e2f1b0c9a77';
const verdict = (expected, actual, options) => golden(expecting(expected, { options })).verdict(json(actual));

describe('JSON by meaning', () => {
  test.each([
    ['1.0', '1'],
    ['1e2', '100'],
    ['-0', '0'],
    ['0.10', '1E-1'],
    ['1e999999999999999999999', '10e999999999999999999998'],
    ['{"a": 1, "b": 2}', '{"b":2,"a":1}'],
    ['"\\u00e9"', '"é"'],
    ['{"__proto__": 1, "constructor": 2, "": 3, "a.b": 4}', '{"a.b":4,"":3,"constructor":2,"__proto__":1}'],
  ])('%s equals %s', async (expected, actual) => expect(await verdict(expected, actual)).toBe('passed'));

  test.each([
    ['9007199254740993', '9007199254740992', '$: expected 9007199254740993, got 9007199254740992'],
    ['0.1000000000000000000001', '0.1', 'got 0.1'],
    ['{"a": 1}', '{"a":"1"}', '$.a: expected 1, got "1" (a string)'],
    ['{"a": null}', '{}', '$.a: missing; expected null'],
    ['{}', '{"a":null}', '$.a: unexpected null'],
    ['{}', '{"__proto__":{}}', '$.__proto__: unexpected {}'],
    ['{"toString": 1}', '{}', '$.toString: missing'],
    ['{"a.b": 1}', '{"a":{"b":1}}', '$["a.b"]: missing'],
    ['[1, 2]', '[2,1]', '$[0]'],
    ['[]', '{}', '(an object)'],
    ['"abc"', 'abc', 'body: expected a body of json, got text: abc'],
    ['null', '', 'got an empty body'],
  ])('%s differs from %s', async (expected, actual, message) =>
    expect(await verdict(expected, actual)).toContain(message),
  );

  test('an item inserted at the head of a long array is one difference', async () => {
    const items = Array.from({ length: 500 }, (_, id) => ({ id, at: '{{ anyInt }}' }));
    const actual = [{ id: -1, at: 0 }, ...items.map(({ id }) => ({ id, at: id }))];
    expect(await verdict(JSON.stringify(items), actual)).toBe('failed\n$[0]: unexpected {"id":-1,"at":0}');
  });

  test('no body means an empty one, and ignore leaves it unchecked', async () => {
    const file = golden(`${onlyRequest}response:\n  status: 200\n`);
    expect(await file.verdict({})).toBe('passed');
    expect(await file.verdict({ body: ' ' })).toContain('expected no body');
    file.write(`${onlyRequest}response:\n  status: 200\n  body: {{ ignore }}\n`);
    for (const reply of [{}, json('{broken'), { body: Buffer.from([0, 255]) }])
      expect(await file.verdict(reply)).toBe('passed');
  });

  test('a response without a status does not pass', async () => {
    expect(await golden(`${onlyRequest}response:\n  body: hi\n`).verdict({ status: 500, body: 'hi' })).toContain(
      'status: unexpected 500',
    );
  });
});

describe('matchers', () => {
  test.each([
    ['anyString', ['""', '"a\\nb"'], ['1', 'null']],
    ['anyInt', ['-3', '1.0', '123456789012345678901234567890'], ['1.5', '"1"', 'true']],
    ['anyFloat', ['1.5', '2'], ['"1.5"']],
    ['anyNumber', ['1e3'], ['null']],
    ['anyBool', ['false'], ['"true"', '0']],
    ['anyValue', ['null', '[]'], []],
    ['anyArray', ['[]'], ['{}']],
    ['anyObject', ['{}'], ['[]', 'null']],
    ['anyUUID', [`"${uuid}"`], [`"${uuid}\\n"`, `"x${uuid}"`, '""']],
    ['anyULID', ['"01ARZ3NDEKTSV4RRFFQ69G5FAV"'], ['"01ARZ3NDEKTSV4RRFFQ69G5FAU"']],
    ['anyObjectId', ['"507f1f77bcf86cd799439011"'], ['"507f1f77"']],
    ['anyJWT', ['"eyJhbGciOiJub25lIn0.eyJhIjoxfQ.c2ln"'], ['"a.b.c"']],
    ['anyDate', ['"2024-02-29"'], ['"2023-02-29"', '"2024-02-29T00:00:00Z"']],
    [
      'anyDateTime',
      ['"2024-01-02T03:04:05.678+01:00"', '"Tue, 02 Jan 2024 03:04:05 GMT"'],
      ['"2024-01-02"', '"2024-13-02T03:04:05Z"', '1704164645'],
    ],
    ['anyEmail', ['"ada@example.com"'], ['"ada@"', '"a b@example.com"']],
    ['anyURL', ['"https://example.com/a?b"'], ['"/a"', '"example.com"']],
    ['regex `b+`', ['"abbc"'], ['"ac"', '["b"]']],
    ['regex `(?i)^\\d+X$`', ['"12x"'], ['"12xy"']],
    ['regex `^\\\\d{2}$`', ['"12"'], ['"1"']],
    ['oneOf "a" "b"', ['"b"'], ['"c"']],
    ['oneOf \\"a\\" 2 null', ['"a"', '2', 'null'], ['"2"']],
    ['between 1 5', ['1', '5.0'], ['5.000000000000000000001', '0', '"3"']],
    ['approx 3.14 0.01', ['3.15', '3.13'], ['3.151']],
    ['anyString | nullable', ['null', '"a"'], ['1']],
    ['anyInt | optional', ['1'], ['null']],
    ['absent', [], ['null', '""']],
  ])('%s', async (matcher, accepted, refused) => {
    const file = golden(expecting(`{"v": "{{ ${matcher} }}"}`));
    for (const value of accepted) expect(await file.verdict(json(`{"v":${value}}`)), value).toBe('passed');
    for (const value of refused)
      expect(await file.verdict(json(`{"v":${value}}`)), value).toMatch(/^failed\n\$\.v: expected/);
    expect(await file.verdict(json('{}'))).toMatch(/optional|absent/.test(matcher) ? /^passed$/ : /\$\.v: missing/);
  });

  test.each([
    ['{"v": {{ anyInt }}}', { v: 1 }, { v: 'a' }],
    ['[{"v": "{{ anyValue }}"}]', [{ v: 1 }], [{}]],
    ['{"v": "{{ ignore }}"}', {}, { w: 1 }],
    ['"/users/{{ anyInt }}/posts"', '"/users/12/posts"', '"/users/12x/posts"'],
    ['"id-{{ regex `\\d+` }}"', '"id-12"', '"id-ab12"'],
    ['"Hi {{ anyString }}!"', '"Hi Ada L!"', '"Hi Ada\\nL!"'],
    ['"Trace: {{ ignore }}"', '"Trace: a\\nb"', '"Track: a"'],
    ['"{{ anyString }}-{{ anyInt }}"', '"a-b-3"', '"a-3-b"'],
    ['{"{{ anyUUID }}": 1, "{{ anyUUID }}": 2}', { [uuid]: 2, [other]: 1 }, { [uuid]: 1, x: 2 }],
    ['{"{{ anyString }}": 1}', { a: 1 }, { a: 1, b: 1 }],
    ['{"a": 1, "{{ ... }}": true}', { a: 1, b: 2 }, { b: 2 }],
    ['{"a": "{{ absent }}", "{{ ... }}": true}', { b: 2 }, { a: 1 }],
    ['{"{{ each }}": {"id": "{{ anyInt }}"}}', [{ id: 1 }, { id: 2 }], [{ id: 1 }, { id: 2, more: 1 }]],
    ['{"{{ each }}": 1}', [], {}],
  ])('%s', async (expected, good, bad) => {
    const file = golden(expecting(expected));
    expect(await file.verdict(json(good))).toBe('passed');
    expect(await file.verdict(json(bad))).toMatch(/^failed/);
  });

  test('work in status, headers and text, where digits are a number', async () => {
    const file = golden(`${onlyRequest}response:
  statusCode: {{ oneOf 200 201 }}
  headers:
    X-Count: {{ between 1 9 }}
    X-Gone: {{ absent }}
  body: |
    took {{ anyInt }}ms
    done
`);
    const reply = { status: 201, headers: { 'x-count': '3' }, body: 'took 012ms\ndone\n' };
    expect(await file.verdict(reply)).toBe('passed');
    expect(
      await file.verdict({ status: 202, headers: { 'X-Count': '10', 'X-Gone': '' }, body: 'took 1.5ms\ndone\n' }),
    ).toBe(
      [
        'failed',
        'status: expected {{ oneOf 200 201 }}, got 202',
        'header X-Count: expected {{ between 1 9 }}, got "10"',
        'header X-Gone: expected {{ absent }}, got ""',
        'line 1: expected took {{ anyInt }}ms, got "took 1.5ms\\n"',
      ].join('\n'),
    );
    expect(await file.verdict({ ...reply, body: 'took 1ms\nEXTRA\ndone\n' })).toContain('line 2: unexpected');
  });

  test('many open matchers on one line do not take for ever to fail', async () => {
    const file = golden(expecting(`${'{{ anyString }} '.repeat(300)}end`, { type: 'text/plain' }));
    expect(await file.verdict(typed('text/plain', `${'a '.repeat(3000)}and`))).toMatch(/^failed/);
  });

  test('of your own get the value and their arguments', async () => {
    const matchers = {
      multipleOf: (value, base) => value % base === 0,
      anySku: { test: (value) => value.startsWith('S') },
      late: async () => false,
    };
    const file = golden(expecting('["{{ multipleOf 3 }}", "{{ anySku }}"]'), { matchers });
    expect(await file.verdict(json([6, 'S1']))).toBe('passed');
    expect(await file.verdict(json([7, 1]))).toMatch(/\$\[0\].*\n\$\[1\]/);
    file.write(expecting('"{{ late }}"'));
    expect(await file.verdict(json(1))).toContain('late must return true or false');
  });
});

describe('bindings', () => {
  const bound = `${onlyRequest}response:
  status: 200
  headers:
    Location: /users/{{ .id }}
  body: |
    { "self": "{{ .id }}", "id": "{{ anyUUID as id }}", "url": "/u/{{ id }}" }
`;
  const reply = (location, self) => json({ self, id: uuid, url: `/u/${uuid}` }, { Location: `/users/${location}` });

  test('hold before and after the binder, and blame the reference that is wrong', async () => {
    const file = golden(bound);
    expect(await file.verdict(reply(uuid, uuid))).toBe('passed');
    expect(await file.verdict(reply(other, uuid))).toMatch(/^failed\nheader Location: [^\n]*$/);
    expect(await file.verdict(reply(uuid, other))).toBe(
      `failed\n$.self: expected {{ .id }} = "${uuid}", got "${other}" (a string)`,
    );
  });

  test.each([
    ['["{{ anyInt as a }}", "{{ anyInt as a }}"]', [1, 1], [1, 2], ''],
    ['["{{ anyInt as a }}", {{ .a }}, "{{ .a }}"]', [1, 1, '1'], [1, '1', '1'], ''],
    ['{"{{ each }}": "{{ anyInt as a }}"}', [4, 4], [4, 5], ''],
    ['{"a": "{{ anyInt as n | optional }}", "b": {{ .n }}, "c": {{ .n }}}', { a: 1, b: 1, c: 1 }, { b: 1, c: 1 }, ''],
    ['["{{ anyString as s }}", "?q={{ urlencode .s }}"]', ['a b', '?q=a%20b'], ['a b', '?q=x'], ''],
    [
      '{"l": ["{{ anyInt as a }}", "{{ anyInt as b }}"], "first": {{ .a }}}',
      { l: [1, 2], first: 2 },
      { l: [1, 2], first: 3 },
      '{ unordered: true }',
    ],
    [
      '[{"id": "{{ anyInt as a }}", "to": "{{ anyInt }}"}, {"id": "{{ anyInt }}", "to": {{ .a }}}]',
      [
        { id: 2, to: 1 },
        { id: 1, to: 9 },
      ],
      [
        { id: 2, to: 8 },
        { id: 1, to: 9 },
      ],
      '{ unordered: true }',
    ],
  ])('%s', async (expected, good, bad, options) => {
    const file = golden(expecting(expected, { options }));
    expect(await file.verdict(json(good))).toBe('passed');
    expect(await file.verdict(json(bad))).toMatch(/^failed/);
  });

  test('a capture does not make its own response check itself', async () => {
    const file = golden(`vars: { id: 1 }\n${expecting('{"id": {{ .id }}}')}capture:\n  id: $.id\n`);
    expect(await file.verdict(json({ id: 2 }))).toContain('$.id: expected {{ .id }} = 1, got 2');
  });
});

describe('unordered arrays', () => {
  test.each([
    ['["a", "a"]', ['a'], false],
    ['["a", "a"]', ['a', 'b'], false],
    ['["a"]', ['a', 'a'], false],
    ['["{{ anyString }}", "x"]', ['x', 'y'], true],
    ['["{{ between 1 3 }}", "{{ between 1 2 }}", 1]', [1, 2, 3], true],
    ['["{{ between 1 2 }}", "{{ between 1 2 }}", 1]', [1, 2, 3], false],
    ['[{"a": 1}, {"a": 2}]', [{ a: 2 }, { a: 1 }], true],
    ['[{"a": 1}, {"a": 2}]', [{ a: 2, b: 1 }, { a: 1 }], false],
    [
      '[[1, 2], [3, 4.0]]',
      [
        [4, 3],
        [2, 1],
      ],
      true,
    ],
    ['["a{{ anyInt }}z", "b{{ anyInt }}z"]', ['b1z', 'a2z'], true],
  ])('%s against %j', async (expected, actual, passes) => {
    expect(await verdict(expected, actual, '{ unordered: true }')).toMatch(passes ? /^passed/ : /^failed/);
  });

  test('a selector frees only the arrays that it names', async () => {
    const options = '{ unordered: [$.a] }';
    expect(await verdict('{"a": [[1, 2], [3]], "b": [1, 2]}', { a: [[3], [1, 2]], b: [1, 2] }, options)).toBe('passed');
    expect(await verdict('{"a": [[1, 2], [3]], "b": [1, 2]}', { a: [[3], [2, 1]], b: [1, 2] }, options)).toMatch(
      /^failed/,
    );
    expect(await verdict('{"a": [], "b": [1, 2]}', { a: [], b: [2, 1] }, options)).toMatch(/^failed/);
  });
});

describe('headers', () => {
  const listed = (lines, options = '') =>
    golden(`${options}\n${onlyRequest}response:\n  status: 200\n  headers:\n${lines}\n`);

  test('values count as typed, in both forms', async () => {
    const values = { A: '007', B: '1.10', C: 'no', D: '2024-01-01', E: 'null' };
    for (const form of [
      (name) => `    ${name}: ${values[name]}`,
      (name) => `    - '${name}: ${values[name]}'`,
      (name) => `    - ${name}: ${values[name]}`,
    ]) {
      const file = listed(Object.keys(values).map(form).join('\n'));
      expect(await file.verdict({ headers: values })).toBe('passed');
      expect(await file.verdict({ headers: { ...values, A: '7', B: '1.1' } })).toMatch(/header A.*\nheader B/);
    }
  });

  test('repeated values must all be there, in order', async () => {
    const file = listed('    X-A: [one, two]');
    expect(await file.verdict({ headers: { 'x-a': ['one', 'two'] } })).toBe('passed');
    for (const values of [['two', 'one'], ['one'], ['one', 'two', 'two']])
      expect(await file.verdict({ headers: { 'x-a': values } })).toMatch(/^failed/);
  });

  test("a matcher for a cookie's value takes neither an added attribute nor an empty value", async () => {
    const file = listed('    Set-Cookie: sid={{ anyString }}; Path=/');
    expect(await file.verdict({ headers: { 'Set-Cookie': 'sid=abc; Path=/' } })).toBe('passed');
    for (const cookie of ['sid=abc; Domain=example.com; Path=/', 'sid=; Path=/']) {
      expect(await file.verdict({ headers: { 'Set-Cookie': cookie } })).toMatch(/^failed/);
    }
  });

  test('others count only under strictHeaders', async () => {
    const reply = { headers: { 'X-A': '1', 'X-B': '2' } };
    expect(await listed('    X-A: 1').verdict(reply)).toBe('passed');
    expect(await listed('    X-A: 1', 'options: { strictHeaders: true }').verdict(reply)).toBe(
      'failed\nheader X-B: unexpected "2"',
    );
    expect(
      await listed('    X-A: 9', 'options: { strictHeaders: true, ignoreHeaders: [x-a, X-B] }').verdict(reply),
    ).toBe('passed');
  });
});
