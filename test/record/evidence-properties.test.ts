import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Project } from '../../src/golden/project.js';
import { Bindings } from '../../src/match/compare/bindings.js';
import { openProject } from '../../src/run/suite/session.js';
import { parsed, recorded } from '../support/findings.js';
import { generators, seeded } from '../support/generators.js';
import { golden, json } from '../support/golden.js';
import { moveClock, recordTwice } from '../support/twice.js';

const seed = Number(process.env.SEED ?? 1);
const numRuns = Number(process.env.RUNS ?? 25);
const project = new Project((await openProject({ config: false })).settings);

test.each(Object.keys(generators(Math.random)))('a matcher from two values of %s takes the next 10,000', (kind) => {
  const next = generators(seeded(seed))[kind];
  const bindings = new Bindings({ vars: new Map(), library: project.library }, []);
  const name = kind.startsWith('timing') ? 'duration' : 'value';
  for (const wrap of kind === 'timing'
    ? [(value) => value]
    : [(value) => value, (value) => `/items/x?at=${value}&n=1`]) {
    // Chance agreement is rare, so many pairs are tried, and each matcher that they give.
    const nodes = Array.from({ length: 20 * numRuns }, () => [next(), next()])
      .filter(([first, second]) => first !== second)
      .map(([first, second]) => recorded(wrap(first), { key: name, second: wrap(second) }));
    const later = Array.from({ length: 10_000 }, () => parsed(wrap(next())));
    for (const node of new Map(nodes.map((each) => [each.text, each])).values()) {
      expect(
        later.find((value) => !bindings.matches(node, value, false)),
        node.text,
      ).toBeUndefined();
      expect(['', 'undefined', 'null', null].filter((wrong) => bindings.matches(node, wrap(wrong), false))).toEqual([]);
    }
  }
});

const formats = [
  (date) => date.toISOString(),
  (date) => date.toUTCString(),
  (date) => date.getTime(),
  (date) => Math.floor(date.getTime() / 1000),
  (date) => date.toISOString().slice(0, 19).replace('T', ' '),
  (date) => `/x?from=${encodeURIComponent(date.toISOString())}`,
];
const forPeople = ['en-US', 'en-GB', 'de-DE'].flatMap((locale) =>
  ['medium', 'long'].map(
    (dateStyle) => (date) => date.toLocaleString(locale, { dateStyle, timeStyle: 'short', timeZone: 'UTC' }),
  ),
);

test('a recording passes with the clock a month ahead', async () => {
  const offset = fc.oneof(
    fc.constant(0),
    ...[
      [60_000, 120],
      [3_600_000, 72],
      [86_400_000, 400],
    ].map(([unit, max]) => fc.integer({ min: 1, max }).map((count) => count * unit)),
  );
  const time = fc.oneof(
    fc.tuple(fc.constantFrom(...formats), offset),
    fc.tuple(fc.constantFrom(...forPeople), fc.constant(0)),
  );
  const start = fc.integer({ min: Date.UTC(2027, 0, 1), max: Date.UTC(2029, 0, 1) });
  const property = fc.asyncProperty(fc.array(time, { minLength: 1, maxLength: 6 }), start, async (times, now) => {
    moveClock(now - Date.now());
    const reply = () =>
      json(
        Object.fromEntries(times.map(([print, ahead], index) => [`k${index}`, print(new Date(Date.now() + ahead))])),
      );
    const file = await recordTwice(() => reply);
    moveClock(30 * 86_400_000 + 7 * 3_600_000);
    expect(await file.verdict(reply), file.text()).toBe('passed');
  });
  await fc.assert(property, { seed, numRuns });
});

test('with state kept between the runs, nothing but ids is loosened', async () => {
  const request = fc.constantFrom(
    'POST /items',
    'GET /items',
    'GET /count',
    'POST /pay',
    'GET /status',
    'DELETE /items',
  );
  const property = fc.asyncProperty(fc.array(request, { maxLength: 5 }), fc.boolean(), async (requests, isFresh) => {
    const state = { items: [], serial: 0, balance: 100.5 };
    const answers = {
      'POST /items': () =>
        state.items.push({ id: ++state.serial, name: 'pen' }) && { ...state.items.at(-1), total: state.items.length },
      'GET /items': () => ({ total: state.items.length, items: state.items }),
      'GET /count': () => ({ text: `${state.serial} made` }),
      'POST /pay': () => Object.assign(state, { balance: state.balance - 9.25 }) && { balance: state.balance },
      'GET /status': () => ({ status: state.serial > 2 ? 'busy' : 'idle', isEmpty: state.items.length === 0 }),
      'DELETE /items': () => ({ removed: state.items.splice(0).length }),
    };
    const app = ({ method, url }) => json(answers[`${method} ${url}`]());
    const content = [...requests, 'POST /items']
      .map((each) => `request: { method: ${each.replace(' ', ', path: ')} }\n`)
      .join('---\n');
    const file = isFresh ? await recordTwice(() => app, content) : golden(content);
    if (!isFresh) await file.run(app, { update: 'all', stabilize: true });
    expect(file.text()).toContain('statusCode');
    expect(
      file
        .text()
        .split('\n')
        .filter((line) => line.includes('{{') && !line.includes('"id":')),
    ).toEqual([]);
  });
  await fc.assert(property, { seed, numRuns });
});
