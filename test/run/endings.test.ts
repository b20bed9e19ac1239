// How a run ends when Ctrl-C comes, when the app dies, and when the app has started processes of its own.
import { describe, expect, onTestFinished, test } from 'vitest';
import { isRunning, tempProject } from '../support/project.js';

const step = (path, more = '') => `request: { path: ${path} }\nresponse: { statusCode: 200, body: ok }\n${more}`;

/** An app that listens, and notes each request in `log`. `before` may replace `handle`. */
function appProject(before, files) {
  const project = tempProject({
    'app.js': `import { spawn } from 'node:child_process';
      import fs from 'node:fs';
      import { createServer } from 'node:http';
      const note = (line) => fs.appendFileSync('log', line + '\\n');
      const startHelper = () => fs.appendFileSync('pids', spawn('sleep', ['60'], { stdio: 'ignore' }).pid + '\\n');
      let handle = (req, res) => res.end('ok');
      ${before};
      createServer((req, res) => (note(req.url), handle(req, res))).listen(process.env.PORT ?? 0, '127.0.0.1');`,
    log: '',
    pids: '',
    ...files,
  });
  const lines = (name) => project.read(name).split('\n').filter(Boolean);
  const running = () => lines('pids').map(Number).filter(isRunning);
  onTestFinished(() => {
    for (const pid of running()) process.kill(pid, 'SIGKILL');
  });
  const seen = (line) => expect.poll(() => lines('log'), { timeout: 60_000, interval: 10 }).toContain(line);
  return { ...project, lines, running, seen };
}

describe('Ctrl-C during an update', () => {
  // `/slow` is answered only after the signal, and wrongly.
  const slow = `handle = (req, res) => {
    if (req.url !== '/slow') return res.end('ok');
    const timer = setInterval(() => fs.existsSync('sent') && (clearInterval(timer), res.writeHead(404).end()), 200);
  }`;
  const files = {
    'testdata/a.yaml': [step('/slow'), step('/next'), step('/undo', 'always: true\n')].join('---\n'),
    'testdata/b.yaml': step('/b'),
    'down.yaml': step('/down'),
  };
  const hooks = "hooks: { afterAll: () => process.getBuiltinModule('fs').appendFileSync('log', 'afterAll\\n') }";

  async function interrupt(project, flags = []) {
    const { child, done } = project.start(['-u', '--no-stabilize', ...flags]);
    await project.seen('/slow');
    // npm passes the terminal's signal on, so it comes twice.
    child.kill('SIGINT');
    child.kill('SIGINT');
    project.write('sent', '');
    return done;
  }

  test.each([
    ['an app that handles it and goes on', "app: 'app.js'", "note('handler')", ['handler']],
    ['an app that exits with 0', "app: 'app.js'", "(note('handler'), process.exit(0))", ['handler']],
    ['a started server', "start: 'node app.js'", "note('handler')", []],
    ['a worker', "app: 'app.js'", "note('handler')", ['handler'], ['--workers', '1']],
  ])('with %s writes nothing, and cleans up', async (_name, target, onSignal, last, flags) => {
    const project = appProject(`${slow}; process.on('SIGINT', () => ${onSignal})`, {
      ...files,
      'goldwire.config.js': `export default { ${target}, teardown: 'down.yaml', ${hooks} }`,
    });
    const { code, stderr } = await interrupt(project, flags);
    expect([code, project.lines('log')]).toEqual([130, ['/slow', '/undo', '/down', 'afterAll', ...last]]);
    expect(stderr).not.toContain('ended the process');
    for (const [name, text] of Object.entries(files)) expect(project.read(name)).toBe(text);
  });

  test('is taken from an app that the config has imported, also with nothing to clean up', async () => {
    const project = appProject('', {
      ...files,
      'goldwire.config.js': `import fs from 'node:fs';
        let handle; ${slow}; process.on('SIGINT', () => {});
        export default { target: (req, res) => (fs.appendFileSync('log', req.url + '\\n'), handle(req, res)) }`,
    });
    expect([(await interrupt(project)).code, project.read('testdata/a.yaml')]).toEqual([130, files['testdata/a.yaml']]);
  });

  test('in the setup still runs the teardown, and says if that fails', async () => {
    const project = appProject(`${slow}; startHelper()`, {
      ...files,
      'down.yaml': step('/down').replace('200', '204'),
      'goldwire.config.yaml': 'app: app.js\nsetup: testdata/a.yaml\nteardown: down.yaml',
    });
    const { code, stderr } = await interrupt(project);
    expect([code, stderr, project.running()]).toEqual([130, expect.stringContaining('down.yaml did not pass'), []]);
    expect(project.read('down.yaml')).toContain('204');
  });

  test('while the second instance runs writes nothing, and tears that down too', async () => {
    const second = `${slow}; if (!process.send) handle = (req, res) => res.end('new')`;
    const project = appProject(second, {
      'testdata/a.yaml': step('/slow'),
      'down.yaml': 'request: { path: /down }\nresponse: { statusCode: 200, body: "{{ anyString }}" }',
      'goldwire.config.yaml': 'app: app.js\nteardown: down.yaml',
    });
    const { child, done } = project.start(['-u']);
    await expect.poll(() => project.lines('log').length, { timeout: 60_000 }).toBe(3);
    child.kill('SIGTERM');
    expect([(await done).code, project.lines('log')]).toEqual([143, ['/slow', '/down', '/slow', '/down']]);
    expect(project.read('testdata/a.yaml')).toBe(step('/slow'));
  });
});

