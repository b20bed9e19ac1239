import { setTimeout as sleep } from 'node:timers/promises';
import { GoldenInputError, GoldenRequestError } from '../../base/errors.js';
import { field, type Scalar } from '../../base/syntax/node.js';
import type { StepHookContext } from '../../golden/config/config.js';
import type { Project } from '../../golden/project.js';
import { isTrue } from '../../golden/read/condition.js';
import { textAt } from '../../golden/read/steps.js';
import { renderRequest } from '../../golden/request.js';
import { maskError } from '../../golden/secrets/output.js';
import { namesUsed, type Scope } from '../../golden/template/scope.js';
import type { FileVariables } from '../../golden/variables.js';
import { CookieSession, type Redirects } from '../../http/client/cookie-session.js';
import type { Message } from '../../http/message.js';
import { contractOf } from '../../match/contract/load.js';
import type { MadeEffect } from '../../match/effects/kind.js';
import { checkStep } from '../../match/effects/verdict.js';
import { type Exchange, mayGoOn, type StepRun } from '../../match/execution.js';
import { differs } from '../../match/message.js';
import type { PreparedFile, PreparedStep } from '../../match/prepare.js';
import { Received } from '../../match/received.js';
import { SeenValues } from '../../match/seen.js';
import { afterFailure } from '../report/result.js';
import { interruption } from '../target/interrupt.js';
import type { Collection, Wait } from '../target/resource.js';
import { fileContext, fromRequestView, plainVariables, requestView, responseView, runHook } from './hooks.js';
import type { Instance } from './instance.js';
import { pauseForNew } from './ticks.js';

/** For a file that is run again. */
export interface Repeat {
  /** The effects of each step in the first run. */
  effects: (readonly MadeEffect[] | undefined)[];
  /** Resolves when the step with this index may start. */
  pace?(index: number): Promise<void>;
}

/** Runs the steps of one file on one instance. */
export class StepRunner {
  readonly cookies: CookieSession;
  readonly #file: PreparedFile;
  readonly #project: Project;
  readonly #instance: Instance;
  readonly #variables: FileVariables;
  readonly #repeat: Repeat | undefined;

  constructor(file: PreparedFile, project: Project, instance: Instance, variables: FileVariables, repeat?: Repeat) {
    this.cookies = new CookieSession(instance.transport, instance.setup?.cookies);
    this.#file = file;
    this.#project = project;
    this.#instance = instance;
    this.#variables = variables;
    this.#repeat = repeat;
  }

