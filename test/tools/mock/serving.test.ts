import { request } from 'undici';
import { expect, test } from 'vitest';
import { urlOf } from '../../../src/http/listen.js';
import { mockOf, steps } from './support.js';

const step = (path, more = '') =>
  `${more}request: { path: ${path} }\nresponse: { statusCode: 200, body: "{{ .origin }}" }`;

test("an answer waits for the mock's delay, unless its step has its own", async () => {
  const { send } = await mockOf(steps(step('/a'), step('/b', 'delay: 0\n')), { delay: '200ms' });
  const started = performance.now();
  await send('/a');
  expect(performance.now() - started).toBeGreaterThan(190);
  const slow = await mockOf(steps(step('/a'), step('/b', 'delay: 0\n'), step('/c', 'delay: 1ms\n')), { delay: '60m' });
  const answers = await Promise.all(['/b', '/c', '/unknown'].map((path) => slow.send(path)));
  expect(answers.map(({ status }) => status)).toEqual([200, 200, 501]);
});

test('closing does not wait for a delayed answer', async () => {
  const { mock, send } = await mockOf(step('/a', 'delay: 60m\n'));
  const answer = send('/a').catch(() => 'cut off');
  await expect.poll(() => mock.verify().unused, { timeout: 20_000 }).toEqual([]);
  await mock.close();
  expect(await answer).toBe('cut off');
});

test('with a host, the origin is the one that the client asked for', async () => {
  const originFor = async ({ mock }) =>
    (await request(`${mock.url}/a`, { headers: { host: 'mock:4000' } })).body.text();
  const [own, chosen] = [await mockOf(step('/a')), await mockOf(step('/a'), { host: '127.0.0.2' })];
  expect(chosen.mock.url).toMatch(/^http:\/\/127\.0\.0\.2:/);
  expect([await originFor(own), await originFor(chosen)]).toEqual([own.mock.url, 'http://mock:4000']);
});

test('a server on every address is reached through loopback', () => {
  expect(['0.0.0.0', '::'].map((address) => urlOf({ address, port: 1 }))).toEqual([
    'http://127.0.0.1:1',
    'http://[::1]:1',
  ]);
});

test.each([
  [step('/a'), { host: '' }, 'the host must be'],
  [step('/a'), { host: 'localhost:80' }, 'without a port'],
  [step('/a'), { delay: '-1s' }, 'the delay must be a duration'],
  [step('/a', 'delay: soon\n'), {}, /a\.yaml:1:8: delay must be a duration/],
])('bad input is refused: %#', async (text, options, reason) => {
  await expect(mockOf(text, options)).rejects.toThrow(reason);
});
