import fc from 'fast-check';
import { expect, test } from 'vitest';
import { GoldenInputError, LimitError } from '../../src/base/errors.js';
import { defaultLimits } from '../../src/base/limits.js';
import { escapeTemplate } from '../../src/base/syntax/delimiters.js';
import { parseJson } from '../../src/base/syntax/json-data.js';
import { parseJsonTree } from '../../src/base/syntax/json-tree.js';
import { looseOrigin } from '../../src/base/syntax/origin.js';
import { parseSimpleYaml } from '../../src/base/syntax/yaml-simple.js';
import { parseYamlTree } from '../../src/base/syntax/yaml-tree.js';
import { fromPlain, toJson } from '../../src/base/value/value.js';
import { dataView, select } from '../../src/golden/normalize/select.js';
import { parseSelector } from '../../src/golden/normalize/selector.js';
import { parseTemplate, TemplateError } from '../../src/golden/template/parse.js';

const runs = { seed: Number(process.env.SEED ?? 7), numRuns: Number(process.env.RUNS ?? 3000) };
const soup = (pieces, maxLength = 12) =>
  fc.array(fc.constantFrom(...pieces), { maxLength, size: 'max' }).map((chosen) => chosen.join(''));
const templatePieces = [
  '{{',
  '}}',
  '{{ ',
  ' }}',
  '{',
  '}',
  ' ',
  '.a',
  'a',
  '.',
  '|',
  '(',
  ')',
  '"',
  '\\"',
  '`',
  "'",
  '\\',
  ' as ',
  'regex ',
  '1',
  '-',
  '[0]',
  'nullable',
  'example',
  '...',
  '\n',
];
const jsonPieces = [
  '{',
  '}',
  '[',
  ']',
  ',',
  ':',
  '"a"',
  '"a":',
  '"',
  '\\',
  '\\u00',
  '1',
  '0',
  '-',
  '.',
  'e',
  'true',
  'null',
  ' ',
  '\n',
  '\t',
];

function outcome(work) {
  try {
    return { value: work() };
  } catch (error) {
    return { error };
  }
}

test('the JSON parser accepts exactly what JSON.parse does, with the same meaning', () => {
  const damaged = fc
    .tuple(fc.json({ maxDepth: 3 }), fc.nat(), soup(jsonPieces, 1))
    .map(([text, at, piece]) => text.slice(0, at % text.length) + piece + text.slice((at % text.length) + (at % 2)));
  fc.assert(
    fc.property(fc.oneof(soup(jsonPieces, 7), damaged), (text) => {
      const [ours, theirs] = [outcome(() => JSON.parse(toJson(parseJson(text, 500)))), outcome(() => JSON.parse(text))];
      if (theirs.error) expect(ours.error).toBeInstanceOf(GoldenInputError);
      else expect(ours).toEqual(theirs);
    }),
    runs,
  );
});

test('JSON with templates gives a tree or our own error', () => {
  fc.assert(
    fc.property(soup([...jsonPieces, ...templatePieces]), (text) => {
      const { value, error } = outcome(() => parseJsonTree(looseOrigin(text), 3));
      return value
        ? text.slice(value.start, value.end) === text.trim()
        : error instanceof GoldenInputError || error instanceof LimitError;
    }),
    runs,
  );
});

test('a template gives parts that spell it, or our own error; an escaped text always reads as itself', () => {
  fc.assert(
    fc.property(
      fc.oneof(
        soup(templatePieces),
        soup(templatePieces, 5).map((inside) => `{{ ${inside} }}`),
      ),
      (text) => {
        const { value, error } = outcome(() => parseTemplate(text));
        if (error) expect(error).toBeInstanceOf(TemplateError);
        else expect(value.map((part) => part.source ?? part).join('')).toBe(text);
        expect(
          parseTemplate(escapeTemplate(text))
            .map((part) => part.expression?.value ?? part)
            .join(''),
        ).toBe(text);
      },
    ),
    runs,
  );
});

