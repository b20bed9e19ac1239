import { expect, onTestFinished, test } from 'vitest';
import { createHarness, createMock, openGolden } from '../../src/entry/index.js';
import { runnerProject } from '../entry/runners/support.js';
import { tempProject } from '../support/project.js';

/** It notes each request in a file, so that processes can be counted too. */
const app = `import { appendFileSync } from 'node:fs';
import { randomBytes, randomUUID } from 'node:crypto';
import { json } from 'node:stream/consumers';
const users = [];
export default async (req, res) => {
  appendFileSync(new URL('log', import.meta.url), req.url + '\\n');
  const send = (status, body) => res.writeHead(status, { 'Content-Type': 'application/json' }).end(JSON.stringify(body));
  if (req.url === '/signup') {
    const { email } = await json(req);
    if (req.headers.authorization || email === 'taken') return send(409, {});
    const secret = () => randomBytes(16).toString('hex');
    const user = { id: randomUUID(), email, token: secret(), sid: secret(), apiKey: 'fixed0key1for2tests3only' };
    users.push(user);
    res.setHeader('Set-Cookie', 'sid=' + user.sid);
    return send(201, { id: user.id, token: user.token, apiKey: user.apiKey });
  }
  const user = users.find(({ token }) => req.headers.authorization === 'Bearer ' + token);
  if (!user || req.headers.cookie !== 'sid=' + user.sid) return send(401, {});
  if (req.url === '/logout') res.setHeader('Set-Cookie', 'sid=; Max-Age=0');
  if (req.url === '/echo') return send(200, { said: user.token, also: user.apiKey });
  send(200, { owner: user.id, contact: user.email });
};`;

const signUp = `request: { method: POST, path: /signup, body: { email: "{{ .email }}" } }
capture: { token: $.token, userId: $.id }\n`;
const recordedSignUp = `${signUp}response:
  statusCode: 201
  headers: { Set-Cookie: "sid={{ anyToken }}" }
  body: { id: "{{ anyUUID }}", token: "{{ anyToken }}", apiKey: "{{ anyToken }}" }\n`;
const asking = (path) => `request: { path: "${path}" }
response: { statusCode: 200, body: { owner: "{{ .userId }}", contact: "{{ .email }}" } }\n`;
const suite = (files) => ({
  'app.js': app,
  log: '',
  'goldwire.config.yaml': `app: ./app.js
setup: testdata/setup.yaml
teardown: testdata/_teardown.yaml
vars: { email: "{{ uuid }}@example.com" }
headers: { Authorization: "Bearer {{ .token }}" }\n`,
  'testdata/setup.yaml': recordedSignUp,
  'testdata/_teardown.yaml': asking('/bye'),
  ...files,
});
const fifty = Object.fromEntries(
  Array.from({ length: 50 }, (_, n) => [`testdata/f${n + 10}.yaml`, asking(`/${n + 10}`)]),
);

/** The requests since it was last asked. */
function asked(project) {
  const lines = project.read('log').split('\n').filter(Boolean);
  project.write('log', '');
  return lines;
}

function harnessOf(project, options) {
  const harness = createHarness({ config: project.path('goldwire.config.yaml'), update: 'none', ...options });
  onTestFinished(() => harness.close());
  return harness;
}

test('fifty files share one sign-up, and any of them runs alone or in a shard', async () => {
  const project = tempProject(suite({ ...fifty, 'testdata/f10.yaml': `tags: slow\n${asking('/10')}` }));
  const all = await project.goldwire(['--concurrency', '4']);
  const log = asked(project);
  expect([all.code, log.length, log.lastIndexOf('/signup'), log.indexOf('/bye')], all.output).toEqual([0, 52, 0, 51]);
  expect(all.output).toContain('52 passed');
  for (const [args, paths] of [
    [['testdata/f33.yaml'], ['/33']],
    [
      ['--shard', '2/25'],
      ['/11', '/36'],
    ],
    [['--shard', '1/25', '--skip-tag', 'slow'], ['/35']],
    [['testdata/setup.yaml'], []],
  ])
    expect([(await project.goldwire(args)).code, asked(project)]).toEqual([0, ['/signup', ...paths, '/bye']]);
  expect([(await project.goldwire(['--grep', 'nothing'])).code, asked(project)]).toEqual([2, []]);
});

test('under Vitest they share it too, one test can run alone, and a failing setup fails each', async () => {
  const project = runnerProject('vitest', suite({ ...fifty, 'suite.test.js': 'goldenTests();' }));
  const all = await project.run();
  expect([all.code, asked(project).filter((path) => !/\d/.test(path))], all.output).toEqual([0, ['/signup', '/bye']]);
  expect([(await project.run(['-t', 'f33'])).code, asked(project)]).toEqual([0, ['/signup', '/33', '/bye']]);
  project.write('testdata/setup.yaml', `vars: { email: taken }\n${recordedSignUp}`);
  const { code, output } = await project.run(['-t', 'f3[34]']);
  expect([code, asked(project)]).toEqual([1, ['/signup']]);
  expect(output).toMatch(/this is the setup.*2 failed/s);
});

