import { subscribe } from 'node:diagnostics_channel';
import { constants } from 'node:os';
import type { Project } from '../../golden/project.js';
import { escapeControlChars } from '../../run/report/terminal.js';
import { interruption } from '../../run/target/interrupt.js';
import { shutDown } from '../../run/target/shutdown.js';

const signals = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;
type Signal = (typeof signals)[number];

/** Under `npm run`, one Ctrl-C arrives twice: from the terminal, and from npm. */
const echoTime = 1000;
/** For a hook that never ends, where nobody is there to press Ctrl-C again. */
const cleanUpLimit = 60_000;

/**
 * Takes Ctrl-C and its kin for the command. An app in this process gets the signal only after the teardown, since its
 * handler would close what the teardown needs, or go on answering with its routes gone.
 */
export class SignalGuard {
  readonly #project: Project;
  #onSignal: (signal: Signal) => void = (signal) => void this.#interrupt(signal);
  #isListening = false;
  #hasChildren = false;

  constructor(project: Project) {
    this.#project = project;
    // Node binds `process.emit` when a signal gets its first listener, so the listeners that exist are added anew.
    const emit = process.emit as (...args: unknown[]) => boolean;
    process.emit = ((event: Signal, ...args: unknown[]): boolean => {
      if (!signals.includes(event) || args[0] !== event) return emit.call(process, event, ...args);
      this.#onSignal(event);
      return true;
    }) as typeof process.emit;
    for (const signal of signals) {
      const listeners = process.rawListeners(signal) as (() => void)[];
      process.removeAllListeners(signal);
      for (const listener of listeners) process.on(signal, listener);
    }
    // With no listener, a signal ends even an app that blocks the process. So there is one only if something is to be done.
    const { teardown, hooks } = project.settings;
    if (teardown || hooks.afterFile || hooks.afterAll) this.#listen();
    subscribe('child_process', () => {
      this.#hasChildren = true;
      this.#listen();
    });
  }

  /** For a command whose normal end is Ctrl-C. Later signals do nothing, so that they cannot cut its last save short. */
  next(): Promise<unknown> {
    this.#listen();
    return new Promise((done) => {
      this.#onSignal = done;
    });
  }

  /** Call it last, so that the app's own exit handlers come first. */
  async endChildrenAtExit(): Promise<void> {
    if (this.#hasChildren) process.on('exit', (await import('../../run/target/process/tree.js')).endChildrenSync);
  }

  #listen(): void {
    if (!this.#isListening) for (const signal of signals) process.on(signal, () => {});
    this.#isListening = true;
  }

  async #interrupt(signal: Signal): Promise<void> {
    interruption.hasCome = true;
    this.#listen();
    // The app may call `process.exit(0)`.
    process.on('exit', () => {
      process.exitCode = 128 + constants.signals[signal];
    });
    const started = performance.now();
    this.#onSignal = () => performance.now() - started > echoTime && process.exit();
    setTimeout(() => process.exit(), cleanUpLimit).unref();
    const say = (text: string): void =>
      console.error(
        `goldwire: ${this.#project.secrets().maskData(text).split('\n').map(escapeControlChars).join('\n')}`,
      );
    setTimeout(say, echoTime, 'cleaning up; Ctrl-C again ends the run at once').unref();
    try {
      await (await import('../../run/suite/abandon.js')).abandonRun(this.#project, say);
    } finally {
      await this.endChildrenAtExit();
      // An app may end itself by sending the signal again.
      this.#onSignal = () => process.exit();
      shutDown(signal, 1);
    }
  }
}
