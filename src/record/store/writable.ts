// A golden file and a pending manifest are data, and the bytes come from a server. Neither may reach a file that is
// run or obeyed, so an update writes only what is known to be test data.
import { basename, dirname, extname, relative, sep } from 'node:path';
import { GoldenInputError } from '../../base/errors.js';
import { findUpward, realPath } from '../../base/files/files.js';
import { decodeSource, displayName, isInside } from '../../base/files/source.js';
import { defaultLimits } from '../../base/limits.js';
import { configNames } from '../../golden/config/load.js';
import { rootMarkers } from '../../golden/config/settings.js';
import { type Form, parseGoldenFile } from '../../golden/read/golden-file.js';
import { isMarkdown } from '../../golden/read/markdown.js';

const dataExtensions = new Set(
  `json ndjson jsonl geojson jsonld yaml yml xml rss atom html htm xhtml svg txt text md csv tsv log sse ics vcf eml
  gld golden snap expected out body bin dat pb msgpack cbor avro parquet pem pdf rtf doc docx xls xlsx ppt pptx odt ods
  epub zip gz tgz tar br png jpg jpeg gif webp avif heic bmp ico tif tiff mp3 mp4 wav ogg webm woff woff2 ttf otf`.split(
    /\s+/,
  ),
);

/** Configs and project files that end like data. */
const projectFile = new RegExp(
  `^(?:${[
    '(?:.*[.-]|[tj]s)?config(?:[.-].*)?',
    '.*[.-]lock|npm-shrinkwrap|pnpm-workspace|package|composer|deno|pom|cmakelists|(?:requirements|constraints).*',
    '(?:docker-)?compose(?:\\..*)?|(?:app)?settings(?:\\..*)?|application(?:-.*)?|serverless|vercel|renovate',
    'biome|turbo|nx|lerna|nest-cli|nodemon|angular|readme|changelog|licen[cs]e',
  ].join('|')})\\.(?:json|ya?ml|xml|txt|md)$`,
  'i',
);

const markers = [...configNames, ...rootMarkers];
const testFolder = /^_*(?:test.*|e2e|specs?|fixtures?|goldens?|snapshots?|bodies|responses|expected|mocks?)_*$/i;

/** Why the update of the golden file `owner` may not write a body to `path`, which holds `current`. */
export function bodyFileRefusal(path: string, current: Buffer | undefined, owner: string): string | undefined {
  const folder = realPath(dirname(owner));
  const real = realPath(path);
  const problem =
    dirname(real) === folder && isRecorderName(basename(real), owner)
      ? undefined
      : (nameProblem(real, folder) ??
        (goldenForm(real, current) === 'steps' ? 'is a golden file' : undefined) ??
        (isContract(current) ? 'is an OpenAPI document or a JSON Schema' : undefined) ??
        placeProblem(real, folder));
  return problem && `${shown(path, real)} ${problem}, and an update writes only test data`;
}

/** The same for a file that a pending manifest lists, which may also be the golden file or one that it includes. */
export function pendingFileRefusal(path: string, current: Buffer | undefined, owner: string): string | undefined {
  const real = realPath(path);
  const root = projectRoot(dirname(owner));
  if (path !== owner && root && !isInside(realPath(root), real)) return `${shown(path, real)} lies outside the project`;
  if (goldenForm(real, current)) return undefined;
  // The owner is also a golden file that is new, or a file that holds one value.
  return bodyFileRefusal(path, current, owner);
}

function shown(path: string, real: string): string {
  return basename(path) === basename(real) ? displayName(path) : `${displayName(path)} (${displayName(real)})`;
}

function projectRoot(folder: string): string | undefined {
  return findUpward(folder, configNames) ?? findUpward(folder, rootMarkers);
}

function hasDataExtension(name: string): boolean {
  return dataExtensions.has(extname(name).slice(1).toLowerCase());
}

/** `users.body.json` or `users.2.body.json` for `users.yaml`. */
function isRecorderName(name: string, owner: string): boolean {
  const stem = basename(owner, extname(owner));
  return name.startsWith(stem) && /^(?:\.\d+)?\.body\.\w+$/.test(name.slice(stem.length)) && hasDataExtension(name);
}

function nameProblem(path: string, folder: string): string | undefined {
  const way = relative(folder, path).split(sep);
  if (way.some((name) => name !== '..' && name.startsWith('.'))) return 'is a dot file or lies in a dot folder';
  if (way.some((name) => /^node_modules$/i.test(name))) return 'lies in node_modules';
  if (!hasDataExtension(path)) return 'may be code, since it has no extension of data such as .json, .txt or .bin';
  // `testdata/settings.json` is a body. At the top of a project, such a name is a config.
  const isConfig = projectFile.test(basename(path)) && findUpward(dirname(path), markers) === dirname(path);
  return isConfig || /^[tj]sconfig\b|\.config\./i.test(basename(path)) ? 'is a config or project file' : undefined;
}

/** Responses are checked against these, so no response may replace one. */
function isContract(bytes: Buffer | undefined): boolean {
  const versionKey =
    /(?:^ {0,4}|^\{\s*)"?(?:(?:openapi|swagger)"?: *["']?[23]\.\d|\$schema"?: *["']?https?:\/\/json-schema\.org)/m;
  return bytes !== undefined && versionKey.test(bytes.toString('latin1'));
}

/** The form of a golden file. Any other file gives nothing. */
function goldenForm(path: string, bytes: Buffer | undefined): Form | undefined {
  if (!bytes || !(/\.ya?ml$/i.test(path) || isMarkdown(path))) return undefined;
  try {
    const file = parseGoldenFile(decodeSource(path, bytes), defaultLimits);
    return 'form' in file ? file.form : undefined;
  } catch (error) {
    if (error instanceof GoldenInputError) return undefined;
    throw error;
  }
}

/** A data file elsewhere in the project, such as `public/index.html`, belongs to the app. */
function placeProblem(path: string, folder: string): string | undefined {
  const root = projectRoot(folder);
  if (!root || dirname(path) === folder || /\.body\.\w+$/.test(path)) return undefined;
  const folders = relative(root, dirname(path)).split(sep);
  const isBelow = folder !== root && isInside(folder, path);
  return isBelow || folders.some((name) => testFolder.test(name))
    ? undefined
    : 'lies neither with the golden file nor in a folder such as testdata or fixtures';
}
