import { createServer } from 'node:http';
import { describe, expect, onTestFinished, test } from 'vitest';
import { createHarness } from '../../src/entry/index.js';
import { freePort } from '../../src/run/target/process/ports.js';
import { isRunning, skipIfQuick, start, tempProject } from '../support/project.js';
import { listen } from '../support/server.js';

/** A server that notes its process id. `before` runs first, and may define `handle`. */
const serverSource = (before = '') => `const fs = require('fs');
  fs.appendFileSync(__dirname + '/pids', process.pid + '\\n');
  let handle = (req, res) => res.end(req.url), port = process.env.PORT, host = '127.0.0.1';
  ${before};
  if (port) require('http').createServer((req, res) => handle(req, res)).listen(port, host);
  else setInterval(() => {}, 1000);`;
const step = (path, body) => `request:\n  path: ${path}\nresponse:\n  statusCode: 200\n  body: "${body}"\n`;

function serverProject(before?, files = {}) {
  skipIfQuick();
  const project = tempProject({
    'package.json': '{ "scripts": { "dev": "node server.js && echo done" } }',
    'server.js': serverSource(before),
    'testdata/a.yaml': step('/a', '/a'),
    pids: '',
    ...files,
  });
  const pids = () => project.read('pids').split('\n').filter(Boolean).map(Number);
  const running = () => pids().filter(isRunning);
  onTestFinished(() => {
    for (const pid of running()) process.kill(pid, 'SIGKILL');
  });
  const open = (start = {}, options = {}) => {
    const harness = createHarness({
      config: false,
      update: 'none',
      start: { command: 'node server.js', cwd: project.dir, ...start },
      ...options,
    });
    onTestFinished(() => harness.close());
    return harness;
  };
  return { ...project, pids, running, open, file: project.path('testdata/a.yaml') };
}

test('each harness starts its own server on another port, and closing ends it', async () => {
  const project = serverProject();
  const origins = [];
  for (const command of ['node server.js', 'PORT={{ .port }} node server.js']) {
    const harness = project.open({ command });
    origins.push((await harness.assert(project.file)).vars.origin);
    expect(project.running()).toHaveLength(1);
    await harness.close();
    expect(project.running()).toEqual([]);
  }
  expect(new Set(origins).size).toBe(2);
});

test('with a url, the server is expected there, again and again', async () => {
  const port = await freePort();
  const project = serverProject(`port = ${port}`, { 'testdata/a.yaml': step('/a', '/v1/api/a') });
  for (const _ of [1, 2]) {
    const harness = project.open({}, { url: `http://127.0.0.1:${port}/v1`, basePath: '/api/' });
    await harness.assert(project.file);
    await harness.close();
  }
  expect(project.pids()).toHaveLength(2);
});

test.each([
  [{ readyPath: '/health' }, 'let n = 0; handle = (req, res) => res.writeHead(++n > 3 ? 200 : 503).end(req.url)'],
  [
    { readyOutput: '^up in \\d+ms$' },
    `let isUp; handle = (req, res) => res.end(isUp ? req.url : 'early');
     setTimeout(() => { isUp = true; console.error('\\x1b[32mup\\x1b[0m in 5ms'); }, 300)`,
  ],
])('it waits for %o', async (options, before) => {
  const project = serverProject(before);
  expect((await project.open(options).assert(project.file)).result.status).toBe('passed');
});

test("a failing step shows its own part of the server's output, masked", async () => {
  const project = serverProject(
    `handle = (req, res) => {
      console.log('saw', req.url, req.headers.authorization?.slice(7), process.env.SIGNING_SECRET, process.env.DB, '\\x07');
      res.end(req.url);
    }`,
    {
      'testdata/a.yaml': `${step('/a', '/a')}---\n${step('/b\n  headers: { Authorization: Bearer abc123def456 }', 'other')}`,
    },
  );
  const env = { SIGNING_SECRET: 'correct horse', DB: 'postgres://app:hunter22@db/app' };
  const error = await project
    .open({}, { env })
    .assert(project.file)
    .catch((each) => each);
  expect(error.message).toContain('The server printed:\n    saw /b *** *** postgres://app:***@db/app \\u0007\n');
  expect(error.result.steps.map(({ serverOutput }) => serverOutput?.length)).toEqual([undefined, 1]);
});

