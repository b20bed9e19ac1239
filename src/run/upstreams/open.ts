import { setTimeout as sleep } from 'node:timers/promises';
import { GoldenInputError } from '../../base/errors.js';
import { ownership } from '../../base/ownership.js';
import { errorIn } from '../../base/syntax/node.js';
import { isMail, resolveUpstreams, type Upstream } from '../../golden/config/upstreams.js';
import type { Project } from '../../golden/project.js';
import { isSecretLike } from '../../golden/secrets/credentials.js';
import { addressOf } from '../../http/hosts.js';
import { intercept, interceptionVariable, type StandInAddresses } from '../../http/intercept.js';
import { readShared, sharedPath } from '../../match/calls/shared.js';
import type { Mailbox } from '../mail/mailbox.js';
import { builtScript } from '../target/hosted.js';
import type { Launch, Resource } from '../target/resource.js';
import { hostRulesOf, noProxyFor } from './hosts.js';
import { StandIns } from './stand-ins.js';

interface Lease {
  servers: StandIns;
  /** Given if an upstream takes mail. */
  mailbox?: Mailbox;
  release(): Promise<void>;
}

/** The apps of this process share their connections, so harnesses with the same upstreams share the stand-ins. */
const leases = new Map<string, { users: number; lease: Promise<Lease> }>();
/** A module is loaded once, and may have kept a stand-in's URL from a harness that is closed by now. */
const lastUsed: StandInAddresses = {};

/** `/api/v2` is no secret, wherever its URL comes from. */
const shortestSecretPath = 12;

const keepOptions = 'NODE_OPTIONS="$NODE_OPTIONS …"';

/** The stand-ins of one instance, and the variables that lead its calls to them. */
export async function openStandIns(project: Project, { place }: Launch): Promise<Resource> {
  const { settings, environment } = project;
  const upstreams = resolveUpstreams(settings.upstreams.values(), (url) => environment.render(url));
  if (place === 'started') refuseLostOptions(project);
  for (const each of upstreams) keepSecretPath(each, project);
  // A fault in such a file shows before anything is sent.
  for (const { name, shared } of upstreams) if (shared.length > 0) readShared(name, project);
  const open = place === 'this process' ? shareInProcess : listenFor;
  const { servers, mailbox, release } = await open(upstreams, project);
  servers.hasInterceptor ||= place !== 'started';
  const env = noProxyFor(
    upstreams.map(({ origin }) => origin),
    project,
  );
  for (const each of upstreams) if (each.env) env[each.env] = servers.redirects[each.origin] + each.basePath;
  if (place !== 'this process')
    env[interceptionVariable] = JSON.stringify({ ...servers.interception, notes: await servers.listenForNotes() });
  if (place === 'started')
    env.NODE_OPTIONS =
      `${environment.get('NODE_OPTIONS') ?? ''} --require ${JSON.stringify(builtScript('preload'))}`.trim();
  return {
    env,
    values: { upstreams: Object.fromEntries(upstreams.map((each) => [each.name, partsOf(each, servers)])) },
    collectors: mailbox ? [servers, mailbox] : [servers],
    afterStart: place === 'started' ? () => requireInterceptor(servers, project) : undefined,
    beforeClose: async () => void (await Promise.all([servers.checkStrays(), mailbox?.checkStrays()])),
    close: release,
  };
}

async function listenFor(upstreams: Upstream[], project: Project, earlier?: StandInAddresses): Promise<Lease> {
  const servers = new StandIns(
    upstreams.filter((each) => !isMail(each)),
    project,
  );
  await servers.listen(earlier);
  const mailOrigins = upstreams.filter(isMail).map(({ origin }) => origin);
  const mailbox = mailOrigins.length > 0 ? new (await import('../mail/mailbox.js')).Mailbox() : undefined;
  for (const origin of mailOrigins)
    servers.redirects[origin] = await (mailbox as Mailbox).listen(new URL(origin).protocol, earlier?.[origin]);
  return { servers, mailbox, release: async () => void (await Promise.all([servers.close(), mailbox?.close()])) };
}

/** For `{{ .upstreams.mail.port }}`: where the stand-in of an upstream is. */
function partsOf({ origin, basePath }: Upstream, { redirects }: StandIns): { url: string; host: string; port: number } {
  return { url: redirects[origin] + basePath, ...addressOf(redirects[origin]) };
}

async function shareInProcess(upstreams: Upstream[], project: Project): Promise<Lease> {
  const key = JSON.stringify([
    upstreams,
    hostRulesOf(project),
    upstreams.map(({ name, shared }) => shared[0] && sharedPath(name, project.settings)),
  ]);
  const start = async (): Promise<Lease> => {
    const { servers, mailbox, release } = await listenFor(upstreams, project, lastUsed);
    Object.assign(lastUsed, servers.redirects);
    const { refuse, undo } = intercept(servers.interception, (host) => servers.noteOther(host));
    // The app's timers live on while the second instance runs.
    return { servers, mailbox, release: () => release().finally(ownership.isOurProcess ? refuse : undo) };
  };
  const entry = leases.get(key) ?? { users: 0, lease: start() };
  leases.set(key, entry);
  entry.users++;
  const lease = await entry.lease;
  return {
    ...lease,
    async release() {
      if (--entry.users > 0) return;
      leases.delete(key);
      await lease.release();
    },
  };
}

/** What is secret in the URL of a webhook is its path, and that is logged and echoed without its host. */
function keepSecretPath({ origin, basePath }: Upstream, project: Project): void {
  const secrets = project.secrets();
  const isSecret = [basePath, `${basePath}/`].some((path) =>
    secrets.find(origin + path).some(({ end }) => end > origin.length),
  );
  const keys = basePath.split('/').filter(isSecretLike);
  if (isSecret && (keys.length > 0 || basePath.length >= shortestSecretPath))
    for (const part of [basePath, ...keys]) project.keepSecret(part);
}

/** What goes wrong if the app's connections are not caught, if anything. */
function needForInterceptor({ settings }: Project): string | undefined {
  const { target } = settings;
  const templates = [...settings.env.values(), ...(target && 'start' in target ? [target.start.command] : [])];
  const isGiven = (name: string): boolean => templates.some(({ text }) => text.includes(`.upstreams.${name}.`));
  const caught = [...settings.upstreams.values()].find(({ name, env }) => !env && !isGiven(name));
  if (caught) return `the upstream ${caught.name} needs env, the variable that gives the app its URL`;
  return settings.otherHosts === 'deny' ? 'otherHosts cannot be denied' : undefined;
}

/** It is refused before the app starts, since a call at start-up would escape too. */
function refuseLostOptions(project: Project): void {
  const { target } = project.settings;
  const command = target && 'start' in target ? target.start.command : undefined;
  const isLost = command && /\bNODE_OPTIONS=/.test(command.text) && !/(?:\$\{?|%)NODE_OPTIONS/.test(command.text);
  if (isLost && needForInterceptor(project))
    throw errorIn(
      command,
      `this command replaces NODE_OPTIONS, through which goldwire catches the app's calls; set it under env, or write ${keepOptions}`,
    );
}

/** An app in another language would reach the real upstream unnoticed. */
async function requireInterceptor(servers: StandIns, project: Project): Promise<void> {
  const need = needForInterceptor(project);
  for (let tries = 0; need && !servers.hasInterceptor; tries++) {
    if (tries === 100)
      throw new GoldenInputError(
        `${need}, since the server's calls cannot be caught: it is no Node process, or a script that starts it replaces NODE_OPTIONS, and must say ${keepOptions}`,
      );
    await sleep(20);
  }
}
