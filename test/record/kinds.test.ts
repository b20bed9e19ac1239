// Kinds of values that real servers send, and that a recording once got wrong.
import { randomBytes } from 'node:crypto';
import { expect, test } from 'vitest';
import { golden, json, onlyRequest } from '../support/golden.js';
import { flat, moveClock, recordTwice } from '../support/twice.js';

const day = 86_400_000;
const setClock = (time) => moveClock(Date.parse(time) - Date.now());
const hex = (bytes) => randomBytes(bytes).toString('hex');
const post = (path = '/items') => `request:\n  method: POST\n  path: ${path}\n`;
const steps = (...requests) => requests.join('---\n');

test.each([
  ['a short hex id that is all digits twice', ['4821', '9037', 'c0de'], '"{{ anyHex 4 }}"'],
  ['a serial id in a string', ['1001', '1002', '1003'], '"{{ anyDigits }}"'],
  ['a short code that reads like a word', ['extmm', 'sa1on', '7kq2z'], '"{{ anyRandom 5 }}"'],
  ['a fingerprint', ['02:4c:55:70:77:ab', 'de:ad:42:ab:85:13', 'f0:0d:11:22:9c:01'], '"{{ anyRandom 17 }}"'],
  [
    'a random part after a time',
    [4711, 815, 42].map((part) => `${Date.now()}-${part}`),
    `"{{ nearNow 'unixMs' }}-{{ anyInt }}"`,
  ],
])('%s', async (_, values, recorded) => {
  const app = (run) => json({ value: values[run] });
  const file = await recordTwice(app);
  expect(flat(file)).toContain(recorded);
  expect([file.warnings, await file.verdict(app(2))]).toEqual([[], 'passed']);
});

test('a captured short id that is all digits in one run may have letters in the next', async () => {
  const file = golden(`${post()}capture: { id: $.id }\n`);
  await file.update(json({ id: '4821' }));
  expect(await file.verdict(json({ id: '3d9a' }))).toBe('passed');
});

test('the last dot of a password hash is a part of it', async () => {
  const hash = (end) => json({ hash: `$2b$10$kWPFOLM9FbTDEDV7fnAb97VoHBZEDrvo4L5LkgWdp6ttwoOek6k9${end}` });
  const file = golden();
  await file.update(hash('.'));
  expect(await file.verdict(hash('u'))).toBe('passed');
});

test('a list below a random key may be in any order', async () => {
  const app = (run) => json({ notes: { [hex(16)]: { tags: run % 2 ? ['home', 'food'] : ['food', 'home'] } } });
  const file = await recordTwice(app);
  expect(file.text()).toContain('$.notes[*].tags');
  expect([await file.verdict(app(2)), await file.verdict(app(3))]).toEqual(['passed', 'passed']);
});

test('an id is named after the thing, not after the mutation that made it', async () => {
  const app = () => {
    const id = hex(16);
    return ({ url }) => json({ data: url === '/a' ? { createUser: { id } } : { me: { id } } });
  };
  expect((await recordTwice(app, steps(post('/a'), post('/b')))).text()).toContain('as userId');
});

test.each([
  ['a duration whose unit follows its size', ['845.654339ms', '901.000212ms', '1m2.845654339s'], '{{ anyDuration }}'],
  ['a time taken that is the same twice', ['in 0.0002 seconds', 'in 0.0002 seconds', 'in 0.01 seconds'], 'anyNumber'],
])('%s', async (_, values, recorded) => {
  const app = (run) => json({ value: values[run] });
  const file = await recordTwice(app);
  expect(file.text()).toContain(recorded);
  expect([await file.verdict(app(2)), await file.verdict(json({ value: 'soon' }))]).toEqual([
    'passed',
    expect.stringContaining('$.value'),
  ]);
});

test('settings that look like measurements stay literal', async () => {
  const settings = {
    timeout: '1m30s',
    poll: '1.5ms',
    hint: 'Retry in 30 seconds',
    ttl: 300,
    pid: 7,
    grpc: 'localhost:50051',
  };
  expect((await recordTwice(() => json(settings))).text()).not.toContain('{{');
});

test('a lifetime that runs down, and the wait of a rate limit, may be equal twice', async () => {
  const app = (less) => ({ ...json({ expires_in: 3599 - less }, { 'Retry-After': String(60 - less) }), status: 429 });
  const file = await recordTwice(() => app(0));
  expect([await file.verdict(app(2)), await file.verdict(app(59))]).toEqual([
    'passed',
    expect.stringContaining('expires_in'),
  ]);
});

test('a token that is signed again and again within a second is not bound', async () => {
  // The second run pauses before the first repeat, and not before the next.
  const cookie = (second) =>
    json({}, { 'Set-Cookie': `session=eyJ1c2VyIjoiYWRhIn0.aUc${second}Qw.${`Zk${second}x`.repeat(7)}` });
  const app = (seconds) => () => cookie(seconds.shift());
  const three = steps(onlyRequest, onlyRequest, onlyRequest);
  const twice = await recordTwice((run) => app(run === 0 ? [1, 1, 1] : [2, 3, 3]), three);
  const once = golden(three);
  await once.update(cookie(1));
  for (const file of [twice, once]) expect(await file.verdict(app([4, 5, 6]))).toBe('passed');
});

