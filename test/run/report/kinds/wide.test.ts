import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { formatKinds } from '../../../../src/run/report/kinds/format.js';
import { ChangedFiles } from '../../../../src/run/report/kinds/repeats.js';
import { prettyReporter } from '../../../../src/run/report/reporters/pretty.js';
import { toReport } from '../../../../src/run/report/result.js';
import { painter } from '../../../../src/run/report/terminal.js';
import { changedLines } from '../../../support/golden.js';
import { tempProject } from '../../../support/project.js';
import { readJunit } from '../fixtures.js';

// With NEXT, a key is renamed, and anyone may delete an article.
const app = `
import express from 'express';
import helmet from 'helmet';

const { NEXT, CSP } = process.env;
const app = express().use(helmet(CSP ? { contentSecurityPolicy: { directives: { imgSrc: [CSP] } } } : {}));
app.get('/articles/:slug', (req, res) => res.json({ article: { slug: req.params.slug, [NEXT ? 'likes' : 'favoritesCount']: 2 } }));
app.delete('/articles/:slug', (req, res) => (NEXT ? res.status(204).end() : res.status(403).json({ error: 'not yours' })));
app.get('/tags/:name', (req, res) => res.json({ tag: req.params.name }));
export default app;
`;
const get = (path) => `request:\n  path: ${path}\n`;
const tags = (count) => Array.from({ length: count }, (_, index) => get(`/tags/t${index}`));
const stranger =
  'name: another user\nvars: { slug: first }\nrequest:\n  method: DELETE\n  path: /articles/{{ .slug }}\n';
const rename = ['--only', '$.article.favoritesCount', '--only', '$.article.likes'];
const next = { env: { NEXT: '1' } };

/** Six files of ten steps. Each begins with the same included step, and the last ends with the permission check. */
async function recordedApp(config = 'keepGoing: true\ncommonHeaders: testdata/_headers.yaml\n') {
  const files = ['a', 'b', 'c', 'd', 'e', 'owner'].map((name) => {
    const steps = ['include: _read.yaml\n', get(`/articles/${name}`), get(`/articles/${name}2`), ...tags(6)];
    return [`testdata/${name}.yaml`, [...steps, name === 'owner' ? stranger : get('/tags/last')].join('---\n')];
  });
  const project = tempProject({
    'app.js': app,
    'goldwire.config.yaml': `app: app.js\n${config}`,
    'testdata/_read.yaml': get('/articles/shared'),
    ...Object.fromEntries(files),
  });
  expect((await project.goldwire(['-u'])).stdout).toContain('6 updated (60 requests');
  const texts = () => project.list('testdata').map((name) => [name, project.read(`testdata/${name}`)]);
  /** Runs the command, and also gives the lines that it changed, by file. */
  async function writing(args, options) {
    const before = new Map(texts());
    const result = await project.goldwire(args, options);
    const changed = texts().filter(([name, text]) => text !== before.get(name));
    return {
      ...result,
      changed: Object.fromEntries(changed.map(([name, text]) => [name, changedLines(before.get(name), text)])),
    };
  }
  return { ...project, writing };
}