test('a selector selects, or is refused by name', () => {
  const data = fromPlain({ a: [{ a: 1, b: 'x' }, [2]], b: { a: null } });
  fc.assert(
    fc.property(
      soup(
        [
          '$',
          '.',
          '..',
          'a',
          '.a',
          '[',
          ']',
          '[*]',
          '[0]',
          '*',
          '-1',
          ':',
          ',',
          "'",
          '"',
          '\\',
          '[?(',
          '@',
          '==',
          '<',
          ')]',
          '1',
          ' ',
        ],
        8,
      ),
      (text) => {
        const { value, error } = outcome(() => select(parseSelector(text), data, dataView));
        return Array.isArray(value) || error.message.startsWith('invalid selector');
      },
    ),
    runs,
  );
});

test('whatever the quick YAML reader takes, it reads as the yaml package does', () => {
  const value = fc.oneof(
    {
      weight: 6,
      arbitrary: fc.constantFrom(
        'a',
        '007',
        '1.5',
        'true',
        '/a/b?c=d',
        '"q"',
        "'q'",
        '{{ .a }}',
        'x {{ anyInt as a }} y',
        '"{{ anyInt }}"',
        "a={{ nearNow 'http' '+1d' }}; b",
        `"{{ now '-1h' }}"`,
        'a # c',
        'http://h:1/',
      ),
    },
    soup(
      [
        'a',
        ' ',
        ':',
        '#',
        '"',
        "'",
        '\\',
        '{{',
        '}}',
        '{{ .a }}',
        "{{ a ' -' }}",
        '{',
        '[',
        ']',
        ',',
        '-',
        '&',
        '*',
        '!',
        '|',
        '>',
        '%',
        '?',
        '.',
        '\t',
        'é',
        '\r',
      ],
      4,
    ),
  );
  const blockLine = fc.constantFrom('x', 'x', '  y', '', '# c', '- z', 'k: v', '---', '{{ "a: #" }}', ' ', 'x ');
  const indented = (lines, by) => lines.map((line) => line && ' '.repeat(by) + line);
  const { entries } = fc.letrec((tie) => ({
    entries: fc
      .uniqueArray(tie('entry'), { minLength: 1, maxLength: 3, selector: (lines) => lines[0][0] })
      .map((each) => each.flat()),
    entry: fc
      .tuple(
        fc.constantFrom('a', 'b-c', 'true', 'd.e'),
        fc.constantFrom(1, 2, 4),
        fc.oneof(
          { maxDepth: 2 },
          value.map((text) => [` ${text}`, []]),
          fc.tuple(
            fc.constantFrom(' |', ' |-', ' |', ' |+', ' >'),
            fc.array(blockLine, { minLength: 1, maxLength: 3 }),
          ),
          fc.array(value, { minLength: 1, maxLength: 2 }).map((items) => ['', items.map((item) => `- ${item}`)]),
          tie('entries').map((lines) => ['', lines]),
        ),
      )
      .map(([key, by, [rest, lines]]) => [`${key}:${rest}`, ...indented(lines, by)]),
  }));
  const stray = fc.constantFrom(
    '',
    '',
    '# c',
    '  # c',
    '     # c',
    '---',
    '...',
    ' ',
    '      ',
    '  x',
    '  k: v',
    '- x',
    'a: again',
    '--- x',
  );
  let taken = 0;
  fc.assert(
    fc.property(entries, fc.array(fc.tuple(fc.nat(), stray), { maxLength: 2 }), (lines, strays) => {
      const text = `${strays.reduce((all, [at, line]) => all.toSpliced(at % (all.length + 1), 0, line), lines).join('\n')}\n`;
      const origin = looseOrigin(text);
      const quick = parseSimpleYaml(origin);
      if (!quick) return;
      taken++;
      expect(quick, text).toEqual(parseYamlTree(origin, defaultLimits, true).documents);
    }),
    runs,
  );
  expect(taken).toBeGreaterThan(runs.numRuns / 10);
});
