import { existsSync } from 'node:fs';
import { dirname, join, relative, sep } from 'node:path';
import { findUpward, readBytes } from '../../base/files/files.js';
import type { FileChange } from '../../base/files/write.js';
import { defaultLimits } from '../../base/limits.js';
import { verbatim } from '../../base/text.js';
import { configNames } from '../../golden/config/load.js';
import { emptyCommonHeaders } from '../../golden/read/common-headers.js';
import type { FoundApp } from './find-app.js';
import type { FoundCommand } from './find-command.js';
import type { FoundDatabase } from './find-database.js';

export type InitTarget = (
  | (FoundApp & { envFile?: string })
  | (Partial<Omit<FoundCommand, 'paths'>> & { url?: string })
) & { needsNodeEnv?: boolean };

export const loopback = '127.0.0.1';
const strictHeaders = ['Set-Cookie', 'Access-Control-*'];
const databaseComment = 'Gives each run a database of its own, restores it before each file, and records its changes.';
const strictComment = 'A response fails if it has one of these headers and its file does not list it.';
const commonHeaders = 'testdata/_headers.yaml';

/** A live server may hold real data, so a scenario does not go on there after a wrong answer. */
function reviewSettings(target: InitTarget): [comment: string, key: string, value: string | true][] {
  const isLive = !('path' in target) && target.start === undefined;
  return [
    ['The headers that every response has stand here once, and not in each step.', 'commonHeaders', commonHeaders],
    ...(isLive
      ? []
      : [
          [
            'A scenario goes on after a step that merely differs, so one run shows every change.',
            'keepGoing',
            true,
          ] as [string, string, true],
        ]),
  ];
}

/** The file that a new config names. One that is there already is kept. */
export function commonHeadersFile(root: string): FileChange[] {
  const path = join(root, commonHeaders);
  return existsSync(path) ? [] : [{ path, before: undefined, after: Buffer.from(emptyCommonHeaders) }];
}

function relativePath(folder: string, path: string): string {
  return relative(folder, path)
    .replaceAll(sep, '/')
    .replace(/^(?!\.\.\/)/, './');
}

