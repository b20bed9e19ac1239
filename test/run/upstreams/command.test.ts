import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { mail, payments } from '../../../examples/shop/services.js';
import { changedLines } from '../../support/golden.js';
import { lacks } from '../../support/programs.js';
import { repository, tempProject } from '../../support/project.js';
import { listen } from '../../support/server.js';
import { service } from './support.js';

const example = (name) => readFileSync(join(repository, 'examples/shop', name), 'utf8');

test('the shop example records each call once, passes without its services, and notices drift', async () => {
  const app = example('app.js');
  const project = tempProject({
    ...Object.fromEntries(['app.js', 'goldwire.config.yaml', 'test.env'].map((name) => [name, example(name)])),
    'testdata/order.yaml': example('testdata/order.yaml').replace(/^(?:calls|response):\n(?: .*\n)+/gm, ''),
  });
  const [seen, secrets] = [[], ['example-key-0001', 'example-secret-0002']];
  const servers = [payments, mail].map((handler) =>
    createServer((req, res) => {
      seen.push(req.url);
      if (req.url === '/v3/send') secrets.push(req.headers.authorization.split(' ')[1]);
      handler(req, res);
    }),
  );
  const env = { PAYMENTS_URL: await listen(servers[0]), MAIL_SERVICE: `${await listen(servers[1])}/v3` };
  async function run(source, ...flags) {
    project.write('app.js', source);
    const result = await project.goldwire([...flags, '--verbose', '--reporter', 'pretty', '--reporter', 'html'], {
      env,
    });
    const all = result.output + project.read('testdata/order.yaml') + project.read('goldwire-report.html');
    for (const secret of secrets) expect(all).not.toContain(secret);
    return result;
  }

  expect((await run(app, '-u')).code).toBe(0);
  expect(seen).toEqual(['/v1/charges', '/v3/token', '/v3/send']);
  const recorded = project.read('testdata/order.yaml');
  expect(recorded).toBe(example('testdata/order.yaml'));
  for (const server of servers) server.close().closeAllConnections();
  expect((await run(app)).code).toBe(0);

  const lineOf = (text) => recorded.slice(0, recorded.lastIndexOf(text)).split('\n').length;
  const dearer = app.replace('500', '700');
  for (const [source, message, line] of [
    [dearer, 'payments POST /v1/charges › $.amount: expected 500, got 700', lineOf('"amount"')],
    [app.replace(/await post\(.*\/send.*/, ''), 'mail POST /send: this call was not made', lineOf('upstream: mail')],
    [
      app.replace('orders.set', 'await charge(order.id, 1).catch(() => {});\norders.set'),
      'payments POST /v1/charges: this call is not recorded',
      lineOf('upstream: payments'),
    ],
  ]) {
    const { code, output } = await run(source);
    expect(output).toContain(`${message}\n    testdata/order.yaml:${line}:`);
    expect(code).toBe(1);
  }
  expect((await run(dearer, '-u')).output).toContain('Its recorded response is kept.');
  expect(changedLines(recorded, project.read('testdata/order.yaml'))).toEqual(['- "amount": 500,', '+ "amount": 700,']);
});

const files = { 'testdata/a.yaml': 'request: { path: /a }\n', 'testdata/b.yaml': 'request: { path: /b }\n' };

test('a started Node app is caught with no env, also in workers', async () => {
  const upstream = await service(({ url }) => ({ url, at: Math.floor(Date.now() / 1000) }));
  const project = tempProject({
    ...files,
    'goldwire.config.yaml': `start: node server.js\nupstreams: { pay: { url: '${upstream.url}' } }\n`,
    'server.js': `import { createServer } from 'node:http';
      createServer(async (req, res) => {
        const { url, at } = await (await fetch('${upstream.url}/' + crypto.randomUUID())).json();
        res.setHeader('Content-Type', 'application/json').end(JSON.stringify({ url, at: new Date(at * 1000) }));
      }).listen(process.env.PORT, '127.0.0.1');`,
  });
  expect((await project.goldwire(['-u', '--workers', '2'])).code).toBe(0);
  expect(project.read('testdata/a.yaml').match(/\{\{.*\}\}/g)).toEqual([
    '{{ anyUUID as id }}',
    '{{ .id }}',
    "{{ now 'unix' }}",
    '{{ .id }}',
    "{{ nearNow 'iso' }}",
  ]);
  expect((await project.goldwire([])).output).toContain('2 passed, 0 failed');
  expect(upstream.seen).toHaveLength(2);
});

test.skipIf(lacks('python3'))('an app in another language needs env, and works with it', async () => {
  const upstream = await service();
  const config = (more) => `start: python3 server.py\nupstreams: { pay: { url: '${upstream.url}/v1'${more} } }\n`;
  const project = tempProject({
    ...files,
    'goldwire.config.yaml': config(''),
    'server.py': `import os, http.server, urllib.request
class Handler(http.server.BaseHTTPRequestHandler):
    def do_GET(self):
        body = urllib.request.urlopen(os.environ['PAY_URL'] + self.path).read()
        self.send_response_only(200)
        self.end_headers()
        self.wfile.write(body)
http.server.HTTPServer(('127.0.0.1', int(os.environ['PORT'])), Handler).serve_forever()
`,
  });
  expect(await project.goldwire([])).toMatchObject({ code: 2, output: expect.stringContaining('pay needs env') });
  project.write('package.json', '{ "scripts": { "start": "python3 server.py" } }');
  project.write('goldwire.config.yaml', config('').replace('python3 server.py', 'npm start'));
  expect(await project.goldwire([])).toMatchObject({ code: 2, output: expect.stringContaining('pay needs env') });
  project.write('goldwire.config.yaml', config(', env: PAY_URL'));
  expect((await project.goldwire(['--refresh-calls'])).code).toBe(0);
  expect((await project.goldwire([])).output).toContain('2 passed, 0 failed');
  expect(upstream.seen.map(({ url }) => url)).toEqual(['/v1/a', '/v1/b']);
});

test("check knows the upstreams, and prune and review know a call's body file", async () => {
  const upstream = await service((_, res) =>
    res.setHeader('Content-Type', 'application/pdf').end(Buffer.alloc(2000, 0xfe)),
  );
  const project = tempProject({
    'testdata/a.yaml': files['testdata/a.yaml'],
    'goldwire.config.yaml': `app: app.js\nstabilize: false\nupstreams: { pay: { url: '${upstream.url}' } }\n`,
    'app.js': `export default async (req, res) => res.end(String((await (await fetch('${upstream.url}')).blob()).size));`,
  });
  await project.goldwire(['--update-mode', 'pending']);
  for (const command of [['accept'], ['prune'], ['check'], []])
    expect(await project.goldwire(command)).toMatchObject({ code: 0, output: expect.not.stringContaining('OBSOLETE') });
  expect(project.list('testdata')).toEqual(expect.arrayContaining(['a.body.pdf', 'a.yaml']));
  project.write('goldwire.config.yaml', 'app: app.js\n');
  expect(await project.goldwire(['check'])).toMatchObject({ code: 2, output: expect.stringContaining('a.yaml:3:15') });
});

test.skipIf(lacks('python3'))("an app in another language follows a fixture's link to the stand-in", async () => {
  const upstream = await service(({ url }, res) => {
    if (url === '/v1/moved') return res.writeHead(302, { Location: `${upstream.url}/v1/page` }).end();
    const page = JSON.stringify(url === '/v1/page' ? { next: `${upstream.url}/v1/page/2?size=5` } : { last: true });
    return res.setHeader('Content-Type', 'application/json').end(page.replaceAll('/', '\\/'));
  });
  const project = tempProject({
    'testdata/a.yaml': files['testdata/a.yaml'],
    'goldwire.config.yaml': `start: python3 server.py\nupstreams: { pay: { url: '${upstream.url}/v1', env: PAY_URL } }\n`,
    'server.py': `import os, json, http.server, urllib.request
class Handler(http.server.BaseHTTPRequestHandler):
    def do_GET(self):
        link = json.load(urllib.request.urlopen(os.environ['PAY_URL'] + '/moved'))['next']
        body = json.dumps([link, json.load(urllib.request.urlopen(link))]).encode()
        self.send_response_only(200)
        self.end_headers()
        self.wfile.write(body)
http.server.HTTPServer(('127.0.0.1', int(os.environ['PORT'])), Handler).serve_forever()
`,
  });
  expect((await project.goldwire(['-u'])).code).toBe(0);
  expect(project.read('testdata/a.yaml').match(/(?<=path: )\/[\w/]+/g)).toEqual(['/a', '/moved', '/page', '/page/2']);
  expect([(await project.goldwire([])).code, upstream.seen.length]).toEqual([0, 3]);
  expect(project.read('testdata/a.yaml').split('\nresponse:')[1]).toContain(`${upstream.url}/v1/page/2?size=5`);
});
