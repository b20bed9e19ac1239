import { GoldenInputError, GoldenRequestError } from '../../base/errors.js';
import type { Isolation } from '../../golden/config/isolate.js';
import type { Role } from '../../golden/config/roles.js';
import type { Settings } from '../../golden/config/settings.js';
import type { Project } from '../../golden/project.js';
import { namesUsed } from '../../golden/template/scope.js';
import type { Execution, StepRun } from '../../match/execution.js';
import type { PreparedFile } from '../../match/prepare.js';
import type { SentFile } from '../file/conclude.js';
import { executeFile } from '../file/execute.js';
import { type Instance, openInstance } from '../file/instance.js';
import type { Repeat } from '../file/steps.js';
import { loadRole } from './selection.js';

/** What a file's own instance is made from. */
export interface IsolatedStart {
  /** The project before the options of any call. */
  base: Project;
  env: Isolation['env'];
  /** What the setup did on the first instance. Its calls are answered from that. */
  setupEffects: Repeat['effects'];
}

/** Runs a file on an instance of its own, between the setup and the teardown. */
export async function executeIsolated(
  prepared: PreparedFile,
  project: Project,
  { base, env, setupEffects }: IsolatedStart,
  repeat?: Repeat,
): Promise<Pick<SentFile, 'execution' | 'transport'>> {
  checkTarget(base.settings);
  const withEnv = ({ settings }: Project): Settings => ({ ...settings, env: new Map([...settings.env, ...env]) });
  // The first instance has checked both files, and `env` may change their headers. Here they only have to work.
  const around = base.with({ ...withEnv(base), update: 'missing' });
  const instance = await openInstance(around, 'fresh');
  const execution: Execution = { runs: [], given: [], vars: new Map() };
  const keep = (error: unknown): void => {
    if (!(error instanceof GoldenRequestError)) throw error;
    execution.error ??= error;
  };
  try {
    await runRole('setup', around, instance, setupEffects).catch(keep);
    if (!execution.error)
      Object.assign(execution, await executeFile(prepared, project.with(withEnv(project)), instance, repeat));
    await runRole('teardown', around, instance, []).catch(keep);
  } finally {
    await instance.close().catch(keep);
  }
  return { execution, transport: instance.transport };
}

function checkTarget({ target, hasHooksInCode }: Settings): void {
  if (!target || 'url' in target || 'value' in target)
    throw new GoldenInputError('isolate starts the app afresh, so it needs app or start');
  if ('app' in target && hasHooksInCode)
    throw new GoldenInputError(
      "isolate runs the app in a process of its own, which hooks in a test's code cannot reach; put them in the config",
    );
  const url = 'start' in target ? target.start.url : undefined;
  if (url && !namesUsed(url).includes('port'))
    throw new GoldenInputError(
      'isolate starts a server beside the first, but url gives both one address; remove url and let the command use PORT',
    );
}

async function runRole(role: Role, project: Project, instance: Instance, effects: Repeat['effects']): Promise<void> {
  const selected = loadRole(role, project);
  if (!selected) return;
  if ('error' in selected) throw selected.error;
  const { runs, error } = await executeFile(selected.prepared, project, instance, { effects });
  const problem = error?.message ?? runs.map(problemOf).find(Boolean);
  if (problem) throw new GoldenRequestError(`the ${role} failed on this file's own instance: ${problem}`);
}

function problemOf({ error, exchange, prepared }: StepRun, index: number): string | undefined {
  const step = prepared.step.name ?? `step ${index + 1}`;
  if (error || !exchange) return error && `${step}: ${error.message}`;
  const { expectation, differences } = exchange.comparison;
  const { status } = exchange.response;
  const isWrong = status >= 400 && (!expectation || differences.some(({ section }) => section === 'status'));
  return isWrong ? `${step} got a ${status}` : undefined;
}