test('each file has its own copy of the cookies, and may change a variable for itself', async () => {
  const own =
    'vars: { userId: mine }\nrequest: { path: "/{{ .userId }}" }\nresponse: { statusCode: 200, body: "{{ ignore }}" }\n';
  const project = tempProject(
    suite({ 'testdata/a.yaml': `${asking('/logout')}`, 'testdata/b.yaml': own, 'testdata/c.yaml': asking('/c') }),
  );
  const harness = harnessOf(project);
  expect((await harness.run()).counts).toMatchObject({ passed: 4, failed: 0 });
  await harness.assert(project.path('testdata/c.yaml'));
  expect(asked(project)).toEqual(['/signup', '/logout', '/mine', '/c', '/c']);
  await harness.close();
  expect(asked(project)).toEqual(['/bye']);
});

test('it is recorded like any file, and the others are recorded with its variables and without its secrets', async () => {
  const project = tempProject(
    suite({
      'testdata/setup.yaml': signUp,
      'testdata/_teardown.yaml': 'request: { path: /bye }\n',
      'testdata/echo.yaml': 'request: { path: /echo }\n',
      'testdata/me.yaml': 'request: { path: /me }\n',
    }),
  );
  expect((await project.goldwire([])).output).toContain('To record it: goldwire testdata/setup.yaml -u');
  asked(project);
  const recording = await project.goldwire(['-u', '--verbose']);
  // Once on each of the two fresh instances.
  expect(asked(project).filter((path) => path === '/signup')).toHaveLength(2);
  expect(recording.code, recording.output).toBe(0);
  const texts = project.list('testdata').map((name) => project.read(`testdata/${name}`));
  expect(recording.output + texts.join('')).not.toMatch(/fixed0key|[0-9a-f]{32}/);
  expect(project.read('testdata/me.yaml')).toMatch(/"owner": "\{\{ \.userId \}\}",\s+"contact": "\{\{ \.email \}\}"/);
  expect((await project.goldwire([])).output).toContain('4 passed');
  project.write('testdata/echo.yaml', asking('/echo'));
  const failure = await project.goldwire([]);
  expect([failure.code, failure.output]).toEqual([1, expect.not.stringMatching(/fixed0key|[0-9a-f]{32}/)]);
});

test.each([
  ['differs', `vars: { email: taken }\n${recordedSignUp}`, 1, 'this is the setup', ['/signup']],
  ['is not recorded', signUp, 1, 'this is the setup', ['/signup', '/bye']],
  ['is invalid', 'request: { path: "/{{ .nope }}" }\n', 2, 'undefined variable', []],
])('a setup that %s runs no file and is no pass', async (_, setup, exitCode, message, requests) => {
  const project = tempProject(suite({ 'testdata/setup.yaml': setup, 'testdata/a.yaml': asking('/a') }));
  const harness = harnessOf(project);
  const report = await harness.run();
  expect([report.exitCode, report.files.length, report.files[0].error.message]).toEqual([
    exitCode,
    1,
    expect.stringContaining(message),
  ]);
  await expect(harness.assert(project.path('testdata/a.yaml'))).rejects.toThrow(message);
  await harness.close();
  expect(asked(project)).toEqual(requests);
});

test('the teardown runs after a failure and --bail, and its own failure fails the run', async () => {
  const wrong = 'request: { path: /wrong }\nresponse: { statusCode: 204 }\n';
  const project = tempProject(suite({ 'testdata/a.yaml': wrong, 'testdata/b.yaml': asking('/b') }));
  expect([(await project.goldwire(['--bail'])).code, asked(project)]).toEqual([1, ['/signup', '/wrong', '/bye']]);
  project.write('testdata/_teardown.yaml', wrong);
  expect((await project.goldwire(['testdata/b.yaml'])).code).toBe(1);
  const harness = harnessOf(project);
  await harness.assert(project.path('testdata/b.yaml'));
  await expect(harness.close()).rejects.toThrow('expected 204, got 200');
});

test('check knows its variables, and prune does not ask for it to run as a file', async () => {
  const project = tempProject(suite({ 'testdata/a.yaml': asking('/a') }));
  expect((await project.goldwire(['check'])).output).toContain('3 valid, 0 invalid');
  expect((await project.goldwire(['prune'])).output).toContain('No obsolete files');
  project.write('testdata/a.yaml', asking('/{{ .userid }}'));
  expect(await project.goldwire(['check'])).toMatchObject({ code: 2, output: expect.stringContaining('userId') });
  project.write('goldwire.config.yaml', 'setup: gone.yaml\n');
  expect(await project.goldwire(['check'])).toMatchObject({ code: 2, output: expect.stringContaining('gone.yaml') });
});

test('the mock serves it, and plays each file on from what its client sent', async () => {
  const project = tempProject(suite({ 'testdata/a.yaml': asking('/users/{{ .userId }}') }));
  const config = project.path('goldwire.config.yaml');
  const mock = await createMock(undefined, { config });
  onTestFinished(() => mock.close());
  for (const _ of ['one email', 'another']) {
    const harness = harnessOf(project, { url: mock.url });
    expect((await harness.run()).counts).toMatchObject({ passed: 2, failed: 0 });
    await harness.close();
  }
  expect([mock.notices, mock.verify().unused]).toEqual([[], []]);
  const { request, body } = await openGolden(project.path('testdata/a.yaml'), { config });
  expect(request.path).toBe(`/users/${body.owner}`);
});

test('a setup that is skipped does not switch off the files that need it', async () => {
  const project = tempProject(
    suite({ 'testdata/setup.yaml': `skip: true\n${recordedSignUp}`, 'testdata/a.yaml': asking('/a') }),
  );
  const { code, output } = await project.goldwire([]);
  expect([code, output]).toEqual([2, expect.stringContaining('from a step of the setup that was skipped')]);
});
