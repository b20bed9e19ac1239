import { randomBytes, randomUUID } from 'node:crypto';
import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import express from 'express';
import { describe, expect, onTestFinished, test } from 'vitest';
import { createMock } from '../../../src/tools/mock/index.js';
import { repository, tempProject } from '../../support/project.js';
import { failuresOf, mockOf, steps } from './support.js';

async function expectToPassTwice(mock, folder, options = {}) {
  expect(mock.notices).toEqual([]);
  expect(await failuresOf(folder, { ...options, url: mock.url })).toEqual([]);
  expect(await failuresOf(folder, { ...options, url: mock.url })).toEqual([]);
  expect(mock.verify()).toEqual({ unused: [] });
}

// A file with effects cannot run against a URL.
const examples = readdirSync(join(repository, 'examples')).filter((name) => !['shop', 'library'].includes(name));
const configs = examples.flatMap((name) =>
  ['yaml', 'js', 'ts']
    .map((kind) => `examples/${name}/goldwire.config.${kind}`)
    .filter((path) => existsSync(join(repository, path))),
);

test.each(configs)('%s passes against goldwire serve, twice', async (name) => {
  const project = tempProject();
  const config = ['--config', join(repository, name)];
  const server = project.start(['serve', '--port', '0', ...config]);
  const [url] = await server.until(/http:\/\/127\.0\.0\.1:\d+/);
  for (const _ of [1, 2]) {
    const { code, output } = await project.goldwire([...config, '--url', url]);
    expect(output).toContain('0 failed');
    expect(code).toBe(0);
  }
  server.child.kill('SIGINT');
  const { code, output } = await server.done;
  expect(output).toMatch(/requests answered, 0 unmatched\n$/);
  expect(output).not.toContain('NOTICE');
  expect(code).toBe(0);
});

function everyBodyType() {
  const app = express();
  const serve = (path, type, body) =>
    app.get(path, (request, response) => response.setHeader('Content-Type', type).end(body(randomUUID(), request)));
  const now = () => new Date().toISOString();
  serve('/json', 'application/json', (id, request) =>
    JSON.stringify({
      id,
      byId: { [id]: 1, [randomUUID()]: 2 },
      self: `http://${request.headers.host}/things/${id}`,
      ulid: '01ARZ3NDEKTSV4RRFFQ69G5FAV',
      objectId: '507f1f77bcf86cd799439011',
      at: now(),
      epoch: Date.now(),
      token: randomBytes(16).toString('hex'),
      braces: '{{ env "HOME" }}',
      ['__proto__']: null,
    }).replace('{', '{"big":9007199254740993,'),
  );
  serve('/scalar', 'application/json', () => '"text"');
  serve('/invalid', 'application/json', () => '{"a":');
  serve('/text', 'text/plain', (id) => ` ${id}\r\n{{ x }} at ${now()}  `);
  serve('/latin', 'text/plain; charset=iso-8859-1', () => Buffer.from('café', 'latin1'));
  serve(
    '/html',
    'text/html',
    (id) =>
      `<!doctype html><title>a &amp; b</title><script>if (1 < 2) go("${id}")</script><a href="/x/${id}">é</a><pre>\n a\n b</pre><!-- c -->`,
  );
  serve('/xml', 'application/xml', (id) => `<?xml version="1.0"?><a id="${id}"><b>1 &lt; 2</b><c/><d>${now()}</d></a>`);
  serve('/yaml', 'application/yaml', (id) => `id: ${id}\nlist: [1, "2", no]\n`);
  serve('/form', 'application/x-www-form-urlencoded', (id) => `id=${id}&a=1&a=x+%26`);
  serve('/ndjson', 'application/x-ndjson', (id) => `{"id":"${id}"}\n{"of":"${id}"}\n`);
  serve('/sse', 'text/event-stream', (id) => `event: a\nid: 1\ndata: {"id":"${id}"}\n\ndata: x\ndata: y\n\n`);
  serve(
    '/multipart',
    'multipart/form-data; boundary=B',
    (id) =>
      `--B\r\nContent-Disposition: form-data; name="id"\r\n\r\n${id}\r\n--B\r\nContent-Disposition: form-data; name="f"; filename="a.bin"\r\n\r\n\0\x01\r\n--B--\r\n`,
  );
  serve('/binary', 'image/png', () => Buffer.from([0, 255, 1]));
  serve('/large', 'application/octet-stream', () => Buffer.alloc(5000, 200));
  serve('/custom', 'application/x-list', (id) => `a|${id}`);
  app.get('/gzip', (_request, response) =>
    response.set('Content-Encoding', 'gzip').type('text').end(gzipSync('zipped')),
  );
  app.get('/redirect', (_request, response) =>
    response.cookie('a', randomUUID(), { maxAge: 60_000 }).cookie('theme', 'dark').redirect('/json'),
  );
  return app;
}

