import { describe, expect, test } from 'vitest';
import { golden, json, onlyRequest } from '../support/golden.js';
import { tempProject } from '../support/project.js';
import { listen } from '../support/server.js';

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

  test('differences everywhere are counted, and their update keeps the matchers that hold', async () => {
    const file = expectingFile(withMatcher(items(count)).replace(`"id": ${last}`, '"id": "{{ anyBool }}"'));
    const [{ mismatches, omitted }] = (await file.run(json(items(count, 1)))).steps;
    expect(mismatches.length + omitted.mismatches).toBe(count + 1);
    await file.update(json(items(count, 1)));
    expect(file.body()).toBe(withMatcher(items(count, 1)));
    expect(file.notes).toEqual([`$[${last}]: replaced {{ anyBool }}`]);
  });

  test('a recording is laid out like a small one', async () => {
    const file = golden();
    const data = { page: { items: items(count), empty: [] }, total: count };
    await file.update(json(data));
    expect(file.project.read('a.body.json')).toBe(printed(data));
  });

  test('ignore takes out its places and no others', async () => {
    const file = expectingFile(printed(items(count)), "{ ignore: ['$[*].price.cents'] }");
    expect(await file.verdict(json(items(count, 1)))).toBe('passed');
    const changed = items(count, 1);
    changed[last].tags = ['b'];
    expect(await file.verdict(json(changed))).toContain(`$[${last}].tags[0]`);
  });
});

describe('under a small heap', () => {
  async function serving(golden, heap) {
    const project = tempProject({ 'a.yaml': golden });
    let answer = '';
    const url = await listen((_req, res) => res.setHeader('Content-Type', 'application/json').end(answer));
    return (data, ...flags) => {
      answer = JSON.stringify(data);
      const env = { NODE_OPTIONS: `--max-old-space-size=${heap}` };
      return project.goldwire(['a.yaml', '--url', url, ...flags], { env });
    };
  }

  test('JSON whose tree would not fit records, passes, fails and updates', async () => {
    const run = await serving(onlyRequest, 80);
    const [before, after] = [items(25_000), items(25_000, 1)];
    const runs = [await run(before, '-u'), await run(before), await run(after), await run(after, '-u')];
    expect(runs.map(({ code }) => code)).toEqual([0, 0, 1, 0]);
    expect(runs[2].output).toContain('and 24990 more differences');
  });

  test('JSON that fits only once is recorded from one run', async () => {
    const run = await serving(onlyRequest, 80);
    const { code, output } = await run(items(25_000), '-u', '--stabilize');
    expect([code, output]).toEqual([0, expect.stringContaining('too small to compare two runs')]);
  });

  test('JSON that cannot fit is refused by name', async () => {
    const run = await serving(onlyRequest, 64);
    expect(await run(items(150_000), '-u')).toMatchObject({
      code: 1,
      output: expect.stringMatching(/too large: .* of json .*--max-old-space-size=\d+/),
    });
  });

  test('an ignored body is not parsed, whether its step passes, fails or is updated', async () => {
    const run = await serving(`${onlyRequest}response: { status: 201, body: "{{ ignore }}" }\n`, 64);
    const data = items(150_000);
    const runs = [await run(data), await run(data, '-u'), await run(data, '--verbose')];
    expect(runs.map(({ code }) => code)).toEqual([1, 0, 0]);
  });
});
