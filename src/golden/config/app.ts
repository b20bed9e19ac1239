import { existsSync } from 'node:fs';
import { GoldenInputError } from '../../base/errors.js';
import { displayName } from '../../base/files/source.js';
import { suggest } from '../../base/suggest.js';
import { isTargetLike, type Target } from '../../http/target.js';
import { defaultExport, type Exports } from './module.js';

/** Splits `file#name`. A file whose own name holds a `#` is taken whole. */
export function splitAppSpecifier(specifier: string): [path: string, exportName?: string] {
  const [, path, name] = (existsSync(specifier) ? null : /^(.*)#([\w$]+)$/.exec(specifier)) ?? [];
  return name ? [path, name] : [specifier];
}

/**
 * The export that `name` names, else the default export, `app` or `server` if one is an app. It is wrapped because a
 * Fastify instance is a thenable.
 */
export function exportedApp(exports: Exports, path: string, name?: string): { target: Target } | undefined {
  const main = defaultExport(exports);
  // What CommonJS exports may only show on its default export.
  const named = (key: string): unknown =>
    exports?.[key] ?? (exports?.default as Exports | undefined)?.[key] ?? (main as Exports | undefined)?.[key];
  const target = (name ? [named(name)] : [main, named('app'), named('server')]).find(isTargetLike);
  if (target) return { target: target as Target };
  if (!name) return undefined;
  const others = exportNames(exports).filter((key) => key !== name);
  throw new GoldenInputError(`${displayName(path)} has no export "${name}" that is an app${suggest(name, others)}`);
}

export function exportNames(exports: Exports): string[] {
  const main = defaultExport(exports);
  const keys = [exports, typeof main === 'object' ? main : {}].flatMap((each) => Object.keys(each ?? {}));
  return [...new Set(keys)].filter((key) => !/^(?:default|module\.exports|__esModule)$/.test(key));
}
