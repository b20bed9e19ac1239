// An update that has something to record runs on two fresh instances.
import { describe, expect, onTestFinished, test } from 'vitest';
import { createHarness } from '../../src/entry/index.js';
import { isRunning, skipIfQuick, tempProject } from '../support/project.js';
import { listen } from '../support/server.js';

const app = `
import { randomUUID } from 'node:crypto';
import { appendFileSync } from 'node:fs';
export const items = [];
export const log = (event) => appendFileSync(new URL('log.txt', import.meta.url), JSON.stringify({ event, pid: process.pid, at: Date.now() }) + '\\n');
const boot = randomUUID().slice(0, 8);
export default (request, response) => {
  log(request.method + ' ' + request.url);
  if (request.method === 'POST') items.push({ id: items.length + 1 });
  response.setHeader('Content-Type', 'application/json');
  response.end(JSON.stringify({ seed: '3f2b8c1e-7a4d-4e9b-9c55-1d2e6f708a9b', boot: 'b7' + boot + 'f', items, who: request.headers['x-who'] }));
};`;
const server =
  "import { createServer } from 'node:http';\nimport app from './app.js';\ncreateServer(app).listen(process.env.PORT, '127.0.0.1');";
const requests = {
  'testdata/a.yaml': 'request: { method: POST, path: /a }\n',
  'testdata/b.yaml': 'request: { path: /b }\n',
};
const projectWith = (config, files = {}) =>
  tempProject({ 'app.js': app, 'server.js': server, 'goldwire.config.js': config, ...requests, ...files });
const exporting = (options) => `export default ${JSON.stringify(options)};`;
const logOf = (project) =>
  project
    .read('log.txt')
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
const eventsOf = (project) => logOf(project).map(({ event }) => event);

