import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { parse, stringify } from 'yaml';
import { changedLines, golden, json, onlyRequest, typed } from '../support/golden.js';

const runs = { seed: Number(process.env.SEED ?? 20), numRuns: Number(process.env.RUNS ?? 30) };

const fragments = [
  '{{',
  '}}',
  '{{ x }}',
  '{',
  '"',
  "'",
  '\\',
  '\n',
  '\r\n',
  '\r',
  ' ',
  '\t',
  ': ',
  ' #',
  '- ',
  '---',
  '&',
  '<',
  '>',
  '`',
  '%',
  '+',
  '=',
  '|',
  'a',
  'B',
  '0',
  '1e3',
  'null',
  'é',
  '😀',
  '\x00',
  '\x1b',
  '\u2028',
  '\ufeff',
  '\ue07b',
];
const textFrom = (pieces, minLength = 0) =>
  fc.array(fc.constantFrom(...pieces), { minLength, maxLength: 6 }).map((chosen) => chosen.join(''));
const without = (pattern) => fragments.filter((piece) => !pattern.test(piece));
const text = textFrom(fragments);
const leaf = fc.oneof(text, fc.integer({ min: -9, max: 9 }), fc.constantFrom(null, true, 1.5));
const data = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 3 },
    leaf,
    fc.array(tie('value'), { maxLength: 4 }),
    fc.dictionary(fc.oneof(fc.constantFrom('a', 'b', 'c'), text), tie('value'), { maxKeys: 4, noNullPrototype: true }),
  ),
})).value;
const name = fc.constantFrom('a', 'b', 'c');
const fields = (value) => fc.array(fc.tuple(name, value), { minLength: 1, maxLength: 4 });

