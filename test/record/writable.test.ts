import { createHash } from 'node:crypto';
import { mkdirSync, symlinkSync } from 'node:fs';
import { basename, dirname, relative } from 'node:path';
import { describe, expect, test } from 'vitest';
import { acceptPending, readPending } from '../../src/record/store/pending.js';
import { golden, json, onlyRequest, typed } from '../support/golden.js';

const naming = (name) => `${onlyRequest}response:\n  status: 200\n  bodyType: text\n  bodyFile: ${name}\n`;

/** Updates testdata/t.yaml, whose body is the file `name`. */
async function updateInto(name, files, { links = {}, update = 'all' } = {}) {
  const file = golden(onlyRequest, { files: { 'testdata/t.yaml': naming(name), ...files } });
  const { project, harness } = file;
  for (const [link, target] of Object.entries(links)) symlinkSync(project.path(target), project.path(link));
  file.answer(typed('text/plain', 'new'));
  const [result] = (await harness.run(project.path('testdata/t.yaml'), { update })).files;
  return { project, result };
}

describe.each(['all', 'pending'])('in the mode %s', (update) => {
  test.each([
    ['goldwire.config.mjs', 'may be code'],
    ['src/App.TS', 'may be code'],
    ['testdata/t.body.js', 'may be code'],
    ['testdata/Makefile', 'may be code'],
    ['testdata/goldwire.config.yaml', 'is a config'],
    ['tsconfig.build.json', 'is a config'],
    ['docker-compose.yml', 'is a config'],
    ['requirements.txt', 'is a config'],
    ['testdata/.eslintrc.json', 'dot file'],
    ['.github/workflows/test/ci.yml', 'dot folder'],
    ['node_modules/x/test/a.json', 'node_modules'],
    ['public/index.html', 'neither with the golden file'],
  ])('%s is not written', async (name, reason) => {
    const { project, result } = await updateInto(`./x/../../${name}`, { [name]: 'old' }, { update });
    expect([result.status, result.steps[0].reason]).toEqual(['failed', expect.stringContaining(reason)]);
    expect([project.read(name), project.exists(`${name}.new`)]).toEqual(['old', false]);
  });
});

test('another golden file is not written as a body', async () => {
  const { project, result } = await updateInto('_login.yaml', { 'testdata/_login.yaml': onlyRequest });
  expect(result.steps[0].reason).toContain('is a golden file');
  expect(project.read('testdata/_login.yaml')).toBe(onlyRequest);
});

test.each([
  ['t.body.txt', 'src/app.js', { 'testdata/t.body.txt': 'src/app.js' }],
  ['bodies/a.json', 'src/a.json', { 'testdata/bodies': 'src' }],
])('%s is not written through a link', async (name, target, links) => {
  const { project, result } = await updateInto(name, { [target]: 'old' }, { links });
  expect([result.status, project.read(target)]).toEqual(['failed', 'old']);
});

test.each(['testdata/t.yaml.new', 'testdata/.t.yaml.pending.new', 'testdata/.goldwire-bodies'])(
  'a link in the place of %s is not followed',
  async (link) => {
    const source = '{"files":[]}';
    const file = golden(onlyRequest, { files: { 'testdata/t.yaml': onlyRequest, 'app.js': source } });
    symlinkSync(file.project.path('app.js'), file.project.path(link));
    file.answer(typed('image/png', Buffer.alloc(2000, 0x80)));
    await file.harness.run(file.project.path('testdata'), { update: link.endsWith('.new') ? 'pending' : 'all' });
    expect([file.project.read('app.js'), file.project.read(link) === source]).toEqual([source, false]);
  },
);

test.each(['testdata/settings.json', 'testdata/any/a.csv', 'fixtures/a.html', 'shared/a.body.json'])(
  '%s is test data, and is written',
  async (name) => {
    const { project } = await updateInto(`../${name}`, { [name]: 'old' });
    expect(project.read(name)).toBe('new');
  },
);

test.each([
  ['testdata/t.yaml', 'src/app.js'],
  ['testdata/t.yaml', 'goldwire.config.yaml'],
  ['testdata/t.yaml', '../tests/a.json'],
  ['src/app.js', 'src/app.js'],
  ['compose.yaml', 'compose.yaml'],
])('a manifest of %s cannot have %s accepted', (owner, name) => {
  const { project } = golden(onlyRequest, { files: { [name]: 'old', [`${name}.new`]: 'new' } });
  const digest = (text) => createHash('sha256').update(text).digest('hex');
  const files = [{ path: relative(dirname(owner), name), before: digest('old'), after: digest('new') }];
  mkdirSync(project.path(dirname(owner)), { recursive: true });
  project.write(`${dirname(owner)}/.${basename(owner)}.pending.new`, JSON.stringify({ files }));
  expect(() => acceptPending(readPending(project.path(owner)))).toThrow(/only test data|outside the project/);
  expect(project.read(name)).toBe('old');
});

test('a recording that could not be read again is refused before it is written', async () => {
  const file = golden(onlyRequest, { limits: { fileSize: 2000 } });
  expect(await file.verdict(json(Array(600).fill(1)), { update: 'all' })).toMatch(
    /a\.yaml would hold \d+ bytes, which exceeds limits.fileSize/,
  );
  expect(file.text()).toBe(onlyRequest);
  await file.update(json(Array(100).fill(1)));
});

describe('with a new status', () => {
  test('the headers are recorded again, and those that hold stay', async () => {
    const file = golden(`${onlyRequest}response:\n  status: 401\n  headers:\n    X-N: "{{ anyInt }}" # kept\n`);
    const redirect = (Location) => ({ status: 302, headers: { 'X-N': '1', Location, 'Set-Cookie': ['a=', 'b='] } });
    await file.update(redirect('/login'));
    expect(file.text()).toMatch(/# kept\n {4}Location: \/login\n {4}Set-Cookie:\n.*a=\n.*b=\n$/);
    expect(await file.verdict(redirect('/elsewhere'))).toContain('header Location');
  });

  test('a new Content-Type tells the type of the body', async () => {
    const file = golden(`${onlyRequest}response:\n  status: 204\n`);
    expect(await file.update(typed('text/plain', 'hi'))).toEqual([
      '- status: 204',
      '+ status: 200',
      '+ headers:',
      '+ Content-Type: text/plain',
      '+ body: hi',
    ]);
  });
});

test.each([
  ['api.json', '{\n  "openapi": "3.1.0"\n}\n'],
  ['user.json', '{"$schema":"https://json-schema.org/draft/2020-12/schema"}'],
])('%s is a contract, and no response replaces it', async (name, text) => {
  const file = golden(`${onlyRequest}response: { statusCode: 200, bodyFile: ${name} }\n`, { files: { [name]: text } });
  expect(await file.verdict(json({ a: 1 }), { update: 'all' })).toContain('an OpenAPI document or a JSON Schema');
  expect(file.project.read(name)).toBe(text);
});
