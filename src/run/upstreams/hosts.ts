import type { EnvironmentVariables } from '../../golden/config/environment.js';
import type { Project } from '../../golden/project.js';
import { type Address, addressOf, isAmong, isLoopback, nameOf } from '../../http/hosts.js';
import type { Interception } from '../../http/intercept.js';
import type { Passage } from './proxy-gate.js';

/** What a project says about hosts that are no upstreams. */
export interface HostRules extends Omit<Interception, 'redirects'> {
  /** The origins of the proxies that the environment names. */
  proxies: string[];
}

const proxyVariables = ['http_proxy', 'https_proxy', 'all_proxy'];

export function hostRulesOf({ settings, environment }: Project): HostRules {
  const proxies = proxyVariables
    .flatMap((name) => [environment.get(name), environment.get(name.toUpperCase())])
    .flatMap((value) => (value ? [value.includes('://') ? value : `http://${value}`] : []))
    .filter((url) => /^https?:/i.test(url) && URL.canParse(url));
  return {
    allowed: settings.database?.url ? databaseHosts(environment.render(settings.database.url)) : [],
    deniesOthers: settings.otherHosts === 'deny',
    proxies: [...new Set(proxies.map((url) => new URL(url).origin))],
  };
}

/** `mongodb://a:27017,b:27017/app` names two. The servers behind `mongodb+srv://one.example.com` are below example.com. */
function databaseHosts(url: string): string[] {
  const [, scheme = '', hosts = ''] = /^([\w+]+):\/\/(?:[^/]*@)?([^/?]*)/.exec(url) ?? [];
  return hosts
    .toLowerCase()
    .split(',')
    .map((each) => each.replace(/:\d+$/, '').replace(/^\[|\]$/g, ''))
    .map((host) => (scheme.endsWith('+srv') ? host.replace(/^[^.]*/, '*') : host));
}

/** Through a proxy, the calls of an app in another language would get past their stand-ins. */
export function noProxyFor(origins: readonly string[], { environment }: Project): EnvironmentVariables {
  const get = (name: string): string | undefined => environment.get(name) || environment.get(name.toUpperCase());
  if (!proxyVariables.some(get) || get('no_proxy') === '*') return {};
  const hosts = [get('no_proxy'), '127.0.0.1', ...origins.map((origin) => new URL(origin).hostname)];
  const list = hosts.filter(Boolean).join(',');
  return { NO_PROXY: list, no_proxy: list };
}

/** Names each host that is no upstream once, and decides what becomes of a connection that asks a proxy for it. */
export class OtherHosts {
  readonly #interception: Interception;
  readonly #warn: (warning: string) => void;
  readonly #named = new Set<string>();

  constructor(interception: Interception, warn: (warning: string) => void) {
    this.#interception = interception;
    this.#warn = warn;
  }

  /** `host` is an origin, or `host:port`. `own` is the origin of the app itself. */
  note(host: string, own: string | undefined): void {
    if (!URL.canParse(host.includes('://') ? host : `tcp://${host}`)) return;
    const address = addressOf(host);
    // Between steps, it is the test that talks to its own servers.
    if (isLoopback(address.host) && (own === undefined || host === own)) return;
    if (this.#named.size === this.#named.add(nameOf(address)).size) return;
    this.#warn(
      this.#isDenied(address)
        ? `The app was refused a connection to ${host}, which is not under upstreams.`
        : `The app called ${host}, which is not under upstreams, so its calls are left alone.`,
    );
  }

  passageTo(address: Address): Passage {
    const { redirects, allowed } = this.#interception;
    const standIns = Object.values(redirects).map(addressOf);
    const name = nameOf(address);
    const index = Object.keys(redirects).findIndex((origin) => nameOf(addressOf(origin)) === name);
    const standIn = standIns[index] ?? standIns.find((each) => nameOf(each) === name);
    if (standIn) return standIn;
    if (!isAmong(address.host, allowed)) this.note(name, undefined);
    return this.#isDenied(address) ? 'denied' : 'through the proxy';
  }

  #isDenied({ host }: Address): boolean {
    const { deniesOthers, allowed } = this.#interception;
    return deniesOthers && !isLoopback(host) && !isAmong(host, allowed);
  }
}
