import { describe, expect, test } from 'vitest';
import { cli, start, tempProject } from '../support/project.js';
import { listen } from '../support/server.js';

const app = (seats) => `import express from 'express';
export default express().post('/users', (req, res) => res.status(201).json({ id: crypto.randomUUID(), plan: { seats: ${seats} } }));
`;
const signup = 'name: sign up\nrequest:\n  method: POST\n  path: /users\n';
const ping = 'request: { path: / }\nresponse: { status: 200, body: ok }\n';
const listener = '(req, res) => res.end("ok")';

test('a request fails until it is recorded, then passes in-process and live, and fails on drift', async () => {
  const project = tempProject({ 'app.js': app(5), 'testdata/signup.yaml': signup });
  const run = (...args) => project.goldwire(['--app', 'app.js', ...args]);
  expect(await run()).toMatchObject({
    code: 1,
    stdout: expect.stringContaining('To record it: goldwire testdata/signup.yaml -u --app app.js'),
  });
  expect(project.read('testdata/signup.yaml')).toBe(signup);
  expect(await run('-u')).toMatchObject({
    code: 0,
    stdout: expect.stringContaining('differs between two runs: $.id (anyUUID)'),
  });
  const recorded = project.read('testdata/signup.yaml');
  expect([(await run()).code, (await run('-u')).code, project.read('testdata/signup.yaml')]).toEqual([0, 0, recorded]);

  const serve = `(await import('./app.js')).default.listen(0, '127.0.0.1', function () { console.log('port', this.address().port, '.') })`;
  const [, port] = await start(process.execPath, ['--input-type=module', '-e', serve], { cwd: project.dir }).until(
    /port (\d+) \./,
  );
  expect((await project.goldwire(['--url', `http://127.0.0.1:${port}`])).code).toBe(0);

  project.write('app.js', app('"5"'));
  const { code, stdout } = await run();
  expect(code).toBe(1);
  expect(stdout).toContain(`FAIL testdata/signup.yaml › sign up   POST /users → 201

  $.plan.seats: expected 5, got "5" (a string)
    testdata/signup.yaml:15:18
    15 |         "seats": 5
       |                  ^

  -     "seats": 5
  +     "seats": "5"

  If this change is intended: goldwire testdata/signup.yaml -u --app app.js
`);
  expect((await project.goldwire(['--app', 'app.js'], { env: { UPDATE_SNAPSHOTS: '1' } })).code).toBe(0);
  expect(project.read('testdata/signup.yaml')).toBe(recorded.replace('"seats": 5', '"seats": "5"'));
});

test.each([
  ['app.mjs', `export const app = ${listener}`],
  ['app.cjs', `module.exports = ${listener}`],
  ['app.cjs', `Object.assign(module.exports, { server: require('http').createServer(${listener}) })`],
  ['app.cjs', `exports.__esModule = true; exports.default = ${listener}`],
  ['app.js#make', `await 0; export const make = async () => ${listener}`],
  ['app.js', `import Fastify from 'fastify'; export default Fastify().get('/', async () => 'ok')`],
  ['app.js', `import express from 'express'; export default express().use(${listener}).listen(0, '127.0.0.1')`],
  [
    'app.ts',
    `import { word } from './word.js'; import { same } from '@/same'; enum E { A }\nexport default (req: unknown, res: any): void => res.end(same(word))`,
  ],
  ['app.ts', `import Fastify from 'fastify'; export default Fastify().get('/', async (): Promise<string> => 'ok')`],
  ['app.cts', `const text: string = 'ok'; module.exports = { app: (req: any, res: any) => res.end(text) }`],
])('--app %s loads %s', async (specifier, source) => {
  const project = tempProject({
    [specifier.split('#')[0]]: source,
    'word.ts': "export const word: string = 'ok';",
    'lib/same.ts': 'export const same = <T>(value: T): T => value;',
    'tsconfig.json': '{ "compilerOptions": { "baseUrl": ".", "paths": { "@/*": ["lib/*"] } } }',
    'testdata/a.yaml': ping,
  });
  expect(await project.goldwire(['--app', specifier])).toMatchObject({ code: 0, stderr: '' });
});

