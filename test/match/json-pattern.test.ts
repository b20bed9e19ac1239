// A JSON body in the recorder's layout is first tried as text. That must never change a result.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Num } from '../../src/base/value/number.js';
import { namesUsed } from '../../src/golden/template/scope.js';
import { checkNames } from '../../src/match/prepare.js';
import { checkResponse } from '../../src/match/verdict.js';
import { loadCandidate } from '../../src/run/suite/selection.js';
import { openProject } from '../../src/run/suite/session.js';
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

test('a fault in a template is placed at its first line, before anything is sent', async () => {
  const file = golden(expecting(pretty(['"a": 1', '"b": "x {{ anyUID }}"', '"c": "x {{ anyUID }}"'])));
  const { error } = await file.run(json({}));
  expect([error.position.line, error.position.column, file.requests]).toEqual([10, 15, []]);
});

// A value of an expected body as it is written, and texts that it matches, at least in some company.
const uuid = '"0b6e7c1e-5d0a-4a39-9a57-3d1c2f4e8a10"';
const leaves = [
  ...['1', '-0.5', 'true', 'null', '""', '"a"', '"a\\"b\\\\"', '"é"', '"{"', '"}}"', '", "'].map((text) => [
    text,
    text,
  ]),
  ['"{{ anyUUID }}"', uuid],
  ['"{{ anyString }}"', '"a"', '"\\""', '"a\\",\\"b\\":\\"c"', '"\\u0061"'],
  ['"{{ anyInt }}"', '1', '1.0', '9007199254740993'],
  ['"{{ anyInt | nullable }}"', '1', 'null'],
  ['"{{ anyBool | optional }}"', 'true'],
  ['"{{ ignore }}"', '1', '{}', '[1]'],
  ['"{{ anyValue as x }}"', '1', '"1"', '2'],
  ['"{{ anyInt as y }}"', '1', '2'],
  ['"/{{ anyInt as y }}/{{ anyToken }}"', '"/1/a"', '"/2/a"'],
  ['"{{ .given }}"', '"1"'],
  ['{{ .given }}', '1'],
  ['"{{ regex \\"^a+$\\" }}"', '"aa"'],
  ['"{{ "{{" }}"', '"{{"'],
];
const references = [
  ['{{ .x }}', '1', '2'],
  ['"{{ .x }}"', '"1"'],
  ['"/{{ .y }}"', '"/1"', '"/2"'],
];
const oddities = [
  ['"{{ absent }}"', 'null'],
  ['"{{ unknown }}"', '1'],
  ['"{{ anyInt"', '1'],
  ['"{{ anyInt }}" 1', '1'],
  ['["{{ anyInt }}"]', '[1]'],
  ['"\\u0000"', '"\\u0000"', '1'],
  ['"\\"\\u0000"', '"\\"\\u0000"'],
  ['"\\u007b{ anyInt }}"', '1', '"{{ anyInt }}"'],
  ['1.0', '1'],
  ['9007199254740993', '9007199254740992'],
];
const oddKeys = ['"a"', '"2"', '"__proto__"', '"{"', '"\\u0000"', '"{{ anyString }}"', '"{{ each }}"', '"{{ ... }}"'];
const scraps = [
  '',
  '',
  ' ',
  '"',
  '\\',
  ',',
  ':',
  '{',
  '}',
  '[',
  ']',
  '0',
  '1',
  '-',
  'e',
  'a',
  '\n',
  ',"a":1',
  ',1',
  'null',
];

const often = (usual, rare, weight) => fc.oneof({ arbitrary: usual, weight }, { arbitrary: rare, weight: 1 });
const leaf = fc
  .tuple(
    often(often(fc.constantFrom(...leaves), fc.constantFrom(...references), 8), fc.constantFrom(...oddities), 20),
    fc.nat(),
  )
  .map(([[expected, ...actual], pick]) => ({ expected, actual: actual[pick % actual.length] }));