test('a server that dies in a step leaves its last words', async () => {
  const project = serverProject(`handle = () => { throw new Error('out of tea'); }`);
  await expect(project.open().assert(project.file)).rejects.toThrow(/The server printed:.*out of tea/s);
});

describe('bad input gets one message and exit 2, and leaves no process', () => {
  test.each([
    ['start: no-such-program-here', '', /"no-such-program-here" names a program that was not found.*not found/s],
    [
      'start: node server.js',
      `console.error('no database'); process.exit(3)`,
      /code 3 before it was ready.*no database/s,
    ],
    ['start: node server.js & sleep 0', 'port = undefined', /code 0 .* in the foreground/],
    [
      'start: { command: node server.js, timeout: 1s }',
      'port = undefined',
      /not ready after 1s: nothing listens on port/,
    ],
    ['start: { command: node server.js, cwd: api }', '', /start.cwd is api, and there is no such folder/],
    ['start: { command: node server.js, readyOutput: "(" }', '', /readyOutput is no pattern.*config.yaml:1:48/s],
    ['start: { command: node server.js, readyPth: / }', '', /unknown key "readyPth" in start.*readyPath/],
    ['start: node server.js {{ .prot }}', '', /undefined variable .prot.*port.*config.yaml:1:23/s],
    ['start: " "', '', /start.command is empty/],
    ['start: node server.js\napp: server.js', '', /only one of app, start and target/],
    ['start: node server.js\nenvFile: .env.test', '', /cannot read .env.test: there is no such file/],
    ['start: node server.js\nbasePath: api', '', /basePath must be a path such as \/api/],
    [`url: '{{ env "NO_SUCH_URL" }}'`, '', /NO_SUCH_URL is not set.*config.yaml:1:7/s],
  ])('%s', async (config, before, message) => {
    const project = serverProject(before, { 'goldwire.config.yaml': config });
    const { code, stderr } = await project.goldwire([]);
    expect(stderr).toMatch(message);
    expect([code, stderr.match(/^goldwire:/gm).length, project.running()]).toEqual([2, 1, []]);
  });

  test('a port that is taken', async () => {
    const url = await listen(createServer((req, res) => res.end(req.url)));
    const project = serverProject('', { 'goldwire.config.yaml': `start: node server.js\nurl: ${url}` });
    const { code, stderr } = await project.goldwire([]);
    expect([code, stderr]).toEqual([2, expect.stringContaining(`something already answers at ${url}`)]);
    expect((await project.goldwire(['--url', url])).code).toBe(0);
    expect(project.pids()).toEqual([]);
  });
});

describe('no server is left behind npm run', () => {
  const hanging = `handle = () => fs.writeFileSync('asked', '')`;
  const asked = (project) => expect.poll(() => project.exists('asked'), { timeout: 60_000 }).toBe(true);

  test.each([
    ['SIGINT', 130],
    ['SIGTERM', 143],
  ])('after %s', async (signal, exitCode) => {
    const project = serverProject(hanging);
    const { child, done } = project.start(['--start', 'npm run dev']);
    await asked(project);
    child.kill(signal);
    expect([(await done).code, project.running()]).toEqual([exitCode, []]);
  });

  test('after goldwire is killed', async () => {
    const project = serverProject(hanging);
    const { child } = project.start(['--start', 'npm run dev']);
    await asked(project);
    child.kill('SIGKILL');
    await expect.poll(project.running, { timeout: 20_000 }).toEqual([]);
  });

  test.each([
    ['beforeAll() { throw new Error("no") }', 2],
    ['afterAll() { throw new Error("no") }', 1],
    ['beforeFile() { process.exit(0) }', 2],
  ])('after the hook %s', async (hook, exitCode) => {
    const config = `export default { start: 'npm run dev', hooks: { ${hook} } }`;
    const project = serverProject('', { 'goldwire.config.mjs': config });
    expect([(await project.goldwire([])).code, project.pids().length, project.running()]).toEqual([exitCode, 1, []]);
  });

  test.each([
    ['crashes', 'throw new Error("crash")', 1],
    ['forgets to close', '', 0],
  ])('after a program that uses the library %s', async (_name, ending, exitCode) => {
    const program = `import { createHarness } from 'goldwire';
      await createHarness({ start: 'npm run dev' }).assert('testdata/a.yaml'); ${ending}`;
    const project = serverProject('', { 'run.mjs': program });
    const { code } = await start(process.execPath, ['run.mjs'], { cwd: project.dir }).done;
    expect([code, project.pids().length, project.running()]).toEqual([exitCode, 1, []]);
  });
});

