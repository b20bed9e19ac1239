import type { Settings } from '../golden/config/settings.js';
import type { Project } from '../golden/project.js';
import type { StepRun } from '../match/execution.js';
import type { Comparison } from '../match/message.js';
import { placesIn } from '../match/places/narrow.js';
import { anyPlaceTest } from '../match/places/select.js';
import type { Verdict } from '../match/verdict.js';

/** Why a response may not replace the recorded one. */
function serverErrorGuard({ expectation, fields, differences }: Comparison, force: boolean): string | undefined {
  const recorded = expectation?.fields[0]?.expected?.text;
  const isNew =
    differences.some(({ section }) => section === 'status') && recorded !== undefined && !/^5\d\d$/.test(recorded);
  return !force && Number(fields.status) >= 500 && isNew
    ? `a ${fields.status} does not replace a recorded ${recorded} without --force`
    : undefined;
}

/** `true` if the update mode writes a message that did not pass, and else the reason, if one needs giving. */
export function choose({ state, comparison }: Verdict, { update, force }: Settings): true | string | undefined {
  if (update === 'none' || (update === 'missing' && state === 'differs')) return undefined;
  return state === 'violated' ? 'an update cannot record this away' : (serverErrorGuard(comparison, force) ?? true);
}

/** `--only` records no new response, and leaves a step that has none of its places. */
function isSelected({ prepared, exchange }: StepRun, { only }: Settings): boolean {
  if (!only || !exchange) return true;
  return exchange.state !== 'missing' && [...placesIn(prepared, exchange)].some(anyPlaceTest(only));
}

/** Decides, by the update mode, which steps are written. The others map to the reason, if one needs giving. */
export function chooseSteps(runs: readonly StepRun[], project: Project): Map<StepRun, true | string | undefined> {
  const { settings } = project;
  const choices = new Map<StepRun, true | string | undefined>();
  const hasBadInput = runs.some(({ error }) => error?.name === 'GoldenInputError');
  let broken: StepRun | undefined;
  for (const run of runs) {
    const state = run.exchange?.state;
    if (run.skipped !== undefined || state === 'passed') continue;
    const { row } = run.prepared.step;
    // After a request that went wrong, the app is not in the state that the later steps are about.
    const isAfterBreak = broken && !(row && row.document === broken.prepared.step.row?.document);
    const guard = run.exchange && serverErrorGuard(run.exchange.comparison, settings.force);
    if (!state || state === 'violated' || guard) broken ??= run;
    const choice = run.exchange && isSelected(run, settings) ? choose(run.exchange, settings) : undefined;
    if (state)
      choices.set(
        run,
        choice === true && (isAfterBreak || hasBadInput) ? 'another step of this file went wrong' : choice,
      );
  }
  return choices;
}
