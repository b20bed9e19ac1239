import { existsSync, readdirSync, statSync } from 'node:fs';
import { dirname, join, relative, sep } from 'node:path';
import { GoldenInputError } from '../../base/errors.js';
import { findUpward, readBytes } from '../../base/files/files.js';
import type { FileChange } from '../../base/files/write.js';
import { defaultLimits } from '../../base/limits.js';
import { configNames } from '../../golden/config/load.js';
import type { AppExport } from './inspect.js';

export type InitTarget = { url: string } | { path: string; exported: AppExport; isCommonJs: boolean };

const pendingPattern = '*.new';

function relativePath(folder: string, path: string): string {
  return relative(folder, path)
    .replaceAll(sep, '/')
    .replace(/^(?!\.\.\/)/, './');
}

function yamlText(text: string): string {
  return /^[\w./][\w./#@:-]*(?<!:)$/.test(text) ? text : JSON.stringify(text);
}

/** The comment that gives an editor the schema. In a workspace the package may be installed further up. */
function schemaLine(file: string, root: string, name: string): string {
  const installed = join('node_modules', 'goldwire');
  const schema = join(findUpward(root, [installed]) ?? root, installed, 'schema', `${name}.schema.json`);
  return `# yaml-language-server: $schema=${relativePath(dirname(file), schema)}`;
}

function newFile(path: string, lines: string[]): FileChange {
  return { path, before: undefined, after: Buffer.from(`${lines.join('\n')}\n`) };
}

export function existingConfig(root: string): string | undefined {
  return configNames.map((name) => join(root, name)).find((path) => existsSync(path));
}

/** A function is only taken for a factory if it declares no parameter, or gives the first a default. */
export function needsWrapper({ parameters = '' }: AppExport): boolean {
  return parameters !== '' && !/^(?:\.\.\.|(?:[\w$]+|\{[^{}]*\})\s*(?::[^=,]*)?=(?!>))/.test(parameters);
}

export function configFile(root: string, target: InitTarget): FileChange {
  const path = join(root, 'goldwire.config.yaml');
  const schema = schemaLine(path, root, 'config');
  if ('url' in target) return newFile(path, [schema, `url: ${yamlText(target.url)}`]);
  const { name } = target.exported;
  const app = relativePath(root, target.path);
  if (!needsWrapper(target.exported))
    return newFile(path, [schema, `app: ${yamlText(name === 'default' ? app : `${app}#${name}`)}`]);

  const isTypeScript = /\.[cm]?tsx?$/.test(app);
  const specifier = `'${JSON.stringify(app.replace(/\.([cm]?)tsx?$/, '.$1js'))
    .slice(1, -1)
    .replaceAll("'", "\\'")}'`;
  const local = name === 'default' ? 'buildApp' : name;
  const binding = name === 'default' ? local : `{ ${name} }`;
  const options = [
    '  // Pass what the app needs in tests.',
    `  target: () => ${local}(${/^[\w$]+\s*\?/.test(target.exported.parameters ?? '') ? '' : '{}'}),`,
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

/** A request for the route that is likeliest to work without a login or data. Nothing if there are golden files already. */
export function firstRequest(root: string, routes: readonly string[]): FileChange | undefined {
  const folder = join(root, 'testdata');
  const kind = statSync(folder, { throwIfNoEntry: false });
  if (kind && !kind.isDirectory())
    throw new GoldenInputError('testdata is a file, but golden files need a folder of that name');
  if (kind && readdirSync(folder, { recursive: true }).some((name) => /\.ya?ml$/i.test(String(name)))) return undefined;
  const route =
    routes.find((each) => /health|ping|status|version/.test(each)) ??
    routes.find((each) => each === '/') ??
    routes[0] ??
    '/';
  const path = join(
    folder,
    `${
      route
        .match(/[a-z0-9]+/gi)
        ?.join('-')
        .slice(0, 60)
        .toLowerCase() ?? 'home'
    }.yaml`,
  );
  return newFile(path, [schemaLine(path, root, 'golden'), 'request:', '  method: GET', `  path: ${route}`]);
}

/** Adds pending files to .gitignore, unless it has them. Every byte that is there stays. */
export function ignorePending(root: string): FileChange | undefined {
  const path = join(root, '.gitignore');
  const before = existsSync(path) ? readBytes(path, defaultLimits) : undefined;
  const text = before?.toString() ?? '';
  if (text.split('\n').some((line) => line.trim() === pendingPattern)) return undefined;
  const eol = text.includes('\r\n') ? '\r\n' : '\n';
  const lines = [...(/[^\n]$/.test(text) ? [''] : []), '# goldwire: updates that wait for review', pendingPattern, ''];
  return { path, before, after: Buffer.concat([before ?? Buffer.alloc(0), Buffer.from(lines.join(eol))]) };
}
