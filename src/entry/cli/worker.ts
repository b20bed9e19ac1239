import { GoldenInputError, GoldwireError } from '../../base/errors.js';
import type { Project } from '../../golden/project.js';
import { WorkerShare } from '../../run/workers/share.js';
import { faultOf } from './run-files.js';
import type { RunPlan } from './run-flags.js';
import { projectFromFlags, withSession } from './session.js';

/** The command, as it runs in the process of a worker. It prints nothing of its own. */
export async function runWorker({ values, options, filter }: RunPlan): Promise<number> {
  // The command was killed. A started server ends in an exit handler.
  process.on('disconnect', () => process.exit(1));
  const share = new WorkerShare();
  const { command } = share;
  const order = await command.call('order');
  const modules = order.watch && (await import('../../tools/watch/modules.js')).trackModules();
  const tellInputs = (): Promise<void> | undefined =>
    modules &&
    command.tell(
      'read',
      modules(),
      Array.from(share.references, ([path, named]) => [path, [...named]]),
    );

  let project: Project | undefined;
  try {
    project = await projectFromFlags(values, order.watch?.isUpdate ? { ...options, update: 'all' } : options);
    const exitCode = await withSession(
      project,
      (session) => share.run(order, session, { filter, bail: values.bail }).then(() => 0),
      // If it dies, the watcher still knows the app's modules.
      { peers: share, shared: share.sharedFiles, onOpen: tellInputs },
    ).finally(tellInputs);
    await command.tell('end', { hasCrashed: exitCode > 0 });
  } catch (error) {
    if (!(error instanceof GoldwireError)) throw error;
    await command.tell('end', { fault: faultOf(error, project), isInput: error instanceof GoldenInputError });
  }
  return 0;
}
