// Builds dist/: the schema validators, the HTML report's page, ESM and CommonJS bundles, and types for each.
import { execFileSync } from 'node:child_process';
import { chmodSync, cpSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, isAbsolute, join, parse } from 'node:path';
import { fileURLToPath } from 'node:url';
import Ajv from 'ajv';
import standaloneCode from 'ajv/dist/standalone/index.js';
import { build } from 'esbuild';
import { build as buildChunks } from 'rolldown';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));
const readJson = (path) => JSON.parse(readFileSync(path, 'utf8'));

// Loading ajv and compiling the schemas at each start would cost more than a short run takes.
const schemas = ['golden', 'config'].map((name) => readJson(`schema/${name}.schema.json`));
const ajv = new Ajv({
  schemas,
  allowUnionTypes: true,
  strictTypes: false,
  verbose: true,
  // Small functions, of which a run compiles only those that it meets.
  inlineRefs: false,
  code: { source: true, esm: true },
});
writeFileSync(
  'src/golden/read/validators.generated.js',
  standaloneCode(ajv, { validateDocument: 'golden.schema.json', validateConfig: 'config.schema.json' }),
);

// The HTML report is one file, so its script and styles go into it as text.
const page = await build({
  entryPoints: { script: 'src/run/report/page/main.ts', styles: 'src/run/report/page/styles.css' },
  bundle: true,
  outdir: 'page',
  write: false,
  logLevel: 'warning',
});
writeFileSync(
  'src/run/report/page.generated.js',
  page.outputFiles.map(({ path, text }) => `export const ${parse(path).name} = ${JSON.stringify(text)};\n`).join(''),
);

rmSync('dist', { recursive: true, force: true });
const { exports, version } = readJson('package.json');
const entries = (condition) =>
  Object.values(exports)
    .filter((entry) => entry[condition])
    .map((entry) => entry[condition].default.replace(/^.*\/(.*)\.js$/, 'src/entry/$1.ts'));
const common = { bundle: true, platform: 'node', target: 'node20.19', packages: 'external', logLevel: 'warning' };
const define = { GOLDWIRE_VERSION: JSON.stringify(version) };

const commonJs = {
  ...common,
  format: 'cjs',
  outdir: 'dist/cjs',
  define: { ...define, 'import.meta.url': '__filename' },
  banner: { js: "'use strict';" },
};

const unicodeEscape = (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;

await Promise.all([
  build({ ...common, define, format: 'esm', splitting: true, outdir: 'dist/esm', entryPoints: entries('import') }),
  build({ ...commonJs, entryPoints: [...entries('require'), 'src/entry/host.ts', 'src/entry/preload.ts'] }),
  // The command starts soonest from a few CommonJS files that hold only what it needs. esbuild cannot split those.
  buildChunks({
    input: 'src/entry/cli.ts',
    platform: 'node',
    external: (id, importer) => importer !== undefined && !id.startsWith('.') && !isAbsolute(id),
    // One character beyond ASCII would make V8 keep, and scan, two bytes for each.
    plugins: [{ name: 'ascii', renderChunk: (code) => code.replace(/[^\0-\x7f]/g, unicodeEscape) }],
    transform: { define, target: common.target },
    output: { format: 'cjs', dir: 'dist/cjs', chunkFileNames: 'cli-[name].js', strict: true, comments: false },
  }),
]);
chmodSync('dist/cjs/cli.js', 0o755);
writeFileSync('dist/cjs/package.json', '{ "type": "commonjs" }\n');

const typescript = dirname(createRequire(import.meta.url).resolve('typescript/package.json'));
execFileSync(process.execPath, [join(typescript, 'bin/tsc')], { stdio: 'inherit' });
cpSync('dist/esm', 'dist/cjs', { recursive: true, filter: (path) => !path.endsWith('.js') });
