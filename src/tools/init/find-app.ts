import { dirname, join, resolve } from 'node:path';
import { isInside } from '../../base/files/source.js';
import { splitAppSpecifier } from '../../golden/config/app.js';
import { type Inspection, inspect } from './inspect.js';
import { isFile, type Manifest, readText } from './manifest.js';

export interface FoundApp extends Inspection {
  path: string;
}

const extensions = ['.ts', '.mts', '.cts', '.tsx', '.js', '.mjs', '.cjs'];
const usualFolders = ['src', '.', 'server', 'src/server', 'api', 'app', 'lib'];
const usualNames = ['app', 'server', 'index', 'main'];
const maxFiles = 200;

function inspectFile(path: string): FoundApp {
  return { path, ...inspect(readText(path)) };
}

/** The user's word counts, even where reading the file finds no app. */
export function namedApp(specifier: string): FoundApp {
  const [path, name] = splitAppSpecifier(specifier);
  const found = inspectFile(path);
  return name === undefined || found.exported?.name === name ? found : { ...found, exported: { name } };
}

/** The modules that may be the project's app, the likeliest first: one that exports it, then those that start it. */
export function findApps(root: string, { scripts, entries }: Manifest): FoundApp[] {
  const files = new Map<string, FoundApp>();
  /** Those that make or start an app, or import one that does. */
  const leadToApp = new Set<FoundApp | undefined>();
  const visit = (specifier: string): FoundApp | undefined => {
    const path = sourceFile(specifier);
    if (!path || files.has(path) || files.size >= maxFiles || !isInside(root, path)) return files.get(path ?? '');
    const file = inspectFile(path);
    files.set(path, file);
    // What the app's own file imports are its parts, and a Hono router looks just like an app.
    const imported = file.framework ? [] : file.imports.map((each) => visit(resolve(dirname(path), each)));
    if (file.framework || file.listens || imported.some((each) => leadToApp.has(each))) leadToApp.add(file);
    return file;
  };
  /** A built file stands for its source, if that is there. */
  const visitAll = (paths: string[]): FoundApp[] =>
    paths.flatMap(
      (path) =>
        visit(resolve(root, path.replace(/^(?:\.\/)?(?:dist|build|out)\/(?:src\/)?/, 'src/'))) ??
        visit(resolve(root, path)) ??
        [],
    );

  const commands = [...scripts.values()];
  const [plugin] = visitAll(
    commands.flatMap((command) => /\bfastify start\b.* (\S+\.[cm]?[jt]s)\b/.exec(command)?.[1] ?? []),
  );
  if (plugin) return [{ ...plugin, framework: 'Fastify', exported: undefined }];
  const named = visitAll([...commands.flatMap(wordsOf), ...entries]);
  const usual = visitAll(usualFolders.flatMap((folder) => usualNames.map((name) => join(folder, name))));
  const all = [...files.values()];
  const exporting =
    all.find(({ framework, exported }) => framework && exported) ?? all.find(({ exported }) => exported);
  const starting = [
    named.find((file) => leadToApp.has(file)),
    all.find(({ listens }) => listens),
    usual.find((file) => leadToApp.has(file) && !file.hasExports),
  ];
  // An app whose entry file connects to the database would start without it, and then fail at every query.
  const needsEntry = !exporting?.connects && starting.some((file) => file?.listens && file.connects);
  return [...new Set([needsEntry ? undefined : exporting, ...starting])].filter((file) => file !== undefined);
}

/** The words of a command that may name a file. */
function wordsOf(command: string): string[] {
  return command.split(/[\s"'&;|]+/).filter((word) => /^[\w.][\w./-]*$/.test(word));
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
