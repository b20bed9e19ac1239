import { constants } from 'node:os';
import { resolve } from 'node:path';
import { GoldenInputError, GoldwireError } from '../../base/errors.js';
import { displayName } from '../../base/files/source.js';
import { roleOf } from '../../golden/config/roles.js';
import type { Project } from '../../golden/project.js';
import type { Candidate } from '../../golden/read/discover.js';
import { unrunnable } from '../file/conclude.js';
import {
  type Coverage,
  type Detail,
  type FileResult,
  isFailure,
  type Report,
  type Reporter,
  toReport,
} from '../report/result.js';
import { checkCommonHeaders, withCommonHeaders } from '../suite/common-headers.js';
import { withCoverage } from '../suite/coverage.js';
import type { Selection } from '../suite/selection.js';
import { blocks } from '../suite/session.js';
import { fileCount } from '../suite/suite.js';
import type { Coordinator, WorkerOrder } from './messages.js';
import { WorkerProcess } from './process.js';
import { OrderedResults } from './results.js';
import { Barrier, WriteTurns } from './waiting.js';

export interface PoolOptions {
  count: number;
  reporter: Reporter;
  detail: Detail;
  bail?: boolean;
  watch?: WorkerOrder['watch'] & { only?: ReadonlySet<string>; stopped: AbortSignal; read: Coordinator['read'] };
}

const signals = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

/**
 * Runs files in worker processes. Each takes every Nth file, however fast it is, so a file meets the same state of the
 * app in every run.
 */
export class WorkerPool {
  /** Whether an app threw outside a request. */
  hasCrashed = false;
  readonly #selection: Selection;
  readonly #project: Project;
  readonly #options: PoolOptions;
  readonly #hasServer: boolean;
  readonly #shares = new Map<number, Candidate[]>();
  readonly #processes = new Set<WorkerProcess>();
  readonly #results: OrderedResults;
  readonly #turns = new WriteTurns();
  readonly #claims: Barrier;
  readonly #setups: Barrier;
  readonly #finishes: Barrier;
  readonly #writers: { worker: number; result: FileResult }[] = [];
  readonly #addresses = new Set<string>();
  readonly #covered = new Set<string>();
  #coverage: Coverage | undefined;
  #fault: GoldwireError | undefined;
  #isStopped = false;
  #isInterrupted = false;

