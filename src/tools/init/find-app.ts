import { statSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { GoldenInputError, messageOf } from '../../base/errors.js';
import { readBytes } from '../../base/files/files.js';
import { isInside } from '../../base/files/source.js';
import { defaultLimits } from '../../base/limits.js';
import { withoutBom } from '../../http/charset.js';
import { type Inspection, inspect } from './inspect.js';

export interface FoundApp extends Inspection {
  path: string;
}

const extensions = ['.ts', '.mts', '.cts', '.tsx', '.js', '.mjs', '.cjs'];
const usualFolders = ['src', '.', 'server', 'src/server', 'api', 'app', 'lib'];
const usualNames = ['app', 'server', 'index', 'main'];
const maxFiles = 200;

export function inspectFile(path: string): FoundApp {
  return { path, ...inspect(withoutBom(readBytes(path, defaultLimits).toString())) };
}

/** The file that exports the project's app, or else one that makes or starts it. */
export function findApp(root: string): FoundApp | undefined {
  const usual = usualFolders.flatMap((folder) => usualNames.map((name) => join(folder, name)));
  const named = namedInManifest(root).flatMap((path) => [
    path.replace(/^(?:\.\/)?(?:dist|build|out)\/(?:src\/)?/, 'src/'),
    path,
  ]);
  const seen = new Set<string>();
  const found: FoundApp[] = [];
  const visit = (specifier: string): void => {
    const path = sourceFile(specifier);
    if (!path || seen.has(path) || seen.size >= maxFiles || !isInside(root, path)) return;
    seen.add(path);
    const file = inspectFile(path);
    found.push(file);
    // What the app's own file imports are its parts, and a Hono router looks just like an app.
    if (!file.framework) for (const imported of file.imports) visit(resolve(dirname(path), imported));
  };
  for (const path of [...named, ...usual]) visit(resolve(root, path));
  return (
    found.find(({ framework, exported }) => framework && exported) ??
    found.find(({ exported }) => exported) ??
    found.find(({ framework }) => framework) ??
    found.find(({ listens }) => listens)
  );
}

/** The files that package.json names as its entry, or starts in a script. */
function namedInManifest(root: string): string[] {
  const path = join(root, 'package.json');
  if (!isFile(path)) return [];
  const text = withoutBom(readBytes(path, defaultLimits).toString());
  let manifest: { main?: unknown; module?: unknown; scripts?: Record<string, unknown> } | null;
  try {
    manifest = JSON.parse(text);
  } catch (error) {
    throw new GoldenInputError(`package.json is not valid JSON: ${messageOf(error)}`);
  }
  const commands = Object.entries(manifest?.scripts ?? {}).filter(([name]) =>
    /^(?:start|dev|serve|server)\b/.test(name),
  );
  const words = commands
    .flatMap(([, command]) => String(command).split(/[\s"'&;|]+/))
    .filter((word) => /^[\w.][\w./-]*$/.test(word));
  return [...words, manifest?.main, manifest?.module].filter((word) => typeof word === 'string');
}

/** Resolves as a bundler would: TypeScript imports `./app.js` for `app.ts`. A script may have no extension, as `bin/www`. */
function sourceFile(specifier: string): string | undefined {
  const stem = specifier.replace(/\.[cm]?js$/, '');
  const isSource = /\.[cm]?[jt]sx?$|[/\\][\w-]+$/.test(specifier);
  const options = [
    ...(isSource ? [specifier] : []),
    ...[stem, join(stem, 'index')].flatMap((start) => extensions.map((extension) => start + extension)),
  ];
  return options.find((path) => !/[/\\]node_modules[/\\]\.bin[/\\]/.test(path) && isFile(path));
}

function isFile(path: string): boolean {
  try {
    return statSync(path).isFile();
  } catch {
    return false;
  }
}