const entities = (raw) => raw.replace(/[&<>"]/g, (char) => `&#${char.charCodeAt(0)};`);
// biome-ignore lint/suspicious/noControlCharactersInRegex: markup cannot hold them
const markupText = textFrom(without(/[\0-\x08\x0b-\x1f\ufeff]/)).map(entities);
const element = (tags) =>
  fc.letrec((tie) => ({
    element: fc
      .tuple(
        fc.constantFrom(...tags),
        fc.dictionary(name, markupText, { maxKeys: 2 }),
        fc.array(fc.oneof({ maxDepth: 2 }, markupText, fc.constant('<!-- c -->'), tie('element')), { maxLength: 3 }),
      )
      .map(
        ([tag, attributes, children]) =>
          `<${tag}${Object.entries(attributes)
            .map(([key, value]) => ` ${key}="${value}"`)
            .join('')}>${children.join('')}</${tag}>`,
      ),
  })).element;

// Each type gives bodies, and a way to put a word into one so that exactly one value changes with the word.
const types = {
  json: ['application/json', data, (value, word) => JSON.stringify([value, word])],
  yaml: ['application/yaml', data, (value, word) => stringify({ value, word })],
  ndjson: [
    'application/x-ndjson',
    fc.array(data, { maxLength: 3 }),
    (items, word) => [word, ...items].map((item) => `${JSON.stringify(item)}\n`).join(''),
  ],
  text: ['text/plain', fc.tuple(text, text), ([before, after], word) => `${before}\n${word}\n${after}`],
  form: [
    'application/x-www-form-urlencoded',
    fields(text),
    (pairs, word) => new URLSearchParams([...pairs, ['word', word]]).toString(),
  ],
  xml: ['application/xml', element(['a', 'b']), (inner, word) => `<root>${inner}<w>${word}</w></root>`],
  html: ['text/html', element(['div', 'span', 'pre', 'b']), (inner, word) => `<h1>${word}</h1>${inner}`],
  sse: [
    'text/event-stream',
    fc.array(
      fc.oneof(
        data.map((value) => JSON.stringify(value)),
        textFrom(without(/[\r\n]/)),
      ),
      { maxLength: 3 },
    ),
    (items, word) => [word, ...items].map((item) => `data: ${item}\n\n`).join(''),
  ],
  multipart: [
    'multipart/form-data; boundary=XyZ',
    fields(text),
    (pairs, word) =>
      `${[['word', word], ...pairs].map(([key, value]) => `--XyZ\r\nContent-Disposition: form-data; name="${key}"\r\n\r\n${value}\r\n`).join('')}--XyZ--\r\n`,
  ],
  binary: [
    'application/octet-stream',
    fc.uint8Array({ maxLength: 40 }),
    (bytes, word) => Buffer.concat([bytes, Buffer.from(`\0${word}`)]),
  ],
};

describe.each(Object.entries(types))('%s', (typeName, [contentType, bodies, print]) => {
  const reply = (body, word) => typed(contentType, print(body, word));

  test('a recording passes, a changed value fails, and its update is one line', async () => {
    const file = golden();
    await fc.assert(
      fc.asyncProperty(bodies, async (body) => {
        file.write(onlyRequest);
        await file.update(reply(body, 'first'));
        const recorded = file.text();
        expect(recorded, 'it is recorded as its own type').not.toMatch(/bodyType: (?!\w+-strict)/);
        expect(await file.verdict(reply(body, 'other'))).toMatch(/^failed/);
        await file.update(reply(body, 'other'));
        if (typeName === 'binary') expect(changedLines(recorded, file.text())).toHaveLength(2);
        else expect(file.text()).toBe(recorded.replace('first', 'other'));
      }),
      runs,
    );
  });

  test('an update from any body to any other is made in place, and a second changes nothing', async () => {
    const file = golden();
    const [head, foot] = [`# top\n${onlyRequest}`, '# bottom\nmeta: [1,  2]\n'];
    await fc.assert(
      fc.asyncProperty(bodies, bodies, fc.boolean(), async (before, after, usesCrlf) => {
        const ends = (lines) => (usesCrlf ? lines.replaceAll('\n', '\r\n') : lines);
        file.write(ends(head + foot));
        await file.update(reply(before, 'first'));
        // A matcher that holds is only kept by an edit in place.
        if (typeName !== 'binary') file.write(file.text().replace('first', '{{ regex `f.rst` }}'));
        await file.run(reply(after, 'first'), { update: 'all' });
        const updated = file.text();
        expect((await file.run(reply(after, 'first'), { update: 'all' })).status).toBe('passed');
        expect([file.text(), updated.startsWith(ends(head)), updated.endsWith(ends(foot))]).toEqual([
          updated,
          true,
          true,
        ]);
        if (typeName !== 'binary') expect(updated).toContain('{{ regex `f.rst` }}');
      }),
      runs,
    );
  });
});

test('native YAML in any layout is updated in place, and passes exactly when the data is equal', async () => {
  const file = golden();
  const plain = data.filter((value) => !JSON.stringify(value).includes('{{'));
  const layout = fc.record({
    indent: fc.constantFrom(2, 4),
    indentSeq: fc.boolean(),
    collectionStyle: fc.constantFrom('any', 'flow'),
    lineWidth: fc.constantFrom(0, 30),
    doubleQuotedAsJSON: fc.constant(true),
  });
  const canonical = (value) => stringify(value, { sortMapEntries: true, aliasDuplicateObjects: false });
  await fc.assert(
    fc.asyncProperty(plain, plain, layout, async (before, after, options) => {
      const response = { status: 200, body: { value: before, kept: '{{ anyInt }}' } };
      const text = stringify({ request: { path: '/' }, response }, options);
      // In some layouts, the yaml package misprints a block that starts with a blank.
      fc.pre(canonical(parse(text).response) === canonical(response));
      file.write(text);
      expect(await file.verdict(json({ value: before, kept: 1 }))).toBe('passed');
      const reply = json({ value: after, kept: 1 });
      if (canonical(before) === canonical(after)) return;
      expect(await file.verdict(reply)).toMatch(/^failed/);
      await file.update(reply);
      expect(file.text()).toContain('{{ anyInt }}');
    }),
    { ...runs, numRuns: runs.numRuns * 3 },
  );
});

test('an unordered array passes exactly when some order of it does', async () => {
  const file = golden();
  const wishes = {
    1: (n) => n === 1,
    2: (n) => n === 2,
    '"{{ between 1 2 }}"': (n) => n <= 2,
    '"{{ between 2 3 }}"': (n) => n >= 2,
    '"{{ oneOf 1 3 }}"': (n) => n !== 2,
  };
  const canPair = ([wish, ...rest], items) =>
    wish === undefined
      ? items.length === 0
      : items.some((item, index) => wishes[wish](item) && canPair(rest, items.toSpliced(index, 1)));
  await fc.assert(
    fc.asyncProperty(
      fc.array(fc.tuple(fc.constantFrom(...Object.keys(wishes)), fc.integer({ min: 1, max: 3 })), {
        minLength: 1,
        maxLength: 6,
      }),
      async (pairs) => {
        const [expected, actual] = [0, 1].map((side) => pairs.map((pair) => pair[side]));
        file.write(`options: { unordered: true }\n${onlyRequest}response: { status: 200, body: [${expected}] }\n`);
        expect((await file.run(json(actual))).status).toBe(canPair(expected, actual) ? 'passed' : 'failed');
      },
    ),
    { ...runs, numRuns: runs.numRuns * 5 },
  );
});