  async runAll(): Promise<StepRun[]> {
    const runs: StepRun[] = [];
    const seen = new SeenValues(runs);
    let failed: PreparedStep | undefined;
    for (const prepared of this.#file.steps) {
      if (this.#repeat?.pace) await this.#repeat.pace(runs.length);
      const pause = pauseForNew(prepared, runs);
      if (pause > 0) await sleep(pause + 1);
      const run: StepRun = { prepared, duration: 0, startedAt: Date.now(), endedAt: undefined };
      runs.push(run);
      const hasSeen = seen.forLatest(prepared.step.file !== this.#file.file);
      const started = performance.now();
      const { server } = this.#instance;
      const mark = server?.mark() ?? 0;
      let unmet: string | undefined;
      try {
        const { vars, onlyIf } = prepared.step;
        if (onlyIf.length > 0) this.#variables.tryDefine(vars);
        else this.#variables.define(vars);
        unmet = this.#unmetCondition(prepared);
        run.skipped = unmet ?? this.#reasonToSkip(prepared, failed);
        if (run.skipped === undefined) await this.#run(run, runs.length - 1, hasSeen);
      } catch (error) {
        if (!(error instanceof GoldenRequestError || error instanceof GoldenInputError)) throw error;
        run.error = maskError(this.#project.secrets(), error);
        run.exchange = undefined;
      }
      run.duration = performance.now() - started;
      run.endedAt = Date.now();
      const { exchange } = run;
      if (server && run.request && exchange?.state !== 'passed' && exchange?.state !== 'missing')
        run.serverOutput = await server.outputSince(mark);
      if (exchange)
        server?.noteAnswer(`${run.request?.method} ${run.request?.path} in ${this.#file.file.source.name}`, mark);
      // An optional matcher may bind nothing in a step that passes.
      const lost = exchange?.state === 'passed' ? [] : prepared.provides;
      // A step that does not apply leaves a variable as it is, so that two steps can give it in two ways.
      this.#variables.lose(unmet ? lost.filter((name) => !this.#variables.values.has(name)) : lost);
      if (exchange) this.#variables.provide(exchange.provided);
      const goesOn = exchange?.state === 'passed' || (this.#project.settings.keepGoing && mayGoOn(run));
      if (run.skipped === undefined && !goesOn) failed ??= prepared;
    }
    return runs;
  }

  #unmetCondition({ step }: PreparedStep): string | undefined {
    for (const condition of step.skip === undefined ? step.onlyIf : []) {
      const used = namesUsed(condition);
      // A row's other variables may need what only the targets that it is for have.
      const row = step.row?.vars.some(({ key }) => used.includes(key.text)) ? step.row.vars : [];
      if (this.#variables.firstLost([...used, ...row.flatMap(({ value }) => namesUsed(value))])) return undefined;
      if (!isTrue(condition, this.#variables.scope(row))) return `onlyIf: ${condition.text} does not hold`;
    }
    return undefined;
  }

  #reasonToSkip(
    { step, requestTrees, selectorTrees, expectedTrees, provides }: PreparedStep,
    failed: PreparedStep | undefined,
  ): string | undefined {
    if (step.skip !== undefined) return step.skip;
    if (this.#isCutShort({ step })) return 'the run was interrupted';
    // The rows of a table do not depend on each other.
    const isSiblingRow = step.row !== undefined && step.row.document === failed?.step.row?.document;
    if (failed && !step.always && !isSiblingRow && this.#project.settings.update === 'none') return afterFailure;
    if (!this.#variables.hasLost) return undefined;
    const own = [
      ...step.onlyIf,
      ...requestTrees,
      ...selectorTrees,
      ...(step.row?.vars ?? []).map(({ value }) => value),
    ].flatMap(namesUsed);
    const lost = this.#variables.firstLost([
      ...own,
      ...expectedTrees.flatMap(namesUsed).filter((name) => !provides.includes(name)),
    ]);
    return lost && `it needs .${lost} from a step that did not pass`;
  }

  /** After Ctrl-C, only what cleans up goes on. */
  #isCutShort({ step }: Pick<PreparedStep, 'step'>): boolean {
    return interruption.hasCome && !step.always && this.#file.role !== 'teardown';
  }

  /** Runs a step while each collector watches. */
  async #run(run: StepRun, index: number, hasSeen: Scope['hasSeen']): Promise<void> {
    const { prepared: step } = run;
    const { vars, library } = this.#variables.scope(step.step.row?.vars);
    const scope = { vars, library, hasSeen };
    run.scope = scope;
    const { collectors, transport } = this.#instance;
    if (collectors.length + step.given.length === 0) return this.#attempt(run, scope, []);
    const { steps } = this.#file;
    const isWrite = ({ step }: PreparedStep): boolean => !/^get$/i.test(textAt(step.request, 'method') ?? 'GET');
    const endsWrites = index === steps.length - 1 && !step.step.retry && steps.some(isWrite);
    const first = this.#repeat && (this.#repeat.effects[index] ?? []);
    const context = { step, scope, project: this.#project, origin: transport.origin, first, endsWrites };
    const collections: Collection[] = [];
    try {
      await this.#instance.beforeStep(context);
      for (const collector of collectors) collections.push(await collector.begin(context));
      await this.#attempt(run, scope, collections);
    } finally {
      for (const collection of collections) collection.end?.();
      // The verdict of an exchange has taken its effects as they were then.
      if (!run.exchange) run.effects = collections.flatMap(({ made }) => made);
      run.warnings = collections.flatMap(({ warnings = [] }) => warnings);
    }
  }

  async #attempt(run: StepRun, scope: Scope, collections: readonly Collection[]): Promise<void> {
    const { prepared } = run;
    const { retry } = prepared.step;
    // With nothing recorded there is nothing to wait for, so an update waits the whole time and records the last answer.
    const waits = retry && (prepared.expectation || this.#project.settings.update !== 'none');
    const deadline = performance.now() + (waits ? retry.timeout : 0);
    for (;;) {
      const isLast = (): boolean =>
        !retry || performance.now() + retry.interval > deadline || this.#isCutShort(prepared);
      try {
        run.exchange = await this.#exchange(run, scope, collections);
        if (run.exchange.state === 'passed' || isLast()) return;
      } catch (error) {
        const fault = collections.find((each) => each.fault)?.fault;
        if (!(error instanceof GoldenRequestError) || isLast() || fault) {
          run.exchange = undefined;
          throw fault ?? error;
        }
      }
      await sleep(retry?.interval);
    }
  }

  async #exchange(run: StepRun, scope: Scope, collections: readonly Collection[]): Promise<Exchange> {
    const { prepared } = run;
    const { step, rules } = prepared;
    const { settings } = this.#project;
    const { origin, basePath } = this.#instance.transport;
    const { beforeRequest, afterResponse } = this.#instance.hooks ?? settings.hooks;
    const context = (): StepHookContext => ({
      ...fileContext(this.#file, origin, plainVariables(scope.vars)),
      step: step.name ?? `step ${this.#file.steps.indexOf(prepared) + 1}`,
    });

    let request = renderRequest(prepared.request, scope, { origin, path: basePath });
    if (beforeRequest) {
      const view = requestView(request);
      await runHook('beforeRequest', async () => {
        await beforeRequest(view, context());
        request = fromRequestView(view, request);
      });
    }
    run.request = this.cookies.complete(request);
    for (const collection of collections) collection.beginAttempt?.();
    const timeout = settings.overrides.timeout ?? step.timeout ?? settings.timeout;
    const { response: answered, hops } = await this.cookies.send(
      request,
      { timeout, maxSize: settings.limits.responseSize, events: rules.sse?.events },
      this.#redirects(prepared),
    );
    const time = Date.now();
    const response = collections.reduce((each, collection) => collection.restore?.(each) ?? each, answered);
    const settle = async (wait: Wait): Promise<void> => {
      for (const each of collections) if (wait !== 'once more' || each.mayFollow) await each.settle(timeout, wait);
      run.effects = collections.flatMap(({ made }) => made);
    };
    if (collections.length > 0) await settle(step.retry ? 'briefly' : 'for the listed');
    const project = this.#project;
    const read = <M extends Message>(message: M): Received<M> =>
      new Received(message, project.types, project.bodySettings(rules));
    const contract = contractOf(project);
    const checks = contract
      ? hops.map((hop) => contract.check(read(hop.request), read(hop.response), basePath, rules.contract))
      : [];
    const breaches = checks.flatMap(({ violations }) => violations);
    let verdict = checkStep(prepared, response, run.effects, scope, project, breaches);
    // Another attempt would not mend a response that is right, and would make the app's late effects twice.
    if (step.retry && verdict.effects?.missing.length && !differs(verdict.comparison)) {
      await settle('for the listed');
      verdict = checkStep(prepared, response, run.effects, scope, project, breaches);
    }
    // A write that follows the response may be on its way.
    if (!step.retry && verdict.state !== 'passed' && collections.some(({ mayFollow }) => mayFollow)) {
      await settle('once more');
      verdict = checkStep(prepared, response, run.effects, scope, project, breaches);
    }
    if (afterResponse)
      await runHook('afterResponse', () => afterResponse(responseView(verdict.comparison.received), context()));
    const { state, comparison, captured, provided } = verdict;
    const exercised = checks.flatMap(({ outcome }) => outcome ?? []);
    return { state, comparison, captured, provided, effects: verdict.effects, response, hops, exercised, time };
  }

  #redirects({ step, rules }: PreparedStep): Redirects | undefined {
    if ((field(step.request, 'followRedirects') as Scalar | undefined)?.value !== true) return undefined;
    const secrets = this.#project.secrets(rules.secrets);
    return {
      limit: this.#project.settings.limits.redirects,
      isSensitive: (name, value) => secrets.names.has(name) || secrets.find(value).length > 0,
    };
  }
}
