import { randomBytes } from 'node:crypto';
import { describe, expect, test } from 'vitest';
import { golden, onlyRequest } from '../../support/golden.js';
import { tempProject } from '../../support/project.js';
import { giving, listing, service, withUpstream } from './support.js';

/** Hands out a new token each time, and refuses any other. */
async function provider(key = 'access_token') {
  const tokens = [];
  const upstream = await service(({ url, headers }, res) => {
    if (url === '/token') return { [key]: tokens[tokens.push(randomBytes(16).toString('hex')) - 1], expires_in: 3600 };
    return tokens.includes(headers.authorization?.slice(7)) ? { url } : res.writeHead(401).end();
  });
  return { upstream, tokens, paths: () => upstream.seen.splice(0).map(({ url }) => url) };
}

function project(url, when) {
  return tempProject({
    'goldwire.config.yaml': `app: app.js\nupstreams: { api: { url: '${url}', shared: [POST /token] } }\n`,
    'app.js': `const body = () => JSON.stringify({ scope: process.env.SCOPE ?? 'read', attempt: 1e6 + process.pid });
      const ask = async () => (await (await fetch('${url}/token', { method: 'POST', headers: { 'content-type': 'application/json' }, body: body() })).json()).access_token;
      let token = ${when === 'at start-up' ? 'await ask()' : 'undefined'};
      export default async (request) => {
        token ??= await ask();
        return fetch('${url}' + new URL(request.url).pathname, { headers: { authorization: 'Bearer ' + token } });
      };`,
    'testdata/a.yaml': 'request: { path: /a }\n',
    'testdata/b.yaml': 'request: { path: /b }\n',
  });
}

