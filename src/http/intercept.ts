// Redirects connections, which catches every HTTP client, also one that took its `fetch` or `request` long before.

import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { type ClientRequest, get } from 'node:http';
import { syncBuiltinESMExports } from 'node:module';
import net from 'node:net';
import tls from 'node:tls';
import { ownConnection } from './client/own-connection.js';

/** For each origin, the URL of the plain HTTP server on loopback that stands in for it. */
export type StandInAddresses = Record<string, string>;

/** Hands `StandInAddresses` to another process, as JSON. */
export const redirectsVariable = 'GOLDWIRE_UPSTREAMS';
/** On a request to a stand-in, it says that a process is intercepted, or names another origin that it called. */
export const noteHeader = 'goldwire-note';

type SocketOptions = { host?: string; port?: number | string; path?: string; timeout?: number; [ownConnection]?: true };
type Connect = (this: net.Socket, ...args: unknown[]) => net.Socket;

/** `onOther` is told the origin of each request that is left alone. Calling the result undoes it all. */
export function intercept(redirects: StandInAddresses, onOther: (origin: string) => void): () => void {
  const ports = new Map(
    Object.entries(redirects).map(([origin, standIn]) => {
      const { protocol, hostname, port } = new URL(origin);
      const address = `${hostname.replace(/[[\]]/g, '')} ${port || (protocol === 'https:' ? 443 : 80)}`;
      return [address, Number(new URL(standIn).port)];
    }),
  );
  const redirected = (args: unknown[]): [net.TcpNetConnectOpts, (() => void) | undefined] | undefined => {
    const { host, port, path, timeout, [ownConnection]: isOwn } = optionsOf(args);
    const to = isOwn || path ? undefined : ports.get(`${(host || 'localhost').toLowerCase()} ${port}`);
    const callback = args.find((arg): arg is () => void => typeof arg === 'function');
    return to ? [{ host: '127.0.0.1', port: to, timeout } as net.TcpNetConnectOpts, callback] : undefined;
  };
  const undo = [
    patchConnect(net.Socket.prototype, (original) => {
      return function (...args) {
        // `net.connect` passes its arguments as one list.
        return original.apply(this, redirected(args.flat()) ?? args);
      };
    }),
    patchConnect(tls, (original) => {
      return function (...args) {
        const to = redirected(args);
        return to ? seemingTls(...to) : original.apply(this, args);
      };
    }),
    watchRequests((origin) => Object.entries(redirects).flat().includes(origin) || onOther(origin)),
  ];
  return () => {
    ports.clear();
    for (const step of undo) step();
  };
}

/** Intercepts in a process that goldwire has started. */
export function interceptFor(variables: Record<string, string | undefined>): void {
  const redirects: StandInAddresses = JSON.parse(variables[redirectsVariable] ?? '{}');
  const [standIn] = Object.values(redirects);
  if (!standIn) return;
  const told = new Set<string>();
  const tell = (note: string): void => {
    if (told.size === told.add(note).size) return;
    get(standIn, { headers: { [noteHeader]: note }, agent: false }, (reply) => reply.resume()).on('error', () => {});
  };
  intercept(redirects, tell);
  // Only the process that serves counts: npm is a Node process too, and may start Python.
  subscribe('net.server.socket', () => tell(''));
}

/** Both take `(options)`, `(port, host)` and `(path)`, and `tls.connect` takes options after the last two. */
function optionsOf(args: unknown[]): SocketOptions {
  const [first, second] = args;
  const given = typeof first === 'object' ? {} : { port: first, host: typeof second === 'string' ? second : undefined };
  return Object.assign(given, ...args.filter((arg) => typeof arg === 'object'));
}

function patchConnect(holder: object, wrap: (original: Connect) => Connect): () => void {
  const owner = holder as { connect: Connect };
  const original = owner.connect;
  const patched = wrap(original);
  owner.connect = patched;
  syncBuiltinESMExports();
  return () => {
    // If other code has patched it since, ours stays, and passes everything on.
    if (owner.connect === patched) owner.connect = original;
    syncBuiltinESMExports();
  };
}

/** A plain socket with what HTTP clients ask of a TLS one. So no certificate has to be made or trusted. */
function seemingTls(options: net.TcpNetConnectOpts, onSecure: (() => void) | undefined): net.Socket {
  const socket = Object.assign(net.connect(options), {
    encrypted: true,
    authorized: true,
    alpnProtocol: 'http/1.1',
    getPeerCertificate: () => ({}),
    getProtocol: () => 'TLSv1.3',
    getSession: () => undefined,
    isSessionReused: () => false,
  });
  if (onSecure) socket.once('secureConnect', onSecure);
  return socket.once('connect', () => process.nextTick(() => socket.emit('secureConnect')));
}

function watchRequests(onRequest: (origin: string) => void): () => void {
  const listener = (message: unknown): void => {
    const { request } = message as { request: ClientRequest | { origin: string } };
    const url = 'origin' in request ? String(request.origin) : `${request.protocol}//${request.getHeader('host')}`;
    if (URL.canParse(url)) onRequest(new URL(url).origin);
  };
  const channels = ['undici:request:create', 'http.client.request.start'];
  for (const channel of channels) subscribe(channel, listener);
  return () => {
    for (const channel of channels) unsubscribe(channel, listener);
  };
}
