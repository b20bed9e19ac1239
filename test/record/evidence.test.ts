// What two fresh instances show, and what is recorded for it.
import { createHmac, randomBytes, randomUUID } from 'node:crypto';
import { describe, expect, test } from 'vitest';
import { expecting, json, onlyRequest, typed } from '../support/golden.js';
import { flat, moveClock, recordTwice } from '../support/twice.js';

const day = 86_400_000;
const hex = (bytes) => randomBytes(bytes).toString('hex');
const token = () => randomBytes(24).toString('base64url');
const post = 'request:\n  method: POST\n  path: /items\n';
const steps = (...requests) => requests.join('---\n');
const sign = (claims, alg = 'HS256') => {
  const start = [{ alg, typ: 'JWT' }, claims]
    .map((part) => Buffer.from(JSON.stringify(part)).toString('base64url'))
    .join('.');
  return `${start}.${alg === 'none' ? '' : createHmac('sha256', 'key').update(start).digest('base64url')}`;
};

test('what is equal on two instances stays literal, however it looks', async () => {
  const seeded = { id: randomUUID(), hash: hex(20), minPassword: 12, at: '2020-03-01T12:00:01Z' };
  const reply = json(seeded, { 'Set-Cookie': 'lang=en; Path=/' });
  const file = await recordTwice(() => reply);
  expect(file.text()).not.toContain('{{');
  expect(await file.verdict(json({ ...seeded, id: randomUUID() }, reply.headers))).toContain('$.id');
});

test.each([
  [() => `2-${hex(16)}`, '"2-{{ anyHex 32 }}"'],
  [() => `cus_${hex(7)}`, '"cus_{{ anyHex 14 }}"'],
  [
    () => `/cb?state=${encodeURIComponent(randomBytes(32).toString('base64'))}&v=2`,
    '"/cb?state={{ anyRandom 44 }}&v=2"',
  ],
  [() => `https://cdn.example/img/${hex(8)}.png`, '"https://cdn.example/img/{{ anyHex 16 }}.png"'],
  [(run) => ['/tmp/build-Xk29aQ/out', '/tmp/build-p0Zr7m/out'][run % 2], '"/tmp/build-{{ anyRandom 6 }}/out"'],
  [(run) => ['qwhzjxkvbnmpltrdgfcsy', 'antidisestablishments'][run % 2], '"{{ anyRandom 21 }}"'],
  [(run) => ({ took: 3, load: 0.123456 + run }), '{ "took": "{{ anyNumber }}", "load": "{{ anyNumber }}" }'],
  [(run) => ({ expires_in: 3600 - (run % 2) }), '{ "expires_in": "{{ approx 3600 10 }}" }'],
  [(run) => ({ [hex(10)]: run >= 0 }), '{ "{{ anyHex 20 }}": true }'],
])('%s is recorded as a whole token', async (value, recorded) => {
  const app = (run) => json(JSON.stringify(value(run)));
  const file = await recordTwice(app);
  expect(flat(file)).toContain(recorded);
  expect([file.warnings, await file.verdict(app(2)), await file.verdict(app(3))]).toEqual([[], 'passed', 'passed']);
});

test.each(['', 'undefined', 'null', 'undefinedundefinedundefined', 'x', null, 5, {}])(
  'a random token refuses %j',
  async (wrong) => {
    const file = await recordTwice(() => json({ id: token() }));
    expect(await file.verdict(json({ id: wrong }))).toMatch(/^failed/);
  },
);

