// Every fenced block of the manual is run or checked. CONTRIBUTING.md lists the kinds.
import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { cli, repository, start, tempProject } from '../support/project.js';
import { blocksOf, isInSource, pages, read } from './blocks.js';
import { checks, kindOf, sampleFiles } from './checks.js';

/** These pages are followed block by block, as a reader would, and leave these files. */
const walkthroughs = {
  'docs/tutorial.md': ['_headers.yaml', 'health.yaml', 'login.yaml', 'order.yaml', 'plans.yaml'],
  'docs/code-coverage.md': ['home.yaml'],
};
/** The `yaml goldwire` blocks of these pages run against examples/library, and all others against examples/express. */
const libraryPages = ['README.md', 'docs/changes.md', 'docs/mail.md'];
/** The failure on each of these pages is what an example prints after this edit of its app. */
const failures = {
  'docs/changes.md': ['library', 'copies - 1', 'copies - 2'],
  'docs/calls.md': ['shop', "'A1', 500", "'A1', 5000"],
};

const isFailure = ({ page, text }) => page in failures && text.startsWith('FAIL');
const blocks = pages.filter((page) => !(page in walkthroughs)).flatMap((page) => blocksOf(page));

async function check(block) {
  const kind = kindOf(block);
  if (!kind) throw new Error('no test covers this block; see "Examples in the manual" in CONTRIBUTING.md');
  await checks[kind](block);
}

test.each(blocks.filter((block) => !isFailure(block)).map((block) => [block.page, block.line, kindOf(block), block]))(
  '%s:%i, %s',
  (_page, _line, _kind, block) => check(block),
);

test.each([
  ['python', 'print(1)', /no test covers/],
  ['yaml', 'Location: /users/1', /no test covers/],
  ['yaml', 'request: { path: /, header: {} }', /unknown key "header"/],
  ['yaml', 'response: { statusCode: 200, body: "{{ anyUID }}" }', /anyUID/],
  ['yaml mock', 'request: { path: / }', /to deeply equal/],
  ['yaml', 'app: ./app.js\nsetUp: a.yaml', /unknown key "setUp"/],
  ['yaml', 'jobs: { a: { steps: [{ run: npx goldwire --shard 4/3 }] } }', /--shard takes/],
  ['js', 'export default { hooks: { beforeEach() {} } };', /unknown key "beforeEach"/],
  ['js', "import express from 'express';\nexport default express();", /404/],
  ['yaml', 'headers: { Authorization: "{{ secrte 1 }}" }', /secrte/],
  ['js', "import { randomInt } from 'node:crypto';\nrandomInt(-1);", /out of range/],
  ['ts', 'const a = ;', /Unexpected/],
  ['sh', 'npx goldwire serve --prot 1', /unknown flag --prot/],
  ['sh', 'goldwire sevre', /no command/],
  ['sh', 'npm run tests', /tests/],
  ['text', 'The app has gone fishing.', /gone fishing/],
])('a wrong block fails: %s %j', async (fence, text, error) => {
  const [block] = blocksOf('page.md', `1. In a list:\n\n${`~~~${fence}\n${text}\n~~~`.replace(/^/gm, '   ')}\n`);
  await expect(check(block)).rejects.toThrow(error);
});

test('no fence is passed over', () => {
  for (const page of pages)
    expect(read(page).match(/^[ >]*(?:```|~~~)/gm) ?? [], page).toHaveLength(2 * blocksOf(page).length);
});

test.each(['express', 'library'])('the goldwire blocks pass against examples/%s', async (example) => {
  const runnable = new Set(blocks.filter(({ info }) => info === 'goldwire').map(({ page }) => page));
  const own = [...runnable].filter((page) => libraryPages.includes(page) === (example === 'library'));
  const args = [cli, '--config', `examples/${example}/goldwire.config.yaml`, ...own];
  const { code, output } = await start(process.execPath, args, { cwd: repository, input: '' }).done;
  for (const page of own) expect(output).toContain(`PASS ${page}`);
  expect(code, output).toBe(0);
});

test.each(Object.entries(failures))('the failure in %s is real', async (page, [example, before, after]) => {
  const project = tempProject();
  cpSync(join(repository, 'examples', example), project.dir, { recursive: true });
  project.write('app.js', project.read('app.js').replace(before, after));
  const shown = blocksOf(page).filter(isFailure);
  expect(shown).toHaveLength(1);
  const { output } = await project.goldwire([shown[0].text.split(' ')[1]]);
  for (const line of shown[0].text.split('\n')) expect(output).toContain(line);
});

test('the blocks that import goldwire pass under Vitest', async () => {
  const files = blocks
    .filter((block) => kindOf(block) === 'test code')
    .map(({ page, line, text }) => [`test/${page.replace(/\W/g, '-')}-${line}.test.ts`, text]);
  const project = tempProject({
    ...sampleFiles,
    ...Object.fromEntries(files),
    'goldwire.config.yaml': 'app: ./src/app.js\nstabilize: false',
  });
  const vitest = join(repository, 'node_modules/vitest/vitest.mjs');
  const args = [vitest, 'run', '--globals', '--passWithNoTests', '--maxWorkers=1', '--no-isolate'];
  const env = { GOLDWIRE_UPDATE: 'missing', NO_COLOR: '1' };
  const { code, output } = await start(process.execPath, args, { cwd: project.dir, env, input: '' }).done;
  expect(output).toContain(`Test Files  ${files.length} passed (${files.length})`);
  expect(code, output).toBe(0);
});

// A block with `title` writes or patches that file, and one with `in` is a part of it. Text is a part of the output.
test.each(Object.entries(walkthroughs))('%s works block by block', async (page, files) => {
  const steps = blocksOf(page);
  const project = tempProject();
  let output = '';
  for (const [index, { language, info, text }] of steps.entries()) {
    const [, role, file] = /^(title|in)="(.*)"$/.exec(info) ?? [];
    if (language === 'sh') {
      const script = text.replace(/^npm install.*/gm, '').replace(/npx (c8 .*)?goldwire/g, '$1"$NODE" "$CLI"');
      const env = {
        NODE: process.execPath,
        CLI: cli,
        PATH: `${join(repository, 'node_modules/.bin')}:${process.env.PATH}`,
      };
      const result = await start('bash', ['-ec', script], { cwd: project.dir, env, input: '' }).done;
      output = result.output;
      expect(result.code, output).toBe(steps[index + 1].text.match(/^(?:FAIL|Changes in)/) ? 1 : 0);
    } else if (language === 'diff') {
      const [before, after] = text.split('\n').map((line) => line.slice(1));
      project.write(file, project.read(file).replace(before, after));
    } else if (role === 'title') project.write(file, text);
    else if (role === 'in') expect(project.read(file)).toContain(text);
    else for (const line of text.split('\n')) expect(output).toContain(line);
  }
  expect(project.list('testdata')).toEqual(files);
});

test('each message that the troubleshooting page quotes stands in the source', () => {
  const messages = Array.from(read('docs/troubleshooting.md').matchAll(/^### (.*)$/gm), ([, heading]) => heading);
  expect(messages.length).toBeGreaterThan(0);
  expect(messages.filter((message) => !isInSource(message.replaceAll('`', '')))).toEqual([]);
});