function collection(brackets, members) {
  const lines = members.map(({ expected }) => `\n${expected}`.replaceAll('\n', '\n  '));
  return {
    expected: brackets[0] + lines.join() + (lines.length > 0 ? '\n' : '') + brackets[1],
    actual: brackets[0] + members.map(({ actual }) => actual).join() + brackets[1],
  };
}

const { body } = fc.letrec((tie) => ({
  value: fc.oneof({ maxDepth: 2 }, leaf, leaf, tie('body')),
  body: fc.oneof(
    fc.array(tie('value'), { maxLength: 4 }).map((items) => collection('[]', items)),
    fc
      .array(fc.tuple(often(fc.constant(), fc.constantFrom(...oddKeys), 15), tie('value')), { maxLength: 4 })
      .map((entries) =>
        collection(
          '{}',
          entries.map(([odd, { expected, actual }], index) => {
            const key = odd ?? `"${'abcd'[index]}"`;
            return { expected: `${key}: ${expected}`, actual: `${key}:${actual}` };
          }),
        ),
      ),
  ),
}));

/** Puts a scrap in the place of a few characters, or another value in the place of one. */
const mutation = fc
  .tuple(fc.nat(), fc.nat(2), fc.constantFrom(...scraps), fc.option(leaf, { freq: 2 }))
  .map(([at, length, scrap, other]) => (text) => {
    const tokens = [...text.matchAll(/"(?:[^"\\]|\\.)*"|[\w.-]+/g)];
    const token = other && tokens[at % tokens.length];
    const start = token ? token.index : at % (text.length + 1);
    return (
      text.slice(0, start) + (token ? other.actual : scrap) + text.slice(start + (token ? token[0].length : length))
    );
  });

test('text and trees give the same results, also for responses and files that are slightly off', async () => {
  const [asText, asTrees] = await Promise.all(['none', 'all'].map((update) => openProject({ config: false, update })));
  const counts = { asText: 0, withBindings: 0, refused: 0 };

  function outcome(project, file, text) {
    try {
      const { prepared, error } = loadCandidate({ path: '/a.yaml' }, project, Buffer.from(file));
      if (error) throw error;
      checkNames(prepared, project, ['given'], true);
      const [step] = prepared.steps;
      const headers = [
        ['Content-Type', 'application/json'],
        ['Link', '/1'],
      ];
      const scope = { library: project.library, vars: new Map([['given', new Num('1')]]) };
      const { state, provided, comparison } = checkResponse(
        step,
        { status: 200, headers, body: Buffer.from(text) },
        scope,
        project,
      );
      if (comparison.filled) counts[provided.size > 0 ? 'withBindings' : 'asText']++;
      else if (step.pattern && state !== 'passed') counts.refused++;
      return {
        state,
        provided,
        names: new Set(step.expectedTrees.flatMap(namesUsed).filter((name) => /^(?:x|y|given)$/.test(name))),
      };
    } catch (error) {
      if (error.name !== 'GoldenInputError') throw error;
      return error.message;
    }
  }

  const maybe = (weight) =>
    often(
      fc.constant((text) => text),
      mutation,
      weight,
    );
  const link = fc.constantFrom('/1', '/1', '"/{{ anyInt as y }}"', '"/{{ .y }}"');
  const property = fc.property(
    body,
    link,
    maybe(8),
    maybe(1),
    ({ expected, actual }, header, editFile, editResponse) => {
      const file = expecting(`${editFile(expected)}\n`).replace('  body:', `    Link: ${header}\n  body:`);
      expect(outcome(asText, file, editResponse(actual))).toEqual(outcome(asTrees, file, editResponse(actual)));
    },
  );
  fc.assert(property, { seed: Number(process.env.SEED ?? 15), numRuns: 1500 });
  for (const count of Object.values(counts)) expect(count).toBeGreaterThan(100);
});
