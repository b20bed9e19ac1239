import { spawnSync } from 'node:child_process';
import { createServer } from 'node:http';
import { createSecureServer } from 'node:http2';
import fc from 'fast-check';
import { describe, expect, onTestFinished, test } from 'vitest';
import { printf, shellWord } from '../../../src/run/report/shell.js';
import { escapeControlChars } from '../../../src/run/report/terminal.js';
import { certificate, passphrase, serverTls } from '../../support/certificates.js';
import { lacks } from '../../support/programs.js';
import { start, tempProject } from '../../support/project.js';
import { nodeProxy, password, withLogin } from '../../support/proxy.js';
import { listen } from '../../support/server.js';

/** A listener that answers 418, and keeps each request as it arrived. */
function recorder() {
  const seen = [];
  const listener = async (request, response) => {
    const { connection, ...headers } = request.headers;
    const body = Buffer.concat(await request.toArray()).toString('latin1');
    seen.push({ method: request.method, url: request.url, headers, body });
    response.writeHead(request.url === '/moved' ? 303 : 418, { Location: '/there' }).end();
  };
  return { seen, listener };
}

/** Lets each request fail, runs its curl line, and checks that the server got the same again. */
async function repeat(requests, { env = {}, toSet = {}, files = {}, socket = false } = {}) {
  const { seen, listener } = recorder();
  const golden = requests.map((request, index) => [
    `testdata/${String(index).padStart(2, '0')}.yaml`,
    `request: ${JSON.stringify(request)}\nresponse: { statusCode: 200 }\n`,
  ]);
  const project = tempProject({ ...files, ...Object.fromEntries(golden) });
  if (socket) {
    const server = createServer(listener);
    await new Promise((done) => server.listen(project.path('a b.sock'), done));
    onTestFinished(() => server.close());
  }
  const url = socket ? `unix:${project.path('a b.sock')}` : `${await listen(listener)}`;
  const { stdout, stderr } = await project.goldwire(['--url', url, '--verbose'], { env });
  const lines = Array.from(stdout.matchAll(/To repeat the request:\n {4}(.*)/g), ([, line]) => line);
  expect(lines, stdout + stderr).toHaveLength(requests.length);
  const sent = seen.splice(0);
  for (const line of lines) {
    const shell = start('sh', ['-c', line], { cwd: project.dir, env: { ...env, ...toSet, no_proxy: '*' }, input: '' });
    expect(await shell.done, line).toMatchObject({ code: 0, stdout: expect.stringContaining('HTTP/1.1 418') });
  }
  expect(seen).toEqual(sent);
  expect(project.exists('ran')).toBe(false);
  return lines;
}

describe.skipIf(lacks('curl'))('the curl line repeats the request', () => {
  test('whatever its method, path, headers and body hold', async () => {
    const shellText = `it's "$(touch ran)" \`touch ran\` $HOME; !x \\n %s *** é`;
    await repeat(
      [
        { path: '/a/../b//c%2F?list[]=1&set={a,b}' },
        { method: 'HEAD', path: '/' },
        { method: 'POST', path: '/' },
        { method: 'GET', path: '/', body: 'a body' },
        { method: 'PUT', path: "/it's", query: { q: shellText }, body: shellText },
        { method: 'POST', path: '/', body: '@testdata/00.yaml' },
        { method: 'PATCH', path: '/', body: `-${shellText}\r\n\t\x1b[0m\x001\n\n` },
        {
          path: '/',
          headers: { A: shellText, B: '', C: ['1', '2'], D: 'a\tb ✓', Host: 'example.test', Accept: 'x/y' },
        },
        { method: 'POST', path: '/', bodyFile: 'bytes.bin', bodyType: 'binary' },
        { method: 'POST', path: '/', headers: { 'Content-Type': 'text/plain; charset=iso-8859-1' }, body: 'café' },
        { method: 'POST', path: '/', headers: { 'Content-Type': [], 'Accept-Encoding': 'gzip' }, body: 'untyped' },
        { method: 'POST', path: '/', bodyType: 'multipart', body: { a: '1' } },
        { path: '/moved', followRedirects: true },
      ],
      { files: { 'testdata/bytes.bin': Buffer.from(Array.from({ length: 256 }, (_, byte) => byte)) } },
    );
  });

  test('with references to the environment for secrets, in each encoding', async () => {
    const env = { TOKEN: 'tok3n-value', PASS: `Zq9 "w'&$x/\\` };
    const [token, pass] = ['{{ secret "TOKEN" }}', '{{ secret "PASS" }}'];
    const lines = await repeat(
      [
        { path: '/', headers: { Authorization: `Bearer ${token}` } },
        { path: `/${token}`, headers: { Authorization: `Key ${token}`, Cookie: `sid=${token}` }, query: { q: pass } },
        { method: 'POST', path: '/', body: { password: pass } },
        { method: 'POST', path: '/', bodyType: 'form', body: { password: pass } },
        { method: 'POST', path: '/', body: `line one\n${pass}\n` },
        { path: '/', headers: { Authorization: 'Basic {{ base64 .login }}' } },
      ],
      { env, files: { 'goldwire.config.yaml': `vars: { login: 'ada:${pass}' }\n` } },
    );
    expect(lines[0]).toContain(`-H 'Authorization: Bearer '"$TOKEN"`);
    expect(lines.join('\n')).not.toMatch(/tok3n|Zq9|YWRh/);
  });

  test('with a variable to set for a credential that is not from the environment', async () => {
    const toSet = { TOKEN: 'literal-token', COOKIE_SID: 'abc', PASSWORD: 'pw', API_KEY: 'k3y-k3y' };
    const headers = { Authorization: 'Bearer literal-token', Cookie: 'sid=abc' };
    const request = { method: 'POST', path: '/?api_key=k3y-k3y', headers, body: { password: 'pw' } };
    const [line] = await repeat([request], { toSet });
    expect(Array.from(line.matchAll(/\$\{(\w+):\?\}/g), ([, name]) => name).sort()).toEqual(Object.keys(toSet).sort());
    expect(line).not.toMatch(/literal-token|abc|pw|k3y/);
  });

  test('over a Unix socket', async () => {
    await repeat([{ path: '/health' }], { socket: true });
  });
});