test('a descendant that leaves the process group and ignores SIGTERM is ended too', async () => {
  const project = serverProject(`process.on('SIGTERM', () => fs.writeFileSync('polite', ''))`, {
    'outer.js': `require('child_process').spawn(process.execPath, ['server.js'], { detached: true })`,
  });
  const harness = project.open({ command: 'node outer.js' });
  await harness.assert(project.file);
  await harness.close();
  expect([project.exists('polite'), project.running()]).toEqual([true, []]);
});

describe('environment variables', () => {
  const handler = `(req, res) => res.end([req.url, ...['A', 'B', 'C', 'D'].map((name) => process.env[name])].join(' '))`;

  test.each([['start: node server.js'], ['app: app.js']])('with %s', async (target) => {
    const project = serverProject(`handle = ${handler}`, {
      'app.js': `module.exports = ${handler}`,
      'goldwire.config.yaml': `${target}\nbasePath: /api\nenvFile: .env\nenv: { C: 007, D: '{{ env "D" }}+{{ env "A" }}' }`,
      '.env': 'PORT=1\nA=file\nB=file\nC=file',
      '.env.more': '# a comment\nA="flag"',
      'testdata/a.yaml': step('/{{ env "A" }}/{{ env "C" }}', '/api/flag/007 flag real 007 real+flag'),
    });
    const env = { B: 'real', C: 'real', D: 'real' };
    const { code, output } = await project.goldwire(['--env-file', '.env.more'], { env });
    expect(code, output).toBe(0);
  });

  test('hooks see them, and closing puts them back', async () => {
    const project = serverProject();
    let seen = '';
    const beforeAll = ({ origin }) => (seen = process.env.PUBLIC_URL.replace(origin, 'origin'));
    const harness = project.open({}, { env: { PUBLIC_URL: 'http://127.0.0.1:{{ .port }}/x' }, hooks: { beforeAll } });
    await harness.assert(project.file);
    await harness.close();
    expect([seen, process.env.PUBLIC_URL]).toEqual(['origin/x', undefined]);
  });

  test.each([['{{ env "WORD" }}'], ['"{{ env "WORD" }}"']])('a value stays one word as %s', async (word) => {
    const project = serverProject('handle = (req, res) => res.end(process.argv[2])', {
      'testdata/a.yaml': step('/', "a $(echo b); $HOME's"),
    });
    const harness = project.open({ command: `node server.js ${word}` }, { env: { WORD: "a $(echo b); $HOME's" } });
    expect((await harness.assert(project.file)).result.status).toBe('passed');
  });

  test('url and headers take them from an env file', async () => {
    const url = await listen(createServer((req, res) => res.end(req.headers['x-tenant'])));
    const project = serverProject('', {
      'goldwire.config.yaml': `url: '{{ env "API_URL" }}'\nheaders: { X-Tenant: '{{ env "TENANT" }}' }\nenvFile: .env`,
      '.env': `API_URL=${url}\nTENANT=acme`,
      'testdata/a.yaml': step('/', 'acme'),
    });
    const harness = createHarness({ config: project.path('goldwire.config.yaml') });
    onTestFinished(() => harness.close());
    expect((await harness.assert(project.file)).result.status).toBe('passed');
  });
});