test.each(['at start-up', 'on first use'])(
  'a token that is fetched %s is recorded once, for every file',
  async (when) => {
    const { upstream, tokens, paths } = await provider();
    const own = project(upstream.url, when);
    const run = async (flags, env = {}) => own.goldwire(flags, { env });
    expect(await run(['-u', '--workers', '2'])).toMatchObject({
      code: 0,
      output: expect.stringContaining('recorded in testdata/_shared/api.yaml'),
    });
    expect(paths()).toEqual(['/token', '/a', '/b']);
    const shared = own.read('testdata/_shared/api.yaml');
    // Only the second instance shows that this varies.
    expect(shared).toMatch(/"scope": "read",\s+"attempt": "?\{\{ anyInt/);
    expect([(await run(['testdata/b.yaml'])).code, paths()]).toEqual([0, []]);

    const changed = await run([], { SCOPE: 'admin' });
    expect([changed.code, changed.output, paths()]).toEqual([
      1,
      expect.stringContaining('$.scope: expected "read", got "admin"'),
      [],
    ]);

    // The app has the fake, and the upstream gets a real token in its place.
    own.write('testdata/c.yaml', 'request: { path: /c }\n');
    expect([(await run(['-u', 'testdata/c.yaml'])).code, paths()]).toEqual([0, ['/token', '/c']]);
    expect([own.read('testdata/c.yaml'), own.read('testdata/_shared/api.yaml')]).toEqual([
      expect.not.stringContaining('401'),
      shared,
    ]);
    const all = shared + ['a', 'b', 'c'].map((name) => own.read(`testdata/${name}.yaml`));
    for (const token of tokens) expect(all).not.toContain(token);
  },
);

test('a pending update holds the shared file back until it is accepted', async () => {
  const { upstream } = await provider();
  const own = project(upstream.url, 'on first use');
  await own.goldwire(['--update-mode', 'pending']);
  expect(own.list('testdata/_shared')).not.toContain('api.yaml');
  for (const command of [['accept'], ['check'], ['prune'], []])
    expect(await own.goldwire(command)).toMatchObject({ code: 0 });
  own.write('testdata/_shared/api.yaml', 'calls:\n  - { upstream: other, request: {}, error: reset }\n');
  for (const command of [['check'], []])
    expect(await own.goldwire(command)).toMatchObject({ code: 2, output: expect.stringContaining('api.yaml:2:17') });
});

describe('in one process', () => {
  async function sharing(content = onlyRequest, key = 'access_token') {
    const { upstream, tokens, paths } = await provider(key);
    const folder = tempProject({});
    const file = golden(content, {
      paths: folder.path('.'),
      upstreams: { pay: { url: upstream.url, shared: 'POST /tok*' } },
    });
    const token = async (body = 'a') =>
      (await (await fetch(`${upstream.url}/token`, { method: 'POST', body })).json())[key];
    const me = async () =>
      (await fetch(`${upstream.url}/me`, { headers: { Authorization: `Bearer ${await token()}` } })).json();
    return { file, upstream, tokens, paths, token, me, shared: () => folder.read('_shared/pay.yaml') };
  }

  test('it may come twice at once, or never, and a check refuses one that is not recorded', async () => {
    const { file, paths, token } = await sharing();
    const twice = giving(async () => void (await Promise.all([token(), token()])));
    expect(await file.verdict(twice)).toMatch(
      /the shared call pay POST \/token is not recorded in .*pay.yaml; -u records it/,
    );
    await file.update(twice);
    expect([await file.verdict(giving(() => {})), paths()]).toEqual(['passed', ['/token']]);
    expect(file.text()).not.toContain('calls');
  });

  test('a changed one is added beside the old, and refreshCalls renews an answer', async () => {
    const { file, upstream, token, shared } = await sharing();
    const app = (body) => giving(async () => void (await token(body)));
    await file.update(app('a'));
    const first = shared();
    const { steps } = await file.run(app('b'), { update: 'all' });
    expect([shared().startsWith(first), steps[0].warnings.at(-1)]).toEqual([true, expect.stringContaining('an older')]);
    const both = shared();
    await file.harness.close();
    upstream.answer = () => ({ access_token: randomBytes(16).toString('hex'), expires_in: 60 });
    await file.run(app('a'), { update: 'all', refreshCalls: true });
    expect(shared()).toBe(both.replace('3600', '60'));
  });

  test('a token under an unusual name is kept out once the app has used it', async () => {
    const { file, tokens, me, shared } = await sharing(onlyRequest, 'ticket');
    await file.update(giving(me));
    expect(shared() + file.text()).not.toContain(tokens[0]);
  });

  test('a failure is not recorded, and a step may stage one', async () => {
    const { file, upstream, token, paths } = await sharing();
    upstream.answer = (_, res) => res.writeHead(503).end('{}');
    const app = giving(async () => void (await token()));
    expect(await file.verdict(app, { update: 'all' })).toContain('got a 503, which is not recorded without --force');
    file.write(listing(['request: { method: POST, path: /token, body: a }, response: { statusCode: 500, body: {} }']));
    expect([await file.verdict(app), paths()]).toEqual(['passed', ['/token']]);
  });

  test.each(['/token', 'POST token', 'GET /keys?a=1'])('%s is refused as a pattern', async (shared) => {
    const upstreams = { pay: { url: 'http://127.0.0.1:9', shared } };
    await expect(golden(undefined, { upstreams }).run()).rejects.toThrow(
      'upstreams.pay.shared takes a method and a path',
    );
  });
});

test.each([
  [{ access_token: 'Qw7Lk2Zp0Rt5Yb8Nc3Vd' }, {}, ['shared: [POST /a]']],
  [{ issuer: 'a', jwks_uri: 'b' }, {}, ['shared: [POST /a]']],
  [{ keys: [{ kty: 'EC' }] }, {}, ['shared: [POST /a]', 'signJWT and shared']],
  [
    { access_token: 'Qw7Lk2Zp0Rt5', id_token: 'eyJhbGciOiJSUzI1NiJ9.eyJzdWIiOiJhIn0.c2lnbmF0dXJl' },
    { grant_type: 'authorization_code' },
    ['signJWT and shared'],
  ],
  [{ keys: ['a'] }, {}, []],
])('a recording that meets %j in a step says what to do', async (answer, sent, advice) => {
  const { file, post } = await withUpstream(onlyRequest, () => answer);
  await file.update(giving(async () => void (await post('/a', sent))));
  expect(file.warnings).toEqual(advice.map((each) => expect.stringContaining(each)));
});
