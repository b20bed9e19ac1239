// Calls between goldwire's own processes: a hosted app, a run of watch mode, and a worker.

import type { ChildProcess, ForkOptions } from 'node:child_process';
import { GoldenRequestError, messageOf } from '../../../base/errors.js';
import { lazy } from '../../../base/lazy.js';

const childProcess = lazy<typeof import('node:child_process')>('node:child_process');

/** What one process offers to the other. Arguments and results are copied, so they are plain data. */
type Methods<T> = { [Name in keyof T]: (...args: never[]) => unknown };

/** A call without an id wants no reply. */
type Call = { id?: number; name: string; args: unknown[] };
type Reply = { id: number; value?: unknown; error?: string };

/** The app shares the channel, and may use it, as for a process manager. */
type Envelope = { goldwire?: Call | Reply } | null;

/** A process that can be asked to start no more files. */
export interface Stoppable {
  stop(): void;
}

/** Starts a script under the Node flags of this process, such as a loader's. */
export function forkNode(script: string, args: string[], options: ForkOptions): ChildProcess {
  // A debugger's port is taken, and a script given as text is not the one to run.
  const execArgv = process.execArgv.filter(
    (flag, at, all) =>
      ![flag, all[at - 1]].some((each) => /^(?:-[ep]|--eval|--print)$/.test(each)) &&
      !/^--(?:inspect|input-type|test|watch)/.test(flag),
  );
  return childProcess().fork(script, args, { execArgv, serialization: 'advanced', ...options });
}

/** Whether `forkNode` started this process with that variable set. The app's own processes do not inherit it. */
export function isForkedAs(variable: string): boolean {
  const isSet = process.env[variable] !== undefined;
  delete process.env[variable];
  return isSet && process.send !== undefined;
}

/** One end of the connection between a parent and its child. `Remote` is what the other end offers. */
export class Channel<Remote extends Methods<Remote> = object> {
  readonly #peer: ChildProcess | NodeJS.Process;
  readonly #send: (envelope: Envelope, done: (error: Error | null) => void) => void;
  readonly #waiting = new Map<number, (reply: Omit<Reply, 'id'>) => void>();
  #count = 0;

  /** `peer` is the child, or `process` in the child. */
  constructor(peer: ChildProcess | NodeJS.Process, methods: object = {}) {
    this.#peer = peer;
    this.#send = (peer as ChildProcess).send.bind(peer) as never;
    peer.on('message', async (envelope: Envelope) => {
      const message = envelope?.goldwire;
      if (!message) return;
      if (!('name' in message)) return this.#waiting.get(message.id)?.(message);
      const { id, name, args } = message;
      const run = (): unknown => (methods as Record<string, (...args: unknown[]) => unknown>)[name](...args);
      if (id === undefined) return void run();
      try {
        await this.#post({ id, value: await run() });
      } catch (error) {
        await this.#post({ id, error: messageOf(error) });
      }
    });
  }

  /** Resolves once the message has left, so that it arrives even if this process then dies. */
  async tell<Name extends keyof Remote & string>(name: Name, ...args: Parameters<Remote[Name]>): Promise<void> {
    await this.#post({ name, args });
  }

  /** After its first call, the channel keeps this process alive only while a reply is due. */
  call<Name extends keyof Remote & string>(
    name: Name,
    ...args: Parameters<Remote[Name]>
  ): Promise<Awaited<ReturnType<Remote[Name]>>> {
    const id = this.#count++;
    return new Promise((resolve, reject) => {
      const reply = ({ value, error }: Omit<Reply, 'id'>): void => {
        this.#waiting.delete(id);
        if (this.#waiting.size === 0) this.#peer.channel?.unref();
        if (error === undefined) resolve(value as never);
        else reject(new GoldenRequestError(error));
      };
      this.#waiting.set(id, reply);
      this.#peer.channel?.ref();
      this.#post({ id, name, args }).then(
        (error) => error && reply({ error: 'its process ended' }),
        (error) => reply({ error: messageOf(error) }),
      );
    });
  }

  /** Fails the calls that wait for a reply. */
  abort(error: string): void {
    for (const reply of this.#waiting.values()) reply({ error });
  }

  /** Resolves to an error if the other process has ended. */
  #post(message: Call | Reply): Promise<Error | null> {
    return new Promise((done) => this.#send({ goldwire: message }, done));
  }
}
