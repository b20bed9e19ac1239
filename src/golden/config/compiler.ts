import { readFileSync } from 'node:fs';
import { Module } from 'node:module';
import { fileURLToPath } from 'node:url';
import { runInThisContext } from 'node:vm';
import type { createJiti } from 'jiti';
import { lazy } from '../../base/lazy.js';
import { compileAsTheProjectDoes, isCodeCoverageOn } from './typescript.js';

const jiti = lazy<{ createJiti: typeof createJiti }>('jiti');

/** What compiled code takes, in this order. The last two are jiti's names for `import` and `import.meta.resolve`. */
const parameters = 'exports, require, module, __filename, __dirname, jitiImport, jitiESMResolve';

/** Node drops a source map together with its module. */
const mappedModules: Module[] = [];

/** Node hands c8 the source maps of modules only. Without one, c8 would take lines that never ran for covered. */
function runAsModule(expression: string, filename: string): (...args: unknown[]) => unknown {
  const module = new Module(filename) as Module & { _compile(code: string, filename: string): void };
  mappedModules.push(module);
  // jiti puts a comment for its cache after the map's URL, and V8 then overlooks the URL.
  module._compile(`module.exports = ${expression.replace(/(sourceMappingURL=\S+) +\/\*.*/, '$1')}`, filename);
  return module.exports;
}

/** Compiles one file with jiti, and resolves what it imports. */
export class Compiler {
  readonly #file: string;
  readonly #isEsm: boolean;
  readonly #jiti: ReturnType<typeof createJiti>;

  constructor(file: string, isEsm: boolean) {
    this.#file = file;
    this.#isEsm = isEsm;
    this.#jiti = jiti().createJiti(file, { tsconfigPaths: true, jsx: true, sourceMaps: true });
  }

  /** The file as a function of `parameters`. Only an async one may use `await` at its top level. */
  compile(isAsync: boolean): (...args: unknown[]) => unknown {
    const filename = this.#file;
    const text = readFileSync(filename, 'utf8');
    const ts = /\.[cm]?tsx?$/.test(filename);
    const source = (ts ? compileAsTheProjectDoes(text, filename) : undefined) ?? text;
    const code = this.#jiti.transform({
      source,
      filename,
      ts,
      jsx: filename.endsWith('x'),
      async: isAsync,
      interopDefault: true,
    });
    const failure = /^exports\.__JITI_ERROR__ = (.*)/.exec(code)?.[1];
    if (failure) {
      const { line, column, message } = JSON.parse(failure);
      throw Object.assign(new SyntaxError(message.trim()), { stack: `${filename}:${line}:${column}` });
    }
    const wrapped = `(${isAsync ? 'async ' : ''}function (${parameters}) { ${code}\n})`;
    if (runInThisContext('globalThis') === globalThis)
      return isCodeCoverageOn ? runAsModule(wrapped, filename) : runInThisContext(wrapped, { filename });
    // biome-ignore lint/security/noGlobalEval: node:vm would run it outside Jest's sandbox, with another process.env
    return globalThis.eval(`${wrapped}\n//# sourceURL=${filename.replace(/\s/g, encodeURIComponent)}`);
  }

  /** Knows the `paths` of tsconfig.json, and that `./a.js` may mean `./a.ts`. */
  resolve(id: string): string {
    const found = this.#isEsm ? this.#jiti.esmResolve(id) : this.#jiti.resolve(id);
    return found.startsWith('file:') ? fileURLToPath(found) : found;
  }
}
