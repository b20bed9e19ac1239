import { scalar } from '../base/syntax/node.js';
import type { GoldenFile } from '../golden/read/golden-file.js';
import type { Secrets } from '../golden/secrets/secrets.js';
import { safeMethods } from '../http/message.js';
import type { MadeCall } from '../match/effects/matcher.js';
import type { Execution, StepRun } from '../match/execution.js';
import { callRecording } from './calls/recording.js';
import type { Recording } from './detect/context.js';
import { shortIdsIn } from './detect/new-ids.js';
import { guessUnordered } from './detect/order.js';
import type { Conflict } from './detect/second-run.js';
import { TwinMessage } from './detect/second-run.js';
import type { StepEdit } from './patch/plan.js';
import { recordingsOf } from './recording.js';

/** The same file, run a second time. */
export interface SecondRun {
  execution: Execution;
  /** Why it has no steps, if it could not run. */
  failure?: string;
  /** On another instance than the first. */
  isFresh: boolean;
  /** Shared by the files of a run: whether any of them showed state that the first run had left over. */
  state: { isLeftOver: boolean };
}

/** What is known of a step beyond its own response. */
export interface Evidence extends Pick<StepEdit, 'recording' | 'pinned' | 'unordered' | 'calls'> {
  /** Why the second run says nothing from this step on. */
  conflict?: Conflict | string;
}

const isWrite = ({ request }: StepRun): boolean => request !== undefined && !safeMethods.has(request.method);

/** Compares two runs of a file, as far as they agree on all but what a matcher may cover. After that, it guesses. */
export function evidenceOf(
  { runs, earlier }: Execution,
  root: GoldenFile,
  secrets: Secrets,
  second: SecondRun | undefined,
): Map<StepRun, Evidence> {
  const recordings = recordingsOf(runs, root, secrets, earlier);
  const { twins, ofCalls, end } = second
    ? compareRuns(
        runs,
        recordings,
        second,
        recordingsOf(second.execution.runs, root, secrets, second.execution.earlier),
      )
    : { twins: [], ofCalls: undefined, end: undefined };
  const [seen, shortIds] = [new Set<string>(), new Set<string>()];
  const evidence = new Map<StepRun, Evidence>();
  for (const [index, run] of runs.entries()) {
    const recording = recordings.get(run);
    if (!recording || !run.exchange) continue;
    const { body, rules } = run.exchange.comparison;
    const twin = index < (end?.index ?? runs.length) ? twins[index] : undefined;
    const { checked = [], missing = [] } = run.exchange.calls ?? {};
    const calls = checked.map((call) => ({
      ...call,
      recording: { ...callRecording(call, recording), twin: twin && ofCalls?.get(call.made) },
    }));
    const inCalls = calls.flatMap(({ recording }) => [...(recording.twin?.unordered ?? [])]);
    const mayGuess = runs.length > 1 && rules.autoMatchers && body && !body.type.textual;
    const guessed = mayGuess ? guessUnordered(body.value, seen) : [];
    if (!twin && body && !body.type.textual)
      for (const id of shortIdsIn(body.value, recording.status === 201)) shortIds.add(id);
    const listed = rules.unordered === true ? undefined : rules.unordered.map(({ source }) => source);
    evidence.set(run, {
      recording: { ...recording, twin, shortIds },
      pinned: twin?.bytesDiffer ? { body: new Map([['$', scalar('{{ anyValue }}')]]) } : undefined,
      unordered: [...new Set([...(twin?.unordered ?? guessed), ...inCalls])].filter(
        (selector) => listed && !listed.includes(selector),
      ),
      calls: run.exchange.calls && { calls, missing },
      conflict: index === end?.index ? end.conflict : undefined,
    });
  }
  return evidence;
}

function compareRuns(
  runs: readonly StepRun[],
  recordings: ReadonlyMap<StepRun, Recording>,
  { execution, failure, isFresh, state }: SecondRun,
  others: ReadonlyMap<StepRun, Recording>,
): {
  twins: (TwinMessage | undefined)[];
  ofCalls: Map<MadeCall, TwinMessage>;
  end?: { index: number; conflict: Evidence['conflict'] };
} {
  const pairs = new Map<string, string>();
  const twins: (TwinMessage | undefined)[] = [];
  const ofCalls = new Map<MadeCall, TwinMessage>();
  let end: { index: number; conflict: Evidence['conflict'] } | undefined;
  for (const [index, run] of runs.entries()) {
    const other = execution.runs[index];
    const [ours, theirs] = [recordings.get(run), others.get(other)];
    if (!run.exchange || !ours) continue;
    if (!other?.exchange || !theirs)
      end = {
        index,
        conflict:
          failure ??
          `The second run got no response: ${other?.error?.message ?? execution.error?.message ?? 'the step was skipped'}`,
      };
    else {
      const [calls, repeated] = [run, other].map(({ exchange }) => exchange?.calls?.checked ?? []);
      for (const call of calls) {
        const again = repeated.find(({ made }) => made.twin === call.made);
        const twin =
          again &&
          new TwinMessage(
            { comparison: call.request, recording: callRecording(call, ours) },
            { comparison: again.request, recording: callRecording(again, theirs) },
            isFresh,
            pairs,
          );
        if (twin && twin.conflicts.length === 0) ofCalls.set(call.made, twin);
        else
          end ??= {
            index,
            conflict: `The two runs differ in a call to ${call.made.upstream}. The first is kept, so the next run may fail.`,
          };
      }
      if (repeated.length > calls.length)
        end ??= { index, conflict: 'The second run made more calls than the first, so the next run may fail.' };
      const twin = new TwinMessage(
        { comparison: run.exchange.comparison, recording: ours },
        { comparison: other.exchange.comparison, recording: theirs },
        isFresh,
        pairs,
      );
      twins[index] = twin;
      if (twin.conflicts.length > 0) end = { index, conflict: twin.conflicts[0] };
    }
    if (end) break;
  }

  // A serial id or a count that went on where the first run stopped shows that the state was kept.
  const writes = runs.filter(isWrite).length;
  const wentOn = ({ first, second, kind }: TwinMessage['integers'][number]): boolean => {
    const step = Number(second) - Number(first);
    return step > 0 && step <= writes * (kind === 'id' ? 100 : 1) && first.length < 9;
  };
  state.isLeftOver ||= typeof end?.conflict === 'object' || twins.some((twin) => twin?.integers.some(wentOn));
  for (const [index, twin] of writes > 0 && (!isFresh || state.isLeftOver) ? twins.entries() : []) {
    const count = twin?.integers.find(({ kind }) => kind === 'count');
    if (count && index < (end?.index ?? runs.length)) end = { index, conflict: count };
  }
  return { twins, ofCalls, end };
}
