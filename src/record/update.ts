import type { Files } from '../base/files/files.js';
import type { FileChange } from '../base/files/write.js';
import { eachScalar } from '../base/syntax/node.js';
import type { Project } from '../golden/project.js';
import { expectGoldenFile } from '../golden/read/golden-file.js';
import type { Secrets } from '../golden/secrets/secrets.js';
import type { Exchange, Execution, StepRun } from '../match/execution.js';
import { recheck } from '../match/execution.js';
import { anyPlaceTest } from '../match/places/select.js';
import { checkNames, type PreparedFile, type PreparedStep, prepareFile } from '../match/prepare.js';
import { chooseSteps } from './choose.js';
import type { Evidence } from './evidence.js';
import { evidenceOf } from './evidence.js';
import { editFor, type PartialUpdate, partialFlaw, partialUpdate } from './partial.js';
import { type PlanContext, previewUpdate, type StepEdit, type StepPlan } from './patch/plan.js';
import { type Flaw, planVerified } from './patch/verified.js';
import { refusalOf } from './refusal.js';
import type { SecondRun } from './second-run.js';

/** What an update does, or would do, to one step. */
export interface StepUpdate {
  plan: StepPlan | undefined;
  isWritten: boolean;
  /** Why the update mode does not write it. */
  refusal?: string;
  /** Its recording would not pass. The refusal then says all that there is to say. */
  isUnproven?: boolean;
  conflict?: Evidence['conflict'];
  /** It is a 404 for a path that another step found. */
  isGone?: boolean;
  /** Given if `--only` leaves some of its differences, with the diff of those. */
  partial?: PartialUpdate & { preview?: StepPlan };
}

export interface FileUpdate {
  changes: FileChange[];
  steps: Map<StepRun, StepUpdate>;
}

interface UpdateInput {
  prepared: PreparedFile;
  project: Project;
  execution: Execution;
  secrets: Secrets;
  second?: SecondRun;
}