describe('an app with Helmet and 60 steps', () => {
  test('one screen shows a lost permission check, and then a rename; --only accepts the rename', async () => {
    const project = await recordedApp();
    const reporters = ['json', 'junit', 'github'].flatMap((name) => ['--reporter', `${name}=out/${name}`]);
    const { code, stdout } = await project.goldwire(reporters, next);
    expect(code).toBe(1);
    expect(stdout.split('\n').length, stdout).toBeLessThan(60);
    expect(stdout.indexOf('403 → 204')).toBeLessThan(stdout.indexOf('favoritesCount'));
    expect(stdout).toContain(
      [
        'Changes in 6 files:',
        '   1×  RISKY  DELETE /articles/{slug}: 403 → 204 (a refusal becomes a success)    testdata/owner.yaml › another user',
        '  13×  $.article.favoritesCount is now $.article.likes',
        "  Accept one kind: goldwire -u --only '$.article.favoritesCount' --only '$.article.likes'",
      ].join('\n'),
    );
    expect(stdout.match(/GET \/articles\/shared/g)).toHaveLength(1);
    expect((await project.goldwire(['--verbose'], next)).stdout.match(/^ {2}\+ .*"likes"/gm)).toHaveLength(18);

    const { kinds } = JSON.parse(project.read('out/json'));
    expect(kinds.map(({ risks, steps }) => [risks.length, steps.length])).toEqual([
      [1, 1],
      [0, 13],
    ]);
    const { suites, cases } = readJunit(project.read('out/junit'));
    expect(suites.slice(0, 2).map(({ name }) => name)).toEqual(['goldwire changes', 'testdata/owner.yaml']);
    expect(cases[9].message).toMatch(/^RISKY DELETE/);
    expect(project.read('out/github')).toMatch(
      /^::error file=testdata\/owner.yaml,.*::RISKY DELETE.*::notice title=Changes::/s,
    );

    const withoutTime = (text) => text.replace(/requests, .*/, '');
    expect(withoutTime((await project.goldwire(['--workers', '3'], next)).stdout)).toBe(withoutTime(stdout));

    const mistyped = await project.writing(['-u', '--only', '$.article.like'], next);
    expect(mistyped).toMatchObject({ code: 2, changed: {} });
    expect(mistyped.stderr).toMatch(
      /selects no difference; these kinds of change exist:\n +--only 'status DELETE .*\n +--only '\$.article.fav/,
    );

    const accepted = await project.writing(['-u', '--workers', '2', ...rename], next);
    expect(accepted.code).toBe(1);
    expect(new Set(Object.values(accepted.changed).flat())).toEqual(new Set(['- "favoritesCount": 2', '+ "likes": 2']));
    expect((await project.goldwire([], next)).stdout).toMatch(
      /Changes in 1 file:\n.*403 → 204.*\n.*\n\nFiles: 5 passed, 1 failed/,
    );

    const all = await project.goldwire(['-u', '--reporter', 'github=out/github'], next);
    expect(all.code).toBe(0);
    expect(all.stdout).toMatch(/\nWARNING accepted a risky change: DELETE .*403 → 204.*\n\nFiles: .* with 1 warning/);
    expect(project.read('out/github')).toMatch(/^::warning file=testdata\/owner.yaml,.*::RISKY DELETE/);
  }, 120_000);

  test('an existing suite moves to commonHeaders, and a new CSP is then one changed line in one file', async () => {
    const project = await recordedApp('');
    const stopped = await project.goldwire([], next);
    expect(stopped.stdout).toContain('54 steps did not run after a failure; --keep-going shows their changes too.');
    expect(stopped.stdout.match(/\(as above\)/g)).toHaveLength(5);
    expect((await project.goldwire(['--keep-going'], next)).stdout).toContain('RISKY');

    project.write('goldwire.config.yaml', 'app: app.js\nkeepGoing: true\ncommonHeaders: testdata/_headers.yaml\n');
    expect(await project.goldwire([])).toMatchObject({ code: 2, stderr: expect.stringContaining('no such file') });
    expect((await project.goldwire(['-u'])).stdout).toContain('UPDATED testdata/_headers.yaml   (12 headers)');
    expect(project.read('testdata/a.yaml')).not.toContain('Policy');

    const csp = { env: { CSP: 'https://images.example' } };
    const failing = await project.goldwire([], csp);
    expect(failing.code).toBe(1);
    expect(failing.stdout.split('\n').length, failing.stdout).toBeLessThan(30);
    const { changed } = await project.writing(['-u', '--workers', '2'], csp);
    expect(changed).toEqual({
      '_headers.yaml': [
        expect.stringMatching(/^- Content-Security-Policy: /),
        expect.stringContaining('images.example'),
      ],
    });
    expect((await project.goldwire([], csp)).code).toBe(0);
  }, 120_000);
});

