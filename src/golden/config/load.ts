import { existsSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { types } from 'node:util';
import { GoldenInputError } from '../../base/errors.js';
import { findUpward, readBytes } from '../../base/files/files.js';
import { decodeSource, displayName, isInside } from '../../base/files/source.js';
import { defaultLimits } from '../../base/limits.js';
import { parseJsonTree } from '../../base/syntax/json-tree.js';
import { dataOf, errorIn, field, type MapNode, mapNode, type Node } from '../../base/syntax/node.js';
import { toPlain } from '../../base/value/value.js';
import { parseYamlSource, withinLimits } from '../read/golden-file.js';
import { checkConfig } from '../read/schema.js';
import type { Config, HarnessOptions } from './config.js';
import { defaultExport, type Exports, loadModule, loadModuleSync } from './module.js';

export const configNames = ['yaml', 'yml', 'json', 'js', 'mjs', 'cjs', 'ts', 'mts'].map(
  (extension) => `goldwire.config.${extension}`,
);

/** Options from one place. */
export interface Layer {
  config: Config;
  /** What its paths are relative to. */
  folder: string;
  /** Its file, unless it comes from a call. */
  path?: string;
  /** Its file's tree, if that is YAML or JSON. */
  tree?: MapNode;
}

/** The config files that apply, the weakest first. */
export async function loadConfigFiles(choice: HarnessOptions['config']): Promise<Layer[]> {
  const path = chooseFile(choice);
  return layersFor(choice, path, path && isModule(path) ? (await loadModule(path)).exports : undefined);
}

export function loadConfigFilesSync(choice: HarnessOptions['config']): Layer[] {
  const path = chooseFile(choice);
  return layersFor(choice, path, path && isModule(path) ? loadModuleSync(path) : undefined);
}

/**
 * The config that these paths have below the working folder, as a package of a monorepo has. One elsewhere is never
 * taken, since loading a config may run its code.
 */
export function configBeside(paths: readonly string[]): string | undefined {
  const here = process.cwd();
  const folders = paths.map((path) => {
    const folder = findUpward(resolve(path), configNames);
    return folder && folder !== here && isInside(here, folder) ? folder : undefined;
  });
  const other = folders.findIndex((folder) => folder !== folders[0]);
  if (other > 0)
    throw new GoldenInputError(
      `${paths[0]} and ${paths[other]} have different configs; run them apart, or choose one with --config`,
    );
  return folders[0] && configIn(folders[0]);
}

export function callLayer(options: Config, name = 'the options'): Layer {
  const config = Object.fromEntries(Object.entries(options).filter(([, value]) => value !== undefined));
  checkConfig(config, name);
  return { config, folder: process.cwd() };
}

function isModule(path: string): boolean {
  return /\.[cm]?[jt]s$/.test(path);
}

function chooseFile(choice: HarnessOptions['config']): string | undefined {
  if (choice !== undefined) return choice === false ? undefined : resolve(choice);
  const folder = findUpward(process.cwd(), configNames);
  return folder && configIn(folder);
}

function configIn(folder: string): string | undefined {
  const found = configNames.map((name) => join(folder, name)).filter((path) => existsSync(path));
  if (found.length > 1)
    throw new GoldenInputError(`there are two configs, ${found.slice(0, 2).map(displayName).join(' and ')}; keep one`);
  return found[0];
}

function layersFor(choice: HarnessOptions['config'], path: string | undefined, exports: Exports | undefined): Layer[] {
  const abideFolder =
    choice === false || path?.endsWith('abide.json') ? undefined : findUpward(process.cwd(), ['abide.json']);
  const layers = abideFolder ? [dataLayer(join(abideFolder, 'abide.json'))] : [];
  if (path) layers.push(exports ? moduleLayer(path, exports) : dataLayer(path));
  return layers;
}

function moduleLayer(path: string, exports: Exports): Layer {
  const config = defaultExport(exports);
  const lacksDefault = config === exports && (exports.__esModule === true || types.isModuleNamespaceObject(exports));
  if (typeof config !== 'object' || config === null || 'then' in config || lacksDefault) {
    throw new GoldenInputError(`${displayName(path)} must export an object as its default`);
  }
  return { ...callLayer(config, displayName(path)), folder: dirname(path), path };
}

function dataLayer(path: string): Layer {
  const source = decodeSource(path, readBytes(path, defaultLimits));
  const documents: Node[] = path.endsWith('.json')
    ? [withinLimits(source.name, () => parseJsonTree(source, defaultLimits.nesting))]
    : parseYamlSource(source, defaultLimits).documents;
  const [root = mapNode([]), second] = documents;
  if (second) throw errorIn(second, 'a config is one YAML document');
  if (root.kind !== 'map') throw errorIn(root, 'a config must be a map of options');
  // abide.json belongs to another tool, so only its defaults are ours to read.
  const tree = path.endsWith('abide.json')
    ? { ...root, entries: root.entries.filter(({ value }) => value === field(root, 'defaults')) }
    : root;
  const config = toPlain(dataOf(tree));
  checkConfig(config, source.name, tree);
  return { config: config as Config, folder: dirname(path), path, tree };
}
