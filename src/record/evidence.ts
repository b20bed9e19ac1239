import { append } from '../base/collections.js';
import { scalar } from '../base/syntax/node.js';
import type { EffectKey } from '../golden/read/effect-keys.js';
import type { GoldenFile } from '../golden/read/golden-file.js';
import type { Secrets } from '../golden/secrets/secrets.js';
import { safeMethods } from '../http/message.js';
import type { CheckedEffect } from '../match/effects/kind.js';
import { effectKinds } from '../match/effects/kinds.js';
import type { StepVerdict } from '../match/effects/verdict.js';
import type { Execution, StepRun } from '../match/execution.js';
import type { Comparison } from '../match/message.js';
import type { Recording } from './detect/context.js';
import { matcher } from './detect/finding.js';
import { History } from './detect/second/history.js';
import type { Conflict, Observation } from './detect/second/message.js';
import { SecondMessage } from './detect/second/message.js';
import { guessUnordered } from './detect/second/order.js';
import { shortIdsIn } from './detect/tokens/new-ids.js';
import { recordedKeys } from './effects/edit.js';
import { effectRecorders } from './effects/kinds.js';
import type { StepEdit } from './patch/plan.js';
import { recordingsOf } from './recording.js';
import type { SecondRun } from './second-run.js';
import { printAction } from './write/print.js';

/** What is known of a step beyond its own response. */
export interface Evidence extends Pick<StepEdit, 'recording' | 'pinned' | 'unordered' | 'effects'> {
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
  awaitsSecondRun = false,
): Map<StepRun, Evidence> {
  const recordings = recordingsOf(runs, root, secrets, earlier);
  for (const recording of recordings.values()) recording.awaitsSecondRun = awaitsSecondRun;
  const others = second && recordingsOf(second.execution.runs, root, secrets, second.execution.earlier);
  const { seconds, warnings, end }: RunComparison =
    second && others ? compareRuns(runs, recordings, second, others) : { seconds: new Map() };
  const [seen, shortIds] = [new Set<string>(), new Set<string>()];
  const evidence = new Map<StepRun, Evidence>();
  for (const [index, run] of runs.entries()) {
    const recording = recordings.get(run);
    if (!recording || !run.exchange) continue;
    const { body, rules } = run.exchange.comparison;
    const secondOf = (comparison: Comparison): SecondMessage | undefined =>
      index < (end?.index ?? runs.length) ? seconds.get(comparison) : undefined;
    const message = secondOf(run.exchange.comparison);
    const { checked = [], missing = [] } = run.exchange.effects ?? {};
    const made = checked.map((effect) => {
      const own = effectRecorders[effect.made.kind.key].recordingOf(effect, recording);
      return {
        ...effect,
        parts: effect.parts.map((part) => ({ ...part, recording: { ...own, second: secondOf(part.comparison) } })),
      };
    });
    const inEffects = checked.flatMap(({ parts }) =>
      parts.flatMap(({ comparison }) => [...(secondOf(comparison)?.unordered ?? [])]),
    );
    const mayGuess = runs.length > 1 && rules.autoMatchers && body && !body.type.textual;
    const guessed = mayGuess ? guessUnordered(body.value, seen) : [];
    if (!message && body && !body.type.textual)
      for (const id of shortIdsIn(body.value, recording.status === 201)) shortIds.add(id);
    const listed = rules.unordered === true ? undefined : rules.unordered.map(({ source }) => source);
    evidence.set(run, {
      recording: { ...recording, second: message, shortIds },
      pinned: message?.bytesDiffer ? { body: new Map([['$', scalar(printAction(matcher('anyValue')))]]) } : undefined,
      unordered: [...new Set([...(message?.unordered ?? guessed), ...inEffects])].filter(
        (selector) => listed && !listed.includes(selector),
      ),
      effects: run.exchange.effects && {
        made,
        missing,
        warnings: (index === end?.index ? undefined : warnings?.get(run)) ?? [],
      },
      conflict: index === end?.index ? end.conflict : undefined,
    });
  }
  return evidence;
}

interface RunComparison {
  /** For each message of the first run, the same in the second. */
  seconds: Map<Comparison, SecondMessage>;
  warnings?: Map<StepRun, string[]>;
  /** The step from which on the second run says nothing. */
  end?: { index: number; conflict: Evidence['conflict'] };
}

