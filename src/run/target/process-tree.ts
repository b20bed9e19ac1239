import { type ChildProcess, spawn, spawnSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import type { Socket } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../../base/errors.js';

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

/** A shell command with all the processes that it starts. None of them outlives this process. */
export class ProcessTree {
  /** How the command itself ended, once it has: its exit code, or words for any other end. */
  exit: number | string | undefined;
  readonly #child: ChildProcess;
  readonly #watchdog: ChildProcess | undefined;
  /** The process groups of the tree: the command's own, and any that a descendant has opened. */
  readonly #groups = new Set<number>();

  constructor(command: string, { cwd, env, output }: TreeOptions) {
    // Its input stays open, since some development servers quit at the end of theirs.
    const child = spawn(command, { cwd, env, shell: true, detached: !isWindows, stdio: ['pipe', output, output] });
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
    process.on('exit', this.#stopSync);
  }

  /** Resolves when all of its processes have ended. */
  async stop(): Promise<void> {
    for (const pause of this.#stopping()) await sleep(pause);
  }

  readonly #stopSync = (): void => {
    for (const pause of this.#stopping()) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, pause);
  };

  /** Yields the milliseconds to wait, so that an exit handler, which cannot await, can use it too. */
  *#stopping(): Generator<number> {
    if (isWindows && this.exit === undefined) spawnSync('taskkill', ['/pid', String(this.#child.pid), '/t', '/f']);
    for (const signal of ['SIGTERM', 'SIGKILL']) {
      if (!this.#isAlive()) break;
      for (const group of this.#groups) signalGroup(group, signal);
      for (let waited = 0; waited < stopGrace && this.#isAlive(); waited += pollInterval) yield pollInterval;
    }
    this.#watchdog?.kill('SIGKILL');
    this.#child.stdin?.destroy();
    process.off('exit', this.#stopSync);
  }

  /** Brings the groups up to date, and tells whether any is left. */
  #isAlive(): boolean {
    const groups = this.#groups;
    const all = groups.size > 0 ? listProcesses() : [];
    // A Set's iterator also visits what is added on the way.
    for (const group of groups) {
      const members = new Set(all.filter((each) => each.group === group).map(({ pid }) => pid));
      for (const each of all) if (members.has(each.parent)) groups.add(each.group);
      if (all.length > 0 ? members.size === 0 : !signalGroup(group, 0)) groups.delete(group);
    }
    return groups.size > 0;
  }
}

function signalGroup(group: number, signal: string | 0): boolean {
  try {
    return process.kill(-group, signal);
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
    return group > 1 ? [{ pid, parent, group }] : [];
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
