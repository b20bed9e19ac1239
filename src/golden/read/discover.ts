import { type Dirent, readdirSync, type Stats, statSync } from 'node:fs';
import { join, relative, resolve, sep } from 'node:path';
import type Picomatch from 'picomatch';
import { GoldenInputError } from '../../base/errors.js';
import { fileProblem, realPath } from '../../base/files/files.js';
import { displayName } from '../../base/files/source.js';
import { lazy } from '../../base/lazy.js';

const picomatch = lazy<typeof Picomatch>('picomatch');

export interface Candidate {
  path: string;
  /** The folder argument that it was found under. A file that was named itself has none, and must be an exchange. */
  folder?: string;
}

export interface Discovery {
  candidates: Candidate[];
  /** Files that `_` or `exclude` left out. */
  leftOut: string[];
}

/** Lists the YAML files under these paths, each once, folders in sorted order. `exclude` is relative to `root`. */
export function discover(paths: readonly string[], exclude: readonly string[], root: string): Discovery {
  const candidates = new Map<string, Candidate>();
  const leftOut = new Set<string>();
  const isExcluded = excluder(exclude, root);

  function walk(folder: string, top: string, isHidden: boolean, above: string[]): void {
    const real = realPath(folder);
    if (above.includes(real)) return;
    for (const entry of attempt(folder, () => readdirSync(folder, { withFileTypes: true })).sort(byName)) {
      const path = join(folder, entry.name);
      const isYaml = /\.ya?ml$/i.test(entry.name);
      const kind: Dirent | Stats | undefined = entry.isSymbolicLink()
        ? statSync(path, { throwIfNoEntry: false })
        : entry;
      const hidden = (): boolean => isHidden || entry.name.startsWith('_') || isExcluded(path, top);
      if (kind?.isDirectory()) {
        if (entry.name !== 'node_modules' && entry.name !== '.git') walk(path, top, hidden(), [...above, real]);
      } else if (isYaml && hidden()) leftOut.add(path);
      else if (isYaml && !candidates.has(path)) candidates.set(path, { path, folder: top });
    }
  }

  for (const path of paths.map((each) => resolve(each))) {
    if (attempt(path, () => statSync(path)).isDirectory()) walk(path, path, false, []);
    else candidates.set(path, { path });
  }
  return { candidates: [...candidates.values()], leftOut: [...leftOut].filter((path) => !candidates.has(path)) };
}

// By code unit, so that the order is the same in every locale.
function byName(a: Dirent, b: Dirent): number {
  return a.name < b.name ? -1 : 1;
}

function excluder(patterns: readonly string[], root: string): (path: string, top: string) => boolean {
  if (patterns.length === 0) return () => false;
  const globs = patterns
    .map((pattern) => pattern.replace(/^\.\/|\/$/g, ''))
    .map((glob) => (glob.includes('/') ? glob : `**/${glob}`));
  const matches = picomatch()(globs, { dot: true });
  return (path, top) => [root, top].some((base) => matches(relative(base, path).replaceAll(sep, '/')));
}

function attempt<T>(path: string, work: () => T): T {
  try {
    return work();
  } catch (error) {
    throw new GoldenInputError(
      `cannot read ${displayName(path)}: ${fileProblem(error).replace('such file', 'such file or folder')}`,
    );
  }
}