describe('a value that recurs', () => {
  const app = (broken?: string) => {
    const [id, session, nonce] = [randomUUID(), token(), randomBytes(16).toString('base64')];
    const or = (place, value, other) => (broken === place ? other : value);
    return ({ method }) =>
      method === 'POST'
        ? json(
            {
              id,
              link: `/u/${or('link', id, randomUUID())}?s=${token()}`,
              session,
              byId: { [or('key', id, randomUUID())]: 1 },
            },
            { 'Set-Cookie': `sid=${or('cookie', session, token())}.${token()}; HttpOnly` },
          )
        : typed(
            'text/html',
            `<p><a href="/folders/${or('page', id, randomUUID())}">x</a></p><script nonce="${or('nonce', nonce, token().slice(0, 24))}"></script>`,
            { 'Content-Security-Policy': `script-src 'nonce-${nonce}'`, 'X-Session': or('header', session, token()) },
          );
  };
  test.each(['link', 'key', 'cookie', 'page', 'nonce', 'header'])('is bound in a %s', async (place) => {
    const file = await recordTwice(() => app(), steps(post, onlyRequest));
    expect(
      file
        .text()
        .match(/(?<= as )\w+/g)
        .sort(),
    ).toEqual(['itemId', 'nonce', 'session']);
    expect([await file.verdict(app()), (await file.verdict(app(place))).split('\n')[0]]).toEqual(['passed', 'failed']);
  });

  test('is not bound where it is equal in only one run', async () => {
    const file = await recordTwice((run) =>
      json(run === 0 ? { a: 'Zx81kQp0Lm', b: 'Zx81kQp0Lm' } : { a: 'r7Ty2Wq9Vb', b: 'Hj5Nc3Xs8D' }),
    );
    expect(file.text()).not.toContain(' as ');
  });

  test('is named after the path that it stands in, not the tag around it', async () => {
    const file = await recordTwice(() => {
      const id = randomUUID();
      return typed('text/html', `<p><a href="/folders/${id}">a</a></p><option value="${id}"></option>`);
    });
    expect(file.text()).toContain('/folders/{{ anyUUID as folderId }}');
  });

  test('is bound if it is a captured serial id, also in a URL', async () => {
    const book = (id, linked = id) =>
      json({ id, url: `/books/${linked}/`, shelf: '/shelves/1/' }, { Location: `/books/${id}/` });
    const file = await recordTwice(() => book(1), 'request:\n  method: POST\n  path: /books/\ncapture: { id: $.id }\n');
    expect([await file.verdict(book(7)), await file.verdict(book(7, 1))]).toEqual([
      'passed',
      expect.stringContaining('$.url'),
    ]);
  });

  test('is the variable if it is a captured id that is made from the clock', async () => {
    const app = (shift = 0) => {
      const id = Date.now();
      return ({ method }) => json({ id: method === 'POST' ? id : id + shift, at: id });
    };
    const file = await recordTwice(
      () => app(),
      steps(`${post}capture: { id: $.id }\n`, 'request:\n  path: /items/{{ .id }}\n'),
    );
    expect([await file.verdict(app()), await file.verdict(app(1))]).toEqual([
      'passed',
      expect.stringContaining('$.id'),
    ]);
    expect(file.text().match(/"at": "\{\{ nearNow 'unixMs' \}\}"/g)).toHaveLength(2);
  });
});

describe('times', () => {
  const at = (offset = 0) => new Date(Date.now() + offset);
  const inMonths = (count) => new Date(at().setUTCMonth(at().getUTCMonth() + count));
  test.each([
    [() => at(14 * day).toISOString(), "nearNow 'iso' '+14d'"],
    [() => at(7 * day - 3000).toISOString(), "nearNow 'iso' '+7d'"],
    [() => at(-90 * 60_000).toISOString(), "nearNow 'iso' '-90m'"],
    [() => inMonths(120).toISOString(), "nearNow 'iso' '+10y'"],
    [
      () =>
        at(2 * 3_600_000)
          .toISOString()
          .replace('Z', '+02:00'),
      "nearNow 'iso +02:00|+03:00'",
    ],
    [() => at().toISOString().slice(0, 19).replace('T', ' '), "nearNow 'sql local'"],
    [
      () =>
        at()
          .toISOString()
          .replace(/[-:]|\.\d+/g, ''),
      "nearNow 'compact'",
    ],
    [() => at(3_600_000).toUTCString(), "nearNow 'http' '+1h'"],
    [() => Math.floor(Date.now() / 1000) + 900, "nearNow 'unix' '+15m'"],
    [
      () =>
        at(30 * day)
          .toISOString()
          .slice(0, 10),
      "nearNow 'date' '+30d'",
    ],
    [() => `${at().toISOString().slice(0, 10)}T00:00:00.000Z`, "nearNow 'date' }}T00:00:00.000Z"],
    [
      () => `On ${at().toLocaleString('en-US', { dateStyle: 'medium', timeStyle: 'short' })}.`,
      "On {{ nearNow 'human' }}.",
    ],
    [() => at().toLocaleString('en-US'), `"{{ nearNow 'human' }}"`],
    [() => at().toLocaleString('de-DE', { dateStyle: 'long', timeStyle: 'short' }), `"{{ nearNow 'human' }}"`],
    [() => at().toString(), `"{{ nearNow 'human' }}"`],
  ])('%s passes a month later, and fails a year off', async (time, recorded) => {
    const reply = () => json({ anyKey: time() });
    const file = await recordTwice(reply);
    expect(file.text()).toContain(recorded);
    moveClock(-365 * day);
    const old = reply();
    moveClock(365 * day + 31 * day + 5 * 3_600_000);
    expect([await file.verdict(reply), await file.verdict(old)]).toEqual([
      'passed',
      expect.stringContaining('$.anyKey'),
    ]);
  });

  test('that differ and do not follow the clock are any time', async () => {
    const file = await recordTwice((run) => json({ born: `199${run}-04-05T06:07:08Z` }));
    expect(file.text()).toContain('"{{ anyDateTime }}"');
  });
});

