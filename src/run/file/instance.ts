import type { Value } from '../../base/value/value.js';
import type { Hooks } from '../../golden/config/config.js';
import type { Settings } from '../../golden/config/settings.js';
import type { Project } from '../../golden/project.js';
import { maskError } from '../../golden/secrets/output.js';
import type { CookieJar } from '../../http/client/cookie-jar.js';
import type { StepRun } from '../../match/execution.js';
import { type OpenTarget, openTarget } from '../target/open.js';
import {
  type AppPlace,
  Closers,
  type Collector,
  type Launch,
  type OpenResource,
  type Resource,
  type StepContext,
} from '../target/resource.js';
import { runHook } from './hooks.js';

/** What an instance opens before its app, in this order. Each is loaded only if the config uses it. */
const resourceList: { isUsed(settings: Settings, place: AppPlace): boolean; load(): Promise<OpenResource> }[] = [
  {
    isUsed: ({ upstreams, otherHosts }, place) =>
      (upstreams.size > 0 || otherHosts === 'deny') && place !== 'elsewhere',
    load: async () => (await import('../upstreams/open.js')).openStandIns,
  },
  {
    isUsed: ({ database }) => database !== undefined,
    load: async () => (await import('../database/open.js')).openDatabaseResource,
  },
];

/** What the setup file leaves to every other. */
export interface Inheritance {
  vars: [string, Value][];
  /** The variables of its steps that failed or were skipped. */
  lost: string[];
  cookies: CookieJar | undefined;
  /** For the secrets that they hold. */
  runs: StepRun[];
}

/** One started copy of the app, with all that it has to itself. */
export interface Instance extends Pick<OpenTarget, 'transport' | 'app' | 'server' | 'close'> {
  collectors: Collector[];
  /** The config's hooks, if they run in the app's process and that is not this one. */
  hooks?: Hooks;
  /** What `beforeAll` and `afterSetup` gave. */
  vars: Record<string, unknown>;
  /** Set once the setup file has run. */
  setup?: Inheritance;
  /** Takes the present state for the one that files start from. Only its first call counts. */
  afterSetup(): Promise<void>;
  /** Readies the resources for any file but the setup. */
  beforeFile(): Promise<void>;
  beforeStep(context: StepContext): Promise<void>;
}

/** The open instances that have run a file, and not yet their teardown. An interrupted run still gives them that. */
export const oweTeardown = new Set<Instance>();

/** A module is loaded once, so only the first instance of an `app` can run in this process. */
export type InstanceKind = 'first' | 'fresh';

/** Opens the resources and then the app, and runs `beforeAll`. Closing the instance runs `afterAll`. */
export function openInstance(project: Project, kind: InstanceKind = 'first'): Promise<Instance> {
  const { settings } = project;
  const launch: Launch = { place: placeOf(settings, kind), env: {}, values: {} };
  const closers = new Closers();
  const resources: Resource[] = [];
  function own<R extends Resource>(resource: R): R {
    resources.push(resource);
    closers.add(() => resource.close());
    Object.assign(launch.env, resource.env);
    Object.assign(launch.values, resource.values);
    return resource;
  }
  async function tell(event: 'afterStart' | 'afterSetup' | 'beforeFile' | 'beforeClose'): Promise<void> {
    for (const resource of resources) await resource[event]?.();
  }

  return closers.guard(async () => {
    for (const { isUsed, load } of resourceList)
      if (isUsed(settings, launch.place)) own(await (await load())(project, launch));
    const hosted = launch.place === 'hosted' ? new (await import('../target/hosted.js')).HostedApp(project) : undefined;
    const { transport, app, server } = own(await (hosted ? hosted.open(launch) : openTarget(project, launch)));
    if (settings.readyPath)
      await (await import('../target/ready.js')).awaitReadyPath(transport, settings.readyPath, project);
    await tell('afterStart');
    const hooks = hosted?.hooks ?? settings.hooks;
    const context = { origin: transport.origin, vars: {} };
    const run = (name: 'beforeAll' | 'afterSetup' | 'afterAll'): Promise<void> =>
      runHook(name, () => hooks[name]?.(context)).catch((error) => Promise.reject(maskError(project.secrets(), error)));
    await run('beforeAll');
    closers.add(() => run('afterAll'));
    closers.add(() => tell('beforeClose'));
    closers.add(() => server?.throwIfCrashed());
    let afterSetup: Promise<void> | undefined;
    const instance: Instance = {
      transport,
      app,
      server,
      collectors: resources.flatMap(({ collectors = [] }) => collectors),
      hooks: hosted?.hooks,
      vars: context.vars,
      afterSetup() {
        // What the hook writes to the database is part of the baseline.
        afterSetup ??= run('afterSetup').then(() => tell('afterSetup'));
        return afterSetup;
      },
      beforeFile: () => instance.afterSetup().then(() => tell('beforeFile')),
      async beforeStep(step) {
        for (const resource of resources) await resource.beforeStep?.(step);
      },
      close: closers.close,
    };
    closers.add(() => oweTeardown.delete(instance));
    return instance;
  });
}

function placeOf({ target }: Settings, kind: InstanceKind): AppPlace {
  if (!target || 'url' in target) return 'elsewhere';
  if ('start' in target) return 'started';
  return 'app' in target && kind === 'fresh' ? 'hosted' : 'this process';
}