function compareRuns(
  runs: readonly StepRun[],
  recordings: ReadonlyMap<StepRun, Recording>,
  { execution, failure, isFresh, state }: SecondRun,
  others: ReadonlyMap<StepRun, Recording>,
): RunComparison {
  const history = new History();
  const seconds = new Map<Comparison, SecondMessage>();
  const lineUp = (first: Observation, second: Observation): Conflict[] => {
    const message = new SecondMessage(first, second, isFresh, history);
    seconds.set(first.comparison, message);
    return message.conflicts;
  };
  const warnings = new Map<StepRun, string[]>();
  let end: RunComparison['end'];
  for (const [index, run] of runs.entries()) {
    const other = execution.runs[index];
    const [ours, theirs] = [recordings.get(run), others.get(other)];
    if (!run.exchange || !ours) continue;
    if (!other?.exchange || !theirs) {
      const reason = other?.error?.message ?? execution.error?.message ?? 'the step was skipped';
      end = { index, conflict: failure ?? `The second run got no response: ${reason}` };
      break;
    }
    history.enter([run, other]);
    const sides = [
      { ...run.exchange, recording: ours },
      { ...other.exchange, recording: theirs },
    ];
    for (const key of recordedKeys) {
      const conflicts =
        key === 'response' ? lineUp(sides[0], sides[1]) : lineUpEffects(key, sides, history.pairs, lineUp);
      // What the app did after it had its answer, such as a random row in a log, does not spoil the rest.
      if (key !== 'response' && effectKinds[key].stands === 'after the response')
        for (const each of conflicts) append(warnings, run, each as string);
      else if (conflicts.length > 0 && (!end || key === 'response')) end = { index, conflict: conflicts[0] };
    }
    if (end) break;
  }
  const messages = runs.map(({ exchange }) => exchange && seconds.get(exchange.comparison));

  // A serial id or a count that went on where the first run stopped shows that the state was kept.
  const writes = runs.filter(isWrite).length;
  const wentOn = ({ first, second, kind }: SecondMessage['integers'][number]): boolean => {
    const step = Number(second) - Number(first);
    return step > 0 && step <= writes * (kind === 'id' ? 100 : 1) && first.length < 9;
  };
  state.isLeftOver ||= typeof end?.conflict === 'object' || messages.some((message) => message?.integers.some(wentOn));
  for (const [index, message] of writes > 0 && (!isFresh || state.isLeftOver) ? messages.entries() : []) {
    const count = message?.integers.find(({ kind }) => kind === 'count');
    if (count && index < (end?.index ?? runs.length)) end = { index, conflict: count };
  }
  return { seconds, warnings, end };
}

/** Sets the effects of one kind beside those of the second run. It gives a warning for each that they do not agree on. */
function lineUpEffects(
  key: EffectKey,
  sides: (StepVerdict & Observation)[],
  pairs: ReadonlyMap<string, string>,
  lineUp: (first: Observation, second: Observation) => Conflict[],
): string[] {
  const recorder = effectRecorders[key];
  const [first, second] = sides.map(
    ({ effects }) => effects?.checked.filter(({ made }) => made.kind.key === key) ?? [],
  );
  const observe = (effect: CheckedEffect, side: number): Observation[] => {
    const recording = recorder.recordingOf(effect, sides[side].recording);
    return effect.parts.map(({ comparison }) => ({ comparison, recording }));
  };
  const partners = recorder.pair(first, second, pairs);
  const warnings = first.flatMap((effect, index) => {
    const theirs = partners[index] && observe(partners[index], 1);
    if (theirs?.length !== effect.parts.length) return recorder.conflict(effect.made) ?? [];
    const places = observe(effect, 0).flatMap((part, at) =>
      lineUp(part, theirs[at]).map(({ path }) => ({ key: effect.parts[at].key, path })),
    );
    return (places.length > 0 ? recorder.conflict(effect.made, places) : undefined) ?? [];
  });
  const extra = second.filter((effect) => !partners.includes(effect));
  return [...new Set([...warnings, ...extra.flatMap(({ made }) => recorder.conflict(made) ?? [])])];
}
