import { onTestFinished, vi } from 'vitest';
import { Project } from '../../src/golden/project.js';
import { concludeFile } from '../../src/run/file/conclude.js';
import { executeFile } from '../../src/run/file/execute.js';
import { openInstance } from '../../src/run/file/instance.js';
import { pausesForRepeats } from '../../src/run/file/ticks.js';
import { loadCandidate } from '../../src/run/suite/selection.js';
import { openProject } from '../../src/run/suite/session.js';
import { golden, onlyRequest } from './golden.js';

/** Moves the clock for the rest of the test. It goes on running. */
export function moveClock(milliseconds) {
  const now = Date.now();
  vi.useFakeTimers({ toFake: ['Date'], shouldAdvanceTime: true, now: now + milliseconds });
  vi.setSystemTime(now + milliseconds);
  onTestFinished(() => void vi.useRealTimers());
}

/**
 * Records a file from two fresh instances, with no process and no wait. `app(run)` makes an instance: a reply, or a
 * function of the request, as `golden` takes them. `skip` moves the clock in the place of the second run's pauses.
 */
export async function recordTwice(app, content = onlyRequest, options = {}, skip = undefined) {
  const file = golden(content, options);
  const sent = [];
  for (const run of [0, 1]) {
    file.answer(app(run));
    const { settings } = await openProject({ ...options, target: file.target, config: false, update: 'all' });
    const project = new Project(settings);
    const { prepared } = loadCandidate({ path: file.path }, project);
    const instance = await openInstance(project);
    const pauses = skip && run === 1 && pausesForRepeats(sent[0].execution.runs);
    const repeat = pauses ? { effects: [], pace: async (index) => skip(pauses[index]) } : undefined;
    const execution = await executeFile(prepared, project, instance, repeat).finally(() => instance.close());
    sent.push({ prepared, project, execution, transport: instance.transport, duration: 0 });
    if (run === 0) (skip ?? moveClock)(1500);
  }
  const second = { execution: sent[1].execution, isFresh: true, state: { isLeftOver: false } };
  const { result } = await concludeFile(sent[0], { detail: 'variables' }, second);
  file.result = result;
  file.notes = result.steps.flatMap(({ notes }) => notes);
  file.warnings = result.steps.flatMap(({ warnings = [] }) => warnings);
  return file;
}

/** The result of a check, as it reads for a target that an update would start twice. */
export async function checkAsApp(file, reply) {
  file.answer(reply);
  const { settings } = await openProject({ target: file.target, config: false, update: 'none' });
  const project = new Project(settings);
  const { prepared } = loadCandidate({ path: file.path }, project);
  const instance = await openInstance(project);
  const execution = await executeFile(prepared, project, instance).finally(() => instance.close());
  const asApp = new Project({ ...settings, target: { app: 'app.js' } });
  const sent = { prepared, project: asApp, execution, transport: instance.transport, duration: 0 };
  return (await concludeFile(sent, { detail: 'variables' })).result;
}

/** The text of a file without its layout. */
export const flat = (file) => file.text().replace(/\s*\n\s*/g, ' ');