test('there is no curl line for a body that is large, or holds a secret in another encoding', async () => {
  const request = (rest) => `request: ${JSON.stringify({ method: 'POST', ...rest })}\nresponse: { statusCode: 200 }\n`;
  const project = tempProject({
    'testdata/large.yaml': request({ body: 'x'.repeat(20_000) }),
    'testdata/wide.yaml': request({
      headers: { 'Content-Type': 'text/plain; charset=utf-16le' },
      body: '{{ secret "TOKEN" }}',
    }),
  });
  const url = await listen(recorder().listener);
  const { stdout } = await project.goldwire(['--url', url], { env: { TOKEN: 'tok3n-value' } });
  expect(stdout).toContain('2 failed');
  expect(stdout).not.toContain('curl');
});

test('a shell reads back any bytes and any word, from one escapeControlChars line', () => {
  const texts = fc.oneof(fc.string(), fc.string({ unit: 'binary' }), fc.string({ unit: 'binary-ascii' }));
  fc.assert(
    fc.property(texts, fc.uint8Array(), (text, bytes) => {
      // No word of a shell can hold NUL, or end in a line break that a command printed.
      const word = text.replaceAll('\0', '').replace(/\n+$/, '');
      const script = `${printf([text, Buffer.from(bytes)])}; printf %s ${shellWord([word])}`;
      expect(escapeControlChars(script)).toBe(script);
      expect(spawnSync('sh', ['-c', script]).stdout).toEqual(
        Buffer.concat([Buffer.from(text), bytes, Buffer.from(word)]),
      );
    }),
    { seed: 1, numRuns: 60 },
  );
});

test.skipIf(lacks('curl'))('the line connects as the run did, and holds no secret', async () => {
  const { cert, lockedKey } = certificate('ada');
  const options = { ...serverTls(), allowHTTP1: true, requestCert: true, ca: cert };
  const url = await listen(
    createSecureServer(options, (req, res) => res.end(`${req.httpVersion} ${req.headers.expect}`)),
  );
  const proxy = await nodeProxy();
  const config = { url, insecure: true, http2: true, cert: 'crt', key: 'key', passphrase, proxy: withLogin(proxy.url) };
  const project = tempProject({
    'goldwire.config.json': JSON.stringify(config),
    crt: cert,
    key: lockedKey,
    'testdata/a.yaml':
      'request: { method: PUT, headers: { Expect: 100-continue }, body: x }\nresponse: { status: 418 }',
  });
  const [, line] = /To repeat the request:\n {4}(.*)/.exec((await project.goldwire(['--verbose'])).stdout);
  expect(line).not.toMatch(/sesame|w0rd/);
  const env = { CERT_FILE: 'crt', KEY_FILE: 'key', PASSPHRASE: passphrase, PROXY_LOGIN: `ada:${password}` };
  const shell = start('sh', ['-c', line], { cwd: project.dir, env: { ...env, no_proxy: '', NO_PROXY: '' }, input: '' });
  expect((await shell.done).output).toContain('2.0 100-continue');
  expect(proxy.log().split('\n')).toHaveLength(2);
});