  constructor(selection: Selection, project: Project, options: PoolOptions) {
    const { settings } = project;
    this.#selection = selection;
    this.#project = project;
    this.#options = options;
    this.#hasServer = 'start' in (settings.target ?? {});
    const candidates = selection.candidates.filter(({ path }) => options.watch?.only?.has(path) ?? true);
    // With a second worker, a server that they would share is refused however few files there are.
    const count = Math.min(options.count, Math.max(candidates.length, 2));
    for (let index = 0; index < count; index++)
      this.#shares.set(
        index + 1,
        candidates.filter((_, at) => at % count === index),
      );
    const numbers = [...this.#shares.keys()];
    const paths = candidates.map(({ path }) => path).filter((path) => !roleOf(path, settings));
    this.#results = new OrderedResults(paths, settings.setup ? numbers : [], options.reporter);
    [this.#claims, this.#setups, this.#finishes] = [new Barrier(numbers), new Barrier(numbers), new Barrier(numbers)];
  }

  async run(): Promise<Report> {
    const started = performance.now();
    const { reporter, watch } = this.#options;
    checkCommonHeaders(this.#project, this.#selection);
    reporter.start?.(fileCount(this.#selection.size, this.#project));
    watch?.stopped.addEventListener('abort', () => this.#stop());
    this.#isStopped = watch?.stopped.aborted === true;
    for (const signal of signals) process.on(signal, this.#interrupt);
    await Promise.all(Array.from(this.#shares, ([number, share]) => this.#work(number, share)));
    for (const signal of signals) process.off(signal, this.#interrupt);

    this.#results.finish();
    const { files } = this.#results;
    if (this.#fault) throw this.#fault;
    // A rerun in watch mode may be for a file that a filter leaves out.
    if (files.length === 0 && !watch?.only && !this.#isStopped) throw this.#selection.emptyError();
    const report = toReport(files, this.#selection.leftOut.toSorted(), performance.now() - started);
    return withCoverage(await withCommonHeaders(report, this.#selection, this.#project), this.#coverage, this.#covered);
  }

  /** A process that dies is replaced, and the new one goes on with the files that have no result. */
  async #work(number: number, share: Candidate[]): Promise<void> {
    for (let left = share; !this.#isStopped; ) {
      const death = await this.#runProcess(number, left);
      const before = left.filter(({ path }) => !roleOf(path, this.#project.settings));
      left = before.filter(({ path }) => !this.#results.has(path));
      if (left.length === 0 || this.#isStopped) break;
      if (death && left.length < before.length) continue;
      const reason = death ?? `the setup failed in the process that replaced worker ${number}`;
      for (const { path } of left) this.#fail(number, path, `it did not finish: ${reason}`);
      break;
    }
    this.#results.close(number);
    for (const barrier of [this.#claims, this.#setups, this.#finishes]) void barrier.arrive(number);
  }

  /** Resolves to how the process died, if it did. */
  async #runProcess(number: number, candidates: Candidate[]): Promise<string | undefined> {
    const { detail, watch } = this.#options;
    const running = new Set<string>();
    let [hasBegun, hasEnded] = [false, false];
    const answered = (path: string, covered: string[]): void => {
      running.delete(path);
      for (const key of covered) this.#covered.add(key);
    };
    const worker: WorkerProcess = new WorkerProcess(number, {
      order: () => ({
        candidates: this.#isStopped ? [] : candidates,
        isWhole: this.#selection.isWhole,
        detail,
        watch: watch && { isUpdate: watch.isUpdate },
      }),
      claim: (address) => this.#claim(number, address),
      measure: (coverage) => {
        this.#coverage ??= coverage;
      },
      skip: (path, isLeftOut) => {
        if (isLeftOut) this.#selection.leftOut.push(displayName(path));
        this.#results.add(path);
      },
      begin: (path) => {
        hasBegun = true;
        running.add(path);
      },
      defer: (path, covered, isSound) => {
        answered(path, covered);
        if (!isSound && this.#options.bail) this.#stop();
      },
      result: (path, covered, result) => {
        answered(path, covered);
        if (result.written.length > 0) this.#writers.push({ worker: number, result });
        this.#add(number, path, result);
      },
      awaitSetups: () => this.#setups.arrive(number),
      awaitWrites: async () => {
        // A filter may have left it no file, and so no setup.
        void this.#setups.arrive(number);
        await this.#finishes.arrive(number);
        const others = this.#writers.filter(({ worker }) => worker !== number);
        return others.map(({ result }) => [result.file, result.written.map((name) => resolve(name))]);
      },
      takeTurn: () => this.#turns.take(worker),
      endTurn: (writes) => this.#turns.end(worker, writes),
      read: (...inputs) => watch?.read(...inputs),
      end: ({ hasCrashed = false, fault, isInput }) => {
        hasEnded = true;
        this.hasCrashed ||= hasCrashed;
        if (!fault) return;
        const error = isInput ? new GoldenInputError(fault.message, fault.position) : new GoldwireError(fault.message);
        // What goes wrong after its last file, such as an afterAll hook, is no reason for the others to stop.
        if (candidates.every(({ path }) => this.#results.has(path))) this.#fault ??= error;
        else this.#abort(error);
      },
    });
    this.#processes.add(worker);
    const death = `worker ${number} ${await worker.ended}`;
    // The signal's handler ends the command.
    if (this.#isInterrupted) await new Promise(() => {});
    this.#processes.delete(worker);
    this.#turns.drop(worker);
    if (hasEnded) return undefined;
    for (const path of running) this.#fail(number, path, `${death} while it ran this file`);
    if (!hasBegun) this.#abort(new GoldenInputError(`${death} before it ran a file`));
    else if (running.size === 0) this.#fault ??= new GoldwireError(`${death} before the run was over`);
    return death;
  }

  #claim(number: number, address: string): Promise<void> {
    const remedy = 'or give each worker an address of its own with GOLDWIRE_WORKER';
    const reason = this.#hasServer
      ? `--workers starts a server for each worker, but url puts them all at ${address}; remove url and let the command use PORT, ${remedy}`
      : `--workers would run the setup, teardown and hooks once for each worker, all against ${address}; use --concurrency, ${remedy}`;
    if (!this.#claims.isOpen && this.#addresses.has(address))
      this.#abort(new GoldenInputError(this.#project.secrets().maskData(reason)));
    this.#addresses.add(address);
    return this.#claims.arrive(number);
  }

  #add(number: number, path: string, result: FileResult): void {
    const role = roleOf(path, this.#project.settings);
    const isBlocked = role === 'setup' && !this.#setups.isOpen && blocks({ result });
    if (isBlocked || (this.#options.bail && isFailure(result.status))) this.#stop();
    if (role) this.#results.addRole(role, number, result);
    else this.#results.add(path, result);
  }

  #fail(number: number, path: string, reason: string): void {
    this.#add(number, path, unrunnable(path, new GoldwireError(reason), this.#project).result);
  }

  #abort(fault: GoldwireError): void {
    this.#fault ??= fault;
    this.#stop();
  }

  #stop(): void {
    this.#isStopped = true;
    for (const worker of this.#processes) worker.stop();
  }

  readonly #interrupt = async (signal: NodeJS.Signals): Promise<void> => {
    this.#isInterrupted = true;
    await Promise.all(Array.from(this.#processes, (worker) => worker.interrupt(signal)));
    process.exit(128 + constants.signals[signal]);
  };
}
