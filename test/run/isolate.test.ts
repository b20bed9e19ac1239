import { expect, test } from 'vitest';
import { golden, json } from '../support/golden.js';
import { start, tempProject } from '../support/project.js';

/** It allows LIMIT requests after a login, and notes each request with its process. */
const app = `
import { appendFileSync } from 'node:fs';
import { createServer } from 'node:http';
const token = crypto.randomUUID();
let count = 0;
const server = createServer(({ url, headers }, response) => {
  appendFileSync('seen.txt', process.pid + ' ' + url + '\\n');
  response.setHeader('X-Limit', process.env.LIMIT ?? 3);
  if (url === '/login') return response.writeHead(process.env.LIMIT === '0' ? 403 : 200, { 'Content-Type': 'application/json' }).end(JSON.stringify({ token }));
  if (url === '/bye') return response.end();
  response.writeHead(headers['x-token'] !== token ? 401 : ++count > (process.env.LIMIT ?? 3) ? 429 : 200).end();
});
export default process.env.PORT ? server.listen(process.env.PORT, '127.0.0.1') : server;`;

const asks = (times) => Array(times).fill("request: { path: /, headers: { X-Token: '{{ .token }}' } }\n").join('---\n');
const statuses = (text) => Array.from(text.matchAll(/statusCode: (\d+)/g), ([, code]) => Number(code));

const limited = (config) =>
  tempProject({
    'app.js': app,
    'goldwire.config.yaml': `setup: testdata/_setup.yaml\nteardown: testdata/_teardown.yaml\n${config}\n`,
    'testdata/_setup.yaml': 'request: { path: /login }\ncapture: { token: $.token }\n',
    'testdata/_teardown.yaml': 'request: { path: /bye }\n',
    'testdata/a.yaml': asks(3),
    'testdata/own/b.yaml': asks(3),
    'testdata/tight.yaml': asks(2),
  });

test.each(['app: app.js', 'start: node app.js'])(
  'with %s, an isolated file has its own instance, setup, teardown and env',
  async (target) => {
    const project = limited(
      `${target}\nisolate: [testdata/own/*.yaml, { path: testdata/tight.yaml, env: { LIMIT: 1 } }]`,
    );
    expect(await project.goldwire(['-u'])).toMatchObject({ code: 0, output: expect.not.stringContaining('WARNING') });
    expect(['a', 'own/b', 'tight'].map((name) => statuses(project.read(`testdata/${name}.yaml`)))).toEqual([
      [200, 200, 200],
      [200, 200, 200],
      [200, 429],
    ]);
    project.write('seen.txt', '');
    expect((await project.goldwire([])).code).toBe(0);
    const byProcess = new Map();
    for (const [, pid, url] of project.read('seen.txt').matchAll(/(\d+) (.*)/g))
      byProcess.set(pid, `${byProcess.get(pid) ?? ''}${url} `);
    expect([...byProcess.values()]).toEqual(['/login / / / /bye ', '/login / / / /bye ', '/login / / /bye ']);
  },
);

test('isolate: true works under a test runner, and without it a 429 hints at it', async () => {
  const project = limited('app: app.js\nisolate: true');
  expect((await project.goldwire(['-u'])).code).toBe(0);
  project.write('a.test.js', "import { goldenTests } from 'goldwire/node-test';\ngoldenTests('testdata');");
  expect((await start(process.execPath, ['--test', 'a.test.js'], { cwd: project.dir }).done).code).toBe(0);
  project.write('goldwire.config.yaml', project.read('goldwire.config.yaml').replace('true', 'false'));
  expect(await project.goldwire([])).toMatchObject({
    code: 1,
    output: expect.stringContaining('under isolate in the config'),
  });
});

