import { readFileSync } from 'node:fs';
import { createRequire, isBuiltin, Module } from 'node:module';
import { dirname, join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { types } from 'node:util';
import { codeOf } from '../../base/errors.js';
import { findUpward } from '../../base/files/files.js';
import { Compiler } from './compiler.js';

// JavaScript is left to Node, or to Jest inside its sandbox. TypeScript, and JavaScript that they refuse, is compiled
// and run here. Either way a file runs once, whether a config or an app imports it, and synchronously or not.

export type Exports = Record<string, unknown>;

interface CompiledModule {
  module: { exports: Exports; loaded: boolean };
  /** Settles when its top level has run. */
  done?: Promise<void>;
  /** The modules that it is waiting for. */
  awaited: Set<CompiledModule>;
}

// On the global object, since each entry point of the package has its own copy of this file.
const stateKey = Symbol.for('goldwire.modules');
const holder = globalThis as { [stateKey]?: { modules: Map<string, CompiledModule>; hasRequired: boolean } };
holder[stateKey] ??= { modules: new Map(), hasRequired: false };
const state = holder[stateKey];

const typeScript = /\.[cm]?tsx?$/;
const namesTypeScript = /\.[cm]?tsx?['"]/;
/** It loads the app's TypeScript files with its own `require` and `import`, so those must be ours. */
const fastifyAutoload = /[/\\]node_modules[/\\]@?fastify[-/\\]autoload[/\\]index\.js$/;

/** Loads a config or an app. The exports are wrapped, since they may be a thenable, as a Fastify instance is. */
export async function importFile(file: string): Promise<{ exports: Exports }> {
  if (isCompiledEntry(file)) return runAsync(file);
  if (state.hasRequired) return importModule(file);
  try {
    return { exports: await import(pathToFileURL(file).href) };
  } catch (error) {
    if (hasNoImport(error)) return importModule(file);
    // JavaScript may import TypeScript.
    if (codeOf(error) !== 'ERR_UNKNOWN_FILE_EXTENSION') throw error;
    return runAsync(file);
  }
}

/** For callers that cannot wait. From then on `require` goes first, since a test runner's `import` has its own copies. */
export function requireFile(file: string): Exports {
  state.hasRequired = true;
  return isCompiledEntry(file) ? runSync(file) : requireModule(file);
}

function isCompiled(file: string): boolean {
  return typeScript.test(file) || fastifyAutoload.test(file) || state.modules.has(file);
}

/** Newer releases of Node would run the TypeScript that JavaScript imports, and so make a second copy of it. */
function isCompiledEntry(file: string): boolean {
  return (
    isCompiled(file) ||
    (Boolean(Reflect.get(process.features, 'typescript')) && namesTypeScript.test(readFileSync(file, 'utf8')))
  );
}

/** Plain Jest has no `import()`. */
function hasNoImport(error: unknown): boolean {
  return codeOf(error)?.startsWith('ERR_VM_DYNAMIC_IMPORT') ?? false;
}

/** Whether the fault is in how a file is written, which compiling may mend, and not in what it does. */
function needsCompiling(error: unknown): boolean {
  const { name, message } = Object(error);
  return (
    name === 'SyntaxError' ||
    (name === 'ReferenceError' && /\b(?:require|module|exports|__dirname|__filename) is not defined/.test(message)) ||
    /MODULE_NOT_FOUND|^ERR_(?:REQUIRE|UNKNOWN_FILE|UNSUPPORTED|IMPORT)_/.test(codeOf(error) ?? '')
  );
}

function requireModule(file: string): Exports {
  if (isCompiled(file)) return runSync(file);
  try {
    return createRequire(file)(file);
  } catch (error) {
    if (!needsCompiling(error) || !/\.[cm]?jsx?$/.test(file)) throw error;
    return runSync(file);
  }
}

async function importModule(file: string, importer?: CompiledModule): Promise<{ exports: Exports }> {
  if (isCompiled(file)) return runAsync(file, importer);
  const viaImport = async (): Promise<{ exports: Exports }> => ({ exports: await import(pathToFileURL(file).href) });
  const viaRequire = async (): Promise<{ exports: Exports }> => ({ exports: createRequire(file)(file) });
  try {
    return await (isEsm(file) && !state.hasRequired
      ? viaImport().catch((error) => (hasNoImport(error) ? viaRequire() : Promise.reject(error)))
      : viaRequire().catch((error) =>
          codeOf(error) === 'ERR_REQUIRE_ASYNC_MODULE' ? viaImport() : Promise.reject(error),
        ));
  } catch (error) {
    if (!(needsCompiling(error) || hasNoImport(error)) || !/\.[cm]?jsx?$/.test(file)) throw error;
    return runAsync(file, importer);
  }
}

function runSync(file: string): Exports {
  return (moduleFor(file) ?? run(file, false)).module.exports;
}

async function runAsync(file: string, importer?: CompiledModule): Promise<{ exports: Exports }> {
  const known = moduleFor(file);
  const compiled = known ?? run(file, true, importer);
  // In a cycle, the importer goes on with what is exported so far.
  if (known && importer && waitsFor(known, importer)) return known.module;
  importer?.awaited.add(compiled);
  await compiled.done;
  importer?.awaited.delete(compiled);
  return compiled.module;
}

function waitsFor(from: CompiledModule, to: CompiledModule): boolean {
  return from === to || [...from.awaited].some((next) => waitsFor(next, to));
}

/** The copy that exists, which may also come from a loader such as ts-node. */
function moduleFor(file: string): CompiledModule | undefined {
  const cached = createRequire(file).cache[file];
  return state.modules.get(file) ?? (cached?.loaded ? { module: cached, awaited: new Set() } : undefined);
}

/** A library may `require` the app's TypeScript, as TypeORM does with the files that its `entities` match. */
function compileWhatLibrariesRequire(hooks: NodeJS.RequireExtensions): void {
  for (const extension of ['.ts', '.cts', '.mts', '.tsx']) {
    const hook = (module: Module, file: string): void => {
      // A loader that came later, such as ts-node, compiles the file itself, and expects Node's own hook here.
      if (hooks[extension] !== hook) hooks['.js']?.(module, file);
      else module.exports = runSync(file);
    };
    hooks[extension] ??= hook;
  }
}

function run(file: string, isAsync: boolean, importer?: CompiledModule): CompiledModule {
  const importsAsEsm = isEsm(file);
  const compiler = new Compiler(file, importsAsEsm);
  const body = compiler.compile(isAsync);
  const native = createRequire(file);
  if (typeScript.test(file)) compileWhatLibrariesRequire(native.extensions);
  const module = Object.assign(new Module(file), { filename: file, exports: {} });
  const compiled: CompiledModule = { module, awaited: new Set() };
  const locate = (id: string): string => (id.startsWith('file:') ? fileURLToPath(id) : compiler.resolve(id));
  const require = (id: string): unknown => {
    if (isBuiltin(id)) return native(id);
    const path = locate(id);
    return withInterop(requireModule(path), importsAsEsm && isCommonJs(path));
  };
  const importId = async (id: string): Promise<unknown> => {
    if (isBuiltin(id)) return native(id);
    if (id.startsWith('data:')) return withInterop(await import(id), false);
    const path = locate(id);
    const { exports } = await importModule(path, compiled);
    // A promise cannot carry a thenable.
    return typeof exports?.then === 'function'
      ? namespaceOf(exports, exports)
      : withInterop(exports, importsAsEsm && isCommonJs(path));
  };
  Object.assign(require, { resolve: locate, cache: native.cache, main: native.main, extensions: native.extensions });

  const finish = (): void => {
    module.loaded = true;
    native.cache[file] = module;
  };
  const fail = (error: unknown): never => {
    state.modules.delete(file);
    throw error;
  };
  const start = (): unknown =>
    body.call(
      module.exports,
      module.exports,
      require,
      module,
      file,
      dirname(file),
      importId,
      (id: string) => pathToFileURL(locate(id)).href,
    );
  state.modules.set(file, compiled);
  importer?.awaited.add(compiled);
  if (fastifyAutoload.test(file)) process.env.FASTIFY_AUTOLOAD_TYPESCRIPT ??= '1';
  if (isAsync) compiled.done = Promise.resolve().then(start).then(finish, fail);
  else {
    try {
      start();
    } catch (error) {
      fail(error);
    }
    finish();
  }
  return compiled;
}

/** Compiled imports take `default` from what has `__esModule`. To an ES module, though, it is all that CommonJS exports. */
function withInterop(exports: Exports, isWholeDefault: boolean): Exports {
  if (types.isModuleNamespaceObject(exports) || exports?.[Symbol.toStringTag as never] === 'Module')
    return namespaceOf(exports, exports.default);
  return isWholeDefault && exports?.__esModule ? namespaceOf(exports, exports) : exports;
}

function namespaceOf(exports: Exports, defaultValue: unknown): Exports {
  const named = Object.keys(exports).map((key) => [key, { enumerable: true, get: () => exports[key] }]);
  return Object.create(null, {
    ...Object.fromEntries(named.filter(([key]) => key !== 'then')),
    default: { enumerable: defaultValue !== undefined, value: defaultValue },
    __esModule: { value: true },
  });
}

function isCommonJs(file: string): boolean {
  return !state.modules.has(file) && !typeScript.test(file) && !isEsm(file);
}

const isEsmByFolder = new Map<string, boolean>();

/** By Node's rule: the extension, else the `type` of the nearest package.json. */
function isEsm(file: string): boolean {
  if (!/\.[jt]sx?$/.test(file)) return /\.m[jt]s$/.test(file);
  const folder = dirname(file);
  if (!isEsmByFolder.has(folder)) {
    const root = findUpward(folder, ['package.json']);
    const manifest = root && JSON.parse(readFileSync(join(root, 'package.json'), 'utf8').replace(/^\ufeff/, ''));
    isEsmByFolder.set(folder, manifest?.type === 'module');
  }
  return isEsmByFolder.get(folder) as boolean;
}
