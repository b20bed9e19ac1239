import type { Project } from '../../golden/project.js';
import type { PreparedFile } from '../../match/prepare.js';
import { setupNames } from '../../match/setup.js';
import type { OpenInstance } from '../target/open.js';
import { openInstance } from '../target/open.js';
import type { Connection, FileExecution, Inheritance } from './execute.js';
import { runHook } from './hooks.js';

/** Opens an instance of the target, and runs `beforeAll`. Closing the connection runs `afterAll`.
 * `hosted` opens an `app` in a process of its own.
 */
export async function openConnection(project: Project, hosted?: OpenInstance): Promise<Connection> {
  const { hooks, upstreams, target } = project.settings;
  const open = hosted ?? openInstance;
  const instance =
    upstreams.size > 0 && target && !('url' in target)
      ? await (await import('../upstreams/open.js')).openWithUpstreams(project, open, hosted !== undefined)
      : await open(project);
  const context = { origin: instance.transport.origin, vars: {} };
  try {
    await runHook('beforeAll', () => hooks.beforeAll?.(context));
  } catch (error) {
    await instance.close();
    throw error;
  }
  const close = async (): Promise<void> => {
    try {
      await instance.standIns?.checkStrays();
    } finally {
      await runHook('afterAll', () => hooks.afterAll?.(context)).finally(() => instance.close());
    }
  };
  return { ...instance, vars: context.vars, close };
}

/** What a run of the setup file leaves to the others. */
export function inheritanceOf(
  { runs, vars, cookies }: FileExecution,
  prepared: PreparedFile,
  project: Project,
): Inheritance {
  const names = setupNames(prepared, project);
  return {
    runs,
    cookies,
    vars: [...vars].filter(([name]) => names.includes(name)),
    lost: names.filter((name) => !vars.has(name)),
  };
}
