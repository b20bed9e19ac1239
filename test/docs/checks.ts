// What can be told of a block of the manual in this process. Each check throws if the block is wrong.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { transformSync } from 'esbuild';
import { expect, onTestFinished, vi } from 'vitest';
import { parse, parseAllDocuments } from 'yaml';
import { parseFlags } from '../../src/entry/cli/command.js';
import { readRunFlags } from '../../src/entry/cli/run-flags.js';
import { createHarness, createMock } from '../../src/entry/index.js';
import { Selection } from '../../src/run/suite/selection.js';
import { openProject } from '../../src/run/suite/session.js';
import { checkFiles } from '../../src/tools/check/check.js';
import { splitBash } from '../../src/tools/traffic/import/curl/shell.js';
import { repository, tempProject } from '../support/project.js';
import { isInSource, read } from './blocks.js';

const configKeys = Object.keys(JSON.parse(read('schema/config.schema.json')).properties);

/** The project that the manual's examples are about. A block that names another file adds it here. */
export const sampleFiles = {
  'src/app.js': `
    import { randomUUID } from 'node:crypto';
    import express from 'express';

    export const buildApp = () =>
      express()
        .use(express.json())
        .post('/users', (req, res) => res.status(201).json({ id: randomUUID(), name: 'Ada' }))
        .post('/orders', (req, res) => res.status(201).json({ id: randomUUID(), ...req.body }))
        .get('/me', (req, res) => res.json({ name: 'Ada' }));
    export const build = buildApp;
    export const cache = new Map();
    export const db = { orders: { first: async () => ({ id: randomUUID(), updatedAt: new Date() }) } };
    export default buildApp();`,
  'testdata/signup.yaml': `
    tags: [smoke]
    vars: { email: ada@example.com }
    request: { method: POST, path: /users, body: { email: '{{ .email }}' } }
    response: { statusCode: 201, body: { id: '{{ anyUUID as userId }}', name: Ada } }`,
  'testdata/_setup.yaml': 'request: { path: /me }\ncapture: { token: $.name }',
  'testdata/_teardown.yaml': 'request: { path: /me }',
  'testdata/rate-limit.yaml': 'request: { path: /me }',
  'testdata/passwords/reset.yaml': 'request: { path: /me }',
  'testdata/_headers.yaml': 'response: { headers: { X-Powered-By: Express } }',
  'ada.json': '{ "name": "Ada" }',
  'shopping.txt': 'milk',
};

/** The kind of a block, by its language and content, or nothing if no check knows it. */
export function kindOf({ language, info, text }) {
  if (language === 'sh') return 'commands';
  if (language === 'text' || language === '') return phrasesOf(text).length > 0 ? 'output' : undefined;
  if (language === 'js' || language === 'ts') {
    if (/^export default \{/m.test(text)) return 'config module';
    if (/^import .*'goldwire[/']/m.test(text)) return 'test code';
    if (/^import .*'(?:express|node:http)'/m.test(text)) return 'app';
    return /^import .*'node:/m.test(text) ? 'script' : 'code fragment';
  }
  if (language !== 'yaml') return undefined;
  if (info === 'mock') return 'mock file';
  const keys = parseAllDocuments(text).flatMap(({ contents }) => contents?.items?.map(({ key }) => key.value) ?? []);
  if (keys.includes('request')) return 'golden file';
  if (keys.includes('response') || keys.includes('calls')) return 'part of a step';
  if (keys.includes('jobs')) return 'workflow';
  return keys.some((key) => configKeys.includes(key)) ? 'config' : undefined;
}

export const checks = {
  'golden file': checkGoldenFile,
  'part of a step': ({ text }) => checkGoldenFile({ text: `request: { path: / }\n${text}` }),
  'mock file': checkMockFile,
  config: ({ text }) => checkUnder('goldwire.config.yaml', text),
  'config module': ({ language, text }) => checkUnder(`goldwire.config.${language}`, text),
  workflow: checkWorkflow,
  commands: checkCommands,
  app: checkApp,
  script: runScript,
  // It is run too, with all others of its kind in one process.
  'test code': compile,
  'code fragment': compile,
  output: ({ text }) => expect(phrasesOf(text).filter((phrase) => !isInSource(phrase))).toEqual([]),
};

