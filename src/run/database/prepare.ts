import { setTimeout as sleep } from 'node:timers/promises';
import { formatDuration } from '../../base/duration.js';
import { errorIn } from '../../base/syntax/node.js';
import { type DatabaseSettings, prepareTimeout, variablesText } from '../../golden/config/database.js';
import { realEnvironment } from '../../golden/config/environment.js';
import type { Project } from '../../golden/project.js';
import { maskOutput } from '../../golden/secrets/output.js';
import { outputTail } from '../report/reporters/output.js';
import { ServerLog } from '../target/process/server-log.js';
import { runInShell } from '../target/process/tree.js';
import type { Launch } from '../target/resource.js';

const pollInterval = 10;

/** Runs `database.prepare`, with the environment that the app will get. */
export async function prepareDatabase(project: Project, launch: Launch, password: string): Promise<void> {
  const { prepare, folder } = project.settings.database as DatabaseSettings;
  if (!prepare) return;
  const { environment } = project;
  // The app has no port yet.
  const { command, env: own } = environment.command(prepare, 0, launch.values);
  const env = { ...realEnvironment(), ...environment.additions(0, launch.values), ...launch.env, ...own };
  const log = new ServerLog();
  const tree = runInShell(command, { cwd: folder, env, output: log.descriptor });
  const deadline = performance.now() + prepareTimeout;
  while (tree.exit === undefined && performance.now() < deadline) await sleep(pollInterval);
  const { exit = `did not end within ${formatDuration(prepareTimeout)}; does it leave a connection open?` } = tree;
  await tree.stop();
  const output = log.read();
  log.close();
  if (exit === 0) return;

  const secrets = project.secrets();
  if (password) secrets.add(password);
  const lines = outputTail(maskOutput(secrets, output, env)).map((line) => `  ${line}`);
  throw errorIn(
    prepare,
    `database.prepare ${typeof exit === 'number' ? `exited with code ${exit}` : exit}. ` +
      `It has to fill the empty database that it is given in ${variablesText(project.settings)}. ` +
      (lines.length > 0 ? `Its output:\n${lines.join('\n')}` : 'It printed nothing.'),
  );
}
