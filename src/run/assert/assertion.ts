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
import { eachAction, isMatcher, type Scope } from '../../golden/template/scope.js';
import type { Violation } from '../../match/message.js';
import type { Received } from '../../match/received.js';
import { checkMessage, type Verdict } from '../../match/verdict.js';
import { choose } from '../../record/choose.js';
import { previewUpdate, type StepEdit } from '../../record/patch/plan.js';
import { planVerified } from '../../record/patch/verified.js';
import { commitChanges } from '../../record/store/commit.js';
import { withdrawPending } from '../../record/store/pending.js';
import type { StepUpdate } from '../../record/update.js';
import { planContext } from '../../record/update.js';
import { Describer } from '../report/describe/describe.js';
import { describeVerdict, fileStatus } from '../report/describe/results.js';
import type { FileResult, StepResult } from '../report/result.js';
import { type MessageLocation, scopeAt } from './message-location.js';
import { assertionRecording, contextVariables, type MessageContext } from './recording.js';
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

/** Matches one message with its file, and writes what the update mode asks for. Synchronous. */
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
    const { isNew, isBare, kind, path } = this.#snapshot;
    const { file, host, steps } = this.#location;
    const { update: mode } = this.#project.settings;
    const found = this.#check(this.#location);
    const { comparison, provided } = found;
    // What a new file's stand-in lacks is no difference to tell.
    const verdict: Verdict = !isNew
      ? found
      : {
          ...found,
          state: found.state === 'violated' ? 'violated' : 'missing',
          comparison: { ...comparison, differences: [], hasWrongBody: false },
        };
    const recording = assertionRecording(found, this.#scope, this.#project, this.#subject, steps);
    const describer = new Describer(recording.secrets);
    // In a file of steps, what is pending may be about another message than this one.
    if (verdict.state === 'passed' && mode === 'pending' && steps.length === 0) withdrawPending(path);
    const key = kind === 'request' ? 'request' : 'response';
    const edit: StepEdit = { comparison, recording, file, host, key, effort: isNew && isBare ? 'anew' : 'in place' };
    const { changes, plan, refusal } = verdict.state === 'passed' ? {} : this.#plan(edit, verdict);
    const written = changes ? commitChanges(this.#snapshot.toDisk(changes), mode, path) : [];
    const { message } = comparison.received;
    const request = 'path' in message ? message : this.#subject.request;
    const step: StepResult = {
      name: steps.at(-1)?.step.name,
      file: file.source.name,
      line: file.source.locate(Math.max(0, host.start))?.line ?? 1,
      method: request?.method ?? '',
      path: describer.data(request?.path ?? ''),
      statusCode: 'status' in message ? message.status : undefined,
      ...describeVerdict(verdict, { plan, refusal, isWritten: changes !== undefined }, mode, () => describer),
      uses: [],
      duration: performance.now() - started,
    };
    if (isNew) step.diff = step.diff.map((hunk) => ({ ...hunk, removed: [] }));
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

  #check(location: MessageLocation): Verdict {
    const { expectation, file } = location;
    const { vars, library, unseen = [] } = this.#scope;
    return withinLimits(file.source.name, () => {
      const trees = expectation ? treesOf(expectation, expectedContent(expectation)) : [];
      const bound = [...boundNames(trees), ...unseen.map(({ bind }) => bind as string)];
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
  #plan(edit: StepEdit, verdict: Verdict): Partial<StepUpdate> & { changes?: FileChange[] } {
    const { files, isBare, path } = this.#snapshot;
    const { comparison } = edit;
    const inScope = [...this.#scope.vars.keys(), ...comparison.bindings.bound.keys()];
    const context = planContext(files, this.#location.steps, this.#project, inScope);
    const unwritten = (refusal?: string): Partial<StepUpdate> => ({
      plan: previewUpdate([edit], context).get(edit),
      refusal,
    });
    const choice = choose(verdict, this.#project.settings);
    if (choice !== true) return unwritten(choice);
    if (edit.key === 'request' && this.#location.steps.at(-1)?.step.row)
      return unwritten('all rows of cases share this request');

    const type = comparison.expectation?.namedType;
    // To the core an empty body is no `bodyFile` at all, where here it is an empty file.
    if (isBare && !comparison.body?.value && (type === text || type === binary))
      return { plan: undefined, changes: [{ path, before: undefined, after: Buffer.alloc(0) }] };
    const outcome = planVerified([edit], context, (updated) =>
      this.#check(this.#snapshot.location(updated)).state === 'passed'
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
}