describe('bad input', () => {
  const files = {
    'app.js': `export default ${listener}`,
    'testdata/a.yaml': 'request: { path: / }\n',
    'empty/_only.yaml': ping,
  };
  test.each([
    [['--app', 'gone.js'], {}, 'cannot load gone.js: there is no such file'],
    [
      ['--app', 'app.js'],
      { 'app.js': '\nthrow new Error("no database")' },
      'cannot load app.js: no database (at app.js:2:7)',
    ],
    [['--app', 'app.ts'], { 'app.ts': 'export default (' }, 'cannot load app.ts'],
    [['--app', 'app.js'], { 'app.js': 'export const build = () => {}' }, 'as in app.js#build'],
    [['--app', 'app.js'], { 'app.js': 'process.exit(0)' }, 'the app ended the process'],
    [['--app', 'app.js'], { 'app.js': 'await new Promise(() => {})' }, 'waits for something that never comes'],
    [[], {}, 'there is no target'],
    [['--app', 'app.js', 'empty'], {}, 'no golden files found in empty (1 file left out)'],
    [['--app', 'app.js', 'nowhere/'], {}, 'cannot read nowhere'],
    [['recrod'], {}, 'did you mean "record"?'],
    [['--ap', 'app.js'], {}, 'unknown flag --ap; did you mean "--app"?'],
    [['--app'], {}, '--app needs a value'],
    [['--app', 'app.js', '--timeout', 'soon'], {}, '--timeout must be a duration'],
    [
      ['--app', 'app.js'],
      { 'testdata/a.yaml': 'request:\n  headers: { Authorization: Bearer Zq9secret\n' },
      'invalid YAML',
    ],
    [[], { 'goldwire.config.yaml': 'app: app.js\nignor: [a]\n' }, 'did you mean "ignore"?\n  goldwire.config.yaml:2:1'],
    [[], { 'goldwire.config.json': '{ "app": "app.js", }' }, 'goldwire.config.json:1:20'],
    [[], { 'goldwire.config.ts': 'export default { timeout: true }' }, 'timeout must be a duration'],
    [[], { 'goldwire.config.js': 'export const app = "app.js"' }, 'must export an object as its default'],
    [[], { 'goldwire.config.yaml': '', 'goldwire.config.json': '{}' }, 'there are two configs'],
  ])('%j with %j', async (args, extra, message) => {
    const project = tempProject({ ...files, ...extra });
    const before = project.read('testdata/a.yaml');
    const { code, output } = await project.goldwire([...args, ...(args.length === 1 ? [] : ['-u'])]);
    expect(output).toContain(message);
    expect(output).not.toMatch(/\n\s+at |dist\/esm|Zq9/);
    expect([code, project.read('testdata/a.yaml')]).toEqual([2, before]);
  });

  test('a refused connection is exit 1, and is not recorded', async () => {
    const project = tempProject(files);
    const { code, output } = await project.goldwire(['--url', `unix:${project.path('none.sock')}`, '-u']);
    expect([code, output, project.read('testdata/a.yaml')]).toEqual([
      1,
      expect.stringContaining('is the server running?'),
      files['testdata/a.yaml'],
    ]);
  });
});

test('a folder run leaves out and counts what is something else, and runs the rest in order', async () => {
  const others = {
    '_a.yaml': 'x',
    '_lib/a.yaml': 'x',
    'old/a.yaml': 'x',
    'a.draft.yaml': 'x',
    'api.yaml': 'openapi: 3.1.0\n',
    'user.yaml': 'type: object\n',
    'flat.yaml': 'statusCode: 200\n',
  };
  const project = tempProject({
    'app.js': `export default ${listener}`,
    'goldwire.config.yml': 'app: app.js\nexclude: [testdata/old, "*.draft.yaml"]\n',
    ...Object.fromEntries(
      Object.entries({ ...others, 'b.yml': ping, 'a/ü x.yaml': ping }).map(([name, text]) => [
        `testdata/${name}`,
        text,
      ]),
    ),
  });
  const { code, stdout } = await project.goldwire([], { cwd: project.path('testdata') });
  expect([code, stdout]).toEqual([
    0,
    expect.stringMatching(/^PASS a\/ü x.yaml\nPASS b.yml\n\nFiles: 2 passed.*7 files left out/),
  ]);
  project.write('testdata/c.yaml', 'greeting: hello\n');
  expect((await project.goldwire([])).code).toBe(2);
});

