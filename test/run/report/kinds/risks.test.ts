import { randomUUID } from 'node:crypto';
import { describe, expect, test } from 'vitest';
import { expecting, golden, json, typed } from '../../../support/golden.js';
import { giving, withUpstream } from '../../upstreams/support.js';
import { kindsIn, labelsIn } from './support.js';

const hash = '$2b$12$R9h/cIPz0gi.URNNX3kh2OPST9/PgBkqquzi.Ss7KIUgO2t0jWMUW';
const status = (code, data = {}, headers = {}) => ({ ...json(data, headers), status: code });
const headers = (listed) => json({}, listed);
const cookie = (attributes) => headers({ 'Set-Cookie': `theme=dark; ${attributes}` });
const sendsKey = 'request:\n  path: /\n  headers: { X-Api-Key: k3y-0f-the-c1ient }\n';

/** The risks of the change from one answer to another. There must be a change. */
async function risksOf(before, after, content = undefined) {
  const file = golden(content);
  if (before) await file.update(before);
  const kinds = kindsIn(await file.run(after));
  expect(kinds).not.toEqual([]);
  return kinds.flatMap(({ risks }) => risks);
}

describe.each([
  [
    'a refusal becomes a success',
    [
      [status(403), status(200)],
      [status(404), { status: 204 }],
      [status(401), status(302, {}, { Location: '/home' })],
      [status(302, {}, { Location: '/login' }), status(200)],
    ],
    [
      [status(403), status(404)],
      [status(500), status(200)],
      [status(401), status(302, {}, { Location: '/login' })],
      [status(301, {}, { Location: '/new' }), status(200)],
    ],
  ],
  [
    'a success becomes an error',
    [
      [status(200), status(403)],
      [status(201), status(500)],
    ],
    [
      [status(200), status(201)],
      [status(400), status(422)],
    ],
  ],
  [
    'a password hash appears',
    [
      [json({ id: 1 }), json({ id: 1, digest: hash })],
      [json({ users: [] }), json({ users: [{ extra: { h: hash } }] })],
      [json({ digest: null }), json({ digest: hash })],
      [{ status: 200 }, json({ digest: hash })],
    ],
    [[json({ id: 1 }), json({ id: 1, price: '$12$ or more, for the whole year' })]],
  ],
  [
    'a credential appears',
    [
      [json({ id: 1 }), json({ id: 1, apiKey: 'abcd1234efgh' })],
      [json({ id: 1 }), json({ id: 1, password: null })],
      [json({ password: '[REDACTED]' }), json({ password: 'hunter2!' })],
    ],
    [
      [json({ id: 1 }), json({ id: 1, hasPassword: true, nextPageToken: 'abcd1234efgh' })],
      [json([{ token: 'abcd1234efgh' }]), json([{ token: 'abcd1234efgh' }, { token: 'zyxw9876vuts' }])],
      [json({ user: { token: 'abcd1234efgh' } }), json({ account: { token: 'abcd1234efgh' } })],
      [status(422, { errors: {} }), status(422, { errors: { password: 'is too short' } })],
    ],
  ],
  [
    'a secret appears',
    [
      [json({ debug: 'off' }), json({ debug: 'called with k3y-0f-the-c1ient' }), sendsKey],
      [typed('text/plain', 'ok\n'), typed('text/plain', 'ok\nk3y-0f-the-c1ient\n'), sendsKey],
    ],
    [[json({ debug: 'off' }), json({ debug: 'called with a key' }), sendsKey]],
  ],
  [
    'a security header goes',
    [[headers({ 'X-Frame-Options': 'DENY' }), headers({})]],
    [
      [headers({ 'X-Powered-By': 'Express' }), headers({})],
      [headers({ 'X-Frame-Options': 'SAMEORIGIN' }), headers({ 'X-Frame-Options': 'DENY' })],
    ],
  ],
  [
    'a cookie loses HttpOnly',
    [[cookie('HttpOnly; Path=/'), cookie('Path=/')]],
    [
      [cookie('Path=/'), cookie('HttpOnly; Path=/')],
      [cookie('HttpOnly; Path=/'), cookie('HttpOnly; Path=/app')],
    ],
  ],
  [
    'a cookie loses Secure and SameSite',
    [[cookie('Secure; SameSite=Lax'), cookie('SameSite=None')]],
    [[cookie('Secure; SameSite=Lax'), cookie('Secure; SameSite=Strict')]],
  ],
  [
    'an update loosens the check',
    [
      [json({ owner: 'ada' }), json({ owner: randomUUID() })],
      [undefined, json([{ n: 1 }, { n: 'x' }]), expecting('{ "{{ each }}": { "n": "{{ anyInt }}" } }')],
      [undefined, json([{ n: 1 }, {}]), expecting('{ "{{ each }}": { "n": "{{ anyInt }}" } }')],
    ],
    [
      [json({ owner: 'ada' }), json({ owner: 'bob' })],
      [json({ owner: null }), json({ owner: randomUUID() })],
      [json({ owner: randomUUID() }), json({ owner: 'ada' })],
      [undefined, json([{ a: 1 }, { a: 1 }]), expecting('{ "{{ each }}": { "a": 1, "n": "{{ anyInt }}" } }')],
    ],
  ],
])('%s', (risk, risky, harmless) => {
  test.each(risky.map((row) => [row]))('is flagged (%#)', async (row) => {
    expect(await risksOf(...row)).toEqual([risk]);
  });
  test.each(harmless.map((row) => [row]))('is not flagged for a neighbour (%#)', async (row) => {
    expect(await risksOf(...row)).toEqual([]);
  });
});

