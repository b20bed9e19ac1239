import { createServer } from 'node:http';
import { createServer as createHttp2Server, createSecureServer } from 'node:http2';
import { createServer as createHttpsServer } from 'node:https';
import { describe, expect, test, vi } from 'vitest';
import { chooseProxy } from '../../src/http/client/proxy.js';
import { certificate, serverTls } from '../support/certificates.js';
import { golden, onlyRequest } from '../support/golden.js';
import { freePort, squid } from '../support/peers.js';
import { lacks } from '../support/programs.js';
import { tempProject } from '../support/project.js';
import { nodeProxy, password, withLogin } from '../support/proxy.js';
import { listen } from '../support/server.js';

const tell = (req, res) => res.end(`${req.httpVersion} ${req.url} ${req.headers['proxy-authorization']}`);
const told = (version, path = '/a?b=1') =>
  `request: { path: "${path}" }\nresponse: { status: 200, bodyType: text, body: "${version} ${path} undefined" }\n`;
const ca = certificate().cert;

async function squidProxy() {
  const { port, log } = await squid('ada', password);
  return { url: `http://127.0.0.1:${port}`, log };
}

describe.each([
  ['Node', nodeProxy],
  ['Squid', squidProxy],
])('a proxy in %s', (name, open) => {
  test.skipIf(name === 'Squid' && lacks('squid'))(
    'passes on every kind of connection, and its 407 is not recorded',
    async () => {
      const { url, log } = await open();
      const { cert, key } = certificate('ada');
      for (const [server, version, method, options] of [
        [createServer(tell), '1.1', 'GET'],
        [createHttpsServer(serverTls(), tell), '1.1', 'CONNECT'],
        [createHttpsServer({ ...serverTls(), requestCert: true, ca: cert }, tell), '1.1', 'CONNECT', { cert, key }],
        [createSecureServer(serverTls(), tell), '2.0', 'CONNECT'],
        [createHttp2Server(tell), '2.0', 'CONNECT', { http2: true }],
      ]) {
        const target = await listen(server);
        const through = (proxy, text) => golden(text, { target, ca, proxy, ...options });
        const file = through(withLogin(url), `${told(version)}---\n${told(version)}`);
        expect(await file.verdict()).toBe('passed');
        await file.harness.close();
        const { host } = new URL(target);
        await vi.waitFor(
          () => expect(log()).toContain(method === 'GET' ? `GET ${target}/a` : `CONNECT ${host}`),
          20_000,
        );
        for (const [proxy, reason] of [
          [url, 'it needs a user name and password in its URL'],
          [withLogin(url, 'wrong'), 'it refuses the user name or password'],
        ]) {
          const refused = through(proxy, onlyRequest);
          expect(await refused.verdict({}, { update: 'all' })).toContain(
            `the proxy ${url} answers 407 for ${method === 'GET' ? target : host}: ${reason}`,
          );
          expect(refused.text()).toBe(onlyRequest);
        }
      }
    },
  );
});

test.skipIf(lacks('squid'))("Squid's own error pages are not taken for the server's", async () => {
  const proxy = withLogin((await squidProxy()).url);
  const verdict = (target, path = '/') =>
    golden(`request: { path: ${path} }\n`, { target, proxy }).verdict({}, { update: 'all' });
  const down = `127.0.0.1:${await freePort()}`;
  expect(await verdict(await listen(tell), '/forbidden')).toMatch(/answers 403 for .*: ERR_ACCESS_DENIED/);
  expect(await verdict(`http://${down}`)).toContain(`answers 503 for http://${down}: ERR_CONNECT_FAIL`);
  expect(await verdict(`https://${down}`)).toContain(`answers 503 for ${down}: Service Unavailable`);
});

test('a proxy that is down is not gone around', async () => {
  const proxy = `http://127.0.0.1:${await freePort()}`;
  expect(await golden(told('1.1'), { target: await listen(tell), proxy }).verdict()).toContain(
    `the proxy ${proxy} cannot be reached: the connection was refused`,
  );
});

test("the server's certificate is checked within the tunnel", async () => {
  const options = {
    target: await listen(createHttpsServer(serverTls(), tell)),
    proxy: withLogin((await nodeProxy()).url),
  };
  expect(await golden(told('1.1'), options).verdict()).toContain('set ca, or insecure');
});

test('an app of our own is reached directly, and where it redirects to through the proxy', async () => {
  const [{ url, log }, elsewhere] = [await nodeProxy(), await listen(tell)];
  const file = golden(told('1.1').replace(' }', ', followRedirects: true }'), { proxy: withLogin(url) });
  expect(await file.verdict({ status: 302, headers: { Location: `${elsewhere}/a?b=1` } })).toBe('passed');
  expect(log()).toBe(`GET ${elsewhere}/a?b=1`);
});

test.each([
  ['socks5://ada:hunter22@127.0.0.1:1080', 'proxy names a SOCKS proxy'],
  ['ada:hunter22@127.0.0.1:3128', 'proxy must be env, or a URL'],
  ['http://ada:1/hunter22@127.0.0.1:3128', 'percent-encode any / ? # in its password'],
  ['', 'proxy must be env, or a URL'],
])('the proxy "%s" is refused without being shown', async (proxy, message) => {
  const error = await golden(onlyRequest, { proxy })
    .run()
    .catch((thrown) => thrown);
  expect(error.message).toContain(message);
  expect(error.message).not.toContain('hunter22');
});

const chosen = (variables, url) =>
  chooseProxy(
    'env',
    (name) => variables[name],
    () => undefined,
  )(new URL(url))?.name;

