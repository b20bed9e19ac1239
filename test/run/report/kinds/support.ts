import { Selection } from '../../../../src/run/suite/selection.js';
import { openProject, Session } from '../../../../src/run/suite/session.js';
import { runSuite } from '../../../../src/run/suite/suite.js';

/** What `goldwire -u --only …` does to a file of `golden()`, without a process. */
export async function updateOnly(file, only, options = {}) {
  const opened = await openProject({ target: file.target, config: false, update: 'all', ...options });
  const project = opened.with({ ...opened.settings, only });
  const session = new Session(project);
  try {
    return await runSuite(new Selection([file.path], project), session, project, { detail: 'verdicts' });
  } finally {
    await session.close();
  }
}

export const kindsIn = ({ steps }) => steps.flatMap(({ kinds = [] }) => kinds);
export const labelsIn = (result) => kindsIn(result).map(({ label }) => label);
