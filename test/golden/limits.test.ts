import { chmodSync, symlinkSync, truncateSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { brotliCompressSync, constants, gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { golden, onlyRequest } from '../support/golden.js';
import { lacks } from '../support/programs.js';
import { cli, start, tempProject } from '../support/project.js';
import { listen } from '../support/server.js';

const smallHeap = { env: { NODE_OPTIONS: '--max-old-space-size=256' } };
const nested = (open, close, depth = 100_000) => open.repeat(depth) + close.repeat(depth);
const zeros = () => Buffer.alloc(80 * 1024 * 1024);

describe('under a 256 MiB heap', () => {
  const aliases = Array.from(
    { length: 30 },
    (_, level) => `  a${level + 1}: &a${level + 1} [*a${level}, *a${level}, *a${level}]`,
  ).join('\n');
  const chain = Object.fromEntries(
    Array.from({ length: 25 }, (_, level) => [`_${level}.yaml`, `include: _${level + 1}.yaml\n`]),
  );
  const doubling = Object.fromEntries(
    Array.from({ length: 19 }, (_, level) => [
      `_${level}.yaml`,
      level === 18 ? onlyRequest : `include: _${level + 1}.yaml\n---\n`.repeat(3),
    ]),
  );
  test.each([
    ['limits.fileSize', { 'a.yaml': '' }],
    ['limits.nesting', { 'a.yaml': `${onlyRequest}meta: ${nested('[', ']')}\n` }],
    ['limits.nesting', { 'a.yaml': `${onlyRequest}meta:\n  ${'- '.repeat(100_000)}a\n` }],
    ['limits.nesting', { 'a.yaml': `${onlyRequest}response:\n  status: 200\n  body: '${nested('[', ']')}'\n` }],
    ['limits.aliasGrowth', { 'a.yaml': `${onlyRequest}meta:\n  a0: &a0 [x]\n${aliases}\n` }],
    ['limits.includeDepth', { 'a.yaml': 'include: _0.yaml\n', ...chain }],
    ['steps long', { 'a.yaml': 'include: _0.yaml\n', ...doubling }],
  ])('a file past %s is refused', async (limit, files) => {
    const project = tempProject(files);
    if (limit === 'limits.fileSize') truncateSync(project.path('a.yaml'), 2 ** 30);
    const url = await listen((_req, res) => res.end());
    expect(await project.goldwire(['a.yaml', '--url', url], smallHeap)).toMatchObject({
      code: 2,
      output: expect.stringContaining(limit),
    });
  });

  test.each([
    ['limits.responseSize', 'plain', () => [{}, zeros()]],
    ['limits.responseSize', 'gzip', () => [{ 'content-encoding': 'gzip' }, gzipSync(zeros(), { level: 1 })]],
    [
      'limits.responseSize',
      'br',
      () => [
        { 'content-encoding': 'br' },
        brotliCompressSync(zeros(), { params: { [constants.BROTLI_PARAM_QUALITY]: 0 } }),
      ],
    ],
    ['limits.nesting', 'JSON', () => [{ 'content-type': 'application/json' }, nested('[', ']')]],
    ['limits.nesting', 'YAML', () => [{ 'content-type': 'application/yaml' }, nested('[', ']')]],
    ['limits.nesting', 'HTML', () => [{ 'content-type': 'text/html' }, nested('<div>', '</div>')]],
    ['limits.nesting', 'XML', () => [{ 'content-type': 'application/xml' }, nested('<a>', '</a>')]],
    ['limits.aliasGrowth', 'YAML', () => [{ 'content-type': 'application/yaml' }, `  a0: &a0 [x]\n${aliases}\n`]],
  ])('a response past %s, as %s, is refused', async (limit, _kind, answer) => {
    const [headers, body] = answer();
    const url = await listen((_req, res) => res.writeHead(200, headers).end(body));
    const project = tempProject({ 'a.yaml': onlyRequest });
    expect(await project.goldwire(['a.yaml', '-u', '--url', url], smallHeap)).toMatchObject({
      code: 1,
      output: expect.stringContaining(limit),
    });
    expect(project.read('a.yaml')).toBe(onlyRequest);
  });
});

test('a body just inside the nesting limit records, and a limit can be set', async () => {
  const reply = { headers: { 'content-type': 'application/json' }, body: nested('[', ']', 500) };
  await golden().update(reply);
  expect(await golden(onlyRequest, { limits: { responseSize: 10 } }).verdict(reply)).toContain(
    'limits.responseSize (10)',
  );
});

test.each([
  'include: ../outside.yaml\n',
  'include: link.yaml\n',
  'request: { bodyFile: ../outside.yaml }\n',
  'request: { bodyType: multipart, body: { f: { file: link.yaml } } }\n',
  `${onlyRequest}response: { status: 200, bodyFile: ../new.txt }\n`,
  `${onlyRequest}response: { status: 200, schema: { $ref: ../outside.yaml } }\n`,
])('%j cannot leave the project root', async (yaml) => {
  const file = golden(yaml, { files: { '../outside.yaml': onlyRequest } });
  symlinkSync(file.project.path('../outside.yaml'), file.project.path('link.yaml'));
  expect(await file.verdict({}, { update: 'all' })).toContain('lies outside the project root');
  expect(file.requests).toEqual([]);
});

describe('a write that goes wrong leaves each file old or new, whole', () => {
  const body = JSON.stringify(Array.from({ length: 3000 }, (_, index) => `item ${index}`));
  const serve = () => listen((_req, res) => res.writeHead(200, { 'content-type': 'application/json' }).end(body));

  test('when the process is killed', async () => {
    const names = Array.from({ length: 60 }, (_, index) => `testdata/${index}.yaml`);
    const project = tempProject(Object.fromEntries(names.map((name) => [name, onlyRequest])));
    const args = ['-u', '--url', await serve()];
    const seen = new Set();
    for (const delay of [0, 3, 7, 12]) {
      const left = names.filter((name) => project.read(name) === onlyRequest);
      const { child, done } = project.start(args);
      while (child.exitCode === null && left.every((name) => project.read(name) === onlyRequest)) await sleep(1);
      await sleep(delay);
      child.kill('SIGKILL');
      await done;
      for (const name of names) seen.add(project.read(name));
    }
    expect((await project.goldwire(args)).code).toBe(0);
    expect(seen).toEqual(new Set([onlyRequest, project.read(names[0])]));
  });

  test('when there is no room', async () => {
    const project = tempProject({ 'testdata/a.yaml': onlyRequest });
    const limited = start(
      'bash',
      ['-c', 'ulimit -f 4; exec "$@"', '-', process.execPath, cli, '-u', '--url', await serve()],
      { cwd: project.dir },
    );
    expect(await limited.done).toMatchObject({
      code: 1,
      output: expect.stringContaining('cannot write testdata/a.yaml'),
    });
    expect([project.list('testdata'), project.read('testdata/a.yaml')]).toEqual([['a.yaml'], onlyRequest]);
  });

  // Root may write anywhere, unless it gives that up.
  const unprivileged =
    process.getuid?.() === 0 ? ['setpriv', '--bounding-set=-dac_override', '--inh-caps=-all'] : ['env'];
  test.skipIf(lacks(unprivileged[0])).each(['testdata', 'testdata/a.yaml'])('when %s is read-only', async (name) => {
    const project = tempProject({ 'testdata/a.yaml': onlyRequest });
    chmodSync(project.path(name), 0o555);
    const result = await start(
      unprivileged[0],
      [...unprivileged.slice(1), process.execPath, cli, '-u', '--url', await serve()],
      { cwd: project.dir },
    ).done;
    chmodSync(project.path(name), 0o755);
    expect(result).toMatchObject({
      code: 1,
      output: expect.stringContaining('cannot write testdata/a.yaml: permission is denied'),
    });
    expect([project.list('testdata'), project.read('testdata/a.yaml')]).toEqual([['a.yaml'], onlyRequest]);
  });
});
