import { randomUUID } from 'node:crypto';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { assertValue } from '../../../src/entry/index.js';
import { failure, update, workspace } from './support.js';

const row = (total) => ({ id: randomUUID(), createdAt: new Date(), total });
const mail = (total) => `Order ${randomUUID()}\nTotal: ${total}\nThanks\n`;
const page = (total) => `<main id="${randomUUID()}"><h1>Order</h1><p>${total}</p></main>`;

test.each([
  ['cart.yaml', row, /^body: \|\n {2}\{\n {4}"id": "\{\{ anyUUID \}\}",\n {4}"createdAt": "\{\{ nearNow 'iso'/],
  ['mail.yaml', mail, /^bodyType: text\nbody: \|\n {2}Order \{\{ anyUUID \}\}\n/],
  ['cart.json', row, /^\{\n {2}"id": "\{\{ anyUUID \}\}",/],
  ['text.json', (total) => JSON.stringify(row(total)), /^\{\n {2}"id"/],
  ['rows.ndjson', (total) => [row(total), row(1)], /^\{"id".*\n\{"id"/],
  ['mail.txt', mail, /^Order \{\{ anyUUID \}\}\nTotal: 777\nThanks\n$/],
  ['mail.eml', mail, /^Order /],
  ['cart.txt', row, /"total": 777/],
  ['page.html', page, /^<main id="\{\{ anyUUID \}\}">\n/],
  ['feed.xml', page, /^<main /],
  ['mail.gld', mail, /^---\nOrder \{\{ anyUUID \}\}\n/],
  ['cart.json.gld', row, /^---\n\{\n/],
])('%s is recorded, passes, drifts, and is updated in place', async (name, make, shape) => {
  const project = workspace();
  const path = project.path(`data/${name}`);
  expect((await failure(assertValue(path, make(777)))).message).toContain('recorded yet');
  expect(project.exists('data')).toBe(false);
  await assertValue(path, make(777), update);
  const recorded = project.read(`data/${name}`);
  expect(recorded).toMatch(shape);
  await assertValue(path, make(777));
  expect((await failure(assertValue(path, make(888)))).message).toMatch(/- .*777.*\n.*\+ .*888/);
  await assertValue(path, make(888), update);
  expect(project.read(`data/${name}`)).toBe(recorded.replace('777', '888'));
  expect(project.list('data')).toEqual([name]);
});

test('bytes are kept as they are, down to none', async () => {
  const project = workspace();
  for (const name of ['logo.png', 'blob', 'x.body.bin']) {
    for (const bytes of [Buffer.from([0, 255, 1]), Buffer.alloc(0), Buffer.from('{{ a }}')]) {
      await failure(assertValue(project.path(`d/${name}`), bytes));
      await assertValue(project.path(`d/${name}`), new Uint8Array(bytes), update);
      expect(project.bytes(`d/${name}`)).toEqual(bytes);
      await assertValue(project.path(`d/${name}`), bytes);
    }
  }
  expect(project.list('d')).toEqual(['blob', 'logo.png', 'x.body.bin']);
});

test('the notes of a .gld file stay, and positions count them', async () => {
  const project = workspace({ 'a.gld': 'Why {{ this }}\r\n---\r\none\n---\n{{ anyInt }}\n', 'b.gld': 'no marker\n' });
  await assertValue(project.path('a.gld'), 'one\n---\n7\n');
  const { mismatches } = await failure(assertValue(project.path('a.gld'), 'one\n===\n7\n'));
  expect(mismatches[0].position.line).toBe(4);
  await assertValue(project.path('a.gld'), 'two\n---\n7\n', update);
  expect(project.read('a.gld')).toBe('Why {{ this }}\r\n---\r\ntwo\n---\n{{ anyInt }}\n');
  expect((await failure(assertValue(project.path('b.gld'), '', update), 'GoldenInputError')).message).toContain('---');
});

test('a YAML file is the data itself, or a body-only golden file, but never an exchange', async () => {
  const project = workspace({
    'plain.yaml': '# the mail\nsubject: Hi\nbody: "{{ anyString }}"\n',
    'golden.yaml': 'meta: { a: 1 }\nbodyType: json\nbody: |\n    { "key": "{{ .v }}" }\n',
    'exchange.yaml': 'request: { path: / }\n',
  });
  await assertValue(project.path('plain.yaml'), { subject: 'Ho', body: 'x' }, update);
  expect(project.read('plain.yaml')).toBe('# the mail\nsubject: Ho\nbody: "{{ anyString }}"\n');
  for (const value of [{ key: 'a' }, '{"key":"a"}', Buffer.from('{"key":"a"}')]) {
    await assertValue(project.path('golden.yaml'), value, { vars: { v: 'a' } });
    await failure(assertValue(project.path('golden.yaml'), value, { vars: { v: 'b' } }));
  }
  await failure(assertValue(project.path('exchange.yaml'), {}, update), 'GoldenInputError');
  await assertValue(project.path('new.yaml'), { a: [1] }, { ...update, bodyType: 'yaml' });
  expect(project.read('new.yaml')).toBe('bodyType: yaml\nbody: |\n  a:\n    - 1\n');
});

test('a value that its file cannot hold is refused, and the file stays', async () => {
  const project = workspace({ 'a.json': '{ "a": 1 }\n' });
  expect((await failure(assertValue(project.path('a.json'), '{ oops', update))).message).toContain('plain json');
  expect(project.read('a.json')).toBe('{ "a": 1 }\n');
  await failure(assertValue(project.path('b.json'), '{ oops', update));
  await failure(assertValue(project.path('c.html'), { a: 1 }, update), 'GoldenInputError');
  expect(project.exists('b.json') || project.exists('c.html')).toBe(false);
});

const cyclic = (name) => {
  const node = { name, children: [] };
  node.children.push({ parent: node });
  return node;
};
const distinct = [
  ...[undefined, null, '', 'null', 5, '5', 5.5, Number.NaN, Infinity, true, 2n ** 70n, 2n ** 70n + 1n],
  ...[{}, [], '{}', { a: undefined }, { a: null }, [undefined], [null], { a: 1 }, '{"a":1}'],
  ...[
    new Map(),
    new Set(),
    new Map([['a', 1]]),
    new Map([[1, 1]]),
    new Map([['1', 1]]),
    new Set([1]),
    [1],
    { $Set: [1] },
  ],
  ...[
    new Date(0),
    new Date(1),
    new Date(Number.NaN),
    /a/,
    /a/g,
    Symbol('a'),
    { a: Buffer.from('a') },
    '\ud800',
    '\ud801',
  ],
  ...[new Error('a'), new TypeError('a'), new Error('a', { cause: 1 }), Object.assign(new Error('a'), { code: 'X' })],
  ...[cyclic('a'), cyclic('b'), new URL('https://a.test'), new Headers({ b: '1' })],
];

test('each of these values passes against its own recording, and against no other', async () => {
  const path = workspace().path('value.yaml');
  for (const value of distinct) {
    // Each is recorded over the one before, so every change of type is an update too.
    await assertValue(path, value, update);
    const passes = await Promise.all(
      distinct.map((other) =>
        assertValue(path, other).then(Boolean, (error) => {
          expect(error.name).toBe('GoldenMismatchError');
          return false;
        }),
      ),
    );
    expect(distinct.filter((_, index) => passes[index])).toEqual([value]);
  }
});

test('what JSON lacks prints stably', async () => {
  const project = workspace();
  const shared = { n: 1 };
  const make = (order) => ({
    set: new Set(order(['b', 'a']).map((name) => ({ id: randomUUID(), name }))),
    map: new Map(
      order([
        ['y', 1],
        ['x', 2],
      ]),
    ),
    twice: [shared, shared],
    loop: cyclic('c'),
    error: new RangeError('too far', { cause: new Error('why') }),
  });
  await assertValue(
    project.path('a.json'),
    make((items) => items),
    update,
  );
  expect(JSON.parse(project.read('a.json'))).toMatchObject({
    map: { $Map: { x: 2, y: 1 } },
    twice: [{ n: 1 }, { n: 1 }],
    loop: { children: [{ parent: { $cycle: '$.loop' } }] },
    error: { $Error: { name: 'RangeError', message: 'too far', cause: { $Error: { message: 'why' } } } },
  });
  expect(project.read('a.json')).not.toContain('stack');
  for (let round = 0; round < 10; round++)
    await assertValue(
      project.path('a.json'),
      make((items) => items.reverse()),
    );
});

test('an object that shows nothing needs a serializer', async () => {
  class Money {
    #cents;
    constructor(cents) {
      this.#cents = cents;
    }
    format() {
      return `${this.#cents} ¢`;
    }
  }
  const project = workspace();
  const path = project.path('a.json');
  const { message } = await failure(assertValue(path, { price: new Money(5) }, update), 'GoldenInputError');
  expect(message).toContain('the Money at $.price');
  expect((await failure(assertValue(path, Promise.resolve(1), update), 'GoldenInputError')).message).toContain('await');
  const serializers = [{ test: (value) => value instanceof Money, serialize: (money) => money.format() }];
  await assertValue(path, { price: new Money(5) }, { ...update, serializers });
  expect(JSON.parse(project.read('a.json'))).toEqual({ price: '5 ¢' });
  await failure(assertValue(path, { price: new Money(6) }, { serializers }));
});

test('rules and secrets apply as to a response', async () => {
  const project = workspace();
  const options = { ignore: 'debug', unordered: '$.tags', defaults: { n: '{{ anyInt }}' } };
  await assertValue(
    project.path('a.json'),
    { debug: 1, tags: [1, 2], n: 1, password: 'hunter2!' },
    { ...update, ...options },
  );
  expect(JSON.parse(project.read('a.json'))).toEqual({ tags: [1, 2], n: '{{ anyInt }}', password: '{{ anyToken }}' });
  await assertValue(project.path('a.json'), { debug: 2, tags: [2, 1], n: 9, password: 'x' }, options);
  await failure(
    assertValue(project.path('a.json'), { tags: [1, 2], n: 'x', password: 'x' }, { ...update, ...options }),
  );
});

test('any text or JSON passes after it is recorded, over whatever the file held', async () => {
  const project = workspace();
  const piece = fc.constantFrom('a', '{{', '}}', '\n', '\r\n', ' ', '---', '#', '"', ': ', 'é');
  const texts = fc.array(piece, { maxLength: 8 }).map((pieces) => pieces.join(''));
  const data = fc.jsonValue({ maxDepth: 2 }).filter((value) => typeof value !== 'string');
  const cases = fc.oneof(
    fc.tuple(fc.constantFrom('a.txt', 'a.gld', 'a.yaml'), texts),
    fc.tuple(fc.constantFrom('a.json', 'a.yaml'), data),
  );
  const property = fc.asyncProperty(cases, async ([name, value]) => {
    await assertValue(project.path(name), value, update);
    expect((await assertValue(project.path(name), value)).result.status).toBe('passed');
  });
  await fc.assert(property, { seed: 4, numRuns: 300, endOnFailure: true });
});
