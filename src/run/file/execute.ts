import { setTimeout as sleep } from 'node:timers/promises';
import { GoldenInputError, GoldenRequestError } from '../../base/errors.js';
import { field, type Scalar } from '../../base/syntax/node.js';
import { fromPlain, type Value, type ValueMap } from '../../base/value/value.js';
import type { FileHookContext } from '../../golden/config/config.js';
import { roleOf } from '../../golden/config/roles.js';
import type { Project } from '../../golden/project.js';
import { isTrue } from '../../golden/read/condition.js';
import { textAt } from '../../golden/read/steps.js';
import { renderRequest } from '../../golden/request.js';
import { namesUsed, type Scope } from '../../golden/template/scope.js';
import { FileVariables, targetValues } from '../../golden/variables.js';
import type { CookieJar } from '../../http/client/cookie-jar.js';
import { CookieSession, type Redirects } from '../../http/client/cookie-session.js';
import type { Transport } from '../../http/client/transport.js';
import type { Message } from '../../http/message.js';
import { contractOf } from '../../match/contract/load.js';
import { checkUpstreams } from '../../match/effects/calls.js';
import type { MadeCall } from '../../match/effects/matcher.js';
import { checkStep } from '../../match/effects/verdict.js';
import type { Exchange, Execution, StepRun } from '../../match/execution.js';
import { differs } from '../../match/message.js';
import { checkNames, type PreparedFile, type PreparedStep } from '../../match/prepare.js';
import { Received } from '../../match/received.js';
import type { Instance } from '../target/open.js';
import type { StepCalls } from '../upstreams/step-calls.js';
import { fromRequestView, plainVariables, requestView, responseView, runHook } from './hooks.js';

/** An open target, with the variables that `beforeAll` gave. */
export interface Connection extends Instance {
  vars: Record<string, unknown>;
  setup?: Inheritance;
  /** Given for the second run of a file: the calls of each step in the first. */
  firstCalls?: (MadeCall[] | undefined)[];
}

/** What the setup file leaves to every other. */
export interface Inheritance {
  vars: [string, Value][];
  /** The variables of its steps that failed or were skipped. */
  lost: string[];
  cookies: CookieJar | undefined;
  /** For the secrets that they hold. */
  runs: StepRun[];
}

export interface FileExecution extends Execution {
  cookies?: CookieJar;
}

/** Resolves when the step with this index may start. */
type Pace = (index: number) => Promise<void>;

/** Sends a file's requests and judges the responses. It throws only for a fault that shows before anything is sent. */
export async function executeFile(
  prepared: PreparedFile,
  project: Project,
  connection: Connection,
  pace?: Pace,
): Promise<FileExecution> {
  const { transport, vars, setup } = connection;
  const { beforeFile, afterFile } = project.settings.hooks;
  const context: FileHookContext = { file: prepared.file.source.name, origin: transport.origin, vars: { ...vars } };
  const execution: FileExecution = { runs: [], earlier: setup?.runs, given: [], vars: new Map() };
  const keepError = (error: GoldenRequestError): void => {
    execution.error ??= error;
  };
  try {
    if (beforeFile) await runHook('beforeFile', () => beforeFile(context)).catch(keepError);
    if (execution.error) return execution;
    const fromHooks = Object.keys(context.vars);
    execution.given = targetValues(transport.origin);
    if (fromHooks.length > 0) execution.given.push(...(fromPlain(context.vars) as ValueMap));
    const lost = (setup?.lost ?? []).filter((name) => !fromHooks.includes(name));
    execution.given.push(...(setup?.vars ?? []), ...lost.map((name): [string, Value] => [name, null]));
    checkNames(
      prepared,
      project,
      execution.given.map(([name]) => name),
      true,
    );
    checkUpstreams(prepared.steps, project.settings.upstreams, connection.standIns !== undefined);
    const variables = new FileVariables(project, execution.given, lost, (name) =>
      // Skipping every file for that would switch the whole suite off unnoticed.
      roleOf(prepared.file.source.path, project.settings)
        ? undefined
        : new GoldenInputError(`this file needs .${name} from a step of the setup that was skipped`),
    );
    const runner = new StepRunner(project, connection, variables, context.file);
    execution.runs = await runner.runAll(prepared.steps, pace);
    execution.cookies = runner.cookies;
    execution.vars = variables.values;
    connection.standIns?.concealSecrets(execution, project);
    return execution;
  } finally {
    if (afterFile)
      await runHook('afterFile', () =>
        afterFile({ ...context, vars: { ...context.vars, ...plainVariables(execution.vars) } }),
      ).catch(keepError);
  }
}

class StepRunner {
  readonly #project: Project;
  readonly #transport: Transport;
  readonly #server: Instance['server'];
  readonly #standIns: Instance['standIns'];
  readonly #firstCalls: Connection['firstCalls'];
  readonly #cookies: CookieSession;
  readonly #variables: FileVariables;
  readonly #file: string;

  constructor(
    project: Project,
    { transport, server, setup, standIns, firstCalls }: Connection,
    variables: FileVariables,
    file: string,
  ) {
    this.#project = project;
    this.#transport = transport;
    this.#server = server;
    this.#standIns = standIns;
    this.#firstCalls = firstCalls;
    this.#cookies = new CookieSession(transport, setup?.cookies);
    this.#variables = variables;
    this.#file = file;
  }

  get cookies(): CookieJar {
    return this.#cookies.jar;
  }

