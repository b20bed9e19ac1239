import { createServer as createHttp1Server } from 'node:http';
import { constants, createSecureServer, createServer } from 'node:http2';
import { createServer as createHttpsServer } from 'node:https';
import { createServer as createTcpServer } from 'node:net';
import { buffer } from 'node:stream/consumers';
import { createServer as createTlsServer } from 'node:tls';
import { describe, expect, test } from 'vitest';
import { serverTls } from '../support/certificates.js';
import { golden } from '../support/golden.js';
import { nginx } from '../support/peers.js';
import { lacks } from '../support/programs.js';
import { isQuick, tempProject } from '../support/project.js';
import { listen } from '../support/server.js';

const version = (req, res) => res.end(req.httpVersion);
const gives = (body, request = '{ path: / }') => `request: ${request}\nresponse: { status: 200, body: "${body}" }\n`;
const live = async (server, options) => ({ target: await listen(server), insecure: true, ...options });
const both = () => createSecureServer({ ...serverTls(), allowHTTP1: true }, version);

/** A server of HTTP/2 that takes an offer of HTTP/1.1 as no offer, as Go's does. */
function lenient() {
  const [inner, options] = [createServer(version), serverTls()];
  const [named, unnamed] = [{ ...options, ALPNProtocols: ['h2'] }, options].map((each) =>
    createTlsServer(each, (socket) => inner.emit('connection', socket)),
  );
  const front = createTcpServer((socket) =>
    socket.once('readable', () => {
      const hello = socket.read();
      socket.unshift(hello);
      (hello.includes('\x02h2') ? named : unnamed).emit('connection', socket);
    }),
  );
  return Object.assign(front, { addContext: true });
}

test.each([
  ['only HTTP/2', () => createSecureServer(serverTls(), version), undefined, '2.0'],
  ['only HTTP/2, and ignores other offers', lenient, undefined, '2.0'],
  ['both versions', both, undefined, '1.1'],
  ['both versions', both, true, '2.0'],
  ['no protocol by name', () => createHttpsServer({ ...serverTls(), ALPNProtocols: [] }, version), undefined, '1.1'],
])('a TLS server that offers %s (%#)', async (_name, create, http2, expected) => {
  const steps = [gives(expected), gives(expected, '{ method: POST, body: x }'), gives(expected)];
  expect(await golden(steps.join('---\n'), await live(create(), { http2 })).verdict()).toBe('passed');
});

test.each([
  ['does not offer HTTP/2', () => createHttpsServer(serverTls(), version), true],
  ['does not offer HTTP/2', () => createHttpsServer({ ...serverTls(), ALPNProtocols: [] }, version), true],
  ['does not speak HTTP/2', () => createHttp1Server(version), true],
  ['speaks only HTTP/2; set http2: true', () => createServer(version), false],
])('nothing falls back, or is recorded, when the server %s (%#)', async (message, create, http2) => {
  const file = golden(undefined, await live(create(), { http2 }));
  expect(await file.verdict({}, { update: 'all' })).toContain(`the server ${message}`);
  expect(file.text()).not.toContain('response');
});

test('a request keeps its body, its repeated headers and their bytes', async () => {
  const seen = [];
  const target = createServer(async (req, res) => {
    seen.push({ raw: req.rawHeaders, body: `${await buffer(req)}` });
    res.writeHead(200, { 'set-cookie': ['a=\xc3\xa9', 'b=\xe9'], 'x-twice': ['1', '2'] }).end();
  });
  const headers = '{ Host: tenant.test, X-A: [1, 日], Connection: close, Keep-Alive: timeout=5 }';
  const step = (method) =>
    `request: { method: ${method}, path: /a/../b, headers: ${headers}, body: hi }\nresponse: { status: 200, headers: { X-Twice: [1, 2] } }\n`;
  expect(await golden(`${step('GET')}---\n${step('DELETE')}`, { target }).verdict()).toBe('passed');
  expect(seen.map(({ body }) => body)).toEqual(['hi', 'hi']);
  const sent = seen[1].raw.join('|');
  for (const part of [':authority|tenant.test', ':path|/a/../b', 'x-a|1|x-a|\xe6\x97\xa5', 'cookie|a=\xc3\xa9; b=\xe9'])
    expect(sent).toContain(part);
  expect(sent).not.toMatch(/connection|keep-alive|\|host/);
});

const begin = (end) => (stream) => {
  stream.on('error', () => undefined).respond({ ':status': 200 });
  stream.write('row 1', () => setTimeout(end, 20, stream));
};

test.each([
  ['is reset with no error', begin((stream) => stream.destroy())],
  ['is reset with an error', begin((stream) => stream.destroy(new Error('boom')))],
  ['loses its session', begin((stream) => stream.session.destroy())],
  ['is closed before the headers', (stream) => stream.close()],
  ['is cancelled', (stream) => stream.close(constants.NGHTTP2_CANCEL)],
  [
    'is shorter than its length',
    (stream) => {
      stream.on('error', () => undefined).respond({ ':status': 200, 'content-length': 9 });
      stream.end('row 1');
    },
  ],
])('a stream that %s fails', async (_name, handler) => {
  const verdict = await golden(gives('row 1'), { target: createServer().on('stream', handler) }).verdict();
  expect(verdict).toContain('before the response was complete');
});

test.each([
  ['has trailers', (_req, res) => res.writeHead(200).end('row 1', res.addTrailers({ 'x-sum': '1' }))],
  ['follows early hints', (_req, res) => res.writeEarlyHints({ link: '</a>; rel=preload' }) && res.end('row 1')],
  ['comes after GOAWAY', (req, res) => req.stream.session.close(setTimeout(() => res.end('row 1'), 20) && undefined)],
  ['has 300 header lines', (_req, res) => res.writeHead(200, { 'x-many': Array(300).fill('a') }).end('row 1')],
])('a response that %s passes, and so does the next', async (_name, handler) => {
  expect(await golden(`${gives('row 1')}---\n${gives('row 1')}`, { target: createServer(handler) }).verdict()).toBe(
    'passed',
  );
});

