import { setTimeout as sleep } from 'node:timers/promises';
import { GoldenInputError } from '../../base/errors.js';
import type { EnvironmentVariables } from '../../golden/config/environment.js';
import { resolveUpstreams, type Upstream } from '../../golden/config/upstreams.js';
import type { Project } from '../../golden/project.js';
import { intercept, redirectsVariable, type StandInAddresses } from '../../http/intercept.js';
import { builtScript } from '../target/hosted.js';
import type { Launch, Resource } from '../target/resource.js';
import { StandIns } from './stand-ins.js';

interface Lease {
  servers: StandIns;
  release(): Promise<void>;
}

/** The apps of this process share their connections, so harnesses with the same upstreams share the stand-ins. */
const shared = new Map<string, { users: number; lease: Promise<Lease> }>();
/** A module is loaded once, and may have kept a stand-in's URL from a harness that is closed by now. */
const lastUsed: StandInAddresses = {};

/** The stand-ins of one instance, and the variables that lead its calls to them. */
export async function openStandIns(project: Project, { place }: Launch): Promise<Resource> {
  const { settings, environment } = project;
  const upstreams = resolveUpstreams(settings.upstreams.values(), (url) => environment.render(url));
  const { servers, release } = await (place === 'this process' ? shareInProcess(upstreams) : listenFor(upstreams));
  const env = variablesFor(servers, project);
  if (place !== 'this process') env[redirectsVariable] = JSON.stringify(servers.redirects);
  if (place === 'started')
    env.NODE_OPTIONS =
      `${environment.get('NODE_OPTIONS') ?? ''} --require ${JSON.stringify(builtScript('preload'))}`.trim();
  return {
    env,
    collectors: [servers],
    afterStart: place === 'started' ? () => requireInterceptor(servers) : undefined,
    beforeClose: () => servers.checkStrays(),
    close: release,
  };
}

async function listenFor(upstreams: Upstream[], earlier?: StandInAddresses): Promise<Lease> {
  const servers = new StandIns(upstreams);
  await servers.listen(earlier);
  return { servers, release: () => servers.close() };
}

async function shareInProcess(upstreams: Upstream[]): Promise<Lease> {
  const key = JSON.stringify(upstreams);
  const start = async (): Promise<Lease> => {
    const { servers, release } = await listenFor(upstreams, lastUsed);
    Object.assign(lastUsed, servers.redirects);
    const undo = intercept(servers.redirects, (origin) => servers.noteUnlisted(origin));
    return { servers, release: () => release().finally(undo) };
  };
  const entry = shared.get(key) ?? { users: 0, lease: start() };
  shared.set(key, entry);
  entry.users++;
  const { servers, release } = await entry.lease;
  return {
    servers,
    async release() {
      if (--entry.users > 0) return;
      shared.delete(key);
      await release();
    },
  };
}

function variablesFor({ upstreams, redirects }: StandIns, { environment }: Project): EnvironmentVariables {
  const variables: EnvironmentVariables = {};
  for (const { env, origin, basePath } of upstreams) if (env) variables[env] = redirects[origin] + basePath;
  // Through a proxy, a call would get past its stand-in.
  const get = (name: string): string | undefined => environment.get(name) || environment.get(name.toUpperCase());
  if (['http_proxy', 'https_proxy', 'all_proxy'].some(get) && get('no_proxy') !== '*') {
    const hosts = [get('no_proxy'), '127.0.0.1', ...upstreams.map(({ origin }) => new URL(origin).hostname)];
    variables.NO_PROXY = variables.no_proxy = hosts.filter(Boolean).join(',');
  }
  return variables;
}

/** An app in another language would reach the real upstream unnoticed. */
async function requireInterceptor(servers: StandIns): Promise<void> {
  const caught = servers.upstreams.find(({ env }) => !env);
  for (let tries = 0; caught && !servers.hasInterceptor; tries++) {
    if (tries === 100)
      throw new GoldenInputError(
        `the upstream ${caught.name} needs env, the variable that gives the app its URL, since the server is no Node process in which calls could be caught`,
      );
    await sleep(20);
  }
}
