// Recordings that were once too loose or too tight. Each passes on a later instance, and fails on the fault beside it.
import { randomBytes, randomUUID } from 'node:crypto';
import { expect, onTestFinished, test, vi } from 'vitest';
import { giving, service, withUpstream } from '../run/upstreams/support.js';
import { recorded } from '../support/findings.js';
import { golden, json, onlyRequest, typed } from '../support/golden.js';
import { flat, recordTwice } from '../support/twice.js';

const hex = (bytes) => randomBytes(bytes).toString('hex');
const steps = (...paths) => paths.map((path) => `request: { path: "${path}" }\n`).join('---\n');
const cookie = (line) => ({ headers: { 'Set-Cookie': line } });
const signed = (name) => `"2|1:0|10:${Math.floor(Date.now() / 1000)}|${name.length}:${name}|44:${hex(22)}|${hex(32)}"`;
const codes = ['482913', '171554', '930276'];
const frames = (version) =>
  Array.from(
    { length: version + 2 },
    (_, at) => `\n    at next (C:\\app\\node_modules\\a\\b.js:${version}${at}:9)`,
  ).join('');

test.each([
  [
    'a captured file name',
    (_, fault) => json({ name: `${hex(16)}_${fault ? 'other.exe' : 'notes.txt'}` }),
    `${onlyRequest}capture: { file: $.name }\n`,
  ],
  ['a file in a path', (_, fault) => json({ url: `/files/${randomUUID()}/${hex(16)}_${fault ? 'x' : 'notes'}.txt` })],
  ['a number in a script', (run, fault) => typed('text/plain', `{"responseTime"${fault ? '' : ':'}${397 + run * 55}}`)],
  ['a quoted cookie', (_, fault) => cookie(`sid=${fault ? '""' : signed('sid')}; Path=/`)],
  [
    'a port in the name of a cookie',
    (_, fault, { headers }) => {
      const name = `user-${headers.host.replace(/[.:]/g, '-')}`;
      return cookie(`${name}=${fault ? '""' : signed(name)}; Path=/`);
    },
  ],
  ['a code in a text', (run, fault) => json({ text: `Your code is ${fault ? 0 : codes[run]}.` })],
  ['a code under its key', (run, fault) => json({ code: fault ? '0' : codes[run] })],
  ['a code as a number', (run, fault) => json({ code: fault ? 0 : Number(codes[run]) })],
  [
    'the wait of a 429',
    (run, fault) => ({ ...json({ message: `retry in ${fault ? NaN : run < 2 ? 59 : 58} seconds` }), status: 429 }),
  ],
  ['a stack trace', (run, fault) => json({ stack: `Error: ${fault ? 'no2' : 'no'}${frames(run < 2 ? 1 : 2)}` })],
  [
    'a traceback',
    (run, fault) =>
      json({ trace: `Traceback:\n  File "/lib/a.py", line ${run < 2 ? 3 : 8}, in f\n    g()\nKeyError: ${fault}` }),
  ],
  [
    'a UUID in another case',
    (_, fault) => {
      const id = randomUUID();
      return json({ id, guid: (fault ? randomUUID() : id).toUpperCase() });
    },
  ],
])('%s', async (_, reply, content = onlyRequest) => {
  const app =
    (run, fault = false) =>
    (request) =>
      reply(run, fault, request);
  const file = await recordTwice(app, content);
  expect([file.result.status, file.warnings.filter((text) => !text.includes('isolate'))]).toEqual(['updated', []]);
  expect(await file.verdict(app(2)), file.text()).toBe('passed');
  expect(await file.verdict(app(2, true)), file.text()).toMatch(/^failed/);
});

test.each([0, 120])('a serial id is bound only in its own thing, among %i other variables', async (count) => {
  const vars = Array.from({ length: count }, (_, at) => `v${at}: x${at}`).join(', ');
  const app =
    (id) =>
    ({ url }) => {
      const issue = { id, title: 'Leak' };
      const others = { project: { id: 1 }, author: { id: 1, name: 'Ann' } };
      return json(
        { '/issues': { issue, link: `/issues/${id}` }, '/feed': { issues: [{ id, ...others }], latest: issue } }[
          url
        ] ?? [{ id: 1 }],
      );
    };
  const content = `vars: { ${vars} }\nrequest: { path: /issues }\ncapture: { id: $.issue.id }\n---\n`;
  const file = await recordTwice(() => app(1), content + steps('/feed', '/issues/{{ .id }}/comments'));
  expect(flat(file).match(/"id": \{\{.*?\}\}/g)).toEqual([
    '"id": {{ anyInt as id }}',
    ...Array(2).fill('"id": {{ .id }}'),
  ]);
  expect(await file.verdict(app(2))).toBe('passed');
});

