import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { formatDuration } from '../../base/duration.js';
import { GoldenInputError } from '../../base/errors.js';
import { displayName } from '../../base/files/source.js';
import { exportedApp, exportNames, splitAppSpecifier } from '../../golden/config/app.js';
import { defaultExport, type Exports, loadModule } from '../../golden/config/module.js';
import { type Endpoint, resolveTarget } from '../../http/target.js';
import { answerWhereAsked, type CaughtServer, ListenCatcher } from './listening.js';

const offerStart = 'To run the app in a process of its own, use start: COMMAND in the config, or --start';
/** Only spares the wait, and the watch for a late server, where a module shows no sign of starting one. */
const callsListen = /\b(?:listen|serve|start|bootstrap|main)\w*\s*\(/;

/** The servers that each module has started. A module runs once, but may be opened again. */
const catchers = new Map<string, ListenCatcher>();

/** Loads an app into this process. `timeout` is how long a module that exports none may take to listen. */
export async function openApp(specifier: string, timeout: number): Promise<Endpoint> {
  const [path, name] = splitAppSpecifier(specifier);
  const catcher = catchers.get(path) ?? new ListenCatcher();
  catchers.set(path, catcher);
  try {
    const { exports } = await catcher.run(() => loadModule(path)).catch(withOffer);
    const mayListen = catcher.caught.length > 0 || callsListen.test(readFileSync(path, 'utf8'));
    const found = exportedApp(exports, path, name);
    if (!found) {
      const names = exportNames(exports);
      const ending = mayListen || names.length === 0 ? await waitForServer(catcher, timeout) : 'starts no server';
      if (ending) throw noApp(path, names, ending);
    } else if (!mayListen) catcher.stop();
    const target = found ? found.target : chooseServer(catcher.caught, path);
    // The app may call any other server at its port, as when that is a fake of another service.
    if (!catcher.onCatch)
      for (const each of catcher.caught) if (found || each.server !== target) answerWhereAsked(each);
    catcher.onCatch = answerWhereAsked;
    const endpoint = await resolveTarget(isFastifyPlugin(target) ? fastifyWith(target, exports, path) : target);
    return {
      ...endpoint,
      close: async () => {
        catcher.stop();
        await endpoint.close?.();
      },
    };
  } catch (error) {
    catcher.stop();
    throw error;
  }
}

function withOffer(error: unknown): never {
  // A file that does not exist has no cause, and needs another path, not another way to run it.
  if (!(error instanceof GoldenInputError && error.cause)) throw error;
  throw new GoldenInputError(`${error.reason}\n${offerStart}`, undefined, { cause: error.cause });
}

function noApp(path: string, names: string[], ending: string): GoldenInputError {
  const file = displayName(path);
  const hint = names.length > 0 ? `, or name one of its exports, as in ${file}#${names[0]}` : '';
  return new GoldenInputError(
    `${file} exports no app, and ${ending}: export it as default, app or server${hint}\n${offerStart}`,
  );
}

/** Resolves to nothing once a server listens, and otherwise to what happened instead. */
async function waitForServer({ listening }: ListenCatcher, timeout: number): Promise<string | undefined> {
  let giveUp = (_ending: string): void => {};
  const givenUp = new Promise<string>((done) => {
    giveUp = done;
  });
  // With nothing left to run, no server will come.
  const onIdle = (): void => giveUp('starts no server');
  const timer = setTimeout(giveUp, timeout, `has started no server after ${formatDuration(timeout)}`).unref();
  process.on('beforeExit', onIdle);
  const ending = await Promise.race([listening, givenUp]);
  clearTimeout(timer);
  process.off('beforeExit', onIdle);
  // What the module does right after `listen` comes first.
  await nextTurn();
  return ending ?? undefined;
}

function chooseServer(caught: CaughtServer[], path: string): object {
  const open = caught.filter(({ server }) => server.listening);
  const chosen = open.length === 1 ? open[0] : open.find(({ port }) => port === Number(process.env.PORT));
  if (!chosen)
    throw new GoldenInputError(
      `${displayName(path)} has ${open.length} servers open (it asked for the ports ${caught.map(({ port }) => port).join(', ')}); export the one to test, or set PORT in env to its port`,
    );
  return chosen.server;
}

/** A plugin has two parameters, as a request listener does, so it is known by fastify-plugin's mark or by the first one's name. */
function isFastifyPlugin(target: unknown): boolean {
  if (typeof target !== 'function' || 'handle' in target) return false;
  const first = /^(?:async\s*)?(?:function\b[^(]*)?\(?\s*(\w+)\s*(?:[,)]|=>)/.exec(
    Function.prototype.toString.call(target),
  )?.[1];
  return Symbol.for('skip-override') in target || /^_?(?:fastify\w*|app|server|instance)$/.test(first ?? '');
}

/** A factory of what `fastify start --options` makes of a plugin, with the app's own Fastify. */
function fastifyWith(plugin: unknown, exports: Exports, path: string): object {
  const options = exports.options ?? (defaultExport(exports) as Exports).options ?? {};
  return () => {
    const fastify = createRequire(path)('fastify')(options);
    fastify.register(plugin, options);
    return fastify;
  };
}
