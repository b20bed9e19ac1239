import { readBytes } from '../../base/files/files.js';
import type { Project } from '../../golden/project.js';
import type { ConnectOptions } from '../../http/client/dialer.js';
import type { ProxyChoice } from '../../http/client/proxy.js';

const proxies = new WeakMap<Project, ProxyChoice>();

/** How to reach the target. It reads and checks the config's files, so that a fault shows before anything starts. */
export async function connectOptionsOf(project: Project): Promise<ConnectOptions> {
  const { socketPath, ca, insecure, connection, limits } = project.settings;
  const { http2, cert, key, pfx } = connection;
  return {
    socketPath,
    ca: typeof ca === 'string' && !ca.includes('-----BEGIN') ? readBytes(ca, limits) : ca,
    insecure,
    http2,
    certificate: cert || key || pfx ? (await import('./client-certificate.js')).readCertificate(project) : undefined,
    proxy: await proxyOf(project),
  };
}

/** The proxy on the way to a live server or an upstream. It is chosen once, before an app can change the environment. */
export async function proxyOf(project: Project): Promise<ProxyChoice | undefined> {
  const { base, environment, settings } = project;
  const { proxy } = settings.connection;
  if (proxy && !proxies.has(base)) {
    const { chooseProxy } = await import('../../http/client/proxy.js');
    const choice = chooseProxy(
      environment.render(proxy),
      (name) => environment.get(name),
      (secret) => project.keepSecret(secret),
    );
    proxies.set(base, choice);
  }
  return proxies.get(base);
}
