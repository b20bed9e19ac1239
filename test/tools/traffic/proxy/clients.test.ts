import { randomBytes } from 'node:crypto';
import express from 'express';
import { expect, test } from 'vitest';
import { headersForClient } from '../../../../src/tools/traffic/proxy/addresses.js';
import { lacks } from '../../../support/programs.js';
import { start, tempProject } from '../../../support/project.js';
import { listen } from '../../../support/server.js';
import { imported } from '../import/support.js';
import { startProxy } from './support.js';

/** It is configured with its own address, and takes no notice of Host. */
function shop(base) {
  const sid = randomBytes(16).toString('hex');
  const router = express
    .Router()
    .get('/login', (req, res) =>
      res
        .cookie('sid', sid, { domain: 'localhost', path: base || '/' })
        .redirect(`http://localhost:${req.socket.localPort}${base}/home`),
    )
    .get('/home', (req, res) => res.status(req.get('cookie') === `sid=${sid}` ? 200 : 401).json({ page: 'home' }));
  return express().use(base || '/', router);
}

test.skipIf(lacks('curl')).each([
  ['', '/login'],
  ['/api', '/api/login'],
  ['/api', '/login'],
])(
  'with the base path "%s", a client that asks for %s stays with the proxy, and keeps its cookie',
  async (base, path) => {
    let app = shop(base);
    const url = (await listen((request, response) => app(request, response))).replace('127.0.0.1', 'localhost');
    const project = tempProject({ 'goldwire.config.yaml': base ? `basePath: ${base}` : '{}' });
    const proxy = await startProxy(project, url, ['--name', 'a']);
    const flags = ['-sL', '--noproxy', '*', '-c', 'jar', '-w', ' %{http_code} %{url_effective}'];
    const { stdout } = await start('curl', [...flags, proxy.url + path], { cwd: project.dir }).done;
    expect(stdout).toBe(`{"page":"home"} 200 ${proxy.url}${path.replace('login', 'home')}`);
    expect((await proxy.stop()).output).toContain('1 GET /login → 302\n2 GET /home → 200');

    expect(project.read('testdata/a.yaml')).toContain('Domain=localhost');
    expect(project.read('testdata/a.yaml')).not.toMatch(/^ +Cookie:/m);
    app = shop(base);
    expect(await project.goldwire(['--url', url])).toMatchObject({ code: 0 });
  },
);

test.each([
  ['https://shop.test', 'Location', 'https://shop.test/a?b#c', 'http://127.0.0.1:4000/a?b#c'],
  ['https://shop.test', 'Location', '//SHOP.test:443/a', 'http://127.0.0.1:4000/a'],
  ['https://shop.test', 'Location', 'https://shop.test.example/a'],
  ['https://shop.test', 'Location', 'https://id.test/?back=https://shop.test/a'],
  ['http://127.0.0.1:3000', 'Location', 'http://localhost:3000/a', 'http://127.0.0.1:4000/a'],
  ['http://127.0.0.1:3000', 'Location', 'http://localhost:5173/a'],
  [
    'https://shop.test',
    'Link',
    '<https://shop.test/2>; rel=next, <https://cdn.test/a>',
    '<http://127.0.0.1:4000/2>; rel=next, <https://cdn.test/a>',
  ],
  ['https://shop.test', 'Refresh', '0; url=https://shop.test/a', '0; url=http://127.0.0.1:4000/a'],
  ['https://api.shop.test', 'Set-Cookie', 'a=1; Domain=.shop.test; Secure; Path=/', 'a=1; Path=/'],
  ['https://shop.test', 'Set-Cookie', '__Host-a=1; Secure; Path=/'],
  ['http://shop.test', 'Set-Cookie', 'a=1; Domain=op.test; Secure'],
])('from %s, %s: %s', (origin, name, value, changed = value) => {
  const incoming = { url: '/', headers: { host: '127.0.0.1:4000' } };
  expect(headersForClient([[name, value]], incoming, { origin, basePath: '' })).toEqual([[name, changed]]);
});

test("a client's random keys are made afresh, and one that it repeats is repeated", async () => {
  const orders = new Map();
  const nonce = randomBytes(8).toString('hex');
  const url = await listen(
    express()
      .use(express.json())
      .get('/form', (_, res) => res.json({ nonce }))
      .post('/orders', (req, res) => {
        const key = req.get('idempotency-key');
        res.status(orders.has(key) ? 200 : 201).json({ key });
        orders.set(key, req.body);
      }),
  );
  const project = tempProject();
  const proxy = await startProxy(project, url, ['--name', 'a']);
  const order = (key, body) =>
    fetch(`${proxy.url}/orders`, {
      method: 'POST',
      headers: { 'Idempotency-Key': key, 'Content-Type': 'application/json' },
      body: JSON.stringify(body),
    });
  await fetch(`${proxy.url}/form`);
  for (const key of ['V1StGXR8_Z5jdHi6B-myT', 'V1StGXR8_Z5jdHi6B-myT', 'key_9f86d081884c7d65'])
    await order(key, { nonce, requestId: 'seed42abc' });
  await proxy.stop();

  const text = project.read('testdata/a.yaml');
  expect(text).not.toMatch(new RegExp(`V1St|9f86|${nonce}`));
  expect(text).toContain('key_{{ randomString 16 }}');
  expect(text).toContain('seed42abc');
  expect(await project.goldwire(['--url', url])).toMatchObject({ code: 0 });
  expect([...orders.values()].map((body) => body.nonce)).toEqual(Array(4).fill(nonce));
});

test.each([
  ['secret', ['AUTH_JWT_SECRET'], 'PASSWORD'],
  ['password123', ['DB_PASSWORD', 'SOMETHING'], 'PASSWORD'],
  ['secret', ['AUTH_JWT_SECRET', 'TEST_PASSWORD'], 'TEST_PASSWORD'],
  ['Zq9-x7Lp2', ['ADA_LOGIN'], 'ADA_LOGIN'],
  ['Zq9-x7Lp2', ['ADA_LOGIN', 'ADA_PASSWORD'], 'ADA_PASSWORD'],
])('the password %s, which %j hold, is read from %s', async (password, holders, name) => {
  const env = Object.fromEntries(holders.map((holder) => [holder, password]));
  const { text } = await imported('a.sh', `curl shop.test/login -d password=${password}`, { env });
  expect(text).toContain(`password={{ secret "${name}" }}`);
});
