// The recording machine does not matter: what is recorded at any hour in any zone passes at any other.
import fc from 'fast-check';
import { afterEach, expect, test, vi } from 'vitest';
import { golden, json, onlyRequest } from '../support/golden.js';
import { flat, recordTwice } from '../support/twice.js';

const [minute, hour, day] = [60_000, 3_600_000, 86_400_000];

afterEach(() => {
  vi.useRealTimers();
  vi.unstubAllEnvs();
});

function moveTo(zone, time) {
  vi.stubEnv('TZ', zone);
  vi.useFakeTimers({ toFake: ['Date'], shouldAdvanceTime: true });
  vi.setSystemTime(time);
}

const wall = (time, timeZone) => new Date(time).toLocaleString('sv', { timeZone });
const offset = (time, timeZone) =>
  new Date(time).toLocaleString('en', { timeZone, timeZoneName: 'longOffset' }).split('GMT')[1] || '+00:00';
const zoned = (time, timeZone) => wall(time, timeZone).replace(' ', 'T') + offset(time, timeZone);

/** How apps print an instant. With no zone, it is in that of the machine. */
const instants = {
  iso: (time) => new Date(time).toISOString(),
  unix: (time) => Math.floor(time / 1000),
  http: (time) => new Date(time).toUTCString(),
  localWithOffset: (time) => zoned(time),
  berlinWithOffset: (time) => zoned(time, 'Europe/Berlin'),
  sydneyWithOffset: (time) => zoned(time, 'Australia/Sydney'),
  localWithoutZone: (time) => wall(time),
  utcWithoutZone: (time) => wall(time, 'UTC'),
};
const days = {
  localDate: (time) => wall(time).slice(0, 10),
  utcDate: (time) => wall(time, 'UTC').slice(0, 10),
  english: (time) => new Date(time).toLocaleDateString('en', { dateStyle: 'long' }),
  german: (time) => new Date(time).toLocaleDateString('de', { dateStyle: 'long' }),
  utcMidnight: (time) => (Math.floor(time / day) * day) / 1000,
  localMidnight: (time) => new Date(time).setHours(0, 0, 0, 0),
};
const present = {
  fileName: (time) => `export_${wall(time).replace(/[-:]/g, '').replace(' ', '_')}.csv`,
  cursor: (time) => `${wall(time, 'UTC').replace(/\D/g, '')}|2`,
};
const printers = { ...instants, ...days, ...present };
const spans = { '': 0, '+15m': 15 * minute, '+1h': hour, '+1d': day, '-1d': -day, '+3d': 3 * day, '+14d': 14 * day };
const fields = [
  ...Object.keys(instants).flatMap((name) => Object.keys(spans).map((span) => [name, span])),
  ...Object.keys(days).flatMap((name) => ['', '+1d', '-1d', '+3d', '+14d'].map((span) => [name, span])),
  ...Object.keys(present).map((name) => [name, '']),
];

/** Only its name tells an hour ahead in UTC from the present in Berlin. */
const keyOf = ([name, span]) => `${name} ${span.startsWith('+') ? 'expires' : 'made'} ${span}`;
const valuesAt = (time) =>
  Object.fromEntries(fields.map((field) => [keyOf(field), printers[field[0]](time + spans[field[1]])]));
const app = () => json(valuesAt(Date.now()));

const zones = fc.constantFrom('UTC', 'Europe/Berlin', 'America/Los_Angeles', 'Asia/Kolkata', 'Pacific/Auckland');
/** Days in winter and in summer, and the last minutes of an hour as often as all others. */
const times = fc
  .tuple(fc.constantFrom(14, 30, 130, 195, 364), fc.nat(23), fc.oneof(fc.nat(58), fc.constantFrom(0, 57)))
  .map(([date, hours, minutes]) => Date.UTC(2027, 0, 1 + date, hours, minutes, 20));

