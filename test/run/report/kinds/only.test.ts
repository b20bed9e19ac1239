import { randomUUID } from 'node:crypto';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { placeTest } from '../../../../src/match/places/select.js';
import { changedLines, expecting, golden, json } from '../../../support/golden.js';
import { giving, withUpstream } from '../../upstreams/support.js';
import { kindsIn, labelsIn, updateOnly } from './support.js';

const runs = { seed: Number(process.env.SEED ?? 1), numRuns: Number(process.env.RUNS ?? 30) };

test.each([
  ['$.user', ['$.user', '$.user.name', '$.user[*]'], ['$.username', '$.a.user', 'header user']],
  ['likes', ['$.likes', '$.a[*].likes.count'], ['$.dislikes', '$["a.likes"]']],
  ['$.a[*].b', ['$.a[*].b', '$.a.x.b'], ['$.a.b']],
  ['status', ['status GET /'], ['$.status']],
  ['status GET /a', ['status GET /a'], ['status GET /a/{id}', 'status GET /a.json']],
  ['header vary', ['header Vary'], ['header Vary-By']],
  ['calls pay', ['calls pay POST /charges $.amount'], ['calls payroll GET /']],
  ['calls pay POST /charges $.a', ['calls pay POST /charges $.a.b'], ['calls pay POST /charges $.ab']],
])('--only %s', (selector, taken, left) => {
  expect([...taken, ...left].filter(placeTest(selector))).toEqual(taken);
});

describe('--only writes what it selects, and the rest goes on failing', () => {
  async function accept(before, after, only, content = undefined) {
    const file = golden(content);
    if (before) await file.update(before);
    const text = file.text();
    file.answer(after);
    const [result] = (await updateOnly(file, only)).files;
    return { result, lines: changedLines(text, file.text()), left: labelsIn(await file.run(after)) };
  }

  test('in one body', async () => {
    const { result, lines, left } = await accept(json({ a: 1, b: 1 }), json({ a: 2, b: 2 }), ['$.b']);
    expect([lines, left]).toEqual([['- "b": 1', '+ "b": 2'], ['$.a changes']]);
    expect(result).toMatchObject({ status: 'failed', written: [expect.any(String)] });
    expect(result.steps[0]).toMatchObject({ mismatches: [{ path: '$.a' }], diff: [{ added: ['      "a": 2,'] }] });
    expect(kindsIn(result).map(({ isWritten }) => isWritten)).toEqual([false, true]);
  });

  test('a body that comes with another outcome belongs to the status', async () => {
    const refusal = { ...json({ a: 1 }), status: 403 };
    expect(await accept(refusal, json({ a: 2 }), ['$.a'])).toMatchObject({ lines: [], left: ['GET /: 403 → 200'] });
    expect(await accept(refusal, json({ a: 2 }), ['status'])).toMatchObject({
      left: [],
      result: { status: 'updated' },
    });
  });

  test('a new status does not bring a strict header along', async () => {
    const file = golden(undefined, { strictHeaders: ['X-Debug'] });
    await file.update({ status: 201 });
    const next = { status: 200, headers: { 'X-Debug': '1' } };
    file.answer(next);
    await updateOnly(file, ['status'], { strictHeaders: ['X-Debug'] });
    expect(labelsIn(await file.run(next))).toEqual(['header X-Debug is new']);
  });

  test('under {{ each }}', async () => {
    const content = expecting('{ "{{ each }}": { "a": "{{ anyInt }}" } }');
    const { left } = await accept(undefined, json([{ b: 1, secret: 'x' }]), ['$[*].a', '$[*].b'], content);
    expect(left).toEqual(['$[*].secret is new']);
  });

  test('in a large body', async () => {
    const items = (a, b) => json(Array.from({ length: 3000 }, (_, id) => ({ id, a, b, text: 'x'.repeat(100) })));
    const file = golden();
    await file.update(items(1, 1));
    file.answer(items(2, 2));
    await updateOnly(file, ['b']);
    expect(await file.verdict(items(1, 2))).toBe('passed');
  });

  test('no new response is recorded', async () => {
    expect(await accept(undefined, json({ a: 1 }), ['$'])).toMatchObject({ lines: [], result: { status: 'failed' } });
  });

  test('a change that cannot be written alone is refused', async () => {
    const content = expecting('{ "id": "{{ anyUUID as id }}", "self": "{{ .id }}" }');
    const id = randomUUID();
    const { result, lines } = await accept(undefined, json({ key: id, self: id }), ['$.id'], content);
    expect([lines, result.steps[0].reason]).toEqual([[], expect.stringMatching(/^not updated: /)]);
  });

  test('among effects', async () => {
    const { file, post, upstream } = await withUpstream();
    const calling = (...calls) =>
      giving(async () => void (await Promise.allSettled(calls.map((call) => post(...call)))));
    const only = (...selectors) => updateOnly(file, selectors, { upstreams: { pay: { url: upstream.url } } });
    await file.update(calling(['/audit'], ['/charges', { a: 1, b: 1 }]));
    const next = calling(['/charges', { a: 2, b: 2 }]);
    file.answer(next);
    await only('calls pay POST /charges $.a');
    expect(labelsIn(await file.run(next))).toEqual([
      'calls › pay POST /charges › $.b changes',
      'calls › pay POST /audit is gone',
    ]);
    file.answer(calling());
    await only('calls pay POST /charges');
    expect(labelsIn(await file.run(calling()))).toEqual(['calls › pay POST /audit is gone']);
  });
});

