import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { GoldwireError } from '../base/errors.js';

/** The oldest major version of each driver that has all that goldwire uses. */
const oldest = { pg: 8, mysql2: 3, mongodb: 5, 'better-sqlite3': 9 };
export type Driver = keyof typeof oldest;

/** Drivers that a project may hold only through another package. pnpm keeps those out of the project's own reach. */
const carriers: Partial<Record<Driver, string[]>> = {
  pg: ['pg-promise', '@prisma/adapter-pg'],
  mongodb: ['mongoose'],
  'better-sqlite3': ['@prisma/adapter-better-sqlite3'],
};

/** The project's own copy of a driver, if it has one. */
export function installedDriver(
  name: Driver,
  root: string,
): { file: string; version: string; isTooOld: boolean } | undefined {
  const project = createRequire(join(root, 'package.json'));
  for (const carrier of [undefined, ...(carriers[name] ?? [])]) {
    try {
      const file = (carrier ? createRequire(project.resolve(carrier)) : project).resolve(name);
      const version = versionOf(name, file);
      return { file, version, isTooOld: Number.parseInt(version, 10) < oldest[name] };
    } catch {}
  }
  return undefined;
}

/** The main file of the project's own copy of a driver. */
export function findDriver(name: Driver, root: string): string {
  const driver = installedDriver(name, root);
  const install = `npm install --save-dev ${name}`;
  if (!driver) throw new GoldwireError(`database needs the package ${name}, which this project lacks: ${install}`);
  if (driver.isTooOld)
    throw new GoldwireError(
      `database needs ${name} ${oldest[name]} or later, not ${driver.version}: ${install}@latest`,
    );
  return driver.file;
}

export function loadDriver<T>(name: Driver, root: string): T {
  const file = findDriver(name, root);
  return createRequire(file)(file) as T;
}

/** Not every driver exports its package.json, so it is looked for above the main file. */
function versionOf(name: string, file: string): string {
  for (const up of ['..', '../..']) {
    try {
      const manifest = JSON.parse(readFileSync(join(file, up, 'package.json'), 'utf8'));
      if (manifest.name === name) return manifest.version;
    } catch {}
  }
  return '';
}
