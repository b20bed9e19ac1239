import { existsSync, readdirSync } from 'node:fs';
import { join, parse, sep } from 'node:path';
import { isFile, type Manifest, readText } from './manifest.js';

/** A command that starts the project's server. */
export interface FoundCommand {
  start: string;
  /** Paths that it may serve. */
  paths: string[];
  /** Where a script's server takes its address from. Left out for a command that keeps to loopback. */
  host?: 'HOST' | 'unknown';
  /** More lines for the config. */
  settings?: string[];
}

const nextSettings = [
  '# A page is compiled on its first request.',
  'timeout: 2m',
  "# In development, a page's scripts and links hold timings and other debug data.",
  'html: { ignoreElements: [script, link] }',
  'ignoreHeaders: [Link]',
];

/** The command for Next.js, else the package's start script, else one for a Python server. */
export function findCommand(root: string, { scripts }: Manifest): FoundCommand | undefined {
  // `next start` needs a build, which would be stale after each change.
  if (/\bnext(?: dev\b[^&|;]*)?$/.test(scripts.get('dev') ?? ''))
    return {
      start: 'npm run dev -- --hostname 127.0.0.1 --port {{ .port }}',
      paths: nextPaths(root),
      settings: nextSettings,
    };
  const script = ['start', 'dev', 'serve', 'server'].find((name) => scripts.has(name));
  const python = findPython(root);
  if (!script) return python;
  return { start: script === 'start' ? 'npm start' : `npm run ${script}`, paths: python?.paths ?? [], host: 'unknown' };
}

/** The route handlers and API pages that take no parameter. */
function nextPaths(root: string): string[] {
  const filesIn = (folder: string): string[] =>
    ['.', 'src']
      .map((parent) => join(root, parent, folder))
      .filter((path) => existsSync(path))
      .flatMap((path) => readdirSync(path, { recursive: true, encoding: 'utf8' }))
      .map((name) => `/${name.replaceAll(sep, '/')}`);
  const handlers = filesIn('app').flatMap((name) => /^(.*)\/route\.[jt]s$/.exec(name)?.[1] ?? []);
  const pages = filesIn('pages').flatMap((name) => /^(\/api\b.*?)(?:\/index)?\.[jt]s$/.exec(name)?.[1] ?? []);
  // A folder in parentheses is a group, which is no part of the path.
  return [...handlers, ...pages]
    .map((path) => path.replace(/\/\([^/]*\)/g, ''))
    .filter((path) => /^[\w/.-]+$/.test(path));
}

const pythonFiles = ['manage.py', 'app.py', 'main.py', 'server.py', 'api.py', 'app/main.py'];

const pythonIn =
  process.platform === 'win32'
    ? { venv: 'Scripts/python.exe', system: 'python' }
    : { venv: 'bin/python', system: 'python3' };

function findPython(root: string): FoundCommand | undefined {
  const python =
    ['.venv', 'venv'].map((folder) => join(folder, pythonIn.venv)).find((path) => isFile(join(root, path))) ??
    pythonIn.system;
  for (const file of pythonFiles.filter((name) => isFile(join(root, name)))) {
    const source = readText(join(root, file));
    const args = pythonArguments(file, source);
    const paths = source.match(/(?<=['"])\/[\w/.-]*(?=['"])/g) ?? [];
    if (args) return { start: `${python} ${args}`, paths, host: args === file ? 'unknown' : undefined };
  }
  return undefined;
}

function pythonArguments(file: string, source: string): string | undefined {
  if (file === 'manage.py' && /django/.test(source)) return 'manage.py runserver --noreload {{ .port }}';
  const { dir, name } = parse(file);
  const variable = /^(\w+)\s*=\s*(?:FastAPI|Starlette)\(/m.exec(source)?.[1];
  if (variable) return `-m uvicorn ${dir && `${dir}.`}${name}:${variable} --port {{ .port }}`;
  if (/\bFlask\(/.test(source)) return `-m flask --app ${file} run --port {{ .port }}`;
  return /['"]PORT['"]/.test(source) ? file : undefined;
}
