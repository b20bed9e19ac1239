import { type ChildProcess, spawn, spawnSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import type { Socket } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../../../base/errors.js';

const isWindows = process.platform === 'win32';
/** Milliseconds from SIGTERM to SIGKILL. */
export const stopGrace = 5000;
const pollInterval = 20;

/** Waits for the end of its input, which comes however this process dies, and then ends the process group `$1`. */
const watchdogScript = `read _; kill -s TERM -- "-$1" || exit
n=0; while [ $n -lt ${stopGrace / 1000} ]; do sleep 1; kill -s 0 -- "-$1" || exit; n=$((n + 1)); done
kill -s KILL -- "-$1"`;

export interface TreeOptions {
  cwd: string;
  env: NodeJS.ProcessEnv;
  /** The file descriptor for both of its output streams. */
  output: number;
}

/** Starts a shell command. */
export function runInShell(command: string, { cwd, env, output }: TreeOptions): ProcessTree {
  // Its input stays open, since some development servers quit at the end of theirs.
  return new ProcessTree(spawn(command, { cwd, env, shell: true, ...ownGroup, stdio: ['pipe', output, output] }));
}

/** The spawn option that the root of a tree needs. It also keeps a terminal's Ctrl-C from it. */
export const ownGroup = { detached: !isWindows };

/** How each tree that is open stops. They share one exit handler, since Node warns of more than ten. */
const openTrees = new Set<() => Iterable<number>>();

function stopTreesSync(): void {
  for (const stopping of openTrees) for (const pause of stopping()) sleepSync(pause);
}

function sleepSync(milliseconds: number): void {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, milliseconds);
}

/** A process with all that it starts. None of them outlives this process. */
export class ProcessTree {
  /** How its root ended, once it has: its exit code, or words for any other end. */
  exit: number | string | undefined;
  readonly #child: ChildProcess;
  readonly #watchdog: ChildProcess | undefined;
  /** The process groups of the tree: the root's own, and any that a descendant has opened. */
  readonly #groups = new Set<number>();

  constructor(child: ChildProcess) {
    this.#child = child;
    child.on('error', (error) => {
      this.exit = `could not run: ${messageOf(error)}`;
    });
    child.on('exit', (code, signal) => {
      this.exit = code ?? `was ended by ${signal}`;
    });
    if (child.pid !== undefined && !isWindows) {
      this.#groups.add(child.pid);
      this.#watchdog = spawn('/bin/sh', ['-c', watchdogScript, 'goldwire-watchdog', String(child.pid)], {
        detached: true,
        stdio: ['pipe', 'ignore', 'ignore'],
      }).on('error', () => {});
    }
    // A harness that is never closed must not keep the process alive.
    for (const each of [child, this.#watchdog]) {
      each?.unref();
      (each?.stdin as Socket | undefined)?.unref();
    }
    if (openTrees.size === 0) process.on('exit', stopTreesSync);
    openTrees.add(this.#stopSteps);
  }

  /** As in `exited with code 1`, once its root has ended. */
  get ending(): string | undefined {
    return typeof this.exit === 'number' ? `exited with code ${this.exit}` : this.exit;
  }

  /** Resolves when all of its processes have ended. */
  async stop(): Promise<void> {
    for (const pause of this.#stopping()) await sleep(pause);
  }

  readonly #stopSteps = (): Iterable<number> => this.#stopping();

  /** Yields the milliseconds to wait, so that an exit handler, which cannot await, can use it too. */
  *#stopping(): Generator<number> {
    if (isWindows && this.exit === undefined) spawnSync('taskkill', ['/pid', String(this.#child.pid), '/t', '/f']);
    for (const signal of ['SIGTERM', 'SIGKILL']) {
      if (!this.#isAlive()) break;
      for (const group of this.#groups) send(-group, signal);
      for (let waited = 0; waited < stopGrace && this.#isAlive(); waited += pollInterval) yield pollInterval;
    }
    this.#watchdog?.kill('SIGKILL');
    this.#child.stdin?.destroy();
    openTrees.delete(this.#stopSteps);
    if (openTrees.size === 0) process.off('exit', stopTreesSync);
  }

  /** Brings the groups up to date, and tells whether any is left. */
  #isAlive(): boolean {
    const groups = this.#groups;
    const all = groups.size > 0 ? listProcesses() : [];
    // A Set's iterator also visits what is added on the way.
    for (const group of groups) {
      const members = new Set(all.filter((each) => each.group === group).map(({ pid }) => pid));
      for (const each of all) if (members.has(each.parent) && each.group > 1) groups.add(each.group);
      if (all.length > 0 ? members.size === 0 : !send(-group, 0)) groups.delete(group);
    }
    return groups.size > 0;
  }
}

/**
 * Ends what an app in this process has started, unless that was `detached`. It blocks, so that the app cannot see its
 * child end and start another. On Windows, Node itself ends such children.
 */
export function endChildrenSync(): void {
  const all = isWindows ? [] : listProcesses();
  const group = all.find(({ pid }) => pid === process.pid)?.group;
  const family = new Set([process.pid]);
  for (const parent of family)
    for (const each of all) if (each.parent === parent && each.group === group) family.add(each.pid);
  family.delete(process.pid);
  const alive = (): number[] => listProcesses().flatMap(({ pid }) => (family.has(pid) ? [pid] : []));
  for (const signal of family.size > 0 ? ['SIGTERM', 'SIGKILL'] : []) {
    for (const pid of alive()) send(pid, signal);
    for (let waited = 0; waited < stopGrace && alive().length > 0; waited += pollInterval) sleepSync(pollInterval);
  }
}

/** A negative `target` is a process group. */
function send(target: number, signal: string | 0): boolean {
  try {
    return process.kill(target, signal);
  } catch {
    return false;
  }
}

/** The running processes, or none if the system does not tell. Zombies are left out: a container may never reap them. */
function listProcesses(): { pid: number; parent: number; group: number }[] {
  const lines =
    process.platform === 'linux'
      ? linesOfProc()
      : (spawnSync('ps', ['-A', '-o', 'pid,state,ppid,pgid'], { encoding: 'utf8' }).stdout ?? '').split('\n');
  return lines.flatMap((line) => {
    const [, pid, parent, group] = /^\s*(\d+)\s+[^Z\s]\S*\s+(\d+)\s+(\d+)/.exec(line)?.map(Number) ?? [];
    return group >= 0 ? [{ pid, parent, group }] : [];
  });
}

/** The same columns as from `ps`, which small Linux images lack. */
function linesOfProc(): string[] {
  const orNone = (read: () => string[]): string[] => {
    try {
      return read();
    } catch {
      return [];
    }
  };
  return orNone(() => readdirSync('/proc'))
    .filter((name) => /^\d+$/.test(name))
    .flatMap((pid) => orNone(() => [readFileSync(`/proc/${pid}/stat`, 'latin1').replace(/\(.*\)/s, '')]));
}
