import { readdirSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { digestOf } from '../../base/digest.js';
import { GoldenInputError } from '../../base/errors.js';
import { findUpward } from '../../base/files/files.js';
import { readIfPresent } from '../../base/files/write.js';
import { configNames } from '../../golden/config/load.js';
import { rootMarkers } from '../../golden/config/settings.js';
import { discover } from '../../golden/read/discover.js';
import type { News, Search } from './messages.js';
import { Stamps } from './stamps.js';

export interface Change {
  files: string[];
  /** The golden files to run for it. Left out if it bears on all of them. */
  only?: string[];
}

const maxFiles = 5000;
const nodeSource = /\.(?:[cm]?[jt]sx?|json|ya?ml)$/;
/** Code and templates in any language. No data, which a server may write. */
const anySource =
  /\.(?:[cm]?[jt]sx?|vue|svelte|astro|ejs|pug|hbs|py|rb|erb|php|go|rs|java|kt|scala|cs|exs?|swift|c|cpp|h)$/;
const dependencyFolders = ['node_modules', 'site-packages', 'vendor'];

/** The files that runs depend on, as the runs themselves tell of them. */
export class Inputs {
  readonly #stamps = new Stamps();
  /** The app with its imports, the config and the OpenAPI document. */
  readonly #sources: Set<string>;
  /** Imported JSON. An app may keep its data in one and write to it, which must not start run after run. */
  readonly #data = new Set<string>();
  readonly #references = new Map<string, string[]>();
  /** Where the fault may lie when a run could not load, and so could not say what it imports. */
  #suspects: Set<string> | undefined;
  /** A started server does not tell what it loads, so all code in its folder counts. */
  #startFolder: string | undefined;
  /** What each file of that code held when it last changed. */
  readonly #digests = new Map<string, string>();
  #search: Search | undefined;
  /** The golden files at the last look. */
  #golden: Set<string> | undefined;
  #runStart = 0;

  constructor(config: string | undefined) {
    this.#sources = new Set((config === undefined ? configNames : [config]).map((name) => resolve(name)));
  }

  beginRun(): void {
    this.#runStart = Date.now();
    // What is known by now is read anew by this run. A change to a golden file still has to cause its own.
    this.#stamps.accept([...this.#sources, ...(this.#suspects ?? [])]);
    this.#suspects = undefined;
  }

  learn(news: News): void {
    if (news.kind === 'file') {
      for (const [path, stamp] of news.written) this.#stamps.set(path, stamp);
    } else if (news.kind === 'project') {
      for (const path of news.sources) this.#sources.add(path);
      if (!isDeepStrictEqual(news.search, this.#search)) this.#golden = undefined;
      this.#search = news.search;
      this.#startFolder = news.startFolder;
    } else {
      for (const path of news.modules) (isJson(path) ? this.#data : this.#sources).add(path);
      for (const [path, references] of news.references) this.#references.set(path, references);
    }
  }

  endRun(isBroken: boolean): void {
    this.#suspects = isBroken ? new Set(this.#projectFiles()) : undefined;
    this.#stamps.accept([...this.#data, ...(this.#suspects ?? [])].filter(isJson));
  }

  /** Changes that make the run under way pointless. */
  changedSources(): string[] {
    return this.#changed([...this.#sources]);
  }

  change(): Change | undefined {
    const suspects = this.#suspects ? this.#projectFiles() : [];
    const sources = [
      ...added(suspects, this.#suspects),
      ...this.#changedServerCode(),
      ...this.#changed([...this.#sources, ...this.#data, ...suspects]),
    ];
    const golden = this.#goldenFiles();
    // The files of a folder that is moved in keep their times.
    const changed = new Set([
      ...added(golden, this.#golden),
      ...this.#changed([...golden, ...[...this.#references].flat(2)]),
    ]);
    this.#golden = new Set(golden);
    const files = [...new Set([...sources, ...changed])];
    if (files.length === 0) return undefined;
    if (sources.length > 0 || this.#suspects) return { files };
    const isAffected = (path: string): boolean =>
      [path, ...(this.#references.get(path) ?? [])].some((each) => changed.has(each));
    return { files, only: [...new Set([...golden, ...this.#references.keys()])].filter(isAffected) };
  }

  /** A start command that builds writes the same files in every run, which must not start run after run. */
  #changedServerCode(): string[] {
    if (this.#startFolder === undefined) return [];
    return this.#changed(filesBelow(this.#startFolder, anySource)).filter((path) => {
      const before = this.#digests.get(path);
      this.#digests.set(path, digestOf(readIfPresent(path) ?? ''));
      return before !== this.#digests.get(path);
    });
  }

  #changed(paths: string[]): string[] {
    return this.#stamps.changed(new Set(paths), this.#runStart);
  }

  #goldenFiles(): string[] {
    if (!this.#search) return [];
    const { paths, exclude, root } = this.#search;
    try {
      return discover(paths, exclude, root).candidates.map(({ path }) => path);
    } catch (error) {
      // A path that is missing now may come back.
      if (error instanceof GoldenInputError) return paths;
      throw error;
    }
  }

  #projectFiles(): string[] {
    const cwd = process.cwd();
    return filesBelow(this.#search?.root ?? findUpward(cwd, [...configNames, ...rootMarkers]) ?? cwd, nodeSource);
  }
}

function filesBelow(root: string, pattern: RegExp): string[] {
  const folders = [root];
  const files: string[] = [];
  for (const folder of folders) {
    if (files.length + folders.length > maxFiles) break;
    for (const entry of entriesOf(folder)) {
      if (entry.name.startsWith('.') || dependencyFolders.includes(entry.name)) continue;
      if (entry.isDirectory()) folders.push(join(folder, entry.name));
      else if (pattern.test(entry.name)) files.push(join(folder, entry.name));
    }
  }
  return files;
}

function added(paths: string[], before: Set<string> | undefined): string[] {
  return before ? paths.filter((path) => !before.has(path)) : [];
}

function isJson(path: string): boolean {
  return path.endsWith('.json');
}

function entriesOf(folder: string): { name: string; isDirectory(): boolean }[] {
  try {
    return readdirSync(folder, { withFileTypes: true });
  } catch {
    return [];
  }
}
