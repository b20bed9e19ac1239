// Every name here resolves through `lookup` to a server of the test's own, or is refused before any look-up.
import { createServer, get } from 'node:http';
import net from 'node:net';
import { text } from 'node:stream/consumers';
import tls from 'node:tls';
import axios from 'axios';
import { ProxyAgent, request } from 'undici';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { intercept } from '../../../src/http/intercept.js';
import { golden, onlyRequest } from '../../support/golden.js';
import { tempProject } from '../../support/project.js';
import { listen } from '../../support/server.js';
import { giving, listing, service, withUpstream } from './support.js';

const toLoopback = (_host, { all }, done) =>
  all ? done(null, [{ address: '127.0.0.1', family: 4 }]) : done(null, '127.0.0.1', 4);
const outcomeOf = (socket) =>
  new Promise((done) =>
    socket.on('connect', () => done('connected')).on('error', ({ message }) => done(message)),
  ).finally(() => socket.destroy());
const anyAnswer = 'request: { path: / }\nresponse: { statusCode: 200, body: "{{ ignore }}" }\n';
const portOf = (url) => Number(new URL(url).port);

test('a host that is not listed is named once, whatever the protocol', async () => {
  const port = portOf((await service()).url);
  const { file } = await withUpstream(`${anyAnswer}---\n${anyAnswer}`);
  const outcomes = [];
  const { steps } = await file.run(
    giving(async () => {
      outcomes.push(await outcomeOf(net.connect({ host: 'cache.test', port, lookup: toLoopback })));
      await new Promise((done) => get({ host: 'cache.test', port, lookup: toLoopback, agent: false }, done));
      await outcomeOf(net.connect(port, '127.0.0.1'));
    }),
  );
  expect(outcomes).toEqual(['connected', 'connected']);
  expect(steps.map(({ warnings }) => warnings)).toEqual([[expect.stringContaining(`cache.test:${port}`)], undefined]);
});

describe('otherHosts: deny', () => {
  test.each([
    ['net', net.connect],
    ['tls', tls.connect],
  ])('refuses a connection of %s before any look-up, with no upstreams too', async (_, connect) => {
    const { url, seen } = await service();
    const lookup = vi.fn(toLoopback);
    const file = golden(anyAnswer, { otherHosts: 'deny' });
    const outcomes = [];
    const { status, steps } = await file.run(
      giving(async () => {
        outcomes.push(await outcomeOf(connect({ host: 'stats.test', port: portOf(url), lookup })));
        outcomes.push((await fetch(url)).status);
      }),
    );
    expect(outcomes).toEqual([expect.stringMatching(/refused a connection to stats.test:\d+: .*otherHosts/), 200]);
    expect([status, steps[0].warnings[0]]).toEqual([
      'passed',
      expect.stringContaining('refused a connection to stats'),
    ]);
    expect([lookup.mock.calls, seen.length]).toEqual([[], 1]);
  });

  test("leaves the database's hosts alone", async () => {
    const port = portOf((await service()).url);
    const named = [];
    const { undo } = intercept({ redirects: {}, allowed: ['db.test', '*.shards.test'], deniesOthers: true }, (host) =>
      named.push(host),
    );
    onTestFinished(undo);
    const reach = (host) => outcomeOf(net.connect({ host, port, lookup: toLoopback }));
    expect(await Promise.all(['db.test', 'a.shards.test', 'myshards.test'].map(reach))).toEqual([
      'connected',
      'connected',
      expect.stringContaining('refused'),
    ]);
    expect(named).toEqual([`myshards.test:${port}`]);
  });

  test('holds in a started app from its start', async () => {
    const { url, seen } = await service();
    const project = tempProject({
      'goldwire.config.yaml': 'start: node server.js\notherHosts: deny\n',
      'testdata/a.yaml': 'request: { path: / }\nresponse: { statusCode: 200, body: ECONNREFUSED }\n',
      'server.js': `import { createServer, get } from 'node:http';
        const outcome = await new Promise((done) =>
          get({ host: 'stats.test', port: ${portOf(url)}, lookup: ${toLoopback} }, () => done('reached')).on('error', ({ code }) => done(code)));
        createServer((req, res) => res.end(outcome)).listen(process.env.PORT, '127.0.0.1');`,
    });
    const { code, output } = await project.goldwire(['--verbose']);
    expect([code, seen, output]).toEqual([0, [], expect.stringMatching(/refused a connection to \S*stats.test/)]);
  });
});