test('what was recorded of every body type passes against its mock', async () => {
  const paths =
    'json scalar invalid text latin html xml yaml form ndjson sse multipart binary large custom gzip redirect';
  const project = tempProject({
    'testdata/all.yaml': steps(
      ...paths.split(' ').map((path) => `request: { path: /${path} }`),
      'request: { method: HEAD, path: /json }',
      'request: { path: /redirect, followRedirects: true }\n',
    ),
  });
  const list = {
    contentType: 'application/x-list',
    parse: (bytes) => String(bytes).split('|'),
    print: (items) => items.join('|'),
  };
  const [folder, options] = [project.path('testdata'), { bodyTypes: { list }, strictHeaders: true }];
  expect(await failuresOf(folder, { ...options, target: everyBodyType(), update: 'all' })).toEqual([]);
  expect(project.read('testdata/all.yaml')).toMatch(/anyUUID as[\s\S]*bodyFile/);
  const mock = await createMock(folder, { ...options, config: false });
  onTestFinished(() => mock.close());
  await expectToPassTwice(mock, folder, options);
});

describe('a file passes against its own mock', () => {
  const simple =
    'anyString anyInt anyFloat anyNumber anyBool anyArray anyObject anyValue ignore anyUUID anyULID anyObjectId anyJWT anyDate anyDateTime anyEmail anyURL';
  const matchers = [
    ...simple.split(' '),
    'regex `^ord_[a-f0-9]{8}$`',
    'oneOf "a" 2',
    'between 0.2 0.4',
    'between -5 5',
    'approx 3.14 0.01',
    'anyInt | nullable',
    'anyInt | optional',
  ];
  const inText = matchers.filter((matcher) => !/anyArray|anyObject$/.test(matcher));
  const ok = 'response: { status: 200 }';
  const files = {
    'every matcher as a value': `request: { path: / }\nresponse:\n  status: 200\n  body:\n${[...matchers, 'absent'].map((matcher, at) => `    k${at}: '{{ ${matcher} }}'\n`).join('')}`,
    'every matcher in a header': `request: { path: / }\nresponse:\n  status: 200\n  headers:\n${[...inText, 'absent'].map((matcher, at) => `    X-${at}: '{{ ${matcher} }}'\n`).join('')}`,
    'every matcher in a text': `request: { path: / }\nresponse:\n  status: 200\n  body: |\n${inText.map((matcher) => `    is <{{ ${matcher} }}>\n`).join('')}`,
    'each, open objects and matchers in keys': `request: { path: / }
response:
  status: '{{ between 200 299 }}'
  headers: { Content-Type: '{{ regex \`json\` }}' }
  body: |
    { "list": { "{{ each }}": { "id": {{ anyInt }}, "{{ ... }}": true } },
      "{{ oneOf "a" "b" }}": 1, "{{ oneOf "a" "b" }}": 2, "{{ anyUUID }}": 3, "{{ anyUUID }}": 4,
      "before": "x/{{ .id }}", "id": "{{ anyInt as id }}", "max": {{ between .id 9999999 }} }`,
    'matchers for the status': steps(
      ...['anyInt', 'oneOf 201 204', 'regex `^4`'].map(
        (matcher, at) => `request: { path: /${at} }\nresponse: { status: '{{ ${matcher} }}' }`,
      ),
    ),
    'functions in a request': `vars: { key: "{{ uuid }}", mail: "u-{{ uuid }}@example.com", user: { id: 7, tags: [a, b] } }
request:
  method: PUT
  path: /k/{{ .key }}/{{ uuid }}/{{ urlencode "a b/c" }}
  query: at={{ now }}&q={{ .mail | urlencode }}
  headers:
    Authorization: Basic {{ base64 (secret "MOCK_TEST_SECRET") }}
    X-Key: '{{ secret "MOCK_TEST_SECRET" }}'
  body: |
    { "mail": "{{ .mail }}", "user": {{ json .user }}, "id": {{ .user.id }}, "n": "{{ uuid }}", "b": "{{ base64 .key }}" }
response:
  status: 200
  body: { key: "{{ .key }}", mail: "{{ .mail }}", echo: '{{ secret "MOCK_TEST_SECRET" }}', b: "{{ base64 .mail }}" }
---
request: { path: "/k/{{ .key }}", query: { tag: "{{ .user.tags }}", n: "{{ now }}" } }
response: { status: 200, body: "{{ .mail }}" }`,
    'every kind of request body': steps(
      'vars: { odd: "a&b=\\"c\\" <é>/", map: { a: 1 } }',
      ...[
        'bodyType: form, body: { a: "{{ .odd }}", b: [1, 2], c: "{{ uuid }}" }',
        'bodyType: form, body: "a={{ .odd }}&c={{ urlencode uuid }}"',
        'bodyType: xml, body: "<a b=\\"{{ .odd }}\\">{{ uuid }}</a>"',
        'bodyType: yaml, body: "a: {{ .odd }}\\nb: {{ uuid }}"',
        'bodyType: ndjson, body: [{ a: "{{ uuid }}" }, 2]',
        'bodyType: multipart, body: { a: "{{ uuid }}", f: { file: ./part.bin } }',
        'bodyType: binary, body: AP8B',
        'bodyFile: ./part.bin',
        'body: "{{ .map }}"',
        'body: "{{ .odd }} {{ uuid }}"',
        'bodyType: json, body: "{ \\"a\\": "',
        'bodyType: json, body: "{ \\"a\\": \\"{{ uuid }}\\""',
        'headers: { Content-Type: [] }, body: { a: 1 }',
        'headers: { Content-Type: "text/plain; charset=iso-8859-1", X-Name: "é ✓" }, body: café',
      ].map((body, at) => `request: { method: post, path: /${at}, ${body} }\n${ok}`),
    ),
    'odd paths and queries': steps(
      'vars: { odd: "a b/c?d%é#", map: { a: 1, b: [x, y] }, text: "a=1&b=2" }',
      ...[
        'path: "/a/{{ .odd }}", query: { q: "{{ .odd }}" }',
        'path: "/é//../%2F+%20?x=%2F+&y"',
        'path: "{{ .origin }}/full?a=1", query: b=2',
        'path: "/same?a=1", query: a=2',
        'path: "/latin?a=%E9"',
        'path: "/both?a=1", query: { a: [2, 3] }',
        'path: rootless, query: "?a={{ .odd }}"',
        'query: "{{ .map }}"',
        'query: "{{ .text }}"',
      ].map((line) => `request: { ${line} }\n${ok}`),
    ),
    'captures of what the file does not list': steps(
      `request: { path: /a }\nresponse: { status: 200, body: "{{ ignore }}" }\ncapture: { etag: header ETag, sid: cookie sid, id: $.data.id }`,
      `request: { path: "/{{ .id }}", headers: { If-None-Match: "{{ .etag }}", Cookie: "b={{ .sid }}; c=1" } }\nresponse: { status: 304 }`,
    ),
    'a captured URL': steps(
      'request: { path: /a }\nresponse: { status: 202, body: { next: "{{ anyURL as next }}" } }',
      `request: { path: "{{ .next }}" }\n${ok}`,
    ),
    'a listed Content-Encoding':
      'request: { path: / }\nresponse: { status: 200, headers: { Content-Encoding: br }, body: a }',
    'rules for responses': `options: { ignore: [secretless], defaults: { at: 0, n: "{{ anyInt }}" }, pick: [at, n], unordered: true }
request: { method: POST, body: { at: 5, n: x, secretless: 1 } }
response: { status: 200, body: { at: 0, n: "{{ anyInt }}" } }`,
    'skipped steps': steps(
      'skip: true\nvars: { a: 1 }\nrequest: { path: /a }\nresponse: { status: 200, body: "{{ anyInt as id }}" }',
      `request: { path: "/b/{{ .a }}" }\n${ok}`,
    ),
  };

  test.each(Object.entries(files))('with %s', async (_name, file) => {
    const options = { headers: { Accept: 'application/json' } };
    const { mock, folder } = await mockOf({ 'a.yaml': file, 'part.bin': Buffer.from([0, 200, 13, 10]) }, options);
    // Only the run knows the secret.
    await expectToPassTwice(mock, folder, { ...options, functions: { secret: () => 's3cret/value' } });
  });

  test('with the same request in several files, and other responses', async () => {
    const count = (n) => `request: { path: /count }\nresponse: { status: 200, body: "${n}" }`;
    const { mock, folder } = await mockOf({
      'a.yaml': steps(count(1), count(2)),
      'b.yaml': count(3),
      'c.yaml': steps(count(1), count(4)),
    });
    await expectToPassTwice(mock, folder);
  });

  test('with variables from hooks', async () => {
    const hooks = { beforeAll: ({ vars }) => void Object.assign(vars, { id: 7, user: { name: 'Ada' } }) };
    const file = `request: { path: "/{{ .id }}", query: { name: "{{ .user.name }}" } }
response: { status: 200, body: { id: "{{ .id }}", name: "{{ .user.name }}" } }`;
    const { mock, folder } = await mockOf(file, { hooks });
    await expectToPassTwice(mock, folder, { hooks });
  });

  test('under the base path of the configured URL', async () => {
    const { mock, folder } = await mockOf(`request: { path: /users }\n${ok}`, { url: 'http://127.0.0.1:1/api/v1/' });
    expect(await failuresOf(folder, { url: `${mock.url}/api/v1` })).toEqual([]);
    await expectToPassTwice(mock, folder);
  });
});