test('configs: abide.json gives defaults, templates in vars are evaluated, and flags win', async () => {
  const project = tempProject({
    'app.js':
      'export default (req, res) => res.setHeader("content-type", "application/json").setHeader("etag", "x").end(JSON.stringify({ url: req.url, h: req.headers["x-h"], updated_at: Math.random() }))',
    'abide.json': '{ "defaults": { "Etag": "default-etag-value", "updated_at": 0 }, "other": 1 }',
    'goldwire.config.yaml': 'app: ./app.js\nvars: { a: {{ env "GW_A" }}, b: config }\nheaders:\n  X-H: 007\n',
    'testdata/a.yaml':
      'request: { path: "/{{ .a }}/{{ .b }}" }\nresponse:\n  status: 200\n  headers: { ETag: default-etag-value }\n  body: { url: /env/flag, h: "007", updated_at: 0 }\n',
  });
  const run = async (...args) => (await project.goldwire(args, { env: { GW_A: 'env' } })).code;
  expect([await run('--var', 'b=flag'), await run()]).toEqual([0, 1]);
});

test('it exits by itself though the app holds a timer, with its output whole', async () => {
  const many = Object.fromEntries(Array.from({ length: 300 }, (_, index) => [`testdata/${index}.yaml`, ping]));
  const project = tempProject({
    ...many,
    'app.js': 'setInterval(() => {}, 1000); export default (req, res) => res.end("x".repeat(500))',
  });
  const { code, stdout } = await project.goldwire(['--app', 'app.js', '--verbose']);
  expect([code, stdout.match(/^FAIL/gm).length, stdout.length > 65536]).toEqual([1, 300, true]);
  expect(stdout).toMatch(/Files: 0 passed, 300 failed.*\n$/);
});

test('an error that the app throws later fails its request, and the next file runs', async () => {
  const project = tempProject({
    'app.js': `import express from 'express4'; export default express().get('/late', async () => { throw new Error('boom') }).use(${listener})`,
    'testdata/a.yaml': ping.replace('/', '/late'),
    'testdata/b.yaml': ping,
  });
  expect(await project.goldwire(['--app', 'app.js'])).toMatchObject({
    code: 1,
    stdout: expect.stringMatching(/the app threw: boom.*PASS testdata\/b/s),
  });
});

test('colour is for terminals, and NO_COLOR turns it off', async () => {
  const project = tempProject({ 'app.js': `export default ${listener}`, 'testdata/a.yaml': ping });
  const onTerminal = (env) =>
    start('script', ['-qec', `"${process.execPath}" "${cli}" --app app.js`, '/dev/null'], {
      cwd: project.dir,
      env: { TERM: 'xterm', ...env },
    }).done;
  const outputs = [
    await onTerminal(),
    await onTerminal({ NO_COLOR: '1' }),
    await project.goldwire(['--app', 'app.js']),
  ];
  expect(outputs.map(({ stdout }) => [stdout.includes('PASS'), stdout.includes('\x1b[32m')])).toEqual([
    [true, true],
    [true, false],
    [true, false],
  ]);
});

test('record writes one exchange with its credentials as secrets, and overwrites nothing', async () => {
  const url = await listen((req, res) =>
    res.writeHead(req.headers.authorization === 'Bearer Zq9-token' ? 201 : 401).end(req.url),
  );
  const project = tempProject();
  const args = [
    'record',
    'post',
    '/a?api_key=Zq9%2Bkey',
    '-H',
    'Authorization: Bearer Zq9-token',
    '-d',
    '{"password": "Zq9-pass", "n": 1}',
    '-o',
    'new/a.yaml',
    '--url',
    url,
  ];
  const { code, output } = await project.goldwire(args, { env: { MY_TOKEN: 'Zq9-token' } });
  const written = project.read('new/a.yaml');
  expect([code, output, written]).toEqual([
    0,
    expect.stringContaining('set API_KEY, PASSWORD'),
    expect.stringContaining('Bearer {{ secret "MY_TOKEN" }}'),
  ]);
  expect(output + written).not.toContain('Zq9');
  expect(
    (await project.goldwire(['new', '--url', url], { env: { MY_TOKEN: 'Zq9-token', API_KEY: 'other', PASSWORD: 'x' } }))
      .code,
  ).toBe(0);
  expect([(await project.goldwire(args)).code, project.read('new/a.yaml')]).toEqual([2, written]);
});
