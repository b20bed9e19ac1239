// An app is tried in a process of its own, where it may print, hang, crash or exit, and after which another can load.
import { spawnSync } from 'node:child_process';
import { writeSync } from 'node:fs';
import { messageOf } from '../../base/errors.js';
import { type Findings, type SurveyOrder, survey } from './survey.js';

const orderVariable = 'GOLDWIRE_INIT_TRIAL';
const answerDescriptor = 3;
const timeout = 200_000;

export type TrialResult = Findings & { error?: string };

/** Runs this command again, to survey one target. */
export function tryTarget(order: SurveyOrder): TrialResult {
  const { output, error } = spawnSync(process.execPath, [...process.execArgv, process.argv[1], 'init'], {
    env: { ...process.env, [orderVariable]: JSON.stringify(order) },
    stdio: ['ignore', 'ignore', 'ignore', 'pipe'],
    timeout,
    killSignal: 'SIGKILL',
    maxBuffer: 64 * 1024 * 1024,
  });
  const answer = output?.[answerDescriptor]?.toString().split('\n')[0];
  if (answer) return JSON.parse(answer);
  return { error: error ? `the app gave no answer (${messageOf(error)})` : 'the app ended the process' };
}

/** If this process was started by `tryTarget`, does the survey. Tells whether it was. */
export async function answerTrial(): Promise<boolean> {
  const order = process.env[orderVariable];
  if (!order) return false;
  delete process.env[orderVariable];
  const answer = (result: TrialResult): void => void writeSync(answerDescriptor, `${JSON.stringify(result)}\n`);
  const crash = new Promise<never>((_, fail) => process.on('uncaughtException', fail));
  answer(await survey(JSON.parse(order), crash).catch((error) => ({ error: messageOf(error) })));
  return true;
}