/** Loads a config, and checks a golden file under it as `goldwire check` does. */
async function checkUnder(configName, config, golden = sampleFiles['testdata/signup.yaml']) {
  const folder = tempProject({ ...sampleFiles, [configName]: config, 'example.yaml': golden });
  const project = await openProject({ config: folder.path(configName) });
  for (const { error, requests } of checkFiles(new Selection([folder.path('example.yaml')], project), project)) {
    if (error) throw error;
    expect(requests).toBeGreaterThan(0);
  }
}

function checkGoldenFile({ text }) {
  const upstreams = { smtp: { url: 'smtp://localhost' } };
  for (const [, name] of text.matchAll(/upstream: (\w+)/g)) upstreams[name] = { url: `https://${name}.example` };
  const config = JSON.stringify({ app: './src/app.js', database: { engine: 'sqlite' }, upstreams });
  // With this hook, a variable may come from outside the block.
  return checkUnder('goldwire.config.js', `export default { ...${config}, hooks: { beforeAll() {} } }`, text);
}

async function checkMockFile({ text }) {
  const mock = await createMock(tempProject({ 'example.yaml': text }).path('example.yaml'), { config: false });
  onTestFinished(() => mock.close());
  expect(mock.notices).toEqual([]);
}

async function checkWorkflow({ text }) {
  const steps = Object.values(parse(text).jobs).flatMap((job) => job.steps);
  for (const { run = '' } of steps) await checkCommands({ text: run.replace(/\$\{\{.*?\}\}/g, '1') });
}

async function checkCommands({ text }) {
  const { scripts } = JSON.parse(read('package.json'));
  for (const command of splitBash(text, (name) => name)) {
    const words = command.words.map(String);
    if (words[0] === 'npm' && words[1] === 'run') expect(scripts).toHaveProperty([words[2]]);
    const at = words.findIndex((word) => word === 'goldwire' || word === 'dist/cjs/cli.js');
    if (at >= 0 && words[0] !== 'npm') await checkArguments(words.slice(at + 1));
  }
}

async function checkArguments(args) {
  // The manual's paths have a slash or a dot, so a plain word is a command.
  const isNamed = /^[a-z]+$/.test(args[0] ?? '') && args[0] !== 'testdata';
  const name = isNamed ? args[0] : 'run';
  const module = join(repository, `src/entry/cli/commands/${name}.ts`);
  if (!existsSync(module)) throw new Error(`there is no command ${name}`);
  const { values, positionals } = parseFlags((await import(module)).command.flags, args.slice(isNamed ? 1 : 0));
  if (name === 'run') readRunFlags(values, positionals);
}

async function checkApp({ language, text }) {
  const project = tempProject({ [`app.${language}`]: text, 'home.yaml': 'request: { path: / }' });
  const harness = createHarness({ app: project.path(`app.${language}`), config: false });
  onTestFinished(() => harness.close());
  const { responses } = await harness.assert(project.path('home.yaml'), { update: 'all', stabilize: false });
  expect(responses[0].status).toBe(200);
}

async function runScript({ language, text }) {
  const log = vi.spyOn(console, 'log').mockImplementation(() => {});
  onTestFinished(() => log.mockRestore());
  await import(tempProject({ [`script.${language}`]: text }).path(`script.${language}`));
}

function compile({ language, text }) {
  transformSync(text, { loader: language });
}

/**
 * The runs of three or more plain words in a sample of output. What lies between them varies, and may begin with a word:
 * `It fails at header X-Turn` gives `It fails at`.
 */
function phrasesOf(text) {
  const runs = text.matchAll(/(?<![^\s(])([A-Za-z][a-z]*,?(?: (?!goldwire\b)[a-z]+,?){2,})(?= |([.:;)]?$|[.:;)]\s))/gm);
  return Array.from(runs, ([, words, end]) => (end === undefined ? words.replace(/ \S+$/, '') : words));
}
