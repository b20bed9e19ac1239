import { statSync } from 'node:fs';
import { join } from 'node:path';
import { GoldenInputError, messageOf } from '../../base/errors.js';
import { readBytes } from '../../base/files/files.js';
import { defaultLimits } from '../../base/limits.js';
import { withoutBom } from '../../http/charset.js';

/** What package.json says of how the project runs. */
export interface Manifest {
  /** The commands of the scripts that start it, by name. */
  scripts: Map<string, string>;
  /** `main` and `module`. */
  entries: string[];
  /** Of all its scripts. */
  scriptNames: string[];
  /** Its dependencies, also those for development. */
  packages: string[];
}

export function readManifest(root: string): Manifest {
  const path = join(root, 'package.json');
  const text = isFile(path) ? readText(path) : '{}';
  let manifest: Partial<Record<'main' | 'module' | 'scripts' | 'dependencies' | 'devDependencies', object>> | null;
  try {
    manifest = JSON.parse(text);
  } catch (error) {
    throw new GoldenInputError(`package.json is not valid JSON: ${messageOf(error)}`);
  }
  const scripts = Object.entries(manifest?.scripts ?? {}).filter(([name]) =>
    /^(?:start|dev|serve|server)\b/.test(name),
  );
  return {
    scripts: new Map(scripts.map(([name, command]) => [name, String(command)])),
    entries: ([manifest?.main, manifest?.module] as unknown[]).filter((entry) => typeof entry === 'string'),
    scriptNames: Object.keys(manifest?.scripts ?? {}),
    packages: Object.keys({ ...manifest?.dependencies, ...manifest?.devDependencies }),
  };
}

export function readText(path: string): string {
  return withoutBom(readBytes(path, defaultLimits).toString());
}

export function isFile(path: string): boolean {
  try {
    return statSync(path).isFile();
  } catch {
    return false;
  }
}
