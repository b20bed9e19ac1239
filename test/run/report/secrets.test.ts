import { expect, test } from 'vitest';
import { listen } from '../../support/server.js';
import { appProject, everyReporter, readJunit, step, toFiles } from './fixtures.js';

const secret = 'Zq9 x/"K&7é+w';
const queryKey = 'literalKey4815162342';
const spellings = {
  plain: secret,
  percent: encodeURIComponent(secret),
  json: JSON.stringify(secret).slice(1, -1),
  basic: Buffer.from(`ada:${secret}`).toString('base64'),
};

const sendsSecrets = `request:
  method: POST
  path: /echo?api_key=${queryKey}
  query: { q: '{{ secret "SECRET" }}' }
  headers:
    Authorization: Basic {{ secret "BASIC" }}
  body: { note: '{{ secret "SECRET" }}' }
`;

test.each(['none', 'pending', 'all'])('an echoed secret is in no file or output, in update mode %s', async (mode) => {
  const url = await listen((request, response) => {
    response.setHeader('Content-Type', 'application/json').setHeader('X-Echo', spellings.percent);
    response.end(JSON.stringify({ ...spellings, url: request.url }));
  });
  const project = appProject({
    'testdata/failing.yaml': `${sendsSecrets}response:\n  statusCode: 200\n  body: { plain: x }\ncapture:\n  echo: $.plain\n`,
    'testdata/new.yaml': sendsSecrets,
    'testdata/passing.yaml': `${sendsSecrets}response:\n  statusCode: 200\n  body: '{{ ignore }}'\n`,
  });
  const { output } = await project.goldwire([...toFiles, '--url', url, '--verbose', '--update-mode', mode], {
    env: { SECRET: secret, BASIC: spellings.basic },
  });
  const reports = [output, ...everyReporter.map((name) => project.read(`out/${name}`))];
  expect(JSON.parse(project.read('out/json')).files.map(({ steps }) => steps[0].statusCode)).toEqual([200, 200, 200]);
  expect(output).toContain('"percent":"***"');
  // Each spelling starts with the same letters, however a reporter escapes the rest.
  for (const text of reports) expect(text).not.toMatch(new RegExp(`Zq9|${spellings.basic.slice(4, 16)}|${queryKey}`));
  for (const name of project.list('testdata')) expect(project.read(`testdata/${name}`)).not.toContain('Zq9');
});

test('markup, escapes and NUL in a response stay text in each report', async () => {
  const hostile = '</script><b>]]>\x1b[31m\x9b\0\uffff##[error]';
  const project = appProject({
    'app.js': `export default (request, response) => {
      if (request.url === '/throw') throw new Error(${JSON.stringify(`${hostile}\n::warning::mine`)});
      response.setHeader('Content-Type', 'text/plain').end(${JSON.stringify(hostile)});
    };`,
    'testdata/a.yaml': `name: "<&\\"\\e]]>"\nrequest: { path: / }\nresponse:\n  statusCode: 200\n  body: plain\n`,
    'testdata/b.yaml': step('throw'),
  });
  const { code, stdout } = await project.goldwire([...toFiles, '--verbose', '--reporter', 'github']);
  expect(code).toBe(1);
  for (const text of [stdout, ...everyReporter.map((name) => project.read(`out/${name}`))])
    expect(['\x1b', '\x9b', '\0'].filter((char) => text.includes(char))).toEqual([]);

  const spelledOut = '</script><b>]]>\\u001b[31m\\u009b\\u0000\\uffff';
  expect(stdout).toContain(`< ${spelledOut}`);
  expect(stdout.split('\n').filter((line) => /^\s*::|##\[/.test(line) && !line.startsWith('::error file='))).toEqual(
    [],
  );
  expect(readJunit(project.read('out/junit')).cases).toMatchObject([
    { name: '<&"\\u001b]]>', tag: 'failure' },
    { tag: 'error', text: expect.stringContaining(spelledOut) },
  ]);
  expect(JSON.parse(project.read('out/json')).files[0].steps[0].response.body).toBe(hostile);
  expect(project.read('out/github').match(/\n/g)).toHaveLength(2);
  expect(project.read('out/html').match(/<\/script/g)).toHaveLength(2);
});

test('a refused connection is an error in each report, and in JUnit inside its testcase', async () => {
  const project = appProject({ 'testdata/a.yaml': step('ada') });
  const { code } = await project.goldwire([...toFiles, '--url', `unix:${project.path('gone.sock')}`]);
  expect(code).toBe(1);
  for (const name of everyReporter) expect(project.read(`out/${name}`), name).toContain('is the server running?');
  const { totals, cases } = readJunit(project.read('out/junit'));
  expect(totals).toMatchObject({ tests: '1', errors: '1', failures: '0' });
  expect(cases).toMatchObject([{ classname: 'testdata/a.yaml', tag: 'error' }]);
});
