type Hook = (this: object, done?: (error?: unknown) => void) => unknown;

interface Fastify {
  log: { error(error: unknown): void };
}

/** Fastify does not wait for these hooks at all, so one may run for as long as the app does. In milliseconds. */
const hookWait = 2000;

/**
 * Runs the `onListen` hooks of an app and its plugins. `listen` would do that, but can only be called once, and the
 * app's own code may still want to. Each hook runs once, also then.
 */
export async function runOnListen(app: Fastify): Promise<void> {
  let timer: NodeJS.Timeout | undefined;
  const late = new Promise((done) => {
    timer = setTimeout(done, hookWait);
  });
  await Promise.race([runHooks(app), late]);
  clearTimeout(timer);
}

async function runHooks(app: Fastify): Promise<void> {
  for (const hook of internal<{ onListen?: Hook[] }>(app, 'hooks')?.onListen?.splice(0) ?? []) {
    await new Promise((resolve, reject) => {
      if (hook.length === 1) hook.call(app, (error) => (error ? reject(error) : resolve(undefined)));
      else resolve(hook.call(app));
    }).catch((error) => app.log.error(error));
  }
  await Promise.all(internal<Fastify[]>(app, 'children')?.map(runHooks) ?? []);
}

function internal<T>(app: object, name: string): T | undefined {
  const key = Object.getOwnPropertySymbols(app).find(({ description }) => description === `fastify.${name}`);
  return key && Reflect.get(app, key);
}
