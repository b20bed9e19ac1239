import type { ChildProcess } from 'node:child_process';
import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../../base/errors.js';
import { Channel, forkNode, type Stoppable } from '../target/process/channel.js';
import { ownGroup, ProcessTree } from '../target/process/tree.js';
import { type Coordinator, workerVariable } from './messages.js';

/** A process that the app has started may hold the worker's output open. */
const outputGrace = 200;
/** A worker that has not answered by then is blocked by its app. */
const answerGrace = 1000;

/** This command, run again as a worker. */
export class WorkerProcess {
  /** Resolves when it has ended and all its messages have been heard, to words for how it ended. */
  readonly ended: Promise<string>;
  readonly #child: ChildProcess;
  readonly #channel: Channel<Stoppable>;

  constructor(number: number, coordinator: Coordinator) {
    const child = forkNode(process.argv[1], process.argv.slice(2), {
      ...ownGroup,
      stdio: ['ignore', 'pipe', 'pipe', 'ipc'],
      env: { ...process.env, [workerVariable]: '1', GOLDWIRE_WORKER: String(number) },
    });
    const tree = new ProcessTree(child);
    child.ref();
    this.#child = child;
    this.#channel = new Channel(child, coordinator);
    // The reporters decide where the app's output goes, as they do when it runs in this process.
    for (const name of ['stdout', 'stderr'] as const) child[name]?.on('data', (chunk) => process[name].write(chunk));
    const event = (name: string): Promise<unknown> => new Promise((done) => child.once(name, done));
    const closed = event('close');
    const exited = Promise.all([event('exit'), event('disconnect')])
      .then(() => tree.stop())
      .then(() => Promise.race([closed, sleep(outputGrace)]))
      .then(() => (child.signalCode ? `was ended by ${child.signalCode}` : `exited with code ${child.exitCode}`));
    this.ended = Promise.race([exited, event('error').then((error) => `could not run: ${messageOf(error)}`)]);
  }

  /** It starts no more files, and ends as a run does. */
  stop(): void {
    void this.#channel.tell('stop');
  }

  /** Passes a signal on, and lets it clean up. On Windows, the console has told it already. */
  async interrupt(signal: NodeJS.Signals): Promise<void> {
    if (ownGroup.detached) this.#child.kill(signal);
    const answer = this.#channel.call('stop').then(
      () => true,
      () => false,
    );
    if (!(await Promise.race([answer, this.ended, sleep(answerGrace, false)]))) this.#child.kill('SIGKILL');
    await this.ended;
  }
}
