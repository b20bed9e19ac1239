import { Channel, forkNode, type Stoppable } from '../../run/target/process/channel.js';
import { stopGrace } from '../../run/target/process/tree.js';
import { type News, type Order, type Watcher, watchedVariable } from './messages.js';

const hasGroups = process.platform !== 'win32';
/** How long a run may take to finish its file and its afterAll hook, once it is asked to stop. */
const gracePeriod = 2000;

/** Ends the process of a run, with all that its app has started. */
export function killGroup(pid: number): void {
  try {
    process.kill(hasGroups ? -pid : pid, 'SIGKILL');
  } catch {
    // They have all ended already.
  }
}

export interface RunProcess {
  /** Resolves when it has ended, to its exit code or the signal that ended it. */
  ended: Promise<number | string>;
  stop(): void;
}

/** Runs this command again in a new process. Nothing else unloads ESM, or frees the ports and timers of an app. */
export function startRun(order: Order, onNews: (news: News) => void): RunProcess {
  const child = forkNode(process.argv[1], process.argv.slice(2), {
    stdio: ['ignore', 'inherit', 'inherit', 'ipc'],
    env: { ...process.env, [watchedVariable]: '1' },
    detached: hasGroups,
  });
  const kill = (): void => {
    if (child.pid !== undefined) killGroup(child.pid);
  };
  let deadline: NodeJS.Timeout | undefined;
  process.on('exit', kill);
  let hasServer = false;
  const run = new Channel<Stoppable>(child, {
    order: () => order,
    hear(news) {
      if (news.kind === 'project') hasServer = news.startFolder !== undefined;
      onNews(news);
    },
  } satisfies Watcher);
  // The run ends its server first, so that the next one finds the port free.
  const terminate = (): void => {
    child.kill('SIGTERM');
    deadline = setTimeout(kill, stopGrace + gracePeriod);
  };
  child.on('exit', kill);
  const ended = new Promise<number | string>((done, fail) => {
    child.on('error', fail).on('close', (code, signal) => done(code ?? String(signal)));
  });
  return {
    ended: ended.finally(() => {
      clearTimeout(deadline);
      process.off('exit', kill);
    }),
    stop() {
      void run.tell('stop');
      deadline ??= setTimeout(() => (hasServer ? terminate() : kill()), gracePeriod);
    },
  };
}
