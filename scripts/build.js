// Builds dist/: the schema validators, the HTML report's page, the CommonJS and ESM chunks, and their types.
import { execFileSync } from 'node:child_process';
import { chmodSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, isAbsolute, join, parse, posix, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import Ajv from 'ajv';
import standaloneCode from 'ajv/dist/standalone/index.js';
import * as esbuild from 'esbuild';
import * as rolldown from 'rolldown';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));
const readJson = (path) => JSON.parse(readFileSync(path, 'utf8'));
const { exports, version } = readJson('package.json');

/** `index`, `vitest` and the other entries that users import. */
const libraries = Object.values(exports).flatMap((entry) => (entry.import ? parse(entry.import.default).name : []));
/** The entries that run as a process of their own, or are loaded into one. */
const programs = ['cli', 'host', 'keeper', 'preload'];
const entryFile = (name) => resolve(`src/entry/${name}.ts`);

/** Loading ajv and compiling the schemas at each start would cost more than a short run takes. */
function generateValidators() {
  const ajv = new Ajv({
    schemas: ['golden', 'config'].map((name) => readJson(`schema/${name}.schema.json`)),
    allowUnionTypes: true,
    strictTypes: false,
    verbose: true,
    // Small functions, of which a run compiles only those that it meets.
    inlineRefs: false,
    code: { source: true, esm: true },
  });
  const names = { validateDocument: 'golden.schema.json', validateConfig: 'config.schema.json' };
  writeFileSync('src/golden/read/validators.generated.js', standaloneCode(ajv, names));
}

/** The HTML report is one file, so its script and styles go into it as text. */
async function generatePage() {
  const { outputFiles } = await esbuild.build({
    entryPoints: { script: 'src/run/report/page/main.ts', styles: 'src/run/report/page/styles/index.css' },
    bundle: true,
    outdir: 'page',
    write: false,
    logLevel: 'warning',
  });
  const lines = outputFiles.map(({ path, text }) => `export const ${parse(path).name} = ${JSON.stringify(text)};\n`);
  writeFileSync('src/run/report/page.generated.js', lines.join(''));
}

/** `starts`, and all that can be reached from them. */
function reachable(starts, neighbours) {
  const found = new Set(starts);
  for (const each of found) for (const next of neighbours(each)) found.add(next);
  return found;
}

/**
 * Left alone, Rolldown cuts what every run needs into dozens of files, and each slows the start. So what both the
 * command and the library load at once is one chunk. The preload's part stays apart, since it goes into the user's app.
 */
function chunkGroups() {
  const sharedBy = (names, chunk) => {
    let sets;
    const name = (id, graph) => {
      const importsOf = (module) => graph.getModuleInfo(module)?.importedIds ?? [];
      sets ??= names.map((entry) => reachable([entryFile(entry)], importsOf));
      return sets.every((set) => set.has(id)) ? chunk : null;
    };
    return { name, debugName: chunk };
  };
  return [
    { name: 'validators', test: /validators\.generated/, priority: 2 },
    { ...sharedBy(['cli', 'preload'], 'base'), priority: 1 },
    sharedBy(['cli', 'index'], 'core'),
  ];
}

const unicodeEscape = (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;

const compact = {
  name: 'compact',
  async renderChunk(code, { name }, { format }) {
    // Nobody reads the validators, which would be a third of the package. The rest stays readable in a stack trace.
    if (name === 'validators')
      return (await esbuild.transform(code, { minify: true, format: format === 'cjs' ? 'cjs' : 'esm' })).code;
    // One character beyond ASCII would make V8 keep, and scan, two bytes for each.
    return code.replace(/[^\0-\x7f]/g, unicodeEscape);
  },
};

/** The ESM chunks use the validators of the CommonJS ones, so that the package has them once. */
const sharedValidators = {
  name: 'shared-validators',
  load: {
    filter: { id: /validators\.generated/ },
    handler: () => `
      import { createRequire } from 'node:module';
      export const { validateConfig, validateDocument } = createRequire(import.meta.url)('../cjs/chunk-validators.js');`,
  },
};

/** All entries of a format share their chunks, so no code is there twice. */
function bundle(format, entries) {
  return rolldown.build({
    input: entries.map(entryFile),
    platform: 'node',
    external: (id) => !id.startsWith('.') && !isAbsolute(id),
    plugins: format === 'esm' ? [compact, sharedValidators] : [compact],
    transform: { define: { GOLDWIRE_VERSION: JSON.stringify(version) }, target: 'node20.19' },
    output: {
      format,
      dir: `dist/${format}`,
      chunkFileNames: 'chunk-[name].js',
      codeSplitting: { groups: chunkGroups() },
      strict: format === 'cjs',
      esModule: true,
      comments: false,
      minify: false,
    },
  });
}

/** Keeps the declarations that an entry can reach. Those of the ESM entries lead to the same files. */
function declareTypes() {
  const typescript = dirname(createRequire(import.meta.url).resolve('typescript/package.json'));
  execFileSync(process.execPath, [join(typescript, 'bin/tsc'), '--outDir', 'dist/types'], { stdio: 'inherit' });

  const read = (file) => readFileSync(join('dist/types', file), 'utf8');
  const write = (path, text) => {
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, text);
  };
  const relativeImport = /(?<=^(?:import |(?:import|export) .* from )['"]|import\(['"])(\.[^'"]*)\.js/gm;
  const importsOf = (file) =>
    Array.from(read(file).matchAll(relativeImport), ([, path]) => join(dirname(file), `${path}.d.ts`));
  const entries = libraries.map((name) => join('entry', `${name}.d.ts`));
  for (const file of reachable(entries, importsOf)) write(join('dist/cjs', file), read(file));
  const toCommonJs = (path) => posix.join('../../cjs/entry', path);
  // A copy and no re-export, since `declare module 'vitest'` must be read as ESM to reach Vitest's ESM types.
  for (const file of entries) write(join('dist/esm', file), read(file).replace(relativeImport, toCommonJs));
  rmSync('dist/types', { recursive: true });
}

generateValidators();
await generatePage();
rmSync('dist', { recursive: true, force: true });
await Promise.all([bundle('cjs', [...libraries, ...programs]), bundle('esm', libraries)]);
chmodSync('dist/cjs/cli.js', 0o755);
writeFileSync('dist/cjs/package.json', '{ "type": "commonjs" }\n');
declareTypes();