test('a setup that merely differs stops the run, unless it is to keep going or to accept one kind', async () => {
  const expecting = (path, body) => `${get(path)}response: { statusCode: 200, body: ${body} }\n`;
  const project = tempProject({
    'app.js': app,
    'goldwire.config.yaml': 'app: app.js\nsetup: testdata/_setup.yaml\n',
    'testdata/_setup.yaml': expecting('/tags/a', '{ tag: old }'),
    'testdata/a.yaml': expecting('/articles/a', '{ article: { slug: old, favoritesCount: 2 } }'),
  });
  const outcome = async (...args) => {
    const { code, stdout } = await project.goldwire(args);
    return [code, /Files: (.*) \(/.exec(stdout)?.[1]];
  };
  expect(await outcome()).toEqual([1, '0 passed, 1 failed']);
  expect(await outcome('--keep-going', '--workers', '2')).toEqual([1, '0 passed, 2 failed']);
  expect(await outcome('-u', '--only', 'slug')).toEqual([1, '0 passed, 1 failed, 1 updated']);
  project.write('testdata/_setup.yaml', expecting('/nothing', '{}'));
  expect(await outcome('--keep-going')).toEqual([1, '0 passed, 1 failed']);
  expect(await outcome('--only', 'slug')).toEqual([2, undefined]);
  expect(await outcome('-u', '--only', '$.a[0]')).toEqual([2, undefined]);
}, 60_000);

test('a failure that waits for the end is still told if the app ends the process', async () => {
  const project = tempProject({
    'app.js': "export default (request, response) => (request.url === '/end' ? process.exit(3) : response.end('new'));",
    'testdata/a.yaml': `${get('/')}response: { statusCode: 200, body: old }\n`,
    'testdata/b.yaml': get('/end'),
  });
  const { code, stdout } = await project.goldwire(['--app', 'app.js']);
  expect(code).not.toBe(0);
  expect(stdout).toContain('FAIL testdata/a.yaml');
});

test('in a long run, a failure does not wait for the end', () => {
  vi.useFakeTimers();
  onTestFinished(() => void vi.useRealTimers());
  const written = [];
  const reporter = prettyReporter((text) => written.push(text), { paint: painter(false), updateHint: String }, 3000);
  const kinds = [{ label: '$.a changes', selectors: ['$.a'], risks: [], isWritten: false }];
  const step = { status: 'failed', path: '/', kinds, mismatches: [], diff: [], notes: [], omitted: {} };
  for (const [index, file] of ['a.yaml', 'b.yaml'].entries()) {
    reporter.file({ file, status: 'failed', steps: [{ ...step, file }] } as never);
    expect(written).toHaveLength(index);
    vi.advanceTimersByTime(3000);
    expect(written[index]).toContain(`FAIL ${file}`);
  }
});

test('summing up 10,000 failures reads each result a fixed number of times', () => {
  function readsFor(count) {
    let reads = 0;
    const counted = (target) => new Proxy(target, { get: (own, key) => ++reads && own[key] });
    const step = (index) => {
      const risks = index % 10 === 0 ? ['a secret appears'] : [];
      const kind = (name) => counted({ label: `${name} changes`, selectors: [name], risks, isWritten: false });
      const kinds = [kind('$.shared'), kind(`$.own${index >> 1}`)];
      const mismatches = [{ kind: 'changed', path: '$.shared', message: 'expected 1, got 2' }];
      return counted({
        file: 'a.yaml',
        line: index,
        status: 'failed',
        path: '/',
        kinds,
        mismatches,
        diff: [],
        notes: [],
        omitted: {},
      });
    };
    // Half of them stand in one file, and the others in one each.
    const steps = Array.from({ length: count }, (_, index) => step(index));
    const groups = [steps.slice(0, count / 2), ...steps.slice(count / 2).map((each) => [each])];
    const files = groups.map((own, index) => counted({ file: `${index}.yaml`, status: 'failed', steps: counted(own) }));
    const options = { paint: painter(false), updateHint: String, acceptHint: String };
    const lines = [...new ChangedFiles(options).format(files), ...formatKinds(toReport(files, [], 0), options)];
    expect(lines.length).toBeGreaterThan(count);
    return reads;
  }
  expect(readsFor(10_000) / readsFor(1000)).toBeLessThan(10.5);
});