test.each([
  [
    'app: app.js\nisolate: [testdata/onw/*.yaml]',
    2,
    'isolate names testdata/onw/*.yaml, but there is no such file or folder',
  ],
  [
    'app: app.js\nisolate: [{ path: testdata/own, env: { LIMIT: 0 } }]',
    1,
    "the setup failed on this file's own instance: step 1 got a 403",
  ],
])('%j is refused', async (config, code, message) => {
  expect(await limited(config).goldwire(['-u', 'testdata/own'])).toMatchObject({
    code,
    output: expect.stringContaining(message),
  });
});

test('a target that cannot be started afresh is refused', async () => {
  expect(await golden(undefined, { isolate: true }).verdict({})).toContain(
    'isolate starts the app afresh, so it needs app or start',
  );
});

test('afterSetup runs once after the setup, and hooks know the step, the tags and the role', async () => {
  const seen = [];
  const ok = 'response: { statusCode: 200 }\n';
  const { path } = tempProject({ '_setup.yaml': `request: { path: /login }\n${ok}` });
  const file = golden(
    `tags: [slow]\nname: first\nrequest: { path: '/{{ .saved }}' }\n${ok}---\nrequest: { path: / }\n${ok}`,
    {
      setup: path('_setup.yaml'),
      hooks: {
        afterSetup: ({ vars }) => seen.push(`afterSetup ${Object.assign(vars, { saved: 'state' }).saved}`),
        beforeFile: ({ role, tags }) => seen.push(`file ${role} [${tags}]`),
        beforeRequest: (request, { step }) => seen.push(`${step} ${request.path}`),
      },
    },
  );
  expect([await file.verdict({}), await file.verdict({})]).toEqual(['passed', 'passed']);
  const run = ['file undefined [slow]', 'first /state', 'step 2 /'];
  expect(seen).toEqual(['file setup []', 'step 1 /login', 'afterSetup state', ...run, ...run]);
});

test('readyPath waits for an app that listens before it is ready, and says if it never is', async () => {
  const file = golden('request: { path: / }\nresponse: { statusCode: 200 }\n', { readyPath: '/health' });
  expect(await file.verdict(() => ({ status: file.requests.length < 3 ? 503 : 200 }))).toBe('passed');
  expect(file.requests.map(({ url }) => url)).toEqual(['/health', '/health', '/health', '/']);
  const never = golden(undefined, { readyPath: '/health', timeout: 200 });
  await expect(never.run({ status: 503 })).rejects.toThrow('/health answers 503');
});

test.each([1, 2])('a setup that gets a 503 in run %i stops the recording', async (run) => {
  const project = limited('app: app.js');
  project.write('app.js', app.replace("process.env.LIMIT === '0' ? 403", `${run === 1 ? '!' : ''}process.send ? 503`));
  expect(await project.goldwire(['-u'])).toMatchObject({
    code: 1,
    output: expect.stringContaining('so nothing is recorded'),
  });
  expect(project.list('testdata').filter((name) => project.read(`testdata/${name}`).includes('response'))).toEqual([]);
});

test.each([
  ['a 401 for its first request', 'request: { path: /me }\n', "The setup's login is refused"],
  ['a login with its cookie', 'request: { method: POST, path: /login }\n', "with the setup's cookie"],
  ['a wrong password', 'request: { method: POST, path: /auth/login?wrong }\n', undefined],
  [
    'a 401 after a request that worked',
    'request: { method: DELETE, path: /account }\n---\nrequest: { path: /me }\n',
    undefined,
  ],
])("the setup's session: %s", async (_, content, warning) => {
  const { path } = tempProject({ '_setup.yaml': 'request: { method: POST, path: /login }\n' });
  const file = golden(content, { setup: path('_setup.yaml') });
  file.answer(({ url }) =>
    /me|wrong/.test(url) ? { status: 401 } : json({}, { 'Set-Cookie': 'sid=0123456789abcdef' }),
  );
  const { files } = await file.harness.run(file.path, { update: 'all' });
  const warnings = files[1].steps.flatMap((step) => step.warnings ?? []);
  expect(warnings).toEqual(warning ? [expect.stringContaining(warning)] : []);
});
