import { existsSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { GoldenInputError, messageOf } from '../../base/errors.js';
import { realPath } from '../../base/files/files.js';
import { displayName } from '../../base/files/source.js';
import { type Exports, importFile, requireFile } from './loader.js';

export type { Exports };

/** Loads ESM, CommonJS or TypeScript. */
export async function loadModule(path: string): Promise<{ exports: Exports }> {
  if (!existsSync(path)) throw new GoldenInputError(`cannot load ${displayName(path)}: there is no such file`);
  try {
    return await importFile(realPath(path));
  } catch (error) {
    throw loadError(path, error);
  }
}

/** For callers that cannot wait, such as the registration of tests. */
export function loadModuleSync(path: string): Exports {
  try {
    return requireFile(realPath(path));
  } catch (error) {
    throw loadError(path, error);
  }
}

/** The default export, also where TypeScript or Babel has compiled it to `exports.default`. */
export function defaultExport(exports: Exports): unknown {
  let value: unknown = exports;
  while (typeof value === 'object' && value !== null && 'default' in value && value.default !== value)
    value = value.default;
  return value;
}

function loadError(path: string, error: unknown): GoldenInputError {
  const stack = String((error as Error | undefined)?.stack ?? '');
  // The first frame that is the user's own says where it went wrong.
  const frames = stack.split('\n').filter((line) => !/node_modules|node:|[/\\]dist[/\\](?:esm|cjs)[/\\]/.test(line));
  const found = /((?:file:\/|\b[A-Z]:[\\/]|\/)[^()\n]*?:\d+(?::\d+)?)\)?$/m.exec(frames.join('\n'))?.[1];
  const place = found?.startsWith('file:///') ? fileURLToPath(found) : found;
  const reason = messageOf(error).split('\nRequire stack')[0].trim();
  return new GoldenInputError(
    `cannot load ${displayName(path)}: ${reason}${place ? ` (at ${displayName(place)})` : ''}`,
    undefined,
    { cause: error },
  );
}
