import { connect } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { GoldwireError } from '../../../base/errors.js';
import type { Project } from '../../../golden/project.js';
import { maskOutput } from '../../../golden/secrets/output.js';
import { outputTail } from '../../report/reporters/output.js';
import { acceptsConnections, type SocketAddress } from './ports.js';
import type { ServerLog } from './server-log.js';
import type { ProcessTree } from './tree.js';

/** Servers log a request just after they have answered it. */
const logDelay = 50;
/** A server that takes one connection at a time never gets to a probe. */
const probeTimeout = 500;
/** How long a server may be away, as when it restarts, and how long `npm` may take to end after it. */
const absenceGrace = 2000;
const pollInterval = 20;

/** Watches an app that runs in a process of its own: what it prints, and whether it dies. */
export class ServerMonitor {
  /** Set once it is ready. */
  address: SocketAddress | undefined;
  readonly #project: Project;
  readonly #env: NodeJS.ProcessEnv;
  readonly #log: ServerLog;
  readonly #tree: ProcessTree;
  /** The last step that it answered, and the size of the log before that step. */
  #answered: { step: string; from: number } | undefined;
  #answersProbes = true;
  #isCrashTold = false;
  #isStopped = false;

  constructor(project: Project, env: NodeJS.ProcessEnv, log: ServerLog, tree: ProcessTree) {
    this.#project = project;
    this.#env = env;
    this.#log = log;
    this.#tree = tree;
  }

  /** Call it before a step. */
  mark(): number {
    return this.#isStopped ? 0 : this.#log.size;
  }

  /** `step` is as in `POST /orders in testdata/order.yaml`. */
  noteAnswer(step: string, from: number): void {
    this.#answered = { step, from };
  }

  /** What it has printed since a mark. If it has died, that may be the late work of the step before. */
  async outputSince(mark: number): Promise<string> {
    await sleep(logDelay);
    if (this.#isStopped) return '';
    if (this.#tree.exit === undefined) return this.#read(mark);
    const from = this.#isCrashTold ? mark : (this.#answered?.from ?? mark);
    this.#isCrashTold = true;
    return `${this.#read(from)}\n(the server ${this.#ending()}${this.#lastAnswer()})`;
  }

  /** How it has died since its last answer, told once. One that exits with 0 was asked to, as by `POST /shutdown`. */
  async findCrash(): Promise<{ ending: string; output: string } | undefined> {
    if (this.#isCrashTold || this.#isStopped || (await this.#isUp()) || this.#tree.exit === 0) return undefined;
    this.#isCrashTold = true;
    return { ending: this.#ending(), output: this.#read(this.#answered?.from ?? 0) };
  }

  /** For the end of the run, when no step is left to fail. */
  async throwIfCrashed(): Promise<void> {
    const crash = await this.findCrash();
    if (!crash) return;
    throw new GoldwireError(`the server ${crash.ending}${this.#lastAnswer()}. ${describeOutput(crash.output)}`);
  }

  /** For a server that did not start: `Its output:` and the last lines. */
  describeOutput(): string {
    return describeOutput(this.#isStopped ? '' : this.#read(0));
  }

  /** A server may print its settings, so the credentials in its environment count as secrets too. */
  mask(text: string): string {
    return maskOutput(this.#project.secrets(), text, this.#env);
  }

  /** Resolves when its processes are gone. */
  async stop(): Promise<void> {
    if (this.#isStopped) return;
    this.#isStopped = true;
    await this.#tree.stop();
    this.#log.close();
  }

  async #isUp(): Promise<boolean> {
    const { address } = this;
    if (!address || !this.#answersProbes || this.#tree.exit !== undefined) return this.#tree.exit === undefined;
    const outcome = await probe(address);
    this.#answersProbes = outcome !== 'no reply';
    if (outcome !== 'refused') return true;
    for (const deadline = performance.now() + absenceGrace; performance.now() < deadline; ) {
      await sleep(pollInterval);
      if (this.#tree.exit !== undefined) return false;
      if (await acceptsConnections(address)) return true;
    }
    return false;
  }

  #read(from: number): string {
    return this.mask(this.#log.read(from)).trimEnd();
  }

  /** Under nodemon, the command outlives its server. */
  #ending(): string {
    return this.#tree.ending ?? 'stopped listening';
  }

  #lastAnswer(): string {
    return this.#answered ? `; its last answer was to ${this.mask(this.#answered.step)}` : '';
  }
}

function describeOutput(output: string): string {
  const lines = outputTail(output).map((line) => `  ${line}`);
  return lines.length > 0 ? `Its output:\n${lines.join('\n')}` : 'It printed nothing.';
}

/**
 * Connects, and hangs up with no request. A server hangs up too once it is through with what followed its last
 * response. If it dies of that, the system resets the connection instead. So no fixed wait is needed.
 */
function probe(address: SocketAddress): Promise<'hung up' | 'refused' | 'no reply'> {
  return new Promise((done) => {
    const socket = connect({ ...address, timeout: probeTimeout });
    socket.on('timeout', () => {
      done('no reply');
      socket.destroy();
    });
    socket.on('error', () => done('refused')).on('close', () => done('hung up'));
    socket.resume().end();
  });
}
