import { existsSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import type { createJiti } from 'jiti';
import { codeOf, GoldenInputError, messageOf } from '../../base/errors.js';
import { displayName } from '../../base/files/source.js';
import { lazy } from '../../base/lazy.js';
import { compileAsTheProjectDoes } from './typescript.js';

const jiti = lazy<{ createJiti: typeof createJiti }>('jiti');
const isTypeScript = /\.[cm]?tsx?$/;

export type Exports = Record<string, unknown>;

function transpiler(path: string): ReturnType<typeof createJiti> {
  const options = { interopDefault: false, tsconfigPaths: true, jsx: /x$/.test(path), sourceMaps: true };
  const plain = jiti().createJiti(path, options);
  return jiti().createJiti(path, {
    ...options,
    // The inner one caches by what it is given, so a change to tsconfig.json is not missed.
    fsCache: false,
    transform(file) {
      const compiled = file.ts && file.filename ? compileAsTheProjectDoes(file.source, file.filename) : undefined;
      return { code: plain.transform(compiled === undefined ? file : { ...file, source: compiled }) };
    },
  });
}

/** Loads ESM, CommonJS or TypeScript. */
export async function loadModule(path: string): Promise<Exports> {
  if (!existsSync(path)) throw new GoldenInputError(`cannot load ${displayName(path)}: there is no such file`);
  try {
    if (isTypeScript.test(path)) return await transpiler(path).import(path);
    return await import(pathToFileURL(path).href).catch((error) => {
      // Plain Jest has no import(), and JavaScript may import TypeScript.
      if (!/^ERR_(?:VM_DYNAMIC_IMPORT|UNKNOWN_FILE_EXTENSION)/.test(codeOf(error) ?? '')) throw error;
      return transpiler(path).import(path);
    });
  } catch (error) {
    throw loadError(path, error);
  }
}

/** For callers that cannot wait, such as the registration of tests. */
export function loadModuleSync(path: string): Exports {
  try {
    return transpiler(path)(path);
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
  const place = /(?:file:\/\/)?(\/[^()\n]*?:\d+(?::\d+)?)\)?$/m.exec(frames.join('\n'))?.[1];
  const reason = messageOf(error).split('\nRequire stack')[0].trim();
  return new GoldenInputError(
    `cannot load ${displayName(path)}: ${reason}${place ? ` (at ${displayName(place)})` : ''}`,
    undefined,
    { cause: error },
  );
}
