import { existsSync } from 'node:fs';
import { relative, resolve, sep } from 'node:path';
import type Picomatch from 'picomatch';
import { GoldenInputError } from '../../base/errors.js';
import { realPath } from '../../base/files/files.js';
import { lazy } from '../../base/lazy.js';
import { positionOf, type Scalar } from '../../base/syntax/node.js';
import { nodeAt } from '../read/schema.js';
import type { Layer } from './load.js';
import { templateAt } from './target.js';

const picomatch = lazy<typeof Picomatch>('picomatch');

/** Files that each get a freshly started instance. */
export interface Isolation {
  matches(path: string): boolean;
  /** Templates, laid over the config's `env`. */
  env: [string, Scalar][];
}

export function isolationsOf(layer: Layer): Isolation[] | undefined {
  const { isolate } = layer.config;
  if (isolate === undefined) return undefined;
  if (typeof isolate === 'boolean') return isolate ? [{ matches: () => true, env: [] }] : [];
  return [isolate].flat().map((entry, index) => {
    const { path: pattern, env = {} } = typeof entry === 'string' ? { path: entry } : entry;
    const { base, glob } = picomatch().scan(pattern);
    const place = resolve(layer.folder, base);
    // A mistyped path would isolate nothing, unnoticed.
    if (!existsSync(place))
      throw new GoldenInputError(
        `isolate names ${pattern}, but there is no such file or folder`,
        layer.tree && positionOf(nodeAt(layer.tree, ['isolate', index])),
      );
    const isMatch = picomatch()(glob ? [glob, `${glob}/**`] : '**', { dot: true });
    return {
      matches(path) {
        const below = relative(realPath(place), realPath(path)).replaceAll(sep, '/');
        return below === '' ? !glob : !below.startsWith('../') && isMatch(below);
      },
      env: Object.entries(env).map(([name, value]) => [
        name,
        templateAt(layer, ['isolate', String(index), 'env', name], String(value)),
      ]),
    };
  });
}

/** What is added to `env` for a file that is isolated. Nothing for any other. */
export function isolatedEnv(path: string, isolations: readonly Isolation[] = []): Isolation['env'] | undefined {
  const own = isolations.filter(({ matches }) => matches(path));
  return own.length > 0 ? own.flatMap(({ env }) => env) : undefined;
}
