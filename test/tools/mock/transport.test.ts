import * as undici from 'undici';
import { describe, expect, test } from 'vitest';
import { start, tempProject } from '../../support/project.js';
import { listen } from '../../support/server.js';
import { mockOf, steps } from './support.js';

const files = steps(
  'request: { path: /old }\nresponse: { status: 302, headers: { Location: /self } }',
  'request: { path: /self }\nresponse: { status: 200, headers: { X-Total: "1" }, body: "{{ .origin }}" }',
  'request: { method: POST, path: /echo, bodyType: multipart, body: { a: "{{ anyValue as a }}" } }\nresponse: { status: 200, body: "{{ .a }}" }',
);

describe.each([
  ["Node's fetch", globalThis],
  ["undici's fetch", undici],
])('the dispatcher with %s', (_name, { fetch, FormData }) => {
  test('answers in the place of a server, which gets no connection', async () => {
    let reached = 0;
    const url = await listen((_request, response) => response.end(String(++reached)));
    const { mock } = await mockOf(files);
    const { dispatcher } = mock;
    for (const origin of [url, url.replace('http:', 'https:')])
      expect(await (await fetch(`${origin}/old`, { dispatcher })).text()).toBe(origin);
    expect((await fetch(`${url}/other`, { dispatcher })).status).toBe(501);
    await mock.close();
    await expect(fetch(`${url}/self`, { dispatcher })).rejects.toThrow();
    expect(reached).toBe(0);
  });

  test('carries large bodies, several at once', async () => {
    const { mock } = await mockOf(files);
    const texts = ['a', 'b', 'c'].map((letter) => letter.repeat(300_000));
    const echo = async (text) => {
      const body = new FormData();
      body.set('a', text);
      return (await fetch(`${mock.url}/echo`, { method: 'POST', body, dispatcher: mock.dispatcher })).text();
    };
    expect(await Promise.all(texts.map(echo))).toEqual(texts);
  });
});

test('the dispatcher can be the global one, and lets the process end', async () => {
  const project = tempProject({
    'testdata/a.yaml': files,
    'client.js': `import { setGlobalDispatcher } from 'undici';
import { createMock } from 'goldwire';
const mock = await createMock();
setGlobalDispatcher(mock.dispatcher);
console.log(await (await fetch(mock.url.replace('http:', 'https:') + '/old')).text(), mock.verify().unused.length);
await mock.close();`,
  });
  const { output, code } = await start(process.execPath, ['client.js'], { cwd: project.dir }).done;
  expect(output).toMatch(/^https:\/\/127\.0\.0\.1:\d+ 1\n$/);
  expect(code).toBe(0);
});

describe('CORS', () => {
  const origin = 'http://localhost:5173';
  const preflight = {
    method: 'OPTIONS',
    headers: { origin, 'access-control-request-method': 'PUT', 'access-control-request-headers': 'x-a' },
  };

  test('is off by default', async () => {
    const { send } = await mockOf(files);
    expect((await send('/self', preflight)).status).toBe(501);
    expect((await send('/self', { headers: { origin } })).headers.has('access-control-allow-origin')).toBe(false);
  });

  test('answers preflights, and opens every response to the page', async () => {
    const { send, mock } = await mockOf(files, { cors: true });
    expect(Object.fromEntries((await send('/self', preflight)).headers)).toMatchObject({
      'access-control-allow-origin': origin,
      'access-control-allow-credentials': 'true',
      'access-control-allow-methods': 'PUT',
      'access-control-allow-headers': 'x-a',
    });
    expect((await send('/self', { headers: { origin } })).headers.get('access-control-expose-headers')).toContain(
      'X-Total',
    );
    mock.verify();
    expect((await send('/other', { headers: { origin } })).headers.get('access-control-allow-origin')).toBe(origin);
  });
});

describe('goldwire serve', () => {
  test('names what needs an example, then logs each request without its secrets', async () => {
    const project = tempProject({
      'testdata/a.yaml': steps(
        'request: { path: \'/a/{{ secret "KEY" }}/{{ .n }}\' }\nresponse: { status: 200 }',
        "request: { path: /b }\nresponse: { status: 200, body: '{{ regex `^(a|b)\\1c$` }}' }",
      ),
    });
    const server = project.start(['serve', '--cors', '--var', 'n=1']);
    const [url] = await server.until(/http:\S+(?=\n)/);
    expect(server.seen.output).toMatch(/^NOTICE no example can be derived.*\n.*testdata\/a\.yaml:5:/);
    const response = await fetch(`${url}/a/hunter2222/1`, { headers: { origin: url } });
    expect(response.headers.get('access-control-allow-origin')).toBe(url);
    await fetch(`${url}/a/hunter2222/%1B[31m`);
    server.child.kill('SIGTERM');
    const { output, code } = await server.done;
    expect(output).toContain('GET /a/***/1 → 200   testdata/a.yaml:1');
    expect(output).toContain('1 request answered, 1 unmatched');
    expect(output).not.toContain('hunter2222');
    expect(output).not.toContain('\x1b');
    expect(code).toBe(0);
  });

  test('says that a port is in use', async () => {
    const { port } = new URL(await listen(() => {}));
    const { stderr, code } = await tempProject({ 'testdata/a.yaml': files }).goldwire(['serve', '--port', port]);
    expect(stderr).toBe(`goldwire: cannot listen on port ${port}: it is in use; port 0 picks a free one\n`);
    expect(code).toBe(2);
  });
});