test('what is recorded at any hour in any zone passes at any other, and fails when it is a week late', async () => {
  const property = fc.asyncProperty(
    zones,
    times,
    fc.array(fc.tuple(zones, times), { minLength: 3, maxLength: 3 }),
    async (zone, time, later) => {
      moveTo(zone, time);
      const file = await recordTwice(() => app);
      for (const [otherZone, otherTime] of later) {
        moveTo(otherZone, otherTime);
        expect(await file.verdict(app), file.text()).toBe('passed');
      }
      // A failure lists no more than 50 places.
      const late = Object.entries(valuesAt(Date.now() - 7 * day));
      for (const some of [late.slice(0, 50), late.slice(50)]) {
        const { steps } = await file.run(json({ ...valuesAt(Date.now()), ...Object.fromEntries(some) }));
        expect(steps[0].mismatches.length).toBe(some.length);
      }
    },
  );
  await fc.assert(property, { seed: Number(process.env.SEED ?? 1), numRuns: Number(process.env.RUNS ?? 15) });
});

test.each([
  ['a time with no zone', (time) => wall(time, 'America/New_York'), "nearNow 'sql local' }}"],
  ['a date', (time) => wall(time + 14 * day, 'America/New_York').slice(0, 10), "nearNow 'date' '+14d' }}"],
  ['an offset', (time) => zoned(time, 'America/New_York'), "nearNow 'iso -05:00|-04:00' }}"],
])('%s is read in the zone that the config gives the app', async (_, print, matcher) => {
  moveTo('UTC', Date.UTC(2027, 0, 15, 2));
  const newYork = () => json({ at: print(Date.now()) });
  const file = await recordTwice(() => newYork, onlyRequest, { env: { TZ: 'America/New_York' } });
  expect(flat(file)).toContain(matcher);
  moveTo('UTC', Date.UTC(2027, 6, 15, 12));
  expect(await file.verdict(newYork)).toBe('passed');
  expect(await file.verdict(json({ at: print(Date.now() - 2 * day) }))).toContain('$.at: expected');
});

test("an offset that is not the machine's stays checked", async () => {
  moveTo('UTC', Date.UTC(2027, 0, 15, 12));
  const file = await recordTwice(() => () => json({ at: zoned(Date.now(), 'Asia/Tokyo') }));
  expect(await file.verdict(json({ at: zoned(Date.now(), 'UTC') }))).toContain("nearNow 'iso +09:00'");
});

test('a date that two zones read differently is recorded with both readings, and a note', async () => {
  moveTo('America/Los_Angeles', Date.UTC(2027, 0, 16, 1));
  const file = await recordTwice(() => () => json({ due: '2027-01-16' }));
  expect(flat(file)).toContain("nearNow 'date' '+0d|+1d'");
  expect(file.notes.join()).toMatch(/TZ: UTC.*\$\.due/);
  const told = await recordTwice(() => () => json({ due: '2027-01-16' }), onlyRequest, { env: { TZ: 'UTC' } });
  expect(flat(told)).toContain("nearNow 'date' }}");
});

test.each([0, -400 * day])('the Last-Modified of a file from %i ms ago passes in any checkout', async (age) => {
  const served = (time) => ({ headers: { 'Last-Modified': new Date(time).toUTCString() }, body: 'a' });
  const steps = `${onlyRequest}capture: { at: header Last-Modified }\n---\nrequest: { path: /, headers: { If-Modified-Since: "{{ .at }}" } }\n`;
  const reply = served(Date.now() + age);
  const [twice, once] = [await recordTwice(() => reply, steps), golden(steps)];
  await once.update(reply);
  for (const file of [twice, once])
    for (const time of [Date.now() - hour, Date.now()]) expect(await file.verdict(served(time))).toBe('passed');
});

test('a Last-Modified that follows the clock is checked against it', async () => {
  const file = await recordTwice(() => () => ({ headers: { 'Last-Modified': new Date().toUTCString() } }));
  expect(flat(file)).toContain("nearNow 'http'");
});
