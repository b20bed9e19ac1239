import { displayName } from '../../base/files/source.js';
import type { FileChange } from '../../base/files/write.js';
import { field, positionOf } from '../../base/syntax/node.js';
import type { Value } from '../../base/value/value.js';
import { binary, text } from '../../golden/body/plain.js';
import type { Rules } from '../../golden/normalize/rules.js';
import type { Project } from '../../golden/project.js';
import { expectedContent, treesOf } from '../../golden/read/expectation.js';
import { withinLimits } from '../../golden/read/golden-file.js';
import { boundNames, checkExpected } from '../../golden/template/check.js';
import { keywords } from '../../golden/template/library.js';
import { eachAction, isMatcher, type Scope } from '../../golden/template/scope.js';
import type { Violation } from '../../match/message.js';
import type { Received } from '../../match/received.js';
import { checkMessage, type Verdict } from '../../match/verdict.js';
import { type PlanContext, planUpdate, type StepEdit } from '../../record/patch/plan.js';
import { planVerified } from '../../record/patch/verified.js';
import { commitChanges } from '../../record/store/commit.js';
import { withdrawPending } from '../../record/store/pending.js';
import { type StepUpdate, serverErrorGuard } from '../../record/update.js';
import { Describer } from '../report/describe.js';
import type { FileResult, StepResult } from '../report/result.js';
import { fileStatus } from '../results.js';
import { type MessageLocation, scopeAt } from './message-location.js';
import { contextVariables, type MessageContext, recordingOf } from './recording.js';
import type { SnapshotFile } from './snapshot-file.js';
import { valueRules } from './value-body.js';

/** What is matched. It is made for its location, whose rules say how a body is parsed. */
export interface Subject extends MessageContext {
  receive(location: MessageLocation): Received;
}

export interface AssertionResult {
  result: FileResult;
  received: Received;
  /** The variables in scope, with what was bound and captured. */
  vars: Map<string, Value>;
}

/** Matches one message with its file, and writes what the update mode asks for. Nothing in it waits. */
export class Assertion {
  readonly #snapshot: SnapshotFile;
  readonly #project: Project;
  readonly #subject: Subject;
  readonly #location: MessageLocation;
  readonly #received: Received;
  readonly #scope: Scope;

  constructor(snapshot: SnapshotFile, subject: Subject, project: Project) {
    this.#snapshot = snapshot;
    this.#project = project;
    this.#subject = subject;
    this.#location = snapshot.location(snapshot.files);
    this.#received = subject.receive(this.#location);
    this.#scope = scopeAt(this.#location.steps, project, contextVariables(subject, this.#received.message));
  }