export function yamlText(text: string): string {
  return /^[\w./][\w./#@:{} -]*(?<![: ])$/.test(text) && !/: | #/.test(text) ? text : JSON.stringify(text);
}

/** The comment that gives an editor the schema. In a workspace the package may be installed further up. */
export function schemaLine(file: string, root: string, name: string): string {
  const installed = join('node_modules', 'goldwire');
  const schema = join(findUpward(root, [installed]) ?? root, installed, 'schema', `${name}.schema.json`);
  return `# yaml-language-server: $schema=${relativePath(dirname(file), schema)}`;
}

export function newFile(path: string, lines: string[]): FileChange {
  return { path, before: undefined, after: Buffer.from(`${lines.join('\n')}\n`) };
}

export function existingConfig(root: string): string | undefined {
  return configNames.map((name) => join(root, name)).find((path) => existsSync(path));
}

/** What to call a factory with, unless goldwire can call it alone: if it has no parameter, or a default for the first. */
export function factoryArguments({ exported: { parameters = '' } = { name: '' } }: FoundApp): object[] | undefined {
  if (/^(?:$|\.\.\.|(?:[\w$]+|\{[^{}]*\})\s*(?::[^=,]*)?=(?!>))/.test(parameters)) return undefined;
  return /^[\w$]+\s*\?/.test(parameters) ? [] : [{}];
}

/** The keys of a config that name the target. `pathOf` gives the app's path as the config has it. */
export function targetKeys(
  target: InitTarget,
  pathOf: (path: string) => string = verbatim,
): Partial<Record<'app' | 'envFile' | 'start' | 'url', string>> {
  if (!('path' in target)) return { start: target.start, url: target.url };
  const { path, exported: { name } = { name: 'default' }, envFile } = target;
  return { app: name === 'default' ? pathOf(path) : `${pathOf(path)}#${name}`, envFile };
}

/** The `env` of a target's config. */
export function targetEnv(target: InitTarget): Record<string, string> {
  return {
    ...(!('path' in target) && target.host === 'HOST' && { HOST: loopback }),
    ...(target.needsNodeEnv && { NODE_ENV: 'test' }),
  };
}

export function configFile(root: string, target: InitTarget, database?: FoundDatabase): FileChange {
  const args = 'path' in target ? factoryArguments(target) : undefined;
  if ('path' in target && args) return factoryConfig(root, target, args, database);
  const path = join(root, 'goldwire.config.yaml');
  const keys = targetKeys(target, (app) => relativePath(root, app));
  const env = Object.entries(targetEnv(target)).map(([name, value]) => `${name}: ${value}`);
  return newFile(path, [
    schemaLine(path, root, 'config'),
    ...Object.entries(keys).flatMap(([key, value]) => (value ? [`${key}: ${yamlText(value)}`] : [])),
    ...('path' in target ? [] : (target.settings ?? [])),
    ...(env.length > 0 ? [`env: { ${env.join(', ')} }`] : []),
    `# ${strictComment}`,
    `strictHeaders: [${strictHeaders.join(', ')}]`,
    ...reviewSettings(target).flatMap(([comment, key, value]) => [`# ${comment}`, `${key}: ${value}`]),
    ...(database ? databaseLines(database) : []),
  ]);
}

/** It is a comment, since only the user knows the server, and whether the app and the scripts read the variable. */
function databaseLines({ options }: FoundDatabase): string[] {
  return [
    `## ${databaseComment}`,
    `## The app and prepare must take it from ${options.env ?? 'DATABASE_URL'}. See docs/database.md in the package.`,
    '# database:',
    ...Object.entries(options).map(([key, value]) => `#   ${key}: ${value}`),
  ];
}

function factoryConfig(root: string, target: FoundApp, args: object[], database?: FoundDatabase): FileChange {
  const app = relativePath(root, target.path);
  const name = target.exported?.name;
  const isTypeScript = /\.[cm]?tsx?$/.test(app);
  const specifier = `'${JSON.stringify(app.replace(/\.([cm]?)tsx?$/, '.$1js'))
    .slice(1, -1)
    .replaceAll("'", "\\'")}'`;
  const local = name === 'default' ? 'buildApp' : name;
  const binding = name === 'default' ? local : `{ ${name} }`;
  const options = [
    '  // Pass what the app needs in tests.',
    `  target: () => ${local}(${args.map((each) => JSON.stringify(each))}),`,
    `  // ${strictComment}`,
    `  strictHeaders: ['${strictHeaders.join("', '")}'],`,
    ...(database
      ? [
          `  // ${databaseComment}`,
          `  // It needs app in the place of target: a module that calls the factory, and reads ${database.options.env ?? 'DATABASE_URL'}.`,
          `  // database: { ${Object.entries(database.options)
            .map(([key, value]) => `${key}: '${value}'`)
            .join(', ')} },`,
        ]
      : []),
    ...reviewSettings(target).flatMap(([comment, key, value]) => [
      `  // ${comment}`,
      `  ${key}: ${value === true ? value : `'${value}'`},`,
    ]),
    '};',
  ];
  if (target.isCommonJs && !isTypeScript)
    return newFile(join(root, 'goldwire.config.cjs'), [
      `const ${binding} = require(${specifier});`,
      '',
      'module.exports = {',
      ...options,
    ]);
  const lines = [`import ${binding} from ${specifier};`, '', 'export default {', ...options];
  return newFile(join(root, `goldwire.config.${isTypeScript ? 'ts' : 'mjs'}`), lines);
}

/** What git must know. Every byte that is in these files stays. */
export function gitFiles(root: string): FileChange[] {
  return [
    withLines(join(root, '.gitignore'), 'updates that wait for review', ['*.new']),
    withLines(join(root, '.gitattributes'), 'bodies are compared exactly, so their line ends must stay', [
      'testdata/** -text',
      '**/__golden__/** -text',
    ]),
  ].filter((change) => change !== undefined);
}

/** Appends those of the lines that a file lacks. */
function withLines(path: string, comment: string, wanted: string[]): FileChange | undefined {
  const before = existsSync(path) ? readBytes(path, defaultLimits) : undefined;
  const text = before?.toString() ?? '';
  const missing = wanted.filter((line) => !text.split('\n').some((each) => each.trim() === line));
  if (missing.length === 0) return undefined;
  const eol = text.includes('\r\n') ? '\r\n' : '\n';
  const lines = [...(/[^\n]$/.test(text) ? [''] : []), `# goldwire: ${comment}`, ...missing, ''];
  return { path, before, after: Buffer.concat([before ?? Buffer.alloc(0), Buffer.from(lines.join(eol))]) };
}
