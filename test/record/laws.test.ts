// The recorder's laws, each over generated values. docs/recording.md states them.
import { createHash, randomUUID } from 'node:crypto';
import fc from 'fast-check';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { Project } from '../../src/golden/project.js';
import { Bindings } from '../../src/match/compare/bindings.js';
import { callPolicy } from '../../src/record/detect/policies.js';
import { openProject } from '../../src/run/suite/session.js';
import { findings, recorded } from '../support/findings.js';
import { seeded } from '../support/generators.js';
import { json, onlyRequest, typed } from '../support/golden.js';
import { checkAsApp, recordTwice } from '../support/twice.js';

const seed = Number(process.env.SEED ?? 1);
const numRuns = Number(process.env.RUNS ?? 25);
const { library } = new Project((await openProject({ config: false })).settings);
const passes = (node, value) => new Bindings({ vars: new Map(), library }, []).matches(node, value, false);

const digits = '0123456789';
const hex = `${digits}abcdef`;
const alphanumeric = `${digits}abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ`;
const draw = (random, alphabet, length) =>
  Array.from({ length }, () => alphabet[Math.floor(random() * alphabet.length)]).join('');
const kinds = {
  hex: (random) => draw(random, hex, 32),
  token: (random) => draw(random, alphanumeric, 24),
  nanoid: (random) => draw(random, `${alphanumeric}_-`, 21),
  uuid: (random) => [8, 4, 4, 4, 12].map((length) => draw(random, hex, length)).join('-'),
};
/** A generator of random values of some kind. */
const source = fc.tuple(fc.constantFrom(...Object.keys(kinds)), fc.nat()).map(([kind, start]) => {
  const random = seeded(start);
  return Object.assign(() => kinds[kind](random), { toString: () => `${kind} from ${start}` });
});
const word = fc.constantFrom('notes', 'files', 'user', 'avatar', 'session', 'draft');
const separator = fc.constantFrom('_', '-', '/', ':', '|', '.', '=', '~');

describe('constant text stays', () => {
  const places = [
    [(text) => text, {}],
    [(text) => `Open ${text} now`, {}],
    [(text) => text, { header: 'x-file' }],
    [(text) => text, { policy: callPolicy, status: undefined }],
    [(text) => `sid="${text}"; Path=/`, { header: 'set-cookie' }],
  ];
  const text = fc.record({
    head: fc.array(fc.tuple(word, separator), { maxLength: 2 }).map((pairs) => pairs.flat()),
    tail: fc.array(fc.tuple(separator, word), { maxLength: 2 }).map((pairs) => pairs.flat()),
    next: source,
    place: fc.constantFrom(...places),
  });

  test('around a random part, and the part itself may be any other', () => {
    const property = fc.property(text, ({ head, tail, next, place: [wrap, around] }) => {
      const make = (parts = [...head, next(), ...tail]) => wrap(parts.join(''));
      const node = recorded(make(), { ...around, second: make() });
      expect(node.text.replace(/\{\{.*?\}\}/g, '*')).toBe(make([...head, '*', ...tail]));
      for (let later = 0; later < 20; later++) expect(passes(node, make()), node.text).toBe(true);
    });
    fc.assert(property, { seed, numRuns: 20 * numRuns });
  });

  test('between two random parts', () => {
    const between = fc.oneof(
      fc.constantFrom(':', '|'),
      fc.tuple(fc.constantFrom(...'_-/:|.'), word).map(([mark, text]) => mark + text + mark),
    );
    const property = fc.property(between, fc.constantFrom('hex', 'token'), fc.nat(), (shared, kind, start) => {
      const random = seeded(start);
      const make = () => kinds[kind](random) + shared + kinds[kind](random);
      const node = recorded(make(), { second: make() });
      expect([node.text.replace(/\{\{.*?\}\}/g, '*'), passes(node, make())]).toEqual([`*${shared}*`, true]);
    });
    fc.assert(property, { seed, numRuns: 8 * numRuns });
  });
});

test('the place does not matter', () => {
  const now = Date.UTC(2027, 2, 10, 9, 41, 7, 123);
  const time = fc.constantFrom(0, 3_600_000, 14 * 86_400_000).map((ahead) => (run) => {
    return new Date(now + ahead + run * 1200).toISOString();
  });
  const value = fc.oneof(
    source,
    time,
    fc.constantFrom('© 2027', 'INV-2027-0042').map((text) => () => text),
  );
  const key = fc.constantFrom('value', 'data', 'ref', 'created', 'id', 'title');
  const place = fc.constantFrom(
    (text) => text,
    (text) => JSON.stringify({ event: { at: text } }),
    (text) => `https://shop.example/next?state=${text}&page=2`,
    (text) => `Hello, ${text} is yours.`,
  );
  const kind = fc.constantFrom({}, { policy: callPolicy, status: undefined }, { header: 'x-note' });
  const property = fc.property(value, key, place, kind, (next, name, wrap, around) => {
    const [first, second] = [next(0), next(1)];
    const matchers = (all) =>
      all.filter(([, { kind }]) => kind !== 'literal').map(([text, { name, args }]) => [text, name, args]);
    const plain = matchers(findings(first, { now, second }));
    expect(plain).toHaveLength(1);
    expect(matchers(findings(wrap(first), { now, second: wrap(second), key: name, ...around }))).toEqual(plain);
  });
  fc.assert(property, { seed, numRuns: 20 * numRuns });
});

const steps = (count) => Array(count).fill(onlyRequest).join('---\n');
const iso = (time) => new Date(time).toISOString();