test.each([
  ['a month', (date) => date.toISOString().slice(0, 7), 30 * day],
  ['a folder by month', (date) => `/uploads/${date.toISOString().slice(0, 7).replace('-', '/')}/a.png`, 30 * day],
  ['the name of a month', (date) => date.toLocaleString('en', { month: 'long', year: 'numeric' }), 30 * day],
  ['a copyright line', (date) => `© 2019-${date.getFullYear()} Acme`, 30 * day],
  ['a serial number', (date) => `INV-${date.getFullYear()}-0001`, 30 * day],
  ['the start of the hour', (date) => `${date.toISOString().slice(0, 13)}:00:00Z`, day / 8],
  ['a date in three days', (date) => new Date(+date + 3 * day).toISOString().slice(0, 10), day],
])('%s follows the clock', async (_, print, later) => {
  setClock('2030-12-17T10:20:00Z');
  const app = (shift = 0) => json({ value: print(new Date(Date.now() + shift)) });
  const file = await recordTwice(() => app());
  moveClock(later);
  expect([await file.verdict(app()), await file.verdict(app(-400 * day))]).toEqual([
    'passed',
    expect.stringContaining('$.value'),
  ]);
});

test('other months and years stay literal', async () => {
  setClock('2030-12-17T10:20:00Z');
  const fixed = ['2030-03', '/blog/2030/03/hello', 'May 2030', '© 2019 Acme', 2030, '2030-12-02T09:00:00Z'];
  expect((await recordTwice(() => json(fixed))).text()).not.toContain('{{');
});

test.each([
  ['31 days', '2030-12-17', (date) => date.setUTCDate(date.getUTCDate() + 31)],
  ['30 days', '2030-11-17', (date) => date.setUTCDate(date.getUTCDate() + 30)],
  ['a month', '2030-11-17', (date) => date.setUTCMonth(date.getUTCMonth() + 1)],
  ['365 days', '2030-12-17', (date) => date.setUTCDate(date.getUTCDate() + 365)],
  ['a year', '2030-12-17', (date) => date.setUTCFullYear(date.getUTCFullYear() + 1)],
])('a lifetime of %s, recorded on %s when days and months agree, passes when they do not', async (_, today, add) => {
  setClock(`${today}T10:20:00Z`);
  const app = () => json({ until: new Date(add(new Date())) });
  const file = await recordTwice(app);
  for (const later of ['2031-02-10', '2031-07-10']) {
    setClock(`${later}T10:20:00Z`);
    expect(await file.verdict(app())).toBe('passed');
  }
});

test('with one run, a short id that was just created is bound, and a seeded one stays', async () => {
  const app =
    (id, listed = id) =>
    ({ url }) =>
      url === '/items' ? { ...json({ id, shopId: '1001' }), status: 201 } : json([{ self: `/items/${listed}` }]);
  for (const first of ['8e76', '4821', 'face']) {
    const file = golden(steps(post(), onlyRequest));
    await file.update(app(first));
    expect(file.text()).toContain('"1001"');
    expect([await file.verdict(app('c0de')), await file.verdict(app('c0de', 'beef'))]).toEqual([
      'passed',
      expect.stringContaining('self'),
    ]);
  }
});

test('with one run, a checksum, a process and a port of chance are taken to vary', async () => {
  const app = (n) =>
    json(
      { pid: 800 + n, heapUsed: 9871920 + n, peer: `127.0.0.1:${37075 + n}`, db: 'localhost:5432' },
      { 'X-Crc32': `${n}` },
    );
  const file = golden();
  await file.update(app(1));
  expect([file.text().includes('localhost:5432'), await file.verdict(app(2))]).toEqual([true, 'passed']);
});

test('in a long scenario, an early id is still referred to, however it is encoded', async () => {
  const ids = Array.from({ length: 120 }, () => `${hex(6)}/${hex(4)}`);
  const encoded = (data) => Buffer.from(JSON.stringify(data)).toString('base64url');
  const token = `${encoded({ alg: 'HS256' })}.${encoded({ sub: ids[2] })}.${hex(16)}`;
  const last = JSON.stringify({ id: ids[0], next: `/x?after=${encodeURIComponent(ids[1])}`, token });
  const file = golden(steps(...ids.map((_, n) => `${post(`/${n}`)}capture: { id${n}: $.id }\n`), onlyRequest));
  await file.update(({ url }) => json(url === '/' ? last.replace('/', '\\/') : { id: ids[url.slice(1)] }));
  for (const part of ['"{{ .id0 }}"', 'after={{ urlencode .id1 }}', "'sub' .id2"]) expect(file.text()).toContain(part);
});