describe('a started server that dies after it has answered', () => {
  const crash = (when = 'fail()') => `const fail = () => Promise.reject(new Error('mail job failed'));
    handle = (req, res) => { res.end('ok'); if (req.url === '/order') ${when}; }`;
  const start = ['--start', 'node app.js'];

  test.each([[[]], [['-u']], [['--workers', '1']]])('fails that step, with the stack, under %j', async (flags) => {
    const project = appProject(crash(), { 'testdata/a.yaml': `${step('/')}---\n${step('/order')}` });
    const { code, stdout } = await project.goldwire([...start, ...flags, '--reporter', 'json']);
    const [first, second] = JSON.parse(stdout).files[0].steps;
    expect([code, first.status, second.reason]).toEqual([
      1,
      'passed',
      'the server answered 200, and then exited with code 1',
    ]);
    expect(second.serverOutput.join('\n')).toMatch(/mail job failed\n.*app\.js/);
  });

  test('is named by the steps that then find no server', async () => {
    const project = appProject(crash(), {
      'testdata/a.yaml': `${step('/order')}---\n${step('/')}`,
      'testdata/b.yaml': step('/'),
    });
    const { code, stdout } = await project.goldwire(start);
    expect([code, stdout.match(/Error: mail job failed/g).length]).toEqual([1, 1]);
    expect(stdout.match(/its last answer was to GET \/order in testdata\/a.yaml/g)).toHaveLength(2);
  });

  test('fails the run if it dies after the last file', async () => {
    const project = appProject(crash("setInterval(() => fs.existsSync('now') && (note('dying'), fail()), 10)"), {
      'testdata/a.yaml': step('/order'),
      'goldwire.config.js': `import fs from 'node:fs';
        export default { hooks: { async afterFile() {
          fs.writeFileSync('now', '');
          while (!fs.readFileSync('log', 'utf8').includes('dying')) await new Promise((done) => setTimeout(done, 10));
        } } }`,
    });
    const { code, stderr } = await project.goldwire(start);
    expect([code, stderr]).toEqual([
      1,
      expect.stringMatching(/exited with code 1; its last .*\/order.*mail job failed/s),
    ]);
  });

  test('fails under a command that outlives it', async () => {
    const project = appProject(crash(), { 'testdata/a.yaml': step('/order') });
    const { code, stdout } = await project.goldwire(['--start', 'node app.js; sleep 60']);
    expect([code, stdout]).toEqual([1, expect.stringMatching(/and then stopped listening.*mail job failed/s)]);
  });

  test('passes if it was asked to, and exits with 0', async () => {
    const project = appProject(crash('process.exit(0)'), { 'testdata/a.yaml': step('/order') });
    expect((await project.goldwire(start)).code).toBe(0);
  });
});

describe('what an app starts ends with the run', () => {
  test.each([
    [[], 1],
    [['--workers', '2'], 2],
  ])('under %j', async (flags, count) => {
    const project = appProject('startHelper()', { 'testdata/a.yaml': step('/'), 'testdata/b.yaml': step('/') });
    const { code } = await project.goldwire(['--app', 'app.js', ...flags]);
    expect([code, project.lines('pids').length, project.running()]).toEqual([0, count, []]);
  });

  test.each([
    ["process.on('SIGTERM', () => setTimeout(() => (note('cleaned'), process.exit()), 50))"],
    ["process.on('exit', () => note('cleaned'))"],
  ])('and the second instance can clean up with %s', async (handler) => {
    const project = appProject(`startHelper(); if (process.send) ${handler}`, { 'testdata/a.yaml': 'request: {}' });
    const { code } = await project.goldwire(['--app', 'app.js', '-u']);
    expect([code, project.lines('log'), project.running()]).toEqual([0, ['/', '/', 'cleaned'], []]);
  });

  test('as does a blocked worker of a command that is killed', async () => {
    const spin = "handle = () => { fs.appendFileSync('pids', process.pid + '\\n'); note('spins'); for (;;); }";
    const project = appProject(spin, { 'testdata/a.yaml': step('/') });
    const { child } = project.start(['--app', 'app.js', '--workers', '1']);
    await project.seen('spins');
    child.kill('SIGKILL');
    await expect.poll(project.running, { timeout: 30_000 }).toEqual([]);
  });
});

describe("the app's settings are masked", () => {
  const text = "'cannot reach ' + process.env.DATABASE_URL + ' with ' + process.env.MY_API_KEY";
  const fail = `{ throw new Error(${text}); }`;

  test.each([
    ['as it loads', fail],
    ['in a request', `handle = () => ${fail}`],
    ['outside a request', `handle = (req, res) => { res.end('ok'); setImmediate(() => ${fail}); }`],
    ['in beforeAll', '', `beforeAll() ${fail}`],
    ['in beforeFile', '', `beforeFile() ${fail}`],
    ['in afterAll', '', `afterAll() ${fail}`],
    ['as the second instance dies', `if (process.send) { console.error(${text}); process.exit(1); }`],
    ['as the second instance loads', `if (process.send) ${fail}`],
  ])('in what it throws %s', async (_name, before, hook = '') => {
    const project = appProject(before, {
      'test.env': 'DATABASE_URL=postgres://u:SEKRETpw99@localhost/db\nMY_API_KEY=SEKRET12',
      'goldwire.config.js': `export default { app: 'app.js', envFile: 'test.env', hooks: { ${hook} } }`,
      'testdata/a.yaml': 'request: {}',
    });
    const { output } = await project.goldwire(['-u', '--reporter', 'json=report.json']);
    expect(output).toContain('cannot reach postgres://u:***@localhost/db with ***');
    expect(output + project.read('report.json')).not.toContain('SEKRET');
  });
});