test.each([
  ['echoed', async (req, res) => res.end(await buffer(req)), '{ status: 200, bodyType: binary, bodyFile: ./big.bin }'],
  ['refused at once', (_req, res) => res.writeHead(401).end('log in'), '{ status: 401, body: log in }'],
])('an upload of 12 MB is %s', async (_name, handler, response) => {
  const step = `request: { method: PUT, bodyType: binary, bodyFile: ./big.bin }\nresponse: ${response}\n`;
  const options = {
    target: createServer({ maxSessionMemory: 100 }, handler),
    files: { 'big.bin': Buffer.alloc(12e6) },
  };
  expect(await golden(`${step}---\n${step}`, options).verdict()).toBe('passed');
});

test('an open event stream, a time-out and an app that throws each leave the client usable', async () => {
  const target = (req, res) => {
    if (req.url === '/events') res.writeHead(200, { 'content-type': 'text/event-stream' }).write('data: a\n\n');
    else if (req.url === '/throws') throw new Error('boom');
    else if (req.url === '/') version(req, res);
  };
  const file = golden('options: { sse: { events: 1 } }\nrequest: { path: /events }\n', { target, http2: true });
  await file.update();
  for (const [step, verdict] of [
    [`timeout: 100ms\n${gives('', '{ path: /silent }')}`, 'timed out after 100ms'],
    [gives('', '{ path: /throws }'), 'the app threw: boom'],
    [gives('2.0'), 'passed'],
  ]) {
    file.write(step);
    expect(await file.verdict()).toContain(verdict);
  }
});

describe.skipIf(isQuick)('the command', () => {
  const handler = "(req, res) => res.end(req.httpVersion + ' ' + crypto.randomUUID())";
  const route = "get('/', async (req) => req.raw.httpVersion + ' ' + crypto.randomUUID())";
  const http2 = "import http2 from 'node:http2';\n";
  const secure = JSON.stringify(serverTls());
  test.each([
    ['Fastify', `import f from 'fastify';\nexport default f({ http2: true }).${route}`, '--app app.js'],
    [
      'Fastify with TLS',
      `import f from 'fastify';\nexport default f({ http2: true, https: ${secure} }).${route}`,
      '--app app.js',
    ],
    ['a module that only listens', `${http2}http2.createServer(${handler}).listen(0, '127.0.0.1')`, '--app app.js'],
    ['a listener', `export default ${handler}`, '--app app.js --http2'],
    [
      'a started server',
      `${http2}http2.createServer(${handler}).listen(process.env.PORT, '127.0.0.1')`,
      '--config start.yaml --http2',
    ],
  ])('records %s on two instances', async (_name, app, flags) => {
    const project = tempProject({
      'app.js': app,
      'start.yaml': 'start: { command: node app.js, readyPath: / }',
      'testdata/a.yaml': 'request: { path: / }\n',
    });
    const { code, output } = await project.goldwire(['-u', ...flags.split(' ')]);
    expect([code, output]).toEqual([0, expect.not.stringMatching(/warning|one run|second/i)]);
    expect(project.read('testdata/a.yaml')).toContain('2.0 {{ anyUUID }}');
  });

  test('loads no code for HTTP/2, certificates or proxies unless it is asked to', async () => {
    const project = tempProject({
      'a.yaml': gives('1.1'),
      'both.pem': Object.values(serverTls()).join(''),
      'loaded.cjs': `process.on('exit', () => {
        const code = Object.keys(require.cache).filter((path) => path.includes('dist')).map((path) => require('fs').readFileSync(path, 'utf8')).join();
        console.log('loaded:', ['Http2Connection = class', 'HttpProxy = class', 'function readCertificate'].map((mark) => code.includes(mark)).join());
      });`,
    });
    const loaded = async (flags) =>
      (
        await project.goldwire(['a.yaml', ...flags], {
          env: { NODE_OPTIONS: '-r ./loaded.cjs', NO_PROXY: '*', no_proxy: '*' },
        })
      ).output;
    expect(await loaded(['--url', await listen(version)])).toMatch(/1 passed[\s\S]*loaded: false,false,false/);
    const all = ['--url', await listen(both()), '--insecure', '--http2', '--cert', 'both.pem', '--proxy', 'env'];
    expect(await loaded(all)).toContain('loaded: true,true,true');
  });
});

test.skipIf(lacks('nginx'))('what is recorded from nginx over one version passes over the other', async () => {
  const block = `ssl_certificate cert; ssl_certificate_key key; gzip on; gzip_min_length 1; gzip_types application/json;
    default_type application/json; add_header X-Request-Method $request_method; add_header Set-Cookie a=1; add_header Set-Cookie b=2;
    return 200 '{"cookie": "$http_cookie"}';`;
  const [tls, clear] = [await nginx('ssl http2', block, serverTls()), await nginx('http2', block, serverTls())];
  const steps =
    'request: { headers: { Accept-Encoding: gzip } }\n---\nrequest: { method: POST, body: x }\n---\nrequest: { method: HEAD }\n';
  const ways = [{ target: tls }, { target: tls, http2: true }, { target: clear, http2: true }];
  const files = ways.map((way) => golden(steps, { ...way, insecure: true, strictHeaders: true }));
  for (const file of files) await file.update();
  expect(files[0].text()).toContain('"cookie": "a=1; b=2"');
  for (const recorded of files)
    for (const { harness } of files) expect((await harness.run(recorded.path)).files[0].status).toBe('passed');
});