test('escaped markup is no random token, and a token that is mostly escapes is matched', async () => {
  const avatar = `data:image/svg+xml,${encodeURIComponent('<svg height="100" viewBox="-27 24 100 100" width="100" xmlns="http://www')}`;
  const app = () => json({ avatar, state: encodeURIComponent(hex(12).replace(/(.)./g, '$1+')) });
  const once = golden();
  await once.update(json({ avatar }));
  expect(once.text()).toContain(avatar);
  expect(await (await recordTwice(app)).verdict(app())).toBe('passed');
});

test('a URL below a credential is judged by its path', async () => {
  const app =
    (path) =>
    () =>
    ({ headers }) =>
      json({ credentials: { signinUrl: `http://${headers.host}/auth/${path}` } });
  expect((await recordTwice(app('signin'))).text()).toContain('"{{ .origin }}/auth/signin"');
  const key = hex(16);
  expect((await recordTwice(app(key))).text()).not.toContain(key);
});

test.each([
  ['a time with a numeric zone', (now) => new Date(now).toUTCString().replace('GMT', '+0000'), 5 * 3_600_000],
  ['a day as an HTTP date', (now) => new Date(now - (now % day) + 10 * day).toUTCString(), 3 * day],
])('%s follows the clock, and is checked', async (_, print, wrongBy) => {
  setClock('2030-12-17T10:20:00Z');
  const app = (shift = 0) => json({ value: print(Date.now() + shift) });
  const file = await recordTwice(() => app());
  moveClock(45 * day);
  expect([await file.verdict(app()), await file.verdict(app(wrongBy))]).toEqual([
    'passed',
    expect.stringContaining('$.value'),
  ]);
});

test('a size in a string is digits, and microseconds may become milliseconds', async () => {
  const file = await recordTwice((run) => json({ dbSize: ['16384', '20480'][run], duration: ['936µs', '585µs'][run] }));
  expect(flat(file)).toMatch(/anyDigits.*anyDuration/);
});

test('a short id is taken for its own kind of thing only', async () => {
  const answers = { '/users': [{ id: 2 }], '/messages': [1, 2].map((id) => ({ id, userId: 2 })) };
  const content = steps(
    `${post('/users')}capture: { me: $.id }\n`,
    `${post('/messages')}capture: { first: $.id }\n`,
    post('/messages'),
  );
  const file = await recordTwice(() => {
    const left = structuredClone(answers);
    return ({ url }) => json(left[url].shift());
  }, content);
  expect(flat(file)).toMatch(/"id": 2, "userId": \{\{ \.me \}\}/);
});

test('with one run, a long number that is a bound id is referred to under any key', async () => {
  const file = golden();
  await file.update(
    json({ member_id: '449669271945579100', leader: '449669271945579100', max: '9223372036854775807' }),
  );
  expect(flat(file)).toContain('"leader": "{{ .memberId }}", "max": "9223372036854775807"');
});

test('a 404 after a delete is no surprise', async () => {
  const file = golden(
    steps('request: { method: DELETE, path: /a }\n', 'request: { path: /a }\n', 'request: { path: /b }\n'),
  );
  await file.update(({ method }) => ({ status: method === 'GET' ? 404 : 204 }));
  expect(file.warnings).toHaveLength(1);
});

test('an id after a short segment of a path is bound', async () => {
  const app =
    (kind) =>
    (id = hex(10)) =>
      json({ id, self: `/${kind}/${id}` });
  const file = await recordTwice(() => app('u')());
  expect([await file.verdict(app('u')()), await file.verdict(app('x')())]).toEqual([
    'passed',
    expect.stringContaining('self'),
  ]);
});

test.each(['****ab12', 'sk_live_ab12****', 'XXXXXXXX1234', 'xxxxxxxx'])(
  'the mask %s lets no whole key pass',
  async (apiKey) => {
    const file = await recordTwice(() => json({ apiKey }));
    for (const leaked of [hex(16), apiKey.replace(/ab12|1234|^x+/, hex(16))])
      expect(await file.verdict(json({ apiKey: leaked }))).toContain('$.apiKey');
  },
);

test('words with a small number under a weak name are settings', async () => {
  const settings = { baseToken: 'ERC20', designToken: 'color.primary.500', authorization: 'required' };
  const file = await recordTwice(() => json(settings, { 'Set-Cookie': ['tz=Europe%2FBerlin', 'ab=variantB2'] }));
  expect(file.text()).not.toContain('{{');
});

test('more secrets stay out', async () => {
  const [basic, key, session] = [btoa('ada:open sesame 42'), hex(32), hex(13)];
  const body = { said: `Basic ${basic}`, db: 'postgres://u:pwLEAK3@h/x', secret_key_base: key, PHPSESSID: session };
  const file = await recordTwice(() => json({ ...body, new_password_confirm: 'sesame' }));
  for (const secret of [basic, 'pwLEAK3', key, session, 'sesame']) expect(file.text()).not.toContain(secret);
});

test('a time that is escaped as a whole leaves its body JSON', async () => {
  const file = await recordTwice((run) => json({ at: encodeURIComponent(new Date(Date.now() + run).toISOString()) }));
  expect([file.text().includes('bodyType'), file.warnings]).toEqual([false, []]);
});