/** Plans what the update mode writes, and the diff of every other failing step. */
export function planFileUpdate({ prepared, project, execution, secrets, second }: UpdateInput): FileUpdate {
  const choices = chooseSteps(execution.runs, project);
  const { target = {}, stabilize, update } = project.settings;
  const awaitsSecondRun = update === 'none' && stabilize !== false && ('app' in target || 'start' in target);
  const evidence = evidenceOf(execution, prepared.file, secrets, second, awaitsSecondRun);
  const steps = new Map<StepRun, StepUpdate>();
  const edits = new Map<StepRun, StepEdit>();
  const isWanted = anyPlaceTest(project.settings.only ?? []);
  const rests = new Map<StepRun, StepEdit>();
  const answered = execution.runs.filter(({ exchange }) => exchange && exchange.response.status < 400);
  const foundPaths = new Set(answered.map(({ request }) => request?.path));
  for (const [run, choice] of choices) {
    const { file, host } = run.prepared.step;
    const { conflict: _, unordered, ...found } = evidence.get(run) as Evidence;
    const isWritten = choice === true;
    const { comparison, response } = run.exchange as Exchange;
    const isGone = response.status === 404 && foundPaths.has(run.request?.path);
    const partial = isWritten && project.settings.only ? partialUpdate(run, isWanted) : undefined;
    steps.set(run, { plan: undefined, isWritten, refusal: isWritten ? undefined : choice, isGone, partial });
    const edit: StepEdit = {
      ...found,
      unordered: isWritten ? unordered : [],
      comparison,
      file,
      host,
      key: 'response',
      effort: 'in place',
    };
    edits.set(run, partial ? editFor(edit, partial.written, isWanted) : edit);
    if (partial)
      rests.set(
        run,
        editFor({ ...edit, unordered: [] }, partial.rest, (place) => !isWanted(place)),
      );
  }

  // It is told with the first step that is written without the second run.
  const stopped = execution.runs.findIndex((run) => evidence.get(run)?.conflict);
  const warned =
    stopped < 0
      ? undefined
      : execution.runs
          .slice(stopped)
          .map((run) => steps.get(run))
          .find((step) => step?.isWritten);
  if (warned) warned.conflict = evidence.get(execution.runs[stopped])?.conflict;

  const context = planContext(prepared.files, prepared.steps, project, execution.vars.keys());
  // A file that is included twice has one place for both answers. The first is written, and must do for the second.
  const distinct = (wanted: boolean): StepEdit[] => {
    const chosen = [...edits].filter(([run]) => steps.get(run)?.isWritten === wanted).map(([, edit]) => edit);
    return [...new Map(chosen.toReversed().map((edit) => [edit.host, edit])).values()].reverse();
  };
  const writing = distinct(true);
  const blame = (run: StepRun): StepEdit | undefined => writing.find(({ host }) => host === run.prepared.step.host);
  let unproven: string | undefined;
  const judge = (run: StepRun, checked: StepRun): Flaw | undefined => {
    const { isWritten, partial } = steps.get(run) ?? {};
    const reason = partial && partialFlaw(checked, partial, isWanted);
    // A body that is recorded anew would take the differences that are to be left.
    if (partial) return reason ? { reason, isFinal: true } : undefined;
    const mustPass = isWritten || run.exchange?.state === 'passed';
    if (!mustPass || checked.exchange?.state === 'passed') return undefined;
    unproven ??= refusalOf(run, checked);
    return { edit: blame(run), reason: unproven };
  };
  const outcome =
    writing.length > 0
      ? planVerified(writing, context, (files) => replay(files, { prepared, project, execution }, judge, blame))
      : undefined;
  if (outcome && 'reason' in outcome) {
    for (const step of steps.values())
      if (step.isWritten)
        Object.assign(step, { isWritten: false, refusal: outcome.reason, isUnproven: outcome.reason === unproven });
  }
  const plan = outcome && 'changes' in outcome ? outcome : undefined;
  const preview = previewUpdate(distinct(false), context);
  for (const [run, edit] of edits) (steps.get(run) as StepUpdate).plan = plan?.steps.get(edit) ?? preview.get(edit);
  for (const [run, edit] of rests) {
    const { partial } = steps.get(run) as Required<StepUpdate>;
    partial.preview = previewUpdate([edit], context).get(edit);
  }
  return { changes: plan?.changes ?? [], steps };
}

/** `inScope` are the names of variables from outside the steps. */
export function planContext(
  files: Files,
  steps: readonly PreparedStep[],
  project: Project,
  inScope: Iterable<string>,
): PlanContext {
  const defined = steps.flatMap(({ step }) => [...step.vars, ...(step.row?.vars ?? [])]).map(({ key }) => key.text);
  const taken = new Set([...inScope, ...defined, ...steps.flatMap(({ provides }) => provides)]);
  return { files, types: project.types, isTaken: (name) => taken.has(name) || project.isReserved(name) };
}

/** Reads the files as they would be, and judges the same responses again. */
function replay(
  files: Files,
  { prepared, project, execution }: Pick<UpdateInput, 'prepared' | 'project' | 'execution'>,
  judge: (run: StepRun, checked: StepRun) => Flaw | undefined,
  blame: (run: StepRun) => StepEdit | undefined,
): Flaw | undefined {
  const updated = prepareFile(expectGoldenFile(files.source(prepared.file.source.path), files.limits), files, project);
  checkNames(
    updated,
    project,
    execution.given.map(([name]) => name),
    false,
  );
  if (updated.steps.length !== prepared.steps.length) return { reason: 'the steps of the file would change' };
  const checked = recheck(execution.runs, updated.steps, project);
  for (const [index, run] of execution.runs.entries()) {
    if (requestSource(updated.steps[index]) !== requestSource(run.prepared))
      return { edit: blame(run), reason: 'a request would change' };
    const flaw = judge(run, checked[index]);
    if (flaw) return flaw;
  }
  return undefined;
}

function requestSource({ requestTrees }: PreparedStep): string {
  const texts: string[] = [];
  for (const tree of requestTrees) eachScalar(tree, ({ text }) => texts.push(text));
  return JSON.stringify(texts);
}
