import { describe, expect, it } from 'vitest';
import { assertRequest, assertResponse, assertValue } from '../../../../src/entry/index.js';
import { imported, refusal } from './support.js';

const snapshots = `/* snapshot: list Users */
HTTP/1.1 200 OK\r
Connection: close\r
Content-Type: application/json\r
\r
{
  "token": "tk_8f3k2m9x7q1w",
  "users": ["{{ ada }}"]
}

/* snapshot: list users */
HTTP/1.1 404 Not Found\r
Transfer-Encoding: chunked\r
Content-Type: text/plain\r
\r
2\r
no\r
2\r
ne\r
0\r
\r

/* snapshot: hook */
POST /hook?a=1 HTTP/1.1\r
Host: hooks.test\r
Authorization: Bearer tk_8f3k2m9x7q1w\r
Content-Type: application/json\r
\r
{"ok": true}

/* snapshot: greeting */
Hello
World`;

describe('abide snapshots', () => {
  it('become flat files that hold for what they were taken from, and for nothing else', async () => {
    const { project, names, text } = await imported('api.snapshot', snapshots);
    expect(names).toEqual(['greeting.yaml', 'hook.yaml', 'list-users-2.yaml', 'list-users.yaml']);
    expect(text).not.toMatch(/hooks\.test|tk_8f3k/);
    const check = await project.goldwire(['check', ...names.map((name) => `testdata/${name}`)]);
    expect(check.output).toContain('4 valid, 0 invalid');

    const options = { update: 'none', config: false };
    const file = (name) => project.path(`testdata/${name}.yaml`);
    const users = (name) => assertResponse(file('list-users'), Response.json({ token: 'new', users: [name] }), options);
    const headers = { Authorization: 'Bearer new', 'Content-Type': 'application/json' };
    const hook = (body) =>
      assertRequest(file('hook'), new Request('http://localhost/hook?a=1', { method: 'POST', headers, body }), options);
    await users('{{ ada }}');
    await hook('{"ok":true}');
    await assertValue(file('greeting'), 'Hello\nWorld', options);
    const none = new Response('none', { status: 404, headers: { 'Content-Type': 'text/plain' } });
    await assertResponse(file('list-users-2'), none, options);
    await expect(users('bob')).rejects.toThrow('$.users[0]');
    await expect(hook('{"ok":false}')).rejects.toThrow('$.ok');
    await expect(assertValue(file('greeting'), 'Hello', options)).rejects.toThrow('World');
  });

  it('are refused with the name of the one that is broken', async () => {
    expect(await refusal('api.snapshot', `${snapshots}\n\n/* snapshot: bad */\nHTTP/1.1 200 OK\nno header`)).toBe(
      'goldwire: api.snapshot, snapshot "bad": its line 2 is no header\n',
    );
  });
});
