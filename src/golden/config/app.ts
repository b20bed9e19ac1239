import { existsSync } from 'node:fs';
import { GoldenInputError } from '../../base/errors.js';
import { displayName } from '../../base/files/source.js';
import { suggest } from '../../base/suggest.js';
import { isTargetLike, type Target } from '../../http/target.js';
import { defaultExport, type Exports, loadModule } from './module.js';

/** Splits `file#name`. A file whose own name holds a `#` is taken whole. */
export function splitAppSpecifier(specifier: string): [path: string, exportName?: string] {
  const [, path, name] = (existsSync(specifier) ? null : /^(.*)#([\w$]+)$/.exec(specifier)) ?? [];
  return name ? [path, name] : [specifier];
}

/** Loads an app: the export that `#name` names, else the default export, `app` or `server`. */
export async function loadApp(specifier: string): Promise<{ target: Target }> {
  const [path, name] = splitAppSpecifier(specifier);
  const exports = await loadModule(path);
  const main = defaultExport(exports);
  // What CommonJS exports may only show on its default export.
  const named = (key: string): unknown =>
    exports[key] ?? (exports.default as Exports | undefined)?.[key] ?? (main as Exports | undefined)?.[key];
  const target = (name ? [named(name)] : [main, named('app'), named('server')]).find(isTargetLike);
  // It is wrapped because a Fastify instance is a thenable.
  if (target) return { target: target as Target };
  const names = [
    ...new Set([exports, typeof main === 'object' ? main : {}].flatMap((each) => Object.keys(each ?? {}))),
  ].filter((key) => !/^(?:default|module\.exports|__esModule)$/.test(key));
  const file = displayName(path);
  if (name)
    throw new GoldenInputError(
      `${file} has no export "${name}" that is an app${suggest(
        name,
        names.filter((key) => key !== name),
      )}`,
    );
  const hint = names.length > 0 ? `, or name one of its exports, as in ${file}#${names[0]}` : '';
  throw new GoldenInputError(`${file} exports no app: export it as default, app or server${hint}`);
}