  async runAll(steps: readonly PreparedStep[], pace: Pace | undefined): Promise<StepRun[]> {
    const runs: StepRun[] = [];
    let failed: PreparedStep | undefined;
    for (const prepared of steps) {
      if (pace) await pace(runs.length);
      const run: StepRun = { prepared, duration: 0 };
      runs.push(run);
      const started = performance.now();
      const readOutput = this.#server?.watchOutput();
      let unmet: string | undefined;
      try {
        const { vars, onlyIf } = prepared.step;
        if (onlyIf.length > 0) this.#variables.tryDefine(vars);
        else this.#variables.define(vars);
        unmet = this.#unmetCondition(prepared);
        run.skipped = unmet ?? this.#reasonToSkip(prepared, failed);
        if (run.skipped === undefined) await this.#run(run, runs.length - 1, steps);
      } catch (error) {
        if (!(error instanceof GoldenRequestError || error instanceof GoldenInputError)) throw error;
        run.error = error;
        run.exchange = undefined;
      }
      run.duration = performance.now() - started;
      const { exchange } = run;
      if (readOutput && run.request && exchange?.state !== 'passed' && exchange?.state !== 'missing')
        run.serverOutput = await readOutput();
      // An optional matcher may bind nothing in a step that passes.
      const lost = exchange?.state === 'passed' ? [] : prepared.provides;
      // A step that does not apply leaves a variable as it is, so that two steps can give it in two ways.
      this.#variables.lose(unmet ? lost.filter((name) => !this.#variables.values.has(name)) : lost);
      if (exchange) this.#variables.provide(exchange.provided);
      if (run.skipped === undefined && exchange?.state !== 'passed') failed ??= prepared;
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
    // The rows of a table do not depend on each other.
    const isSiblingRow = step.row !== undefined && step.row.document === failed?.step.row?.document;
    if (failed && !step.always && !isSiblingRow && this.#project.settings.update === 'none')
      return 'an earlier step failed';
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

  #run(run: StepRun, index: number, steps: readonly PreparedStep[]): Promise<void> {
    const scope = this.#variables.scope(run.prepared.step.row?.vars);
    run.scope = scope;
    if (!this.#standIns) return this.#attempt(run, scope);
    const first = this.#firstCalls && (this.#firstCalls[index] ?? []);
    const isWrite = ({ step }: PreparedStep): boolean => !/^get$/i.test(textAt(step.request, 'method') ?? 'GET');
    const endsWrites = index === steps.length - 1 && !run.prepared.step.retry && steps.some(isWrite);
    const { origin } = this.#transport;
    const context = { step: run.prepared, scope, project: this.#project, origin, first, endsWrites };
    return this.#standIns.during(context, (calls) => {
      [run.calls, run.warnings] = [calls.made, calls.warnings];
      return this.#attempt(run, scope, calls);
    });
  }

  async #attempt(run: StepRun, scope: Scope, calls?: StepCalls): Promise<void> {
    const { prepared } = run;
    const { retry } = prepared.step;
    // With nothing recorded there is nothing to wait for, so an update waits the whole time and records the last answer.
    const waits = retry && (prepared.expectation || this.#project.settings.update !== 'none');
    const deadline = performance.now() + (waits ? retry.timeout : 0);
    for (;;) {
      const isLast = (): boolean => !retry || performance.now() + retry.interval > deadline;
      try {
        run.exchange = await this.#exchange(run, scope, calls);
        if (run.exchange.state === 'passed' || isLast()) return;
      } catch (error) {
        if (!(error instanceof GoldenRequestError) || isLast() || calls?.fault) throw calls?.fault ?? error;
      }
      await sleep(retry?.interval);
    }
  }

  async #exchange(run: StepRun, scope: Scope, calls: StepCalls | undefined): Promise<Exchange> {
    const { prepared } = run;
    const { step, rules } = prepared;
    const { settings } = this.#project;
    const { origin, basePath } = this.#transport;
    const { beforeRequest, afterResponse } = settings.hooks;
    const context = (): FileHookContext => ({ file: this.#file, origin, vars: plainVariables(scope.vars) });

    let request = renderRequest(prepared.request, scope, { origin, path: basePath });
    if (beforeRequest) {
      const view = requestView(request);
      await runHook('beforeRequest', async () => {
        await beforeRequest(view, context());
        request = fromRequestView(view, request);
      });
    }
    run.request = this.#cookies.complete(request);
    calls?.beginAttempt();
    const timeout = settings.overrides.timeout ?? step.timeout ?? settings.timeout;
    const { response, hops } = await this.#cookies.send(
      request,
      { timeout, maxSize: settings.limits.responseSize, events: rules.sse?.events },
      this.#redirects(prepared),
    );
    const time = Date.now();
    if (calls) await calls.settle(timeout);
    const project = this.#project;
    const read = <M extends Message>(message: M): Received<M> =>
      new Received(message, project.types, project.bodySettings(rules));
    const contract = contractOf(project);
    const checks = contract
      ? hops.map((hop) => contract.check(read(hop.request), read(hop.response), basePath, rules.contract))
      : [];
    const breaches = checks.flatMap(({ violations }) => violations);
    let verdict = checkStep(prepared, response, calls?.made, scope, project, breaches);
    // Another attempt would not mend a response that is right, and would make the app's late calls twice.
    if (calls && step.retry && verdict.calls?.missing.length && !differs(verdict.comparison)) {
      await calls.settle(timeout, true);
      verdict = checkStep(prepared, response, calls.made, scope, project, breaches);
    }
    if (afterResponse)
      await runHook('afterResponse', () => afterResponse(responseView(verdict.comparison.received), context()));
    const { state, comparison, captured, provided } = verdict;
    const exercised = checks.flatMap(({ outcome }) => outcome ?? []);
    return { state, comparison, captured, provided, calls: verdict.calls, response, hops, exercised, time };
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