test('nothing is given up in silence', async () => {
  // What each of two runs answers, and an answer that is plainly wrong.
  const cases = (random) => ({
    order: [(run) => json({ tags: run ? ['b', 'a', 'c'] : ['a', 'b', 'c'] }), json({ tags: ['c', 'b', 'a'] })],
    time: [() => json({ born: iso(1e12 + Math.floor(random() * 1e11)) }), json({ born: iso(0) })],
    date: [(run) => json({ born: `199${run}-04-0${1 + run}` }), json({ born: '1970-01-01' })],
    bytes: [
      () => typed('image/x-raw', Buffer.from(`00ff${kinds.hex(random)}`, 'hex')),
      typed('image/x-raw', Buffer.of(0, 255)),
    ],
    phrase: [() => json({ password: `${kinds.token(random)} b` }), json({ password: '' })],
    header: [() => ({ headers: { ETag: `"${kinds.hex(random)} b"` } }), { headers: { ETag: '' } }],
    token: [() => json({ ref: kinds.token(random) }), json({ ref: '' })],
    link: [() => json({ at: `/a/${kinds.uuid(random)}` }), json({ at: '/a/' })],
    now: [() => json({ at: iso(Date.now()) }), json({ at: iso(0) })],
  });
  const property = fc.asyncProperty(fc.constantFrom(...Object.keys(cases())), fc.nat(), async (name, start) => {
    const [reply, wrong] = cases(seeded(start))[name];
    const file = await recordTwice(reply);
    const isGivenUp = (await file.verdict(wrong)) === 'passed';
    expect([file.result.status, file.warnings.length > 0], file.text()).toEqual(['updated', isGivenUp]);
  });
  await fc.assert(property, { seed, numRuns: 2 * numRuns });
});

describe('updates settle', () => {
  /** Updates a file from two fresh instances that agree, and gives its new text. */
  async function updated(content, reply) {
    return (await recordTwice(() => reply, content)).text();
  }
  const wrap = fc.constantFrom(
    (text) => json({ value: text }),
    (text) => json({ note: `As of ${text}, all is well` }),
    (text) => typed('text/plain', `${text}\n`),
    (text) => ({ headers: { 'X-Stamp': text } }),
  );

  test('on a time that a seed script stamped', async () => {
    const ages = fc.array(fc.constantFrom(10, 6 * 60, 20 * 60, 3 * 86_400 + 4000), { minLength: 4, maxLength: 6 });
    const property = fc.asyncProperty(ages, wrap, async (seconds, reply) => {
      const texts = [onlyRequest];
      for (const age of seconds)
        texts.push(await updated(texts.at(-1), reply(iso(Math.floor(Date.now() / 1000 - age) * 1000 + 123))));
      // The first update records, and the second has seen it fail.
      expect(new Set(texts.slice(1)).size, texts.join('\n')).toBeLessThanOrEqual(2);
    });
    await fc.assert(property, { seed, numRuns: Math.ceil(numRuns / 2) });
  });

  test('on a hash of the minute, as the failure promises, and show an id that was changed on purpose', async () => {
    const hash = fc
      .constantFrom('hex', 'base64')
      .map((form) => (text) => createHash('sha256').update(text).digest(form));
    const price = fc.constant(
      (text) => `price_1N${createHash('md5').update(text).digest('base64').replace(/\W/g, 'x')}`,
    );
    const property = fc.asyncProperty(fc.oneof(hash, price), wrap, fc.nat(), async (make, reply, minute) => {
      const [first, second, third] = [0, 1, 2].map((later) => make(String(minute + later)));
      const isHash = !first.startsWith('price');
      const file = await recordTwice(() => reply(first));
      const { steps } = await checkAsApp(file, reply(second));
      expect(steps[0].mismatches.some(({ seemsToVary }) => seemsToVary)).toBe(isHash);
      expect(JSON.stringify(steps[0].diff).includes(second)).toBe(!isHash);
      file.write(await updated(file.text(), reply(second)));
      expect((await file.verdict(reply(third))) === 'passed', file.text()).toBe(isHash);
    });
    await fc.assert(property, { seed, numRuns });
  });
});

test('a remembered time is bound, and a new value is checked, without a failure by chance', async () => {
  const realNow = Date.now;
  let ahead = 0;
  const skip = (milliseconds) => (ahead += milliseconds);
  const spy = vi.spyOn(Date, 'now').mockImplementation(() => realNow() + ahead);
  onTestFinished(() => spy.mockRestore());
  /** `bug` is what the app gets wrong. Its clock counts in `unit`, and takes `pause` between requests. */
  const app = ({ unit, pause }, bug = '') => {
    const now = () => iso(Date.now() - (Date.now() % unit));
    let note = null;
    return () => {
      skip(pause);
      const old = note;
      note = {
        id: old?.id ?? randomUUID(),
        createdAt: bug === 'overwrites' ? now() : (old?.createdAt ?? now()),
        updatedAt: bug === 'leaves' ? (old?.updatedAt ?? now()) : now(),
        session: bug === 'keeps' ? (old?.session ?? randomUUID()) : randomUUID(),
      };
      return json(note);
    };
  };
  const clock = fc.record({ unit: fc.constantFrom(1, 1000), pause: fc.constantFrom(0, 7, 1100) });
  const property = fc.asyncProperty(clock, fc.integer({ min: 2, max: 9 }), async (pace, second) => {
    skip(60_000 - (Date.now() % 60_000) + second * 1000 + 100);
    const file = await recordTwice(() => app(pace), steps(3), {}, skip);
    for (const pause of [0, 7, 1100]) expect(await file.verdict(app({ ...pace, pause })), file.text()).toBe('passed');
    for (const bug of ['overwrites', 'keeps', ...(pace.unit === 1 ? ['leaves'] : [])])
      expect(await file.verdict(app({ ...pace, pause: 1100 }, bug)), `${bug} ${file.text()}`).toMatch(/^failed/);
  });
  await fc.assert(property, { seed, numRuns });
});