test('a reference that would become a matcher is a looser check', async () => {
  const file = golden(expecting('{ "id": "{{ anyUUID as id }}", "owner": "{{ .id }}" }'));
  const kinds = kindsIn(await file.run(json({ id: randomUUID(), owner: randomUUID() })));
  expect(kinds).toMatchObject([{ label: '$.owner changes', risks: ['an update loosens the check'] }]);
});

test('a new status takes the risks of its body', async () => {
  expect(await risksOf(status(403), json({ digest: hash }))).toEqual([
    'a refusal becomes a success',
    'a password hash appears',
  ]);
});

test('an effect that goes or appears is risky, and one that changes is not', async () => {
  const { file, post } = await withUpstream();
  await file.update(giving(() => post('/charges', { amount: 5 })));
  const after = async (work) =>
    kindsIn(await file.run(giving(() => Promise.resolve(work()).then(() => ({ ok: true })))));
  expect(await after(() => undefined)).toMatchObject([
    { label: 'calls › pay POST /charges is gone', selectors: ['calls pay POST /charges'], risks: ['a call is lost'] },
  ]);
  expect(await after(() => post('/charges', { amount: 6 }))).toMatchObject([
    {
      label: 'calls › pay POST /charges › $.amount changes',
      selectors: ['calls pay POST /charges $.amount'],
      risks: [],
    },
  ]);
  const refunds = () => post('/charges', { amount: 5 }).then(() => post(`/refunds/${randomUUID()}`).catch(() => {}));
  expect(await after(refunds)).toMatchObject([
    { label: 'calls › pay POST /refunds/{id} is new', risks: ['a call appears'] },
  ]);
});

test.each([
  [json({ a: [{ x: 1 }, { x: 2 }] }), json({ a: [{ y: 1 }, { y: 2 }] }), ['$.a[*].x is now $.a[*].y']],
  [json({ x: 1 }), json({ y: 2 }), ['$.x is gone', '$.y is new']],
  [json({ x: 1, y: 1 }), json({ x: '1', y: 2 }), ['$.x is now a string', '$.y changes']],
  [json({ a: [1] }), json({ a: [1, 2, 3] }), ['$.a has more items']],
  [status(200, { x: 1 }), status(201, { x: 2 }), ['GET /: 200 → 201', '$.x changes']],
  [status(200, { x: 1 }), status(404, { error: 'no' }), ['GET /: 200 → 404']],
  [json({ x: 1 }), typed('text/plain', 'one'), ['the body is now text']],
  [
    typed('text/html', '<ul><li>a</li><li>b</li></ul>'),
    typed('text/html', '<ul><li>c</li><li>d</li></ul>'),
    ['body > ul > li changes'],
  ],
])('differences are sorted into kinds (%#)', async (before, after, labels) => {
  const file = golden();
  await file.update(before);
  expect(labelsIn(await file.run(after))).toEqual(labels);
});

test('a risk is found behind thousands of other differences', async () => {
  const items = (name) => Array.from({ length: 3000 }, (_, index) => ({ [`k${index}`]: name, text: 'x'.repeat(100) }));
  const file = golden();
  await file.update(json(items('a')));
  const kinds = kindsIn(await file.run(json(items('b').with(-1, { ...items('b').at(-1), digest: hash }))));
  expect(kinds.length).toBeLessThan(210);
  expect(kinds.flatMap(({ risks }) => risks)).toEqual(['a password hash appears']);
});

test.each([
  ['a lower cost', hash.replace('$12$', '$04$'), true],
  ['another scheme', `$1$${hash.slice(7)}`, true],
  ['a password in clear', 'hunter2', true],
  ['the same scheme and cost', '$2b$12$!', false],
])('a password hash that changes: %s', async (_, digest, isRisky) => {
  const risks = await risksOf(undefined, json({ digest }), expecting(`{ "digest": "$2b$12\${{ anyRandom 53 }}" }`));
  expect(risks.includes('a password is stored in another way')).toBe(isRisky);
});
