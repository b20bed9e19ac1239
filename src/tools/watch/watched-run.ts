import { resolve } from 'node:path';
import { splitAppSpecifier } from '../../golden/config/app.js';
import { roles } from '../../golden/config/roles.js';
import type { Project } from '../../golden/project.js';
import { Documents } from '../../match/contract/schema/documents.js';
import { type FileResult, isFailure, isUnderMinimum, type Report } from '../../run/report/result.js';
import { type Filter, loadRole, type Selected, Selection } from '../../run/suite/selection.js';
import { Channel, isForkedAs, type Stoppable } from '../../run/target/process/channel.js';
import type { PoolOptions } from '../../run/workers/pool.js';
import { type Watcher, watchedVariable } from './messages.js';
import { trackModules } from './modules.js';
import { killGroup } from './process.js';
import { stampOf } from './stamps.js';

export function isWatchedRun(): boolean {
  return isForkedAs(watchedVariable);
}

/** The side of watch mode that lives in the process of one run. */
export class WatchedRun {
  isUpdate = false;
  #only: Set<string> | undefined;
  readonly #stop = new AbortController();
  readonly #watcher = new Channel<Watcher>(process, { stop: () => this.#stop.abort() } satisfies Stoppable);
  readonly #modules = trackModules();
  /** A golden file goes on naming files while it runs, so each set is only read at the end. */
  readonly #references = new Map<string, ReadonlySet<string>>();
  readonly #workerModules: string[] = [];

  static async receive(): Promise<WatchedRun> {
    // The watcher was killed, so nobody else is left to end this process and those of the app.
    process.on('disconnect', () => killGroup(process.pid));
    const run = new WatchedRun();
    const { only, isUpdate = false } = await run.#watcher.call('order');
    run.isUpdate = isUpdate;
    run.#only = only && new Set(only);
    return run;
  }

  /** The files that the watcher asked for, among those that the command line selects. */
  select(paths: string[], project: Project, filter: Filter): Selection {
    const { exclude, root, target, paths: configured } = project.settings;
    const search = { paths: paths.length > 0 ? paths.map((path) => resolve(path)) : configured, exclude, root };
    const startFolder = target && 'start' in target ? target.start.cwd : undefined;
    void this.#watcher.tell('hear', { kind: 'project', search, sources: sourcesOf(project), startFolder });
    const selection = new Selection(paths, project, filter);
    const all = selection[Symbol.iterator]();
    return Object.assign(selection, {
      size: this.#only?.size ?? selection.size,
      [Symbol.iterator]: () => this.#narrow({ [Symbol.iterator]: () => all }),
    });
  }

  /** With workers, it is they that read the files and load the app. */
  forWorkers(): PoolOptions['watch'] {
    return {
      isUpdate: this.isUpdate,
      only: this.#only,
      stopped: this.#stop.signal,
      read: (modules, references) => {
        this.#workerModules.push(...modules);
        for (const [path, named] of references) this.#references.set(path, new Set(named));
      },
    };
  }

  noteResult({ file, status, written }: FileResult): void {
    const stamps = written.map((name): [string, string] => [resolve(name), stampOf(name)]);
    void this.#watcher.tell('hear', {
      kind: 'file',
      path: resolve(file),
      isFailing: isFailure(status),
      written: stamps,
    });
  }

  /** Tells the watcher what the run has read, and gives the report to print. */
  async finish(report: Report): Promise<Report> {
    await this.#watcher.tell('hear', {
      kind: 'end',
      modules: [...this.#modules(), ...this.#workerModules],
      references: Array.from(this.#references, ([path, references]) => [path, [...references]]),
      hasError: report.error !== undefined,
      isUnderMinimum: report.coverage !== undefined && isUnderMinimum(report.coverage),
    });
    if (this.#stop.signal.aborted)
      return { ...report, ok: false, exitCode: 1, error: { message: 'the run was interrupted' } };
    // What a few files cover says nothing about the suite.
    return this.#only ? { ...report, coverage: undefined } : report;
  }

  *#narrow(all: Iterable<Selected>): Iterator<Selected> {
    for (const selected of all) {
      if (this.#stop.signal.aborted) return;
      this.#references.set(selected.path, selected.files.references);
      if (!this.#only || this.#only.has(selected.path)) yield selected;
    }
  }
}

function sourcesOf(project: Project): string[] {
  const { target, configFiles, envFiles, openapi } = project.settings;
  const sources = [
    ...configFiles,
    ...envFiles,
    ...roles.flatMap((role) => loadRole(role, project) ?? []).flatMap(({ path, files }) => [path, ...files.references]),
    ...(target && 'app' in target ? [splitAppSpecifier(target.app)[0]] : []),
  ];
  if (!openapi) return sources;
  const files = project.filesFor(openapi);
  new Documents(files).load(openapi);
  return [...sources, openapi, ...files.references];
}
