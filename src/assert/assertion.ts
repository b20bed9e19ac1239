import { binary, text } from '../body/plain.js';
import type { Violation } from '../match/message.js';
import type { Received } from '../match/received.js';
import type { Rules } from '../normalize/rules.js';
import { expectedContent, treesOf } from '../read/expectation.js';
import { withinLimits } from '../read/golden-file.js';
import { displayName } from '../read/source.js';
import { Describer } from '../report/describe.js';
import type { FileResult, StepResult } from '../report/result.js';
import { judgeMessage, type Verdict } from '../run/judge.js';
import type { Project } from '../run/project.js';
import { fileStatus } from '../run/results.js';
import { type StepUpdate, serverErrorGuard } from '../run/update.js';
import { field, positionOf } from '../syntax/node.js';
import { boundNames, checkExpected } from '../template/check.js';
import { keywords } from '../template/library.js';
import { eachAction, isMatcher, type Scope } from '../template/scope.js';
import { commitChanges } from '../update/commit.js';
import { withdrawPending } from '../update/pending.js';
import { type Job, type PlanContext, planUpdate } from '../update/plan.js';
import { planVerified } from '../update/verified.js';
import type { FileChange } from '../update/write.js';
import type { Value } from '../value/value.js';
import { type Context, contextVariables, recordingOf } from './recording.js';
import type { Sheet } from './sheet.js';
import { type Slot, scopeAt } from './slot.js';
import { valueRules } from './value-body.js';

/** What is matched. It is made for its slot, whose rules say how a body is parsed. */
export interface Subject extends Context {
  receive(slot: Slot): Received;
}

export interface Outcome {
  result: FileResult;
  received: Received;
  /** The variables in scope, with what was bound and captured. */
  vars: Map<string, Value>;
}

/** Matches one message with its file, and writes what the update mode asks for. Nothing in it waits. */
export class Assertion {
  readonly #sheet: Sheet;
  readonly #project: Project;
  readonly #subject: Subject;
  readonly #slot: Slot;
  readonly #received: Received;
  readonly #scope: Scope;

  constructor(sheet: Sheet, subject: Subject, project: Project) {
    this.#sheet = sheet;
    this.#project = project;
    this.#subject = subject;
    this.#slot = sheet.slot(sheet.files);
    this.#received = subject.receive(this.#slot);
    this.#scope = scopeAt(this.#slot.steps, project, contextVariables(subject, this.#received.message));
  }

