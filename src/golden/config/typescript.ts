import { createRequire } from 'node:module';
import { dirname } from 'node:path';

/** The part of the API of TypeScript 4 to 6 that is used here. */
interface TypeScriptApi {
  sys: object & { fileExists(path: string): boolean };
  ModuleKind: { ESNext: number };
  ScriptTarget: { ES2022: number };
  findConfigFile(folder: string, exists: (path: string) => boolean): string | undefined;
  getParsedCommandLineOfConfigFile(
    path: string,
    options: object,
    host: object,
  ): { options: CompilerOptions } | undefined;
  transpileModule?(source: string, options: { fileName: string; compilerOptions: object }): { outputText: string };
}
type CompilerOptions = { target?: number };

/** c8 sets this variable. */
export const isCodeCoverageOn = Boolean(process.env.NODE_V8_COVERAGE);

const optionsByConfig = new Map<string, CompilerOptions | undefined>();

/**
 * Compiles a file that declares a class with the project's own TypeScript and tsconfig, since decorators and class
 * fields mean different things under different options. Nothing if the project has no compiler that can.
 */
export function compileAsTheProjectDoes(source: string, fileName: string): string | undefined {
  const compiler = /\bclass\b[^\n]*\{|^\s*@\w/m.test(source) ? compilerFor(fileName) : undefined;
  const config = compiler?.transpileModule && compiler.findConfigFile(dirname(fileName), compiler.sys.fileExists);
  if (!compiler || !config) return undefined;
  if (!optionsByConfig.has(config)) {
    const host = { ...compiler.sys, readDirectory: () => [], onUnRecoverableConfigFileDiagnostic() {} };
    optionsByConfig.set(config, compiler.getParsedCommandLineOfConfigFile(config, {}, host)?.options);
  }
  const options = optionsByConfig.get(config);
  const { ES2022 } = compiler.ScriptTarget;
  const compilerOptions = {
    ...options,
    // Later targets keep decorators as they are, which Node cannot run.
    target: Math.min(options?.target ?? ES2022, ES2022),
    module: compiler.ModuleKind.ESNext,
    moduleResolution: undefined,
    sourceMap: false,
    inlineSourceMap: isCodeCoverageOn,
  };
  // The extension .cts would ask for CommonJS, whatever the options say.
  return compiler.transpileModule?.(source, { fileName: fileName.replace(/\.[cm]ts$/, '.ts'), compilerOptions })
    .outputText;
}

function compilerFor(fileName: string): TypeScriptApi | undefined {
  try {
    return createRequire(fileName)('typescript');
  } catch {
    return undefined;
  }
}
