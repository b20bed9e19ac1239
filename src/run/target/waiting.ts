// A call or a mail may follow the response. This says how long a step waits for it, and whose it is if it comes later.

import { setTimeout as sleep } from 'node:timers/promises';
import { GoldenInputError, GoldenRequestError } from '../../base/errors.js';
import type { Collection, StepContext } from './resource.js';

/** How long a step waits for one more call or mail after its response, in milliseconds. */
export const waits = { passing: 20, recording: 200, endOfFile: 1000, listed: 2000 };
/** How long after the last step one is still noticed. */
const lastWait = 300;
const pollInterval = 5;

export interface Activity {
  /** For a message, such as `mails`. */
  name: string;
  isBusy(): boolean;
  /** When the last effect ended, by `performance.now`. */
  lastActive(): number;
  /** The step lists more than the app has made. */
  isOwed(): boolean;
  fault(): Error | undefined;
  /** It has been busy for as long as a listed effect is waited for. */
  onOverdue?(): void;
}

/** How long a step waits for an effect that it does not list. A recording must not leave one to the next step. */
export function quietTime({ project, step, first, endsWrites }: StepContext): number {
  const { update } = project.settings;
  if (first || update === 'none' || (update === 'missing' && step.expectation)) return waits.passing;
  return endsWrites && !step.expectation ? waits.endOfFile : waits.recording;
}

/** Resolves once nothing has happened for a while, and throws the fault if there is one. */
export async function settle(activity: Activity, quiet: number, timeout: number): Promise<void> {
  const started = performance.now();
  for (let now = started; !activity.fault(); now = performance.now()) {
    const wait = Math.min(activity.isOwed() ? waits.listed : quiet, timeout);
    if (!activity.isBusy() && now - Math.max(started, activity.lastActive()) >= wait) return;
    if (now - started > timeout + waits.listed + waits.recording)
      throw new GoldenRequestError(`the app's ${activity.name} did not end within the step's timeout`);
    if (now - started > waits.listed) activity.onOverdue?.();
    await sleep(pollInterval);
  }
  throw activity.fault();
}

/** Knows which step is under way, and keeps what the app does between steps. */
export class StepTracker<Step extends Collection & { warnings: string[] }> {
  current: Step | undefined;
  readonly #name: string;
  /** For the next step. */
  readonly #warnings = new Set<string>();
  readonly #strays = new Set<string>();
  #last: { place: string; time: number; isRepeat: boolean } | undefined;

  /** `name` is for a message, such as `mails`. */
  constructor(name: string) {
    this.#name = name;
  }

  /** The step is under way until its `end` is called. */
  begin(
    {
      step: {
        step: { file, host },
      },
      first,
    }: StepContext,
    step: Step,
  ): Step {
    if (this.current) {
      const reason = `two steps ran at once, so ${this.#name} cannot be told to their steps; run one file at a time`;
      this.current.fault ??= new GoldenInputError(reason);
      throw this.current.fault;
    }
    const end = step.end?.bind(step);
    step.warnings.push(...this.takeWarnings());
    step.end = () => {
      end?.();
      const place = `${file.source.name}:${file.source.locate(host.start)?.line ?? 1}`;
      this.#last = { place, time: performance.now(), isRepeat: first !== undefined };
      this.current = undefined;
    };
    this.current = step;
    return step;
  }

  /** Between steps, it waits for the next. */
  warn(warning: string): void {
    if (this.current) this.current.warnings.push(warning);
    else this.#warnings.add(warning);
  }

  takeWarnings(): string[] {
    const warnings = [...this.#warnings];
    this.#warnings.clear();
    return warnings;
  }

  /** Notes an effect that came between steps. Before the first step, it only gives the warning. */
  noteStray(stray: string, warning: string): void {
    if (!this.#last) this.#warnings.add(warning);
    else if (!this.#last.isRepeat) this.#strays.add(`${stray}, after the step at ${this.#last.place}`);
  }

  /** Resolves once an effect of the last step is no longer expected. */
  async awaitLast(): Promise<void> {
    if (this.#last && !this.#last.isRepeat) await sleep(Math.max(0, this.#last.time + lastWait - performance.now()));
  }

  /** Throws if there were strays, with these lines around the first ten. */
  throwIfStrays(heading: string, ...advice: string[]): void {
    const strays = [...this.#strays].slice(0, 10).map((stray) => `  ${stray}`);
    this.#strays.clear();
    if (strays.length > 0) throw new GoldenRequestError([heading, ...strays, ...advice].join('\n'));
  }
}
