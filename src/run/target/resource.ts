import type { GoldenInputError, GoldenRequestError } from '../../base/errors.js';
import type { EnvironmentVariables, InstanceValues } from '../../golden/config/environment.js';
import type { Project } from '../../golden/project.js';
import type { EffectKey } from '../../golden/read/effect-keys.js';
import type { Scope } from '../../golden/template/scope.js';
import type { HttpResponse } from '../../http/message.js';
import type { MadeEffect } from '../../match/effects/kind.js';
import type { Execution } from '../../match/execution.js';
import type { PreparedStep } from '../../match/prepare.js';

/** Something that one instance of the app has to itself, such as its stand-ins. The app is the last of them. */
export interface Resource {
  /** For the resources after it. It wins over the config's `env`. */
  env?: EnvironmentVariables;
  /** For the templates of `env` and `start`. */
  values?: InstanceValues;
  collectors?: Collector[];
  /** The app is ready. */
  afterStart?(): Promise<void>;
  /** The setup file has run, if there is one. It comes once, before the first `beforeFile`. */
  afterSetup?(): Promise<void>;
  /** Before each file but the setup. */
  beforeFile?(): Promise<void>;
  beforeStep?(context: StepContext): Promise<void>;
  /** The last file has run, and the app is still up. */
  beforeClose?(): Promise<void>;
  close(): Promise<void>;
}

/** Where the app runs: in goldwire's process, as an `app` in a process of its own, by `start`, or on its own. */
export type AppPlace = 'this process' | 'hosted' | 'started' | 'elsewhere';

/** What the resources that are open so far give to the next. */
export interface Launch {
  place: AppPlace;
  env: EnvironmentVariables;
  values: InstanceValues;
}

export type OpenResource = (project: Project, launch: Launch) => Promise<Resource>;

export interface StepContext {
  step: PreparedStep;
  scope: Scope;
  project: Project;
  /** The target's own origin. */
  origin: string;
  /** It is the last step of a file that sends a write. A late effect would be recorded into the next file. */
  endsWrites: boolean;
  /** Given when the file is run again, which reaches no upstream: this step's effects in the first run. */
  first?: readonly MadeEffect[];
}

/** Sees one kind of effect. */
export interface Collector {
  key: EffectKey;
  /** From now until the collection ends, what the app does belongs to this step. */
  begin(context: StepContext): Collection | Promise<Collection>;
  /** It may amend the effects of a file that has run. */
  endFile?(execution: Execution, project: Project): void;
}

/** The effects of one kind that the app makes during one step. */
export interface Collection {
  made: readonly MadeEffect[];
  warnings?: readonly string[];
  /** What has gone wrong, and is likely why the request failed too. */
  fault?: GoldenInputError | GoldenRequestError;
  /** Waiting costs every step time, so it first looks only once, and is asked `once more` if the step does not pass. */
  mayFollow?: boolean;
  /** The request is about to be sent. With `retry`, that happens more than once. */
  beginAttempt?(): void;
  /** Waits for effects that are under way or follow the response, and throws if one went wrong. */
  settle(timeout: number, wait: Wait): Promise<void>;
  /** Undoes in the app's response what a resource has changed in the data that it gave the app. */
  restore?(response: HttpResponse): HttpResponse;
  end?(): void;
}

/** With `retry`, a listed effect may come in a later attempt, so at first it is not waited for. */
export type Wait = 'for the listed' | 'briefly' | 'once more';

/** Steps of closing. The last one added runs first, and each runs though an earlier one throws. */
export class Closers {
  /** Those that have steps left, the oldest first, for a run that is interrupted. */
  static readonly open = new Set<Closers>();
  readonly #steps: (() => unknown)[] = [];
  #closing: Promise<void> | undefined;

  add(step: () => unknown): void {
    this.#steps.push(step);
    Closers.open.add(this);
  }

  readonly close = (): Promise<void> => {
    this.#closing ??= this.#runSteps().finally(() => {
      this.#closing = undefined;
      Closers.open.delete(this);
    });
    return this.#closing;
  };

  async #runSteps(): Promise<void> {
    try {
      await this.#steps.pop()?.();
    } finally {
      if (this.#steps.length > 0) await this.#runSteps();
    }
  }

  /** If opening fails, nothing of it is left, and the first fault is the one to tell. */
  async guard<T>(open: () => Promise<T>): Promise<T> {
    try {
      return await open();
    } catch (error) {
      await this.close().catch(() => {});
      throw error;
    }
  }
}