test('env takes the variable of the scheme, and its lower-case name first', () => {
  const variables = { HTTP_PROXY: 'http://upper.test', http_proxy: 'lower.test:3128', HTTPS_PROXY: 'https://tls.test' };
  expect([chosen(variables, 'http://a.test'), chosen(variables, 'https://a.test')]).toEqual([
    'http://lower.test:3128',
    'https://tls.test',
  ]);
  expect(chosen({ HTTP_PROXY: 'http://upper.test', HTTPS_PROXY: '' }, 'https://a.test')).toBeUndefined();
});

test.each([
  ['*', 'a.test', undefined],
  ['other.test, A.test', 'api.a.test', 'data.test'],
  ['.a.test', 'a.test', 'a.test.b.test'],
  ['*.a.test', 'x.y.a.test:8080', 'ba.test'],
  ['a.test:80', 'a.test', 'a.test:8080'],
  ['0.1 127.0.0.2', '127.0.0.2:3000', '127.0.0.1'],
  ['127.1.0.0/16,127.0.0.0/99', '127.1.9.9', '127.2.0.1'],
  ['::1', '[::1]:3000', '[::2]'],
  ['[::1]:3000', '[::1]:3000', '[::1]:4000'],
])('NO_PROXY=%s covers %s, and not %s', (list, direct, proxied) => {
  const variables = { HTTP_PROXY: 'http://proxy.test', NO_PROXY: list };
  expect(chosen(variables, `http://${direct}`)).toBeUndefined();
  if (proxied) expect(chosen(variables, `http://${proxied}`)).toBe('http://proxy.test');
});

const noProxy = { no_proxy: '', NO_PROXY: '', http_proxy: '', HTTP_PROXY: '', https_proxy: '', HTTPS_PROXY: '' };

test('the command goes through a proxy with TLS, and keeps its password out', async () => {
  const { url, log } = await nodeProxy(createHttpsServer(serverTls()));
  const leaks = (_req, res) => res.end(`${log().length} ${password} ${btoa(`ada:${password}`)}`);
  const target = await listen(createHttpsServer(serverTls(), leaks));
  const project = tempProject({ 'ca.pem': ca, 'testdata/a.yaml': onlyRequest });
  const flags = [
    '--url',
    target,
    '--proxy',
    withLogin(url),
    '--verbose',
    '--reporter',
    'pretty',
    '--reporter',
    'json=r.json',
  ];
  const run = (more, env = { NODE_EXTRA_CA_CERTS: 'ca.pem' }) => project.goldwire([...flags, ...more], { env });
  expect((await run(['--insecure'], {})).output).toContain('set NODE_EXTRA_CA_CERTS to trust it');
  const recorded = await run(['-u']);
  project.write('testdata/b.yaml', told('1.1'));
  const failed = await run([]);
  expect([recorded.code, failed.code]).toEqual([0, 1]);
  expect(failed.output).toContain(url.replace('://', '://ada:***@'));
  const all = [recorded.output, failed.output, project.read('testdata/a.yaml'), project.read('r.json')].join();
  for (const secret of ['w0rd-4711', btoa(`ada:${password}`)]) expect(all).not.toContain(secret);
});

test('a recording reaches an upstream through the proxy of the environment, and a check reaches neither', async () => {
  const [{ url, log }, upstream] = [await nodeProxy(), await listen(tell)];
  const project = tempProject({
    'goldwire.config.yaml': `app: app.js\nproxy: env\nenvFile: .env\nupstreams: { up: { url: "${upstream}" } }\n`,
    '.env': `http_proxy=${withLogin(url)}\n`,
    'app.js': `export default async (_req, res) => res.end(await (await fetch('${upstream}/rates')).text());`,
    'testdata/a.yaml': onlyRequest,
  });
  const env = { ...noProxy, http_proxy: undefined };
  for (const flags of [['-u'], []]) expect((await project.goldwire(flags, { env })).code).toBe(0);
  expect(project.read('testdata/a.yaml')).toContain('1.1 /rates undefined');
  expect(log()).toBe(`GET ${upstream}/rates`);
});

test('without `proxy`, the variables of the environment are not used', async () => {
  const { url, log } = await nodeProxy();
  const project = tempProject({ 'testdata/a.yaml': told('1.1') });
  const env = { ...noProxy, HTTP_PROXY: withLogin(url) };
  const flags = ['--url', await listen(tell)];
  expect([(await project.goldwire(flags, { env })).code, log()]).toEqual([0, '']);
  expect([(await project.goldwire([...flags, '--proxy', 'env'], { env })).code, log()]).toEqual([
    0,
    expect.stringContaining('GET'),
  ]);
});

test('`goldwire proxy` uses the proxy and the certificate too', async () => {
  const { url, log } = await nodeProxy();
  const { cert, key } = certificate('ada');
  const project = tempProject({ 'ca.pem': ca, 'ada.pem': cert + key });
  const flags = ['proxy', '--out', 'out', '--proxy', withLogin(url), '--ca', 'ca.pem', '--cert', 'ada.pem'];
  const ask = async (server) => {
    const [address] = await project.start([...flags, '--url', await listen(server)]).until(/(?<=Recording at )\S+/);
    return (await fetch(`${address}/a`)).text();
  };
  expect(await ask(createServer(tell))).toBe('1.1 /a undefined');
  expect(await ask(createHttpsServer({ ...serverTls(), requestCert: true, ca: cert }, tell))).toBe('1.1 /a undefined');
  expect(log()).toMatch(/^GET .*\nCONNECT /);
  expect(await ask(createSecureServer(serverTls(), tell))).toContain('only HTTP/2');
});