  run(): Outcome {
    const started = performance.now();
    const verdict = this.#judge(this.#slot);
    const { comparison, provided } = verdict;
    const state = this.#sheet.isNew && verdict.state !== 'violated' ? 'missing' : verdict.state;
    const recording = recordingOf(verdict, this.#scope, this.#project, this.#subject, this.#slot.steps);
    const describer = new Describer(recording.secrets);
    const step = this.#passingStep(verdict, describer);
    const { update: mode } = this.#project.settings;
    let written: string[] = [];
    // In a file of steps, what is pending may be about another message than this one.
    if (state === 'passed' && mode === 'pending' && this.#slot.steps.length === 0) withdrawPending(this.#sheet.path);
    if (state !== 'passed') {
      const { file, host } = this.#slot;
      const key = this.#sheet.kind === 'request' ? 'request' : 'response';
      const effort = this.#sheet.isNew && this.#sheet.isBare ? 'anew' : 'in place';
      const { changes, plan, refusal } = this.#plan({ comparison, recording, file, host, key, effort }, state);
      if (changes) written = commitChanges(this.#sheet.toDisk(changes), mode, this.#sheet.path);
      // What a new file's stand-in lacks is no difference to tell.
      const told = this.#sheet.isNew ? { ...comparison, differences: [], hasWrongBody: false } : comparison;
      const { mismatches, omitted } = describer.mismatches(told);
      const { diff, omitted: lines } = describer.diff(plan);
      const statuses = state === 'missing' ? (['missing', 'recorded'] as const) : (['failed', 'updated'] as const);
      Object.assign(step, {
        status: changes && mode === 'pending' ? 'pending' : statuses[changes ? 1 : 0],
        reason: refusal && describer.text(`not updated: ${refusal}`),
        mismatches,
        diff: this.#sheet.isNew ? diff.map((hunk) => ({ ...hunk, removed: [] })) : diff,
        omitted: { mismatches: omitted, lines },
        notes: changes && plan ? describer.notes(plan, told) : [],
      } satisfies Partial<StepResult>);
    }
    step.duration = performance.now() - started;
    const result: FileResult = {
      file: displayName(this.#sheet.path),
      status: fileStatus([step], undefined),
      steps: [step],
      written: written.map(displayName),
      duration: step.duration,
    };
    return { result, received: this.#received, vars: new Map([...this.#scope.vars, ...provided]) };
  }

  #rules({ rules, file }: Slot): Rules {
    // What this very call picks must be there, or nothing would be compared.
    const pickPosition = this.#project.settings.overrides.options?.pick ? file.source.locate(0) : rules.pickPosition;
    return { ...(this.#sheet.kind === 'body' ? valueRules(rules) : rules), pickPosition };
  }

  #judge(slot: Slot): Verdict {
    const { expectation, file } = slot;
    const { vars, library } = this.#scope;
    return withinLimits(file.source.name, () => {
      const trees = expectation ? treesOf(expectation, expectedContent(expectation)) : [];
      const bound = boundNames(trees);
      const names = { vars: new Set([...vars.keys(), ...bound]), library, needsEnvironment: true };
      for (const tree of trees) checkExpected(tree, names);
      for (const { pattern } of slot.rules.defaults) if (pattern) checkExpected(pattern, names);
      return judgeMessage({ ...slot, rules: this.#rules(slot) }, this.#received, this.#scope, this.#wrongScheme(slot));
    });
  }

  #wrongScheme({ expectation }: Slot): Violation[] {
    const listed = expectation?.kind === 'request' ? field(expectation.node, 'scheme') : undefined;
    const [scheme] = this.#subject.origin?.split(':') ?? [];
    if (listed?.kind !== 'scalar' || !scheme || listed.text.toLowerCase() === scheme) return [];
    return [{ path: 'scheme', message: `expected ${listed.text}, got ${scheme}`, position: positionOf(listed) }];
  }

  /** The changes that the mode asks for and that are proved to pass, or else only a plan to show as a diff. */
  #plan(job: Job, state: Verdict['state']): Pick<StepUpdate, 'plan' | 'refusal'> & { changes?: FileChange[] } {
    const { settings, types, library } = this.#project;
    const { files, isBare, path } = this.#sheet;
    const { comparison } = job;
    const taken = new Set([
      ...[this.#scope.vars, comparison.bindings.bound, library.matchers, library.functions].flatMap((each) => [
        ...each.keys(),
      ]),
      ...this.#slot.steps.flatMap(({ provides }) => provides),
      ...keywords,
    ]);
    const context: PlanContext = { files, types, isTaken: (name) => taken.has(name) };
    const { effort } = job;
    const unwritten = (refusal?: string): Pick<StepUpdate, 'plan' | 'refusal'> => {
      job.effort = effort;
      return { plan: planUpdate([job], context).jobs.get(job), refusal };
    };
    if (settings.update === 'none' || (settings.update === 'missing' && state === 'differs')) return unwritten();
    const guard =
      state === 'violated' ? 'an update cannot record this away' : serverErrorGuard(comparison, settings.force);
    if (guard) return unwritten(guard);
    if (job.key === 'request' && this.#slot.steps.at(-1)?.step.row)
      return unwritten('all rows of cases share this request');

    const type = comparison.expectation?.namedType;
    // To the core an empty body is no `bodyFile` at all, where here it is an empty file.
    if (isBare && !comparison.body?.value && (type === text || type === binary))
      return { plan: undefined, changes: [{ path, before: undefined, after: Buffer.alloc(0) }] };
    const outcome = planVerified([job], context, (updated) =>
      this.#judge(this.#sheet.slot(updated)).state === 'passed'
        ? undefined
        : { reason: 'the recording would not pass against what it records' },
    );
    if ('reason' in outcome)
      return unwritten(
        isBare ? `this value cannot be kept as plain ${type?.name}; a .yaml file can hold any` : outcome.reason,
      );
    if (job.key === 'request' && this.#isSendable(this.#slot)) {
      const updated = files.after(outcome.changes.map((change) => [change.path, change.after]));
      if (!this.#isSendable(this.#sheet.slot(updated)))
        return unwritten('the request would need a matcher, and then the file could no longer be run');
    }
    return { plan: outcome.jobs.get(job), changes: outcome.changes };
  }

  #isSendable({ steps }: Slot): boolean {
    const { vars, library } = this.#scope;
    let hasMatcher = false;
    for (const tree of steps.at(-1)?.requestTrees ?? [])
      eachAction(tree, (action) => {
        hasMatcher ||= isMatcher(action, library, (name) => vars.has(name));
      });
    return !hasMatcher;
  }

  #passingStep({ comparison, provided }: Verdict, describer: Describer): StepResult {
    const { file, host, steps } = this.#slot;
    const { message } = comparison.received;
    const request = 'path' in message ? message : this.#subject.request;
    return {
      name: steps.at(-1)?.step.name,
      file: file.source.name,
      line: file.source.locate(Math.max(0, host.start))?.line ?? 1,
      status: 'passed',
      method: request?.method ?? '',
      path: describer.data(request?.path ?? ''),
      statusCode: 'status' in message ? message.status : undefined,
      mismatches: [],
      diff: [],
      omitted: { mismatches: 0, lines: 0 },
      notes: [],
      provides: Object.fromEntries(Array.from(provided, ([name, value]) => [name, describer.variable(name, value)])),
      uses: [],
      duration: 0,
    };
  }
}