test('a word is no echo of a variable that holds it', async () => {
  const body = '{ password: "{{ .p }}", user: "{{ .name }}" }';
  const file = golden(`vars: { p: password, name: alexander }\nrequest: { method: POST, path: /, body: ${body} }\n`);
  const answer = { message: 'password is too short', field: 'password', login: 'alexander', link: 'see /u/alexander' };
  await file.update({ ...json(answer), status: 400 });
  expect(flat(file)).toContain(
    '"message": "password is too short", "field": "password", "login": "{{ .name }}", "link": "see /u/{{ .name }}"',
  );
});

test('a call keeps the constant parts of an OAuth header, and its year moves as in a response', async () => {
  const upstream = await service();
  const file = golden(onlyRequest, { upstreams: { pay: { url: upstream.url } } });
  const app = (changes = {}, scheme = 'OAuth') =>
    giving(async () => {
      const signature = encodeURIComponent(randomBytes(20).toString('base64'));
      const fields = { consumer_key: 'shop', nonce: hex(16), signature, signature_method: 'HMAC-SHA1' };
      const all = { ...fields, timestamp: Math.floor(Date.now() / 1000), token: 'made-up-token-1', ...changes };
      const authorization = `${scheme} ${Object.entries(all)
        .map(([name, value]) => `oauth_${name}="${value}"`)
        .join(', ')}`;
      await fetch(upstream.url, { method: 'POST', headers: { authorization }, body: `© ${new Date().getFullYear()}` });
    });
  await file.update(app());
  expect(file.text()).toMatch(/OAuth oauth_consumer_key="\{\{.*oauth_signature_method="HMAC-SHA1".*© \{\{ between/s);
  expect(file.text()).not.toMatch(/shop|made-up/);
  expect(await file.verdict(app({ consumer_key: 'dummy' }))).toBe('passed');
  for (const wrong of [
    app({ consumer_key: undefined }),
    app({ signature: '' }),
    app({ timestamp: 0 }),
    app({}, 'Bearer'),
  ])
    expect(await file.verdict(wrong)).toMatch(/^failed/);
});

test('a name says what it stands for', async () => {
  const app = () => {
    const [id, session] = [randomUUID(), hex(20)];
    return { ...json({ result: { json: { id } }, self: id }, { 'Set-Cookie': `app_sid="v1|${session}"` }) };
  };
  const file = await recordTwice(app, steps('/trpc/order.create', '/trpc/order.create'));
  expect(file.text().match(/ as \w+/g)).toEqual([' as appSid', ' as orderId']);
});

test.each([
  ['the serial id in a key', '1|WQcNs1FEHAb8IbYyWz7AboJjNinWGjyp', '1|Nqa1dwZYBql2FdAqtSFmWzeTf3Ms8NBA', 'token'],
  ['a group of an address', '9d:7e:ce:e2:ac:d8', '9d:b4:cf:40:a2:9a', 'device'],
  ['the time at the start of an id', '-Oa_k3Jx9QpL2mZwVb7n', '-Oa_T4sYq8RdW7mB2rT5', 'ref'],
  ['a short date', '261225-k3Jx9QpL2mZw', '261225-Vb7nT4sYq8Rd', 'ref'],
])('%s is shared by chance, and is not literal', (_, first, second, key) => {
  expect(recorded(first, { second, key }).text).toMatch(/^\{\{ anyRandom \d+ \}\}$/);
});

test('a secret of the test that a call sends twice is named in both places', async () => {
  vi.stubEnv('PAY_API_KEY', 'k3Jx9QpL2mZwVb7nT4sYq8Rd');
  onTestFinished(() => void vi.unstubAllEnvs());
  const { file, post } = await withUpstream('request: { path: /, headers: { X-Key: "{{ secret `PAY_API_KEY` }}" } }');
  const key = process.env.PAY_API_KEY;
  await file.update(giving(() => post('/', { apiKey: key }, { 'X-Api-Key': key })));
  expect(file.text().match(/\{\{.*?\}\}/g)).toEqual([
    '{{ secret `PAY_API_KEY` }}',
    ...Array(2).fill("{{ secret 'PAY_API_KEY' }}"),
  ]);
});

test('the ids of a list must stay distinct, and not be nil; a long list says so for its first 200', async () => {
  const list = (id) => () => json(Array.from({ length: 250 }, () => ({ id: id() })));
  const [file, stuck] = [await recordTwice(() => list(randomUUID)), randomUUID()];
  expect(file.text().match(/\| new/g)).toHaveLength(200);
  expect(await file.verdict(list(randomUUID))).toBe('passed');
  for (const id of [stuck, stuck.replace(/\w/g, '0')]) expect(await file.verdict(list(() => id))).toMatch(/^failed/);
});

test('an empty Cookie header adds nothing to the jar, and an empty list keeps the jar back', async () => {
  const sending = (value) => `request: { path: /, headers: { Cookie: ${value} } }\n`;
  const file = golden([onlyRequest, ...['b=2', '""', '[]'].map(sending)].join('---\n'));
  await file.run(cookie('a=1'), { update: 'all' });
  expect(file.requests.map(({ headers }) => headers.cookie)).toEqual([undefined, 'b=2; a=1', 'a=1', undefined]);
});