describe('a client that has taken a proxy from the environment', () => {
  /** It answers all itself, so nothing goes on from it. */
  async function proxy() {
    const asked = [];
    const server = createServer((req, res) => asked.push(req.url) && res.end('proxied'));
    server.on('connect', (req, socket) => {
      asked.push(req.url);
      socket.write('HTTP/1.1 200 OK\r\n\r\n');
      socket.once('data', () => socket.end('HTTP/1.1 200 OK\r\nContent-Length: 7\r\n\r\nproxied'));
    });
    const url = await listen(server);
    vi.stubEnv('HTTP_PROXY', url);
    onTestFinished(() => void vi.unstubAllEnvs());
    return { url, asked };
  }
  const clients = {
    'a tunnel': async (url, via) => (await request(url, { dispatcher: new ProxyAgent(via) })).body.text(),
    'a full URL': (url, via) =>
      new Promise((done) =>
        get(via, { path: url, headers: { Host: new URL(url).host } }, (reply) => done(text(reply))),
      ),
    axios: async (url, via) =>
      (await axios.get(url, { proxy: { protocol: 'http', host: '127.0.0.1', port: portOf(via) } })).data,
  };
  const call = 'request: { path: /rates }, response: { body: recorded }';

  test.each(Object.keys(clients).flatMap((name) => ['http', 'https'].map((scheme) => [name, scheme])))(
    'is caught with %s over %s, and reaches other hosts through it',
    async (name, scheme) => {
      const { url, asked } = await proxy();
      const file = golden(listing([call], 'response: { statusCode: 200, body: [recorded, proxied] }'), {
        upstreams: { pay: { url: `${scheme}://pay.test` } },
      });
      const ask = (target) => clients[name](target, url);
      const app = giving(async () => [await ask(`${scheme}://pay.test/rates`), await ask('http://other.test/')]);
      const { status, steps } = await file.run(app);
      expect([status, steps[0].warnings]).toEqual(['passed', [expect.stringContaining('other.test')]]);
      expect(asked).toEqual([expect.stringContaining('other.test')]);
    },
  );

  test.each(Object.keys(clients))('does not get past otherHosts with %s', async (name) => {
    const { url, asked } = await proxy();
    const { steps } = await golden(anyAnswer, { otherHosts: 'deny' }).run(
      giving(() => clients[name]('http://other.test/', url).catch(() => [])),
    );
    expect([asked, steps[0].warnings]).toEqual([[], [expect.stringMatching(/refused a connection to \S*other.test/)]]);
  });
});

test('a command that replaces NODE_OPTIONS is refused by that name', async () => {
  const { url, seen } = await service();
  const config = (start) => `start: ${start}\nupstreams: { pay: { url: '${url}' } }\n`;
  const project = tempProject({
    'goldwire.config.yaml': config('NODE_OPTIONS=--no-warnings node server.js'),
    'testdata/a.yaml': listing(['request: { path: / }, response: { body: recorded }']),
    'server.js': `import { createServer } from 'node:http';
      createServer(async (req, res) => res.end(await (await fetch('${url}')).text())).listen(process.env.PORT, '127.0.0.1');`,
  });
  expect(await project.goldwire([])).toMatchObject({
    code: 2,
    output: expect.stringContaining('replaces NODE_OPTIONS'),
  });
  project.write('goldwire.config.yaml', config('NODE_OPTIONS="$NODE_OPTIONS --no-warnings" node server.js'));
  expect([(await project.goldwire([])).code, seen]).toEqual([0, []]);
});

test('a late call of the first instance is refused while the second one runs', async () => {
  const { url, seen } = await service();
  const project = tempProject({
    'goldwire.config.yaml': `app: app.js\nupstreams: { pay: { url: '${url}' } }\n`,
    'testdata/a.yaml': onlyRequest,
    'app.js': `import { existsSync, writeFileSync } from 'node:fs';
      import { setTimeout as sleep } from 'node:timers/promises';
      const until = async (name) => { for (let n = 0; n < 500 && !existsSync(name); n++) await sleep(20); };
      if (process.send) { writeFileSync('second', ''); await until('late'); }
      else until('second').then(() => fetch('${url}')).then(() => 'reached', (error) => error.cause.message).then((text) => writeFileSync('late', text));
      export default (req, res) => res.end('ok');`,
  });
  expect((await project.goldwire(['-u'])).code).toBe(0);
  expect([project.read('late'), seen]).toEqual([expect.stringContaining('the run is over'), []]);
});
