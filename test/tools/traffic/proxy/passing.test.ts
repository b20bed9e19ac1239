import { once } from 'node:events';
import { createServer, get } from 'node:http';
import { connect } from 'node:net';
import { gzipSync } from 'node:zlib';
import { describe, expect, it, vi } from 'vitest';
import { tempProject } from '../../../support/project.js';
import { listen } from '../../../support/server.js';
import { rawRequest, startProxy } from './support.js';

const hello = (_, res) => res.end('hello');

function dial(url, text) {
  const socket = connect(Number(new URL(url).port), '127.0.0.1');
  socket.write(text);
  return socket;
}
const talk = async (url, text) => Buffer.concat(await dial(url, text).toArray()).toString();

describe('passing traffic', () => {
  it('leaves bytes, headers and the target as they are, and records the decoded body', async () => {
    const compressed = gzipSync('{"ok":true}');
    const headers = [
      'Content-Type',
      'application/json',
      'Content-Encoding',
      'gzip',
      'Set-Cookie',
      'a=1',
      'X-a',
      'caf\xe9',
      'Set-Cookie',
      'b=2',
    ];
    let seen = {};
    const upstream = await listen(async (req, res) => {
      seen = { url: req.url, headers: req.rawHeaders, body: Buffer.concat(await req.toArray()) };
      res.sendDate = false;
      res.writeHead(201, 'Made It', headers).end(compressed);
    });
    const project = tempProject();
    const proxy = await startProxy(project, `${upstream}/base`);
    const [path, body] = ['/a/..//b%2Fc?x=a+b%20c&x', Buffer.of(0, 255, 1)];
    const response = await rawRequest(proxy.url, { method: 'PUT', path, headers: { 'X-Twice': ['1', '2'] } }, body);
    expect(seen).toMatchObject({ url: `/base${path}`, body });
    expect(seen.headers.slice(0, 4)).toEqual(['X-Twice', '1', 'X-Twice', '2']);
    expect([response.statusCode, response.statusMessage, response.body]).toEqual([201, 'Made It', compressed]);
    expect(response.rawHeaders.slice(0, headers.length)).toEqual(headers);
    expect(response.headers.date).toBeUndefined();

    await proxy.stop();
    expect(project.read('testdata/put-a.yaml')).toContain('"ok": true');
    seen = {};
    expect((await project.goldwire(['--url', `${upstream}/base`])).code).toBe(0);
    expect(seen).toMatchObject({ url: `/base${path}`, body });
    expect(seen.headers.join()).not.toMatch(/content-type/i);
  });

  it('passes events as they come, and records those of a stream that never ends', async () => {
    const streams = [];
    const upstream = await listen((req, res) => {
      streams.push(res.writeHead(200, { 'Content-Type': 'text/event-stream' }));
      if (req.headers['x-slow'] && req.headers['user-agent']) res.flushHeaders();
      else res.write('data: one\n\ndata: two\n\ndata: three\n\n');
    });
    const project = tempProject();
    const proxy = await startProxy(project, upstream);
    const [response] = await once(
      get(`${proxy.url}/events`, { headers: { 'x-slow': '1', 'user-agent': 'test' } }),
      'response',
    );
    response.on('error', () => {});
    for (const event of ['data: one\n\n', 'data: two\n\ndata: thr']) {
      streams[0].write(event);
      expect(String((await once(response, 'data'))[0])).toBe(event);
    }
    await proxy.stop();
    expect(project.read('testdata/get-events.yaml')).toMatch(/events: 2[\s\S]*data: two\n$/);
    expect((await project.goldwire(['--url', upstream])).code).toBe(0);
  });

  it('joins an upgraded connection, and takes an offer of HTTP/2 for an ordinary request', async () => {
    const server = createServer((req, res) => req.pipe(res)).on('upgrade', (_, socket) => {
      socket.write('HTTP/1.1 101 Switching Protocols\r\nUpgrade: echo\r\nConnection: Upgrade\r\n\r\n');
      socket.pipe(socket);
    });
    const project = tempProject();
    const proxy = await startProxy(project, await listen(server));
    const [, socket] = await once(get(proxy.url, { headers: { Connection: 'Upgrade', Upgrade: 'echo' } }), 'upgrade');
    socket.write('ping');
    expect(String((await once(socket, 'data'))[0])).toBe('ping');
    const headers = { Connection: 'Upgrade, HTTP2-Settings', Upgrade: 'h2c', 'HTTP2-Settings': '' };
    expect(String((await rawRequest(`${proxy.url}/echo`, { method: 'POST', headers }, 'body')).body)).toBe('body');
    const { output } = await proxy.stop();
    expect(output).toContain('1 exchange left out: it is an upgrade to another protocol');
    expect(project.list('testdata')).toEqual(['post-echo.yaml']);
  });

  it('reaches only its upstream, whatever a request names', async () => {
    const [reached, other] = [[], vi.fn(hello)];
    const upstream = await listen((req, res) => res.end(String(reached.push(req.url))));
    const { host } = new URL(await listen(other));
    const proxy = await startProxy(tempProject(), upstream);
    for (const target of [`http://${host}/a`, `//${host}/b`, '/c'])
      expect(await talk(proxy.url, `GET ${target} HTTP/1.1\r\nHost: ${host}\r\nConnection: close\r\n\r\n`)).toMatch(
        /^HTTP\/1.1 200/,
      );
    expect(await talk(proxy.url, `CONNECT ${host} HTTP/1.1\r\nHost: ${host}\r\n\r\n`)).toMatch(/^HTTP\/1.1 405/);
    expect(await talk(proxy.url, 'GET /d HTTP/1.0\r\n\r\n')).toMatch(/\r\n\r\n4$/);
    expect(reached).toEqual(['/a', `//${host}/b`, '/c', '/d']);
    expect(other).not.toHaveBeenCalled();
    expect(proxy.url).toMatch(/^http:\/\/127\.0\.0\.1:\d+$/);
  });

  it('tells the client of an upstream that fails, and records only what finished', async () => {
    const upstream = await listen((req, res) => {
      if (req.url === '/drop') req.socket.destroy();
      else if (req.url === '/cut') res.write('half', () => req.socket.destroy());
      else res.end(req.url === '/big' ? 'x'.repeat(2000) : 'fine');
    });
    const project = tempProject({ 'goldwire.config.yaml': 'limits: { responseSize: 1000 }' });
    const proxy = await startProxy(project, upstream);
    expect((await rawRequest(`${proxy.url}/drop`)).statusCode).toBe(502);
    await expect(rawRequest(`${proxy.url}/cut`)).rejects.toThrow(/aborted|hang up/);
    expect((await rawRequest(`${proxy.url}/big`)).body).toHaveLength(2000);
    await rawRequest(`${proxy.url}/app.js`, { headers: { 'Sec-Fetch-Dest': 'script' } });
    await rawRequest(`${proxy.url}/fine`);
    const { output } = await proxy.stop();
    expect(output).toContain('Wrote testdata/get-fine.yaml (1 step)');
    expect(output).toMatch(/exceeds limits.responseSize[\s\S]*page asset/);
  });
});

