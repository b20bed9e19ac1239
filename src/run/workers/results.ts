import type { Role } from '../../golden/config/roles.js';
import type { FileResult, FileStatus, Reporter } from '../report/result.js';

const worstFirst: FileStatus[] = ['invalid', 'failed', 'pending', 'updated', 'passed', 'skipped'];

/** Puts the results of the workers in the order of a run without them: the setup, the files, the teardown. */
export class OrderedResults {
  readonly files: FileResult[] = [];
  readonly #reporter: Reporter;
  readonly #paths: readonly string[];
  /** A file that is not run has an entry without a result. */
  readonly #settled = new Map<string, FileResult | undefined>();
  readonly #roles: Record<Role, [worker: number, result: FileResult][]> = { setup: [], teardown: [] };
  /** The workers that may yet give a result for the setup. */
  readonly #setupDue: Set<number>;
  #next = 0;

  constructor(paths: readonly string[], setupDue: Iterable<number>, reporter: Reporter) {
    this.#paths = paths;
    this.#setupDue = new Set(setupDue);
    this.#reporter = reporter;
  }

  has(path: string): boolean {
    return this.#settled.has(path);
  }

  add(path: string, result?: FileResult): void {
    this.#settled.set(path, result);
    this.#advance();
  }

  addRole(role: Role, worker: number, result: FileResult): void {
    this.#roles[role].push([worker, result]);
    if (role === 'setup') this.close(worker);
  }

  /** No result for the setup is due from this worker any more. */
  close(worker: number): void {
    if (this.#setupDue.delete(worker) && this.#setupDue.size === 0) this.#reportRole('setup');
    this.#advance();
  }

  /** Reports the rest. A run that was stopped has gaps. */
  finish(): void {
    for (const path of this.#paths.slice(this.#next)) this.#report(this.#settled.get(path));
    // A worker that took the place of another has run the setup again.
    if (this.#roles.setup.some(([, { status }]) => status !== 'passed')) this.#reportRole('setup');
    this.#reportRole('teardown');
  }

  #advance(): void {
    while (this.#setupDue.size === 0 && this.has(this.#paths[this.#next]))
      this.#report(this.#settled.get(this.#paths[this.#next++]));
  }

  /** Each worker has run this file. It is reported once, by its worst result. */
  #reportRole(role: Role): void {
    const rank = ({ status }: FileResult): number => worstFirst.indexOf(status);
    const all = this.#roles[role].splice(0).sort(([a, x], [b, y]) => rank(x) - rank(y) || a - b);
    if (all.length === 0) return;
    const [[worker, worst]] = all;
    const isAlone = worst.status === 'failed' && all.some(([, { status }]) => status !== 'failed');
    const note = `it failed in worker ${worker}, but not in every worker`;
    this.#report({
      ...worst,
      error: isAlone ? { ...worst.error, message: [worst.error?.message ?? [], note].flat().join('; ') } : worst.error,
      written: [...new Set(all.flatMap(([, { written }]) => written))],
    });
  }

  #report(result: FileResult | undefined): void {
    if (!result) return;
    this.files.push(result);
    this.#reporter.file?.(result);
  }
}
