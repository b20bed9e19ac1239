import { GoldenInputError } from '../../base/errors.js';
import { applyEnvironment } from '../../golden/config/environment.js';
import type { StartSettings, TargetSettings } from '../../golden/config/target.js';
import type { Project } from '../../golden/project.js';
import { maskError } from '../../golden/secrets/output.js';
import { openTransport, type Transport } from '../../http/client/transport.js';
import { type Endpoint, resolveTarget } from '../../http/target.js';
import { openApp } from './app.js';
import { connectOptionsOf } from './connect-options.js';
import type { ServerMonitor } from './process/monitor.js';
import { Closers, type Launch, type Resource } from './resource.js';

/** The app of one instance, or the connection to a live server. */
export interface OpenTarget extends Resource {
  transport: Transport;
  /** What runs in this process: the framework's app, or the `http.Server` of a module that only listens. */
  app?: object;
  /** Given if goldwire has started a process for the app. */
  server?: ServerMonitor;
}

type Given = Omit<Launch, 'place'>;

/** Loads, starts or connects to the target. The variables of `given` win over all others. */
export async function openTarget(project: Project, given: Given = { env: {}, values: {} }): Promise<OpenTarget> {
  const { target, basePath } = project.settings;
  if (!target)
    throw new GoldenInputError(
      'there is no target: give --app FILE, --start COMMAND or --url URL, or set app, start, url or target in the config',
    );
  const closers = new Closers();
  return closers.guard(async () => {
    const connect = await connectOptionsOf(project);
    const { endpoint, server } =
      'start' in target
        ? await start(target.start, project, given, closers)
        : await load(target, project, given, closers).catch((error) =>
            Promise.reject(maskError(project.secrets(), error)),
          );
    const transport = await openTransport(endpoint, connect, basePath);
    closers.add(() => transport.close());
    return { transport, app: endpoint.app, server, close: closers.close };
  });
}

interface Opened {
  endpoint: Endpoint;
  server?: ServerMonitor;
}

async function start(settings: StartSettings, project: Project, given: Given, closers: Closers): Promise<Opened> {
  const { chooseAddress, StartedServer } = await import('./started-server.js');
  const address = await chooseAddress(settings, project);
  const variables = { ...project.environment.additions(address.port, given.values), ...given.env };
  // For hooks, which may need the server's database.
  closers.add(applyEnvironment(variables));
  // Behind a fixed `url`, as with a container, the server itself may need another port.
  const keepsPort = address.port === undefined || (settings.url && project.settings.env.has('PORT'));
  const server = new StartedServer(settings, project, address, {
    env: { ...variables, ...(!keepsPort && { PORT: String(address.port) }) },
    values: given.values,
  });
  closers.add(() => server.stop());
  return { endpoint: { ...(await server.ready()), isLocal: true }, server: server.monitor };
}

async function load(
  target: Exclude<TargetSettings, { start: unknown }>,
  { environment, settings }: Project,
  given: Given,
  closers: Closers,
): Promise<Opened> {
  closers.add(applyEnvironment({ ...environment.additions(undefined, given.values), ...given.env }));
  if ('app' in target) return { endpoint: await openApp(target.app, Math.max(settings.timeout, 30_000)) };
  return { endpoint: await resolveTarget('url' in target ? environment.render(target.url) : target.value) };
}
