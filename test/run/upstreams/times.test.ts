import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, test } from 'vitest';
import { onlyRequest } from '../../support/golden.js';
import { daysLater, giving, withUpstream } from './support.js';

const [minute, hour, day] = [60_000, 3_600_000, 86_400_000];
const iso = (offset = 0) => new Date(Date.now() + offset).toISOString();
const unix = (offset = 0) => Math.floor((Date.now() + offset) / 1000);
const inFixture = (file) => file.text().slice(0, file.text().lastIndexOf('\nresponse:'));

describe.each([
  ['one run', {}],
  ['two runs', { stabilize: true }],
])('with %s', (_, options) => {
  test.each([
    ['compact', 0],
    ['indented', 2],
  ])('the times of %s JSON move with the clock, in their own layouts', async (_, indent) => {
    const { file, post } = await withUpstream(onlyRequest, (_request, res) => {
      const times = {
        created: iso(),
        expires_at: unix(hour),
        expires_on: String(unix(47 * minute + 30_000)),
        ms: Date.now() + 14 * day,
        seconds: iso(hour).replace(/\.\d+/, ''),
        zoned: iso(2 * hour).replace('Z', '123+02:00'),
        fixed: ['2020-01-01T10:11:12.131Z', `${iso(20 * day).slice(0, 10)}T23:59:59Z`, `${unix()}.000100`],
      };
      res.setHeader('Expires', new Date(Date.now() + hour).toUTCString()).setHeader('Content-Type', 'application/json');
      return res.end(JSON.stringify(times, null, indent));
    });
    const got = [];
    const app = giving(async () => {
      const times = await post('/token');
      got.push(times);
      const { fixed: _, ...moving } = times;
      return { ...moving, until: new Date(times.expires_at * 1000), isValid: times.expires_at > unix() };
    });
    await file.update(app, options);
    expect(inFixture(file)).toContain(`"expires_at": {{ now 'unix' '+1h' }}`);
    expect(inFixture(file)).toContain(`Expires: "{{ now 'http' '+1h' }}"`);
    daysLater(40);
    expect(await file.verdict(app), file.text()).toBe('passed');
    const layouts = got.map((each) => JSON.stringify(each).replace(/\d/g, '0'));
    expect(new Set(layouts).size).toBe(1);
    expect(got.at(-1).fixed).toEqual(got[0].fixed);
    expect(Math.abs(Date.parse(got.at(-1).zoned) - Date.now())).toBeLessThan(minute);
  });

  test('a time that one step stores and another reads is its variable', async () => {
    let stored: unknown;
    const steps = 'request: { method: POST, path: /put }\n---\nrequest: { path: /get }\n';
    const { file, post } = await withUpstream(steps, ({ url, text }) => {
      if (url === '/put') stored = JSON.parse(text);
      return url === '/put' ? {} : stored;
    });
    let createdAt: string;
    const app = giving(async ({ url }) => {
      if (url === '/get') return { isSame: (await post('/get')).createdAt === createdAt };
      createdAt = iso();
      await post('/put', { createdAt });
    });
    await file.update(app, options);
    expect(file.text()).toMatch(/"createdAt": "\{\{ \.createdAt \}\}"[\s\S]*"isSame": true/);
    daysLater(1);
    expect(await file.verdict(app)).toBe('passed');
  });

  test('a time that two fixtures give is not bound, since each reads the clock', async () => {
    const created = iso();
    const { file, post } = await withUpstream(`${onlyRequest}---\n${onlyRequest}`, () => ({ created }));
    await file.update(
      giving(() => post('/charge')),
      options,
    );
    expect(file.text().match(/\{\{.*\}\}/g)).toEqual(Array(2).fill(['{{ now }}', "{{ nearNow 'iso' }}"]).flat());
  });
});

test('a second run gets back a time that it has stored in the same second as the first', async () => {
  const ttl = unix(hour);
  const { file, post } = await withUpstream(onlyRequest, () => ({ ttl }));
  let runs = 0;
  const app = giving(async () => {
    await post('/put', { ttl });
    if (++runs === 2) await sleep(1100);
    return [(await post('/get')).ttl === ttl];
  });
  await file.update(app, { stabilize: true });
  expect(file.warnings).toEqual([]);
});

test('asking again changes no line for a time that has moved', async () => {
  const { file, post, upstream } = await withUpstream(onlyRequest, () => ({ expires_at: unix(hour), at: iso() }));
  const app = giving(() => post('/token'));
  await file.update(app);
  daysLater(3);
  expect(await file.verdict(app, { update: 'all', refreshCalls: true })).toBe('passed');
  expect(upstream.seen).toHaveLength(2);
});