  run(): AssertionResult {
    const started = performance.now();
    const verdict = this.#checkResponse(this.#location);
    const { comparison, provided } = verdict;
    const state = this.#snapshot.isNew && verdict.state !== 'violated' ? 'missing' : verdict.state;
    const recording = recordingOf(verdict, this.#scope, this.#project, this.#subject, this.#location.steps);
    const describer = new Describer(recording.secrets);
    const step = this.#passingStep(verdict, describer);
    const { update: mode } = this.#project.settings;
    let written: string[] = [];
    // In a file of steps, what is pending may be about another message than this one.
    if (state === 'passed' && mode === 'pending' && this.#location.steps.length === 0)
      withdrawPending(this.#snapshot.path);
    if (state !== 'passed') {
      const { file, host } = this.#location;
      const key = this.#snapshot.kind === 'request' ? 'request' : 'response';
      const effort = this.#snapshot.isNew && this.#snapshot.isBare ? 'anew' : 'in place';
      const { changes, plan, refusal } = this.#plan({ comparison, recording, file, host, key, effort }, state);
      if (changes) written = commitChanges(this.#snapshot.toDisk(changes), mode, this.#snapshot.path);
      // What a new file's stand-in lacks is no difference to tell.
      const told = this.#snapshot.isNew ? { ...comparison, differences: [], hasWrongBody: false } : comparison;
      const { mismatches, omitted } = describer.mismatches(told);
      const { diff, omitted: lines } = describer.diff(plan);
      const statuses = state === 'missing' ? (['missing', 'recorded'] as const) : (['failed', 'updated'] as const);
      Object.assign(step, {
        status: changes && mode === 'pending' ? 'pending' : statuses[changes ? 1 : 0],
        reason: refusal && describer.text(`not updated: ${refusal}`),
        mismatches,
        diff: this.#snapshot.isNew ? diff.map((hunk) => ({ ...hunk, removed: [] })) : diff,
        omitted: { mismatches: omitted, lines },
        notes: changes && plan ? describer.notes(plan, told) : [],
      } satisfies Partial<StepResult>);
    }
    step.duration = performance.now() - started;
    const result: FileResult = {
      file: displayName(this.#snapshot.path),
      status: fileStatus([step], undefined),
      steps: [step],
      written: written.map(displayName),
      duration: step.duration,
    };
    return { result, received: this.#received, vars: new Map([...this.#scope.vars, ...provided]) };
  }

  #rules({ rules, file }: MessageLocation): Rules {
    // What this very call picks must be there, or nothing would be compared.
    const pickPosition = this.#project.settings.overrides.options?.pick ? file.source.locate(0) : rules.pickPosition;
    return { ...(this.#snapshot.kind === 'body' ? valueRules(rules) : rules), pickPosition };
  }

  #checkResponse(location: MessageLocation): Verdict {
    const { expectation, file } = location;
    const { vars, library } = this.#scope;
    return withinLimits(file.source.name, () => {
      const trees = expectation ? treesOf(expectation, expectedContent(expectation)) : [];
      const bound = boundNames(trees);
      const names = { vars: new Set([...vars.keys(), ...bound]), library, needsEnvironment: true };
      for (const tree of trees) checkExpected(tree, names);
      for (const { pattern } of location.rules.defaults) if (pattern) checkExpected(pattern, names);
      return checkMessage(
        { ...location, rules: this.#rules(location) },
        this.#received,
        this.#scope,
        this.#wrongScheme(location),
      );
    });
  }

  #wrongScheme({ expectation }: MessageLocation): Violation[] {
    const listed = expectation?.kind === 'request' ? field(expectation.node, 'scheme') : undefined;
    const [scheme] = this.#subject.origin?.split(':') ?? [];
    if (listed?.kind !== 'scalar' || !scheme || listed.text.toLowerCase() === scheme) return [];
    return [{ path: 'scheme', message: `expected ${listed.text}, got ${scheme}`, position: positionOf(listed) }];
  }

  /** The changes that the mode asks for and that are proved to pass, or else only a plan to show as a diff. */
  #plan(edit: StepEdit, state: Verdict['state']): Pick<StepUpdate, 'plan' | 'refusal'> & { changes?: FileChange[] } {
    const { settings, types, library } = this.#project;
    const { files, isBare, path } = this.#snapshot;
    const { comparison } = edit;
    const taken = new Set([
      ...[this.#scope.vars, comparison.bindings.bound, library.matchers, library.functions].flatMap((each) => [
        ...each.keys(),
      ]),
      ...this.#location.steps.flatMap(({ provides }) => provides),
      ...keywords,
    ]);
    const context: PlanContext = { files, types, isTaken: (name) => taken.has(name) };
    const { effort } = edit;
    const unwritten = (refusal?: string): Pick<StepUpdate, 'plan' | 'refusal'> => {
      edit.effort = effort;
      return { plan: planUpdate([edit], context).steps.get(edit), refusal };
    };
    if (settings.update === 'none' || (settings.update === 'missing' && state === 'differs')) return unwritten();
    const guard =
      state === 'violated' ? 'an update cannot record this away' : serverErrorGuard(comparison, settings.force);
    if (guard) return unwritten(guard);
    if (edit.key === 'request' && this.#location.steps.at(-1)?.step.row)
      return unwritten('all rows of cases share this request');

    const type = comparison.expectation?.namedType;
    // To the core an empty body is no `bodyFile` at all, where here it is an empty file.
    if (isBare && !comparison.body?.value && (type === text || type === binary))
      return { plan: undefined, changes: [{ path, before: undefined, after: Buffer.alloc(0) }] };
    const outcome = planVerified([edit], context, (updated) =>
      this.#checkResponse(this.#snapshot.location(updated)).state === 'passed'
        ? undefined
        : { reason: 'the recording would not pass against what it records' },
    );
    if ('reason' in outcome)
      return unwritten(
        isBare ? `this value cannot be kept as plain ${type?.name}; a .yaml file can hold any` : outcome.reason,
      );
    if (edit.key === 'request' && this.#isSendable(this.#location)) {
      const updated = files.after(outcome.changes.map((change) => [change.path, change.after]));
      if (!this.#isSendable(this.#snapshot.location(updated)))
        return unwritten('the request would need a matcher, and then the file could no longer be run');
    }
    return { plan: outcome.steps.get(edit), changes: outcome.changes };
  }

  #isSendable({ steps }: MessageLocation): boolean {
    const { vars, library } = this.#scope;
    let hasMatcher = false;
    for (const tree of steps.at(-1)?.requestTrees ?? [])
      eachAction(tree, (action) => {
        hasMatcher ||= isMatcher(action, library, (name) => vars.has(name));
      });
    return !hasMatcher;
  }

  #passingStep({ comparison, provided }: Verdict, describer: Describer): StepResult {
    const { file, host, steps } = this.#location;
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
