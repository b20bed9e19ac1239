import { GoldenInputError } from '../../base/errors.js';
import { readBytes } from '../../base/files/files.js';
import { applyEnvironment, type EnvironmentVariables } from '../../golden/config/environment.js';
import type { StartSettings, TargetSettings } from '../../golden/config/target.js';
import type { Project } from '../../golden/project.js';
import { openTransport, type Transport } from '../../http/client/transport.js';
import { type Endpoint, resolveTarget } from '../../http/target.js';
import type { StandIns } from '../upstreams/stand-ins.js';
import { openApp } from './app.js';
import type { StartedServer } from './started-server.js';

/** One open instance of a project's target. */
export interface Instance {
  transport: Transport;
  /** What runs in this process: the framework's app, or the `http.Server` of a module that only listens. */
  app?: object;
  /** Given for a `start` target. */
  server?: StartedServer;
  /** Given if the config has upstreams, and goldwire runs the app. */
  standIns?: StandIns;
  close(): Promise<void>;
}

export type OpenInstance = typeof openInstance;

/** Registers a step of closing. The last one registered runs first. */
type Defer = (step: () => unknown) => void;

/**
 * Loads, starts or connects to the target. If that fails, nothing of it is left. `extra` are environment variables for
 * this instance alone, which win over all others.
 */
export async function openInstance(project: Project, extra: EnvironmentVariables = {}): Promise<Instance> {
  const { target, socketPath, ca, insecure, basePath, limits } = project.settings;
  if (!target)
    throw new GoldenInputError(
      'there is no target: give --app FILE, --start COMMAND or --url URL, or set app, start, url or target in the config',
    );
  const steps: (() => unknown)[] = [];
  const defer: Defer = (step) => steps.push(step);
  const close = async (): Promise<void> => {
    try {
      await steps.pop()?.();
    } finally {
      if (steps.length > 0) await close();
    }
  };
  try {
    const pem = typeof ca === 'string' && !ca.includes('-----BEGIN') ? readBytes(ca, limits) : ca;
    const { endpoint, server } =
      'start' in target ? await start(target.start, project, extra, defer) : await load(target, project, extra, defer);
    const transport = await openTransport(endpoint, { socketPath, ca: pem, insecure }, basePath);
    defer(() => transport.close());
    return { transport, app: endpoint.app, server, close };
  } catch (error) {
    // The first fault is the one to tell.
    await close().catch(() => {});
    throw error;
  }
}

interface Opened {
  endpoint: Endpoint;
  server?: StartedServer;
}

async function start(
  settings: StartSettings,
  project: Project,
  extra: EnvironmentVariables,
  defer: Defer,
): Promise<Opened> {
  const { chooseAddress, StartedServer } = await import('./started-server.js');
  const address = await chooseAddress(settings, project);
  const variables = { ...project.environment.additions(address.port), ...extra };
  // For hooks, which may need the server's database.
  defer(applyEnvironment(variables));
  // Behind a fixed `url`, as with a container, the server itself may need another port.
  const keepsPort = address.port === undefined || (settings.url && project.settings.env.has('PORT'));
  const server = new StartedServer(settings, project, address, {
    ...variables,
    ...(!keepsPort && { PORT: String(address.port) }),
  });
  defer(() => server.stop());
  return { endpoint: { ...(await server.ready()), isLocal: true }, server };
}

async function load(
  target: Exclude<TargetSettings, { start: unknown }>,
  { environment, settings }: Project,
  extra: EnvironmentVariables,
  defer: Defer,
): Promise<Opened> {
  defer(applyEnvironment({ ...environment.additions(), ...extra }));
  if ('app' in target) return { endpoint: await openApp(target.app, Math.max(settings.timeout, 30_000)) };
  return { endpoint: await resolveTarget('url' in target ? environment.render(target.url) : target.value) };
}
