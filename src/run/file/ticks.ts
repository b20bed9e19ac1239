// Two times that are made within one tick of a clock are equal by chance. These pauses rule that out.

import { formats } from '../../golden/template/formats.js';
import { fineTick } from '../../golden/template/newness.js';
import type { StepRun } from '../../match/execution.js';
import type { PreparedStep } from '../../match/prepare.js';
import { textOfStep } from '../../match/seen.js';

const second = 1000;
/** A larger body is not searched to its end. */
const searchedLength = 100_000;

const signedToken = new RegExp(
  `${formats.jwt}|(?<![\\w-])${formats.signed}|(?<=^set-cookie: [^=]*=)[^;.:\\n]+[.:][^;.:\\n]+[.:][^;\\n]+`,
  'gim',
);
const wholeSecond = /(?:\d{4}-\d\d-\d\d[T ]|\d{4} )\d\d:\d\d:(\d\d)(?!\.0*[1-9])|(?<![\d.])(\d{10})(?![\d.])/g;
const fineTime = /\d\d:\d\d\.\d{3}|(?<!\d)\d{13}/;

/** What a step got. A cookie's Expires is left out, since nothing is bound to it. */
function receivedText(run: StepRun): string {
  return textOfStep({ ...run, request: undefined })
    .slice(0, searchedLength)
    .replace(/; ?expires=[^;\n]*|^(?:last-modified|(?:x-)?ratelimit-reset):.*/gim, '');
}

/** The times in whole seconds that a step has made, such as `09:41:07` at 09:41:07.6. They may lie whole minutes ahead. */
function freshSeconds(run: StepRun, text = receivedText(run)): string[] {
  const [now, took] = [Math.floor((run.exchange?.time ?? 0) / second), Math.ceil(run.duration / second)];
  // A time may be rounded up, so it may be one second ahead.
  const isFresh = (seconds: number): boolean => (((now + 1 - seconds) % 60) + 60) % 60 <= took + 1;
  return Array.from(text.matchAll(wholeSecond)).flatMap(([all, clock, unix]) =>
    isFresh(Number(clock ?? unix)) ? all : [],
  );
}

/** How long a step with `| new` waits, so that its time or token cannot equal an earlier one by chance. */
export function pauseForNew({ renewed }: PreparedStep, runs: readonly StepRun[]): number {
  const now = Date.now();
  let until = 0;
  for (let index = renewed.length > 0 ? runs.length - 1 : -1; index >= 0; index--) {
    const run = runs[index];
    if (run.endedAt === undefined) continue;
    if (run.endedAt + second < now) break;
    const countsSeconds = (kind: string): boolean =>
      kind === 'token' ? receivedText(run).search(signedToken) >= 0 : freshSeconds(run).length > 0;
    until = Math.max(until, run.endedAt + (renewed.some(countsSeconds) ? second : fineTick));
  }
  return Math.min(until - now, second);
}

/**
 * For each step, how long a second run pauses before it. A signed token or a time that the first run got again is an
 * echo if it is the same after a tick too.
 */
export function pausesForRepeats(runs: readonly StepRun[]): number[] {
  const firstStep = new Map<string, number>();
  return runs.map((run, index) => {
    const text = runs.length > 1 && run.exchange ? receivedText(run) : '';
    let pause = index > 0 && fineTime.test(text) ? fineTick : 0;
    for (const value of [...(text.match(signedToken) ?? []), ...freshSeconds(run, text)]) {
      const first = firstStep.get(value) ?? index;
      if (first < index) pause = second;
      firstStep.set(value, first < index ? Number.POSITIVE_INFINITY : first);
    }
    return pause;
  });
}