test('a renamed key still binds its name, so later steps run, and an update moves the name along', async () => {
  const step = (method, id, time) =>
    `request: { method: ${method}, path: / }\nresponse:\n  statusCode: 200\n  body: |\n    { "id": "{{ ${id} }}", "createdAt": "{{ ${time} }}", "title": "hi" }\n`;
  const before = `${step('POST', 'anyUUID as id', "nearNow 'iso' as time")}---\n${step('GET', '.id', '.time')}`;
  const file = golden(before, { keepGoing: true });
  let post = {};
  const serving = (idKey, timeKey) => (request) => {
    if (request.method === 'POST') post = { [idKey]: randomUUID(), [timeKey]: new Date(), title: 'hi' };
    return json(post);
  };
  const kinds = ['$.id is now $.uid', '$.createdAt is now $.made'];
  expect(labelsIn(await file.run(serving('uid', 'made')))).toEqual([...kinds, ...kinds]);
  await updateOnly(file, ['id', 'uid'], { stabilize: true });
  await updateOnly(file, ['createdAt', 'made'], { stabilize: true });
  expect(file.text()).toBe(before.replaceAll('"id"', '"uid"').replaceAll('"createdAt"', '"made"'));
});

test('accepting every kind in turn, in any order, gives the same bytes as one update', async () => {
  const key = fc.constantFrom(...'abcdef');
  const leaf = fc.oneof(fc.nat(2), fc.constantFrom('x', 'y', true, null, 'UUID'));
  const record = (value) => fc.dictionary(key, value, { maxKeys: 4, noNullPrototype: true });
  const list = fc
    .tuple(record(leaf), fc.integer({ min: 0, max: 3 }))
    .map(([item, length]) => Array.from({ length }, (_, n) => ({ n, ...item })));
  const answer = fc.record({
    status: fc.constantFrom(200, 200, 200, 200, 201, 403),
    headers: fc.dictionary(fc.constantFrom('X-A', 'X-B', 'X-C'), fc.constantFrom('1', '2')),
    body: record(fc.oneof(leaf, record(leaf), list)),
  });
  const answers = fc.array(answer, { minLength: 2, maxLength: 2 });
  const serving = (all) => (request) => {
    const { status, headers, body } = all[Number(request.url.slice(1))];
    return {
      ...json(
        JSON.stringify(body).replaceAll('UUID', () => randomUUID()),
        headers,
      ),
      status,
    };
  };
  const options = { strictHeaders: ['X-A', 'X-B', 'X-C'], keepGoing: true };
  const requests = 'request: { path: /0 }\n---\nrequest: { path: /1 }\n';
  const file = golden(requests, options);
  let turns = 0;
  await fc.assert(
    fc.asyncProperty(answers, answers, fc.infiniteStream(fc.nat()), async (before, after, choices) => {
      file.write(requests);
      await file.run(serving(before), { update: 'all' });
      const recorded = file.text();
      await file.run(serving(after), { update: 'all' });
      const whole = file.text();
      file.write(recorded);
      for (let turn = 0; turn < 50; turn++, turns++) {
        const kinds = kindsIn(await file.run(serving(after)));
        if (kinds.length === 0) break;
        const text = file.text();
        await updateOnly(file, kinds[choices.next().value % kinds.length].selectors, options);
        expect(file.text()).not.toBe(text);
      }
      expect(file.text()).toBe(whole);
    }),
    runs,
  );
  expect(turns).toBeGreaterThan(runs.numRuns * 3);
}, 120_000);