describe.each([{ app: './app.js' }, { start: 'node server.js' }])('%j', (target) => {
  test('runs the files twice in two processes, a second apart, and only once with nothing to record', async () => {
    const project = projectWith(exporting(target));
    const { code, output } = await project.goldwire(['-u']);
    expect([code, output]).toEqual([0, expect.stringContaining('differs between two runs: $.boot (anyHex)')]);
    const [a, b, a2, b2] = logOf(project);
    expect(eventsOf(project)).toEqual(['POST /a', 'GET /b', 'POST /a', 'GET /b']);
    expect([a.pid === b.pid, a.pid === a2.pid, a2.at - a.at >= 1000, b2.at - b.at >= 1000]).toEqual([
      true,
      false,
      true,
      true,
    ]);
    expect(isRunning(a2.pid)).toBe(false);
    expect(project.read('testdata/b.yaml')).toMatch(/"seed": "3f2b8c1e-[\s\S]*"id": 1/);
    expect([(await project.goldwire(['-u'])).code, eventsOf(project).length]).toEqual([0, 6]);
  });

  test('never sends twice with --no-stabilize', async () => {
    const project = projectWith(exporting(target));
    const { output } = await project.goldwire(['-u', '--no-stabilize']);
    expect([eventsOf(project), output]).toEqual([
      ['POST /a', 'GET /b'],
      expect.stringContaining('guessed from one run: $.seed'),
    ]);
  });

  test('does so in the library too, where the first instance goes on', async () => {
    skipIfQuick();
    const project = projectWith(exporting(target));
    const harness = createHarness({ config: project.path('goldwire.config.js'), update: 'all' });
    onTestFinished(() => harness.close());
    const results = [
      await harness.assert(project.path('testdata/a.yaml')),
      await harness.assert(project.path('testdata/b.yaml')),
    ];
    expect(results.map(({ responses }) => responses[0].body.boot)).toEqual(
      Array(2).fill(results[0].responses[0].body.boot),
    );
    expect(eventsOf(project)).toEqual(['POST /a', 'POST /a', 'GET /b', 'GET /b']);
    expect(project.read('testdata/b.yaml')).toContain('"seed": "3f2b8c1e-');
    await harness.close();
    expect(isRunning(logOf(project)[1].pid)).toBe(false);
  });
});

test("the config's hooks run beside each instance of an app, and the first closes before the second opens", async () => {
  const project = projectWith(`
    import { items, log } from './app.js';
    export default { app: './app.js', hooks: {
      beforeAll: ({ vars }) => { log('beforeAll'); vars.who = 'someone-' + process.pid; },
      beforeFile: () => { items.length = 0; items.push({ id: 7 }); },
      beforeRequest: (request, { vars }) => { request.headers['x-who'] = vars.who.slice(0, 7); },
      afterAll: () => log('afterAll'),
    } };`);
  expect((await project.goldwire(['-u'])).output).not.toContain('WARNING');
  expect(eventsOf(project)).toEqual([1, 2].flatMap(() => ['beforeAll', 'POST /a', 'GET /b', 'afterAll']));
  expect(project.read('testdata/b.yaml')).toContain('"who": "someone"');
});

test('files that pass run on the second instance too, and a shared include is recorded once', async () => {
  const including = (path) => `include: _shared.yaml\n---\nrequest: { path: ${path} }\n`;
  const project = projectWith(exporting({ app: './app.js' }), {
    'testdata/a.yaml': `${requests['testdata/a.yaml']}response: { statusCode: 200, body: "{{ ignore }}" }\n`,
    'testdata/_shared.yaml': 'request: { path: /shared }\n',
    'testdata/b.yaml': including('/b'),
    'testdata/c.yaml': including('/c'),
  });
  const { code, output } = await project.goldwire(['-u']);
  expect([code, output]).toEqual([0, expect.stringContaining('1 passed, 0 failed, 2 updated (')]);
  expect(eventsOf(project).filter((event) => event === 'POST /a')).toHaveLength(2);
  expect((await project.goldwire([])).code).toBe(0);
});

test('state that outlives a restart is reported, and the first run is kept', async () => {
  const stored =
    "import { appendFileSync, readFileSync } from 'node:fs';\nexport default (request, response) => {\n  appendFileSync('db.txt', 'x');\n  response.setHeader('Content-Type', 'application/json');\n  response.end(JSON.stringify([...readFileSync('db.txt', 'utf8')]));\n};";
  const project = projectWith(exporting({ app: './app.js' }), { 'app.js': stored });
  const { code, output } = await project.goldwire(['-u', 'testdata/a.yaml']);
  expect([code, output]).toEqual([
    0,
    expect.stringMatching(/WARNING The two runs differ: \$ was 1 item, then 2 items[\s\S]*with 1 warning/),
  ]);
  expect(project.read('testdata/a.yaml')).not.toContain('{{');
});

test('an app that cannot start twice is recorded from one run, with a warning', async () => {
  const locking = `import { writeFileSync } from 'node:fs';\nwriteFileSync('lock', '', { flag: 'wx' });\n${app}`;
  const project = projectWith(exporting({ app: './app.js' }), { 'app.js': locking });
  const { code, output } = await project.goldwire(['-u']);
  expect([code, output]).toEqual([
    0,
    expect.stringMatching(/WARNING The second instance of the app did not run: .*EEXIST/),
  ]);
  expect(project.read('testdata/b.yaml')).toContain('statusCode: 200');
});

test('an afterAll hook that fails loses no recording', async () => {
  const project = projectWith(
    "export default { app: './app.js', hooks: { afterAll() { throw new Error('no pool'); } } };",
  );
  const { code, output } = await project.goldwire(['-u']);
  expect([code, output]).toEqual([1, expect.stringContaining('no pool')]);
  expect(project.read('testdata/b.yaml')).toContain('"seed": "3f2b8c1e-');
});

test('a live server gets each request once, unless --stabilize asks for two', async () => {
  const seen = [];
  const url = await listen((request, response) => response.end(String(seen.push(request.url) > 0)));
  await tempProject(requests).goldwire(['-u', '--url', url]);
  await tempProject(requests).goldwire(['-u', '--url', url, '--stabilize']);
  expect(seen).toEqual(['/a', '/b', '/a', '/a', '/b', '/b']);
});

test('a token that is signed anew each second is not bound, in a cookie or in a page', async () => {
  const project = tempProject({
    'goldwire.config.yaml': 'app: ./app.js\n',
    'testdata/a.yaml': "request: { path: / }\ncapture: { csrf: 'css input @value' }\n---\nrequest: { path: / }\n",
    'app.js': `import { createHmac, randomBytes } from 'node:crypto';
      const data = randomBytes(18).toString('base64url');
      export default (req, res) => {
        const signed = data + '.' + Math.floor(Date.now() / 1000).toString(36);
        const token = (key) => signed + '.' + createHmac('sha1', key).update(signed).digest('base64url');
        res.setHeader('Set-Cookie', 'session=.' + token('a')).setHeader('Content-Type', 'text/html');
        res.end('<input name="csrf_token" value="' + token('b') + '">');
      };`,
  });
  expect((await project.goldwire(['-u'])).output).toContain('0 failed, 1 updated (');
  expect(project.read('testdata/a.yaml')).not.toMatch(/\{\{ \.(?:session|csrf)/);
});
