import { describe, expect, test } from 'vitest';
import { golden, json, onlyRequest } from '../support/golden.js';

const items = (count, version = 0) =>
  Array.from({ length: count }, (_, id) => ({ id, name: `Item number ${id}`, price: { cents: version }, tags: ['a'] }));
const printed = (data) => `${JSON.stringify(data, null, 2)}\n`;
const count = 4000;
const last = count - 1;

/** A file that expects this text, which is long enough for its later items to be lazy nodes. */
function expectingFile(text, options = '{}') {
  const head = `options: ${options}\n${onlyRequest}`;
  const file = golden(`${head}response: { status: 200, bodyFile: b.json }\n`, { files: { 'b.json': text } });
  return Object.assign(file, { body: () => file.project.read('b.json') });
}

describe('in a large body', () => {
  const withMatcher = (data) => printed(data).replace(`"Item number ${last}"`, '"{{ anyString }}"');

  test('one late difference is found, placed and updated alone', async () => {
    const file = expectingFile(withMatcher(items(count)));
    const changed = items(count);
    changed[last].price.cents = 5;
    const [{ path, message, position }] = (await file.run(json(changed))).steps[0].mismatches;
    expect([path, message, position.source.trim()]).toEqual([
      `$[${last}].price.cents`,
      'expected 0, got 5',
      '"cents": 0',
    ]);
    await file.update(json(changed));
    expect(file.body()).toBe(withMatcher(changed));
  });

  test('a late matcher is checked before sending, binds, and fails', async () => {
    const text = (template) => printed(items(count)).replace(`"id": ${last}`, `"id": "{{ ${template} }}"`);
    expect(await expectingFile(text('anyItn')).verdict(json(items(count)))).toContain('unknown matcher');
    expect((await expectingFile(text('anyInt as n')).run(json(items(count)))).steps[0].provides).toEqual({
      n: String(last),
    });
    expect(await expectingFile(text('anyBool')).verdict(json(items(count)))).toContain(`$[${last}].id`);
  });

  test('ignore takes out its places and no others', async () => {
    const file = expectingFile(printed(items(count)), "{ ignore: ['$[*].price.cents'] }");
    expect(await file.verdict(json(items(count, 1)))).toBe('passed');
    const changed = items(count, 1);
    changed[last].tags = ['b'];
    expect(await file.verdict(json(changed))).toContain(`$[${last}].tags[0]`);
  });
});
