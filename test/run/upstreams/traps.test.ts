// Ways in which a wrong call once passed, or an update spoiled a file.
import { randomBytes } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { onlyRequest } from '../../support/golden.js';
import { tempProject } from '../../support/project.js';
import { giving, listing, service, withUpstream } from './support.js';

const random = () => randomBytes(16).toString('hex');
const posting = (body) => `request:\n  method: POST\n  path: /\n  body: ${body}\n`;

test.each([
  ['a secret', `'{{ secret "PW" }}'`],
  ['a literal', 'tok_1N3T00LkdIwHu7ix'],
])('%s that the app passes on is checked exactly', async (_, password) => {
  const env = { PW: 'Xk3-9dj2Lqp' };
  const { file, post } = await withUpstream(posting(`{ password: ${password} }`), undefined, { env });
  const app = (wrong) => giving(({ text }) => post('/users', { password: wrong ?? JSON.parse(text).password }));
  await file.update(app());
  expect(file.text()).not.toContain(env.PW);
  expect(await file.verdict(app('ada-lovelace-1815'))).toContain('$.password');
});

test("the app's own key may be a fake later, but not missing", async () => {
  const { file, post } = await withUpstream();
  const app = (key) => giving(() => post('/a', {}, { Authorization: `Bearer ${key}` }));
  await file.update(app(random()));
  expect([await file.verdict(app('fake')), await file.verdict(app(undefined))]).toEqual([
    'passed',
    expect.stringContaining('Bearer undefined'),
  ]);
});

test('a key from the environment is kept out of any place in a call, and the name of a file is no key', async () => {
  const env = { BOT_TOKEN: `123456789:${random()}`, WEATHER_KEY: random() };
  const { file, post } = await withUpstream(onlyRequest, undefined, { env, stabilize: true });
  const app = (name) => giving(() => post(`/bot${env.BOT_TOKEN}/send?appid=${env.WEATHER_KEY}&key=${name}`));
  await file.update(app('reports/q1-summary.pdf'));
  for (const key of Object.values(env)) expect(file.text() + file.notes).not.toContain(key.slice(-20));
  const result = await file.run(app('other'));
  expect(result.status).toBe('failed');
  for (const key of Object.values(env)) expect(JSON.stringify(result)).not.toContain(key.slice(-20));
});

test('a refusal is kept when its request changes, unless the update is forced', async () => {
  const call = 'request: { method: POST, path: /a, body: [1] }, response: { statusCode: 402, body: [declined] }';
  const { file, upstream, post } = await withUpstream(listing([call]));
  const app = (amount) => giving(() => post('/a', [amount]));
  await file.update(app(2));
  expect([upstream.seen, file.warnings]).toEqual([[], [expect.stringContaining('Its 402 is kept')]]);
  await file.update(app(3), { force: true });
  expect(file.text()).not.toContain('402');
});

const retried = listing(
  ['request: { method: POST, path: /a, body: {} }, response: { body: {} }'],
  'response: { statusCode: 200, body: {} }\nretry: { timeout: 1s }',
);

test('with retry, a write that is made twice in one attempt fails', async () => {
  const { file, post } = await withUpstream(retried);
  expect(await file.verdict(giving(() => post('/a').then(() => void post('/a'))))).toContain('is not recorded');
});

test('with retry, a step whose response is right waits for its calls, and is not sent again', async () => {
  const { file, post } = await withUpstream(retried);
  expect(await file.verdict(giving(() => void sleep(300).then(() => post('/a'))))).toBe('passed');
  expect(file.requests).toHaveLength(1);
});

test('a late call after a write is recorded in its own file', async () => {
  const { file, post } = await withUpstream(posting('{}'));
  await file.update(giving(() => void sleep(300).then(() => post('/mail'))));
  expect(file.text()).toContain('path: /mail');
});

test('workers record a setup with one call to its upstream', async () => {
  const upstream = await service(() => ({ id: random() }));
  const project = tempProject({
    'goldwire.config.yaml': `app: app.js\nsetup: testdata/_setup.yaml\nupstreams: { pay: { url: '${upstream.url}' } }\n`,
    'app.js': `export default async (req, res) => res.end(req.url === '/setup' ? await (await fetch('${upstream.url}')).text() : 'ok');`,
    'testdata/_setup.yaml': 'request: { path: /setup }\n',
    'testdata/a.yaml': onlyRequest,
    'testdata/b.yaml': onlyRequest,
  });
  for (const flags of [['-u'], []]) expect((await project.goldwire([...flags, '--workers', '2'])).code).toBe(0);
  expect(upstream.seen).toHaveLength(1);
});
