import { isIP, type Socket, connect as tcpConnect } from 'node:net';
import type * as Tls from 'node:tls';
import { lazy } from '../../base/lazy.js';
import { ownConnection } from './own-connection.js';

export const tls = lazy<typeof Tls>('node:tls');

/** `[::1]` gives `::1`. */
export function hostOf({ hostname }: URL): string {
  return hostname.replace(/^\[|\]$/g, '');
}

export function portOf({ port, protocol }: URL): number {
  return Number(port) || (protocol === 'https:' ? 443 : 80);
}

export function dial(url: URL, path?: string): Socket {
  const options = { host: hostOf(url), port: portOf(url), path, highWaterMark: 64 * 1024, [ownConnection]: true };
  return tcpConnect(options).setNoDelay(true).setKeepAlive(true, 60_000);
}

export function secure(socket: Socket, url: URL, options: Tls.ConnectionOptions = {}): Tls.TLSSocket {
  const host = hostOf(url);
  const own = { socket, host, servername: isIP(host) ? undefined : host, [ownConnection]: true };
  return tls().connect({ ...options, ...own });
}