describe('a JWT', () => {
  const login = (id, changes = {}, alg?) => {
    const now = Math.floor(Date.now() / 1000);
    const claims = {
      sub: id,
      user: { role: 'reader' },
      scopes: ['read'],
      jti: randomUUID(),
      iat: now,
      exp: now + 3600,
      ...changes,
    };
    return json({ token: sign(claims, alg), user: { id } });
  };
  test.each([
    [{ user: { role: 'admin' } }],
    [{ scopes: ['read', 'write'] }],
    [{ sub: randomUUID() }],
    [{ exp: Math.floor(Date.now() / 1000) + 86_400 }],
    [{}, 'none'],
  ])('fails with %j', async (changes, alg?) => {
    const file = await recordTwice(() => login(randomUUID()));
    expect(file.text()).toContain(
      "{{ jwt 'HS256' 'sub' .userId 'user.role' 'reader' 'scopes' `[\\\"read\\\"]` 'exp' '+1h' }}",
    );
    expect(await file.verdict(login(randomUUID()))).toBe('passed');
    expect(await file.verdict(login(randomUUID(), changes, alg))).toContain('$.token');
  });
});

describe('order', () => {
  test('is free if the same items come in another', async () => {
    const items = ['a', 'b', 'c'].map((name) => () => ({ name, id: randomUUID() }));
    const app = (run) => json({ items: (run % 2 ? items.toReversed() : items).map((item) => item()) });
    const file = await recordTwice(app);
    expect([file.notes.at(-1), await file.verdict(app(1))]).toEqual(['in any order: $.items', 'passed']);
    expect(await file.verdict(json({ items: [items[0](), items[0](), items[1]()] }))).toMatch(/^failed/);
  });

  test('is free if the items are sorted by a random value, though both runs agree', async () => {
    const app = (run) =>
      json(['ab', 'ab', 'ba'][run].split('').map((name, index) => ({ id: `${index * 5}${hex(8)}f`, name })));
    const file = await recordTwice(app);
    expect(await file.verdict(app(2))).toBe('passed');
  });

  test('counts if the ids only grow with time', async () => {
    const app = (run) =>
      json(['ab', 'ab', 'ba'][run].split('').map((name, index) => ({ id: `019a${run}${index}${hex(8)}`, name })));
    expect(await (await recordTwice(app)).verdict(app(2))).toMatch(/^failed/);
  });
});

describe('left-over state', () => {
  test.each([
    [{ items: [1] }, { items: [1, 1] }, '$.items was 1 item, then 2 items'],
    [{ user: { name: 'Ada' } }, { user: null }, '$.user was an object, then null'],
    [{ a: 1 }, { a: 1, b: 2 }, '$.b was missing, then there'],
    [{ state: 'created' }, { state: 'exists' }, '$.state was "created", then "exists"'],
    [{ type: 'pdf' }, { type: 'html' }, '$.type was "pdf", then "html"'],
    [{ isNew: true }, { isNew: false }, '$.isNew was "true", then "false"'],
    [{ total: 1 }, { total: 2 }, '$.total was 1, then 2'],
    [{ id: 1, balance: 90 }, { id: 2, balance: 80 }, '$.balance was 90, then 80'],
  ])('%j and then %j is not loosened', async (first, second, told) => {
    const file = await recordTwice((run) => json([first, second][run]), post);
    expect(file.warnings).toEqual([expect.stringContaining(told)]);
    expect(file.warnings[0]).toContain('Set database in the config');
    expect([await file.verdict(json(first)), await file.verdict(json(second))]).toEqual([
      'passed',
      expect.stringMatching(/^failed/),
    ]);
  });

  test('gives no evidence for the rest of its file', async () => {
    const app =
      (run) =>
      ({ method }) =>
        method === 'POST' ? { status: [201, 409][run] } : json({ count: 5 - run * 5 });
    const file = await recordTwice(app, steps(post, onlyRequest));
    expect([file.warnings.length, file.text().includes('{{')]).toEqual([1, false]);
  });

  test.each([
    ['an id', post, { id: 1 }, { id: 2 }],
    ['in a file that only reads', onlyRequest, { visits: 1 }, { visits: 2 }],
    ['with no other sign of it', post, { pid: 4711 }, { pid: 4790 }],
  ])('is not what an integer shows that is %s', async (_name, content, first, second) => {
    const file = await recordTwice((run) => json([first, second][run]), content);
    expect([file.warnings, file.text().includes('{{ anyInt }}')]).toEqual([[], true]);
  });

  test('is not looked for where the file has a matcher that takes both runs', async () => {
    const content = expecting('{"tags": "{{ anyArray }}", "code": "old"}');
    const file = await recordTwice(
      (run) => json({ tags: Array(run).fill(1), code: ['k3Xp9Qz', 'W7mB2rT'][run] }),
      content,
    );
    expect([file.warnings, file.text().includes('"code": "{{ anyRandom 7 }}"')]).toEqual([[], true]);
  });
});

test('the notes say what varies, and how that is known', async () => {
  const file = await recordTwice(() =>
    json({ items: [1, 2].map(() => ({ id: randomUUID() })), at: new Date(), apiKey: 'fixed-Key-12' }),
  );
  expect(file.notes).toEqual([
    'differs between two runs: $.items[*].id (anyUUID)',
    'follows the clock: $.at (nearNow)',
    'kept out as a secret: $.apiKey (anyToken)',
  ]);
});
