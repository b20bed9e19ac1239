import { randomBytes } from 'node:crypto';
import { rmSync } from 'node:fs';
import { describe, expect, onTestFinished, test } from 'vitest';
import { createHarness, createMock } from '../../src/entry/index.js';
import { changedLines } from '../support/golden.js';
import { tempProject } from '../support/project.js';

const names = ['a', 'b', 'c', 'd'];
const protective = { 'Content-Security-Policy': "default-src 'self'", 'X-Frame-Options': 'DENY' };
const common = 'testdata/_headers.yaml';

/** Four files of one step. `suite.headers` gives the headers for a path. */
function createSuite(files = {}) {
  const requests = Object.fromEntries(names.map((name) => [`testdata/${name}.yaml`, `request:\n  path: /${name}\n`]));
  const project = tempProject({ ...requests, ...files });
  const suite = {
    ...project,
    headers: (_path): object => protective,
    texts: () => Object.fromEntries(project.list('testdata').map((name) => [name, project.read(`testdata/${name}`)])),
    options: { config: false, paths: project.path('testdata'), commonHeaders: project.path(common) },
    harness(options = {}) {
      const target = ({ url }, response) =>
        response.writeHead(200, { ...suite.headers(url), 'Content-Type': 'text/plain' }).end('ok');
      const harness = createHarness({ target, update: 'none', ...suite.options, ...options });
      onTestFinished(() => harness.close());
      return harness;
    },
    run: (options = {}, paths = undefined) => suite.harness(options).run(paths),
    /** Updates, sees that all then passes, and gives the changed lines by file. */
    async update(options = {}, paths = undefined) {
      const before = suite.texts();
      expect((await suite.run({ update: 'all', ...options }, paths)).ok).toBe(true);
      expect((await suite.run(options, paths)).ok, JSON.stringify(suite.texts())).toBe(true);
      const changed = Object.entries(suite.texts()).filter(([name, text]) => text !== before[name]);
      return Object.fromEntries(changed.map(([name, text]) => [name, changedLines(before[name] ?? '', text)]));
    },
  };
  return suite;
}

async function recorded(files = {}) {
  const suite = createSuite(files);
  await suite.update();
  return suite;
}

const messagesOf = ({ files }) =>
  files.flatMap(({ steps }) =>
    steps.flatMap(({ mismatches }) => mismatches.map(({ path, message }) => `${path}: ${message}`)),
  );

test('the first update puts the common headers in their file, and each step is checked against it', async () => {
  const suite = await recorded();
  expect(suite.read(common)).toMatch(
    /\n {2}headers:\n {4}Content-Security-Policy: default-src 'self'\n {4}X-Frame-Options: DENY\n$/,
  );
  expect(suite.read('testdata/a.yaml')).toContain('  headers:\n    Content-Type: text/plain\n  body');
  suite.headers = (path) => (path === '/c' ? { 'X-Frame-Options': 'DENY' } : protective);
  const report = await suite.run();
  expect(report.counts).toMatchObject({ passed: 3, failed: 1 });
  expect(messagesOf(report)).toEqual([`header Content-Security-Policy: missing; expected "default-src 'self'"`]);
  expect(report.kinds[0].risks).toEqual(['a security header goes']);
});

test('a new value, a header that goes, and a strict one that comes are each one line in one file', async () => {
  const suite = await recorded({
    'testdata/e.yaml': 'skip: later\nrequest: { path: /e }\nresponse: { statusCode: 200 }\n',
  });
  suite.headers = () => ({ ...protective, 'Content-Security-Policy': "default-src 'none'" });
  expect(await suite.update()).toEqual({
    '_headers.yaml': ["- Content-Security-Policy: default-src 'self'", "+ Content-Security-Policy: default-src 'none'"],
  });
  suite.headers = () => ({ 'X-Frame-Options': 'DENY' });
  expect(await suite.update()).toEqual({ '_headers.yaml': ["- Content-Security-Policy: default-src 'none'"] });
  suite.headers = () => ({ 'X-Frame-Options': 'DENY', 'X-Policy': 'strict' });
  expect(await suite.update({ strictHeaders: ['X-Policy'] })).toEqual({ '_headers.yaml': ['+ X-Policy: strict'] });
});

test('a step lists what departs, and gives that up when it no longer does', async () => {
  const suite = await recorded();
  const original = suite.texts();
  const atB = (headers) => (path) => (path === '/b' ? headers : protective);
  suite.headers = atB({ ...protective, 'X-Frame-Options': 'SAMEORIGIN' });
  expect(await suite.update()).toEqual({ 'b.yaml': ['+ X-Frame-Options: SAMEORIGIN'] });
  suite.headers = atB({});
  await suite.update();
  expect(suite.read('testdata/b.yaml').match(/\{\{ absent \}\}/g)).toHaveLength(2);
  suite.headers = () => protective;
  expect((await suite.run()).ok).toBe(false);
  await suite.update();
  expect(suite.texts()).toEqual(original);
});

test('a step that keeps the old value while most change lists it', async () => {
  const suite = await recorded();
  suite.headers = (path) => (path === '/d' ? protective : { ...protective, 'X-Frame-Options': 'SAMEORIGIN' });
  expect(await suite.update()).toEqual({
    '_headers.yaml': ['- X-Frame-Options: DENY', '+ X-Frame-Options: SAMEORIGIN'],
    'd.yaml': ['+ X-Frame-Options: DENY'],
  });
});

