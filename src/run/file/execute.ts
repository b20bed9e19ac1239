import { GoldenInputError, GoldenRequestError } from '../../base/errors.js';
import { fromPlain, type Value, type ValueMap } from '../../base/value/value.js';
import type { Project } from '../../golden/project.js';
import { maskError } from '../../golden/secrets/output.js';
import { FileVariables, targetValues } from '../../golden/variables.js';
import { checkEffectSettings } from '../../match/effects/kinds.js';
import type { Execution } from '../../match/execution.js';
import { checkNames, type PreparedFile } from '../../match/prepare.js';
import { setupNames } from '../../match/setup.js';
import { halt, interruption } from '../target/interrupt.js';
import type { ServerMonitor } from '../target/process/monitor.js';
import { fileContext, plainVariables, runHook } from './hooks.js';
import { type Instance, oweTeardown } from './instance.js';
import { type Repeat, StepRunner } from './steps.js';

/** Sends a file's requests and judges the responses. It throws only for a fault that shows before anything is sent. */
export async function executeFile(
  prepared: PreparedFile,
  project: Project,
  instance: Instance,
  repeat?: Repeat,
): Promise<Execution> {
  if (interruption.hasCome) await halt();
  const { running } = interruption;
  const isTeardown = prepared.role === 'teardown';
  if (isTeardown) oweTeardown.delete(instance);
  else oweTeardown.add(instance);
  const execution = executeSteps(prepared, project, instance, repeat);
  running.set(execution, isTeardown);
  try {
    return await execution;
  } finally {
    running.delete(execution);
    if (interruption.hasCome) await halt();
  }
}

/** As `executeFile`, also after an interruption. */
export async function executeSteps(
  prepared: PreparedFile,
  project: Project,
  instance: Instance,
  repeat?: Repeat,
): Promise<Execution> {
  const { transport, vars, setup, collectors } = instance;
  const { beforeFile, afterFile } = instance.hooks ?? project.settings.hooks;
  const context = fileContext(prepared, transport.origin, {});
  const execution: Execution = { runs: [], earlier: setup?.runs, given: [], vars: new Map() };
  const keepError = (error: GoldenRequestError): void => {
    if (!(error instanceof GoldenRequestError)) throw error;
    execution.error ??= maskError(project.secrets(), error);
  };
  let runner: StepRunner | undefined;
  try {
    if (prepared.role !== 'setup') await instance.beforeFile().catch(keepError);
    Object.assign(context.vars, vars);
    if (beforeFile && !execution.error) await runHook('beforeFile', () => beforeFile(context)).catch(keepError);
    if (execution.error) return execution;
    const fromHooks = Object.keys(context.vars);
    execution.given = targetValues(transport.origin);
    if (fromHooks.length > 0) execution.given.push(...(fromPlain(context.vars) as ValueMap));
    const lost = (setup?.lost ?? []).filter((name) => !fromHooks.includes(name));
    execution.given.push(...(setup?.vars ?? []), ...lost.map((name): [string, Value] => [name, null]));
    const given = execution.given.map(([name]) => name);
    checkNames(prepared, project, given, true);
    const collected = collectors.map(({ key }) => key);
    checkEffectSettings(prepared.steps, project.settings, collected);
    const variables = new FileVariables(project, execution.given, lost, (name) =>
      // Skipping every file for that would switch the whole suite off unnoticed.
      prepared.role
        ? undefined
        : new GoldenInputError(`this file needs .${name} from a step of the setup that was skipped`),
    );
    runner = new StepRunner(prepared, project, instance, variables, repeat);
    execution.runs = await runner.runAll();
    execution.vars = variables.values;
    if (instance.server) await blameCrash(instance.server, execution);
    for (const collector of collectors) collector.endFile?.(execution, project);
    return execution;
  } finally {
    if (afterFile)
      await runHook('afterFile', () =>
        afterFile({ ...context, vars: { ...context.vars, ...plainVariables(execution.vars) } }),
      ).catch(keepError);
    if (prepared.role === 'setup') {
      const names = setupNames(prepared, project);
      instance.setup = {
        runs: execution.runs,
        cookies: runner?.cookies.jar,
        vars: [...execution.vars].filter(([name]) => names.includes(name)),
        lost: names.filter((name) => !execution.vars.has(name)),
      };
    }
  }
}

/** A server may answer a file's last request, and then die of the work that follows it. */
async function blameCrash(server: ServerMonitor, { runs }: Execution): Promise<void> {
  const last = runs.findLast(({ request }) => request);
  const crash = last?.exchange && (await server.findCrash());
  if (!last || !crash) return;
  last.error = new GoldenRequestError(
    `the server answered ${last.exchange?.response.status}, and then ${crash.ending}`,
  );
  last.exchange = undefined;
  last.serverOutput = crash.output;
}