describe('the file', () => {
  it.each(['SIGINT', 'SIGTERM'])('holds every finished exchange after %s', async (signal) => {
    const project = tempProject();
    const waiting = vi.fn();
    const proxy = await startProxy(
      project,
      await listen((req, res) => (req.url === '/hang' ? waiting() : hello(req, res))),
    );
    const hanging = rawRequest(`${proxy.url}/hang`).catch(() => 'ended');
    await vi.waitUntil(() => waiting.mock.calls.length > 0, 60_000);
    await Promise.all(Array.from({ length: 30 }, (_, index) => rawRequest(`${proxy.url}/items?n=${index}`)));
    expect((await proxy.stop(signal)).code).toBe(0);
    expect(await hanging).toBe('ended');
    expect(project.read('testdata/get-items.yaml').match(/statusCode: 200/g)).toHaveLength(30);
  });

  it('is saved as it grows, and goes on beside a copy that someone has edited', async () => {
    const project = tempProject();
    const proxy = await startProxy(project, await listen(hello));
    await rawRequest(`${proxy.url}/one`);
    await vi.waitUntil(() => project.exists('testdata/get-one.yaml'), 60_000);
    project.write('testdata/get-one.yaml', '# mine');
    await rawRequest(`${proxy.url}/two`);
    await proxy.stop();
    expect(project.read('testdata/get-one.yaml')).toBe('# mine');
    expect(project.read('testdata/get-one-2.yaml')).toMatch(/path: \/one[\s\S]*path: \/two/);
  });

  it('replaces another only with --force', async () => {
    const project = tempProject({ 'testdata/get-one.yaml': '# mine' });
    const upstream = await listen(hello);
    const refused = await project.goldwire(['proxy', '--url', upstream, '-o', 'testdata', '--name', 'get-one']);
    expect([refused.code, refused.stderr]).toEqual([2, expect.stringContaining('exists; overwrite it with --force')]);
    const record = async (flags) => {
      const proxy = await startProxy(project, upstream, flags);
      await rawRequest(`${proxy.url}/one`);
      await proxy.stop();
      return project.read('testdata/get-one.yaml');
    };
    expect(await record([])).toBe('# mine');
    expect(await record(['--force'])).toBe(project.read('testdata/get-one-2.yaml'));
  });

  it('is not begun with a port in use, or a folder that is a file', async () => {
    const project = tempProject({ taken: '' });
    const upstream = await listen(hello);
    const start = (...flags) => project.goldwire(['proxy', '--url', upstream, ...flags]);
    expect(await start('-o', 'out', '--port', new URL(upstream).port)).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('in use'),
    });
    expect(await start('-o', 'taken')).toMatchObject({ code: 2, stderr: expect.stringContaining('it is no folder') });
  });
});