test('an update of some files writes only into them', async () => {
  const suite = await recorded();
  suite.write('testdata/new.yaml', 'request:\n  path: /new\n');
  suite.headers = () => ({ 'X-Frame-Options': 'DENY' });
  const changed = await suite.update(
    {},
    [...names, 'new'].map((name) => suite.path(`testdata/${name}.yaml`)),
  );
  expect(Object.keys(changed)).toEqual(['a.yaml', 'b.yaml', 'c.yaml', 'd.yaml', 'new.yaml']);
  expect(suite.read('testdata/new.yaml')).toContain('Content-Security-Policy: "{{ absent }}"');
  expect(suite.read('testdata/new.yaml')).not.toContain('X-Frame-Options');
});

test('a nonce stays a matcher', async () => {
  const suite = createSuite();
  const policy = (rest) => () => ({
    'Content-Security-Policy': `script-src 'nonce-${randomBytes(16).toString('hex')}'${rest}`,
  });
  suite.headers = policy('');
  await suite.update({ stabilize: true });
  expect(suite.read(common)).toContain('nonce-{{');
  suite.headers = policy("; img-src 'self'");
  expect(Object.keys(await suite.update({ stabilize: true }))).toEqual(['_headers.yaml']);
});

describe('an existing suite moves with one update', () => {
  const written = {
    'testdata/_shared.yaml': 'request:\n  path: /shared\n',
    'testdata/e.yaml': 'include: _shared.yaml\n',
    'testdata/f.yaml': 'include: _shared.yaml\n---\nrequest:\n  path: /bare\n',
    'testdata/g.yaml':
      "request: { path: /g }\r\nresponse:\r\n  statusCode: 200 # kept\r\n  headers:\r\n    - 'X-Frame-Options: DENY'\r\n    - 'Content-Type: text/plain'\r\n  body: ok\r\n",
    'testdata/h.yaml':
      'request: { path: /h }\nresponse: &same\n  statusCode: 200\n  headers: { X-Frame-Options: DENY, Content-Type: text/plain }\n  body: ok\n',
    'testdata/j.yaml': [
      'request: { path: /j }\ncases:',
      '  - response: { statusCode: 200, body: ok, headers: &all { X-Frame-Options: DENY, Content-Type: text/plain } }',
      '  - response: { statusCode: 200, body: ok, headers: *all }',
      '  - response: { statusCode: 200, body: ok, headers: { <<: *all, Vary: [] } }\n',
    ].join('\n'),
    'testdata/i.yaml': 'request:\n  path: /{{ .to }}\ncases:\n  - vars: { to: x }\n  - vars: { to: y }\n',
  };

  test('and every step is checked as before', async () => {
    const suite = createSuite(written);
    suite.headers = (path) => (path === '/bare' ? {} : protective);
    await suite.update({ commonHeaders: undefined });
    await suite.update();
    const listing = Object.entries(suite.texts()).filter(([, text]) => text.includes('X-Frame-Options'));
    expect(listing.map(([name]) => name)).toEqual(['_headers.yaml', 'f.yaml']);
    expect(suite.read('testdata/g.yaml')).toBe(written['testdata/g.yaml'].replace(/ +- 'X-Frame.*\r\n/, ''));
    expect(await suite.update()).toEqual({});
    suite.headers = () => ({ ...protective, 'X-Frame-Options': 'no' });
    expect((await suite.run()).counts.passed).toBe(0);
  });

  test('and a deleted file is recorded again from the responses', async () => {
    const suite = await recorded();
    const original = suite.texts();
    rmSync(suite.path(common));
    await suite.update();
    expect(suite.texts()).toEqual(original);
  });
});

describe('a missing or broken file is never a pass', () => {
  test.each([
    [undefined, /there is no such file; restore it, or record it/],
    ['', /has no response/],
    ['response:\n  headers:\n', /headers is blank/],
    ['headers: [unclosed\n', /_headers.yaml:\d/],
    ['response: { statusCode: 200, headers: {} }\n', /and nothing else/],
    ['headers: {}\n', /and nothing else/],
    ['response: { headers: { Content-Type: text/plain } }\n', /stands in the step/],
    ['response: { headers: { X-Id: "{{ anyUUID as id }}" } }\n', /cannot bind a name/],
  ])('%j', async (text, message) => {
    const suite = await recorded();
    if (text === undefined) rmSync(suite.path(common));
    else suite.write(common, text);
    const [before, one] = [suite.texts(), suite.path('testdata/a.yaml')];
    await expect(suite.run()).rejects.toThrow(message);
    await expect(suite.run({ update: 'all' }, one)).rejects.toThrow(message);
    await expect(suite.harness({ update: 'all' }).assert(one)).rejects.toThrow(message);
    if (text !== undefined) await expect(suite.run({ update: 'all' })).rejects.toThrow(message);
    expect(suite.texts()).toEqual(before);
  });

  test('an unknown matcher in it', async () => {
    const suite = await recorded();
    suite.write(common, 'response: { headers: { X-Frame-Options: "{{ anyStrin }}" } }\n');
    expect((await suite.run()).exitCode).toBe(2);
  });
});

test('the mock serves them, but not one that a step marks as absent', async () => {
  const suite = createSuite();
  suite.headers = (path) => (path === '/b' ? {} : protective);
  await suite.update();
  const mock = await createMock(suite.path('testdata'), suite.options);
  onTestFinished(() => mock.close());
  const frameOptions = async (path) => (await fetch(mock.url + path)).headers.get('X-Frame-Options');
  expect([await frameOptions('/a'), await frameOptions('/b')]).toEqual(['DENY', null]);
});
