// The recorder's laws, each over generated values. docs/recording.md states them.
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { Project } from '../../src/golden/project.js';
import { Bindings } from '../../src/match/compare/bindings.js';
import { callPolicy } from '../../src/record/detect/policies.js';
import { openProject } from '../../src/run/suite/session.js';
import { findings, recorded } from '../support/findings.js';
import { seeded } from '../support/generators.js';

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
