// Redirects connections, which catches every client, also one that took its `fetch` or `request` long before.

import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { type ClientRequest, get } from 'node:http';
import { syncBuiltinESMExports } from 'node:module';
import net from 'node:net';
import tls from 'node:tls';
import { ownConnection } from './client/own-connection.js';
import { type Address, addressOf, isAmong, isLoopback, nameOf } from './hosts.js';
import { resolveToLoopback } from './mail-lookup.js';

/** For each origin, the URL of the server on loopback that stands in for it. For `https:`, that speaks plain HTTP. */
export type StandInAddresses = Record<string, string>;

export interface Interception {
  redirects: StandInAddresses;
  /** Hosts that are neither named nor denied, such as the database's. `*.example.com` is any below that. */
  allowed: string[];
  deniesOthers: boolean;
}

/** Hands an `Interception` to another process, as JSON. Its `notes` is the URL that takes that process's notes. */
export const interceptionVariable = 'GOLDWIRE_UPSTREAMS';
/** On a request to that URL, it says that a process is intercepted, or names another host that it called. */
export const noteHeader = 'goldwire-note';

export interface Interceptor {
  /** From now on, the stand-ins are gone, and a connection to an upstream is refused. */
  refuse(): void;
  undo(): void;
}

interface SocketOptions {
  host?: string;
  port?: number | string;
  path?: string;
  servername?: string;
  socket?: net.Socket;
  timeout?: number;
  [ownConnection]?: true;
}

type Connect = (this: net.Socket, ...args: unknown[]) => net.Socket;

interface Route {
  from: Address;
  port: number;
  /** A stand-in for SMTP speaks real TLS, with a certificate that nobody has signed. */
  isMail: boolean;
}

/** `onOther` is told of each other host: as an origin if it is asked over HTTP, else as `host:port`. */
export function intercept(interception: Interception, onOther: (host: string) => void): Interceptor {
  const { redirects, allowed, deniesOthers } = interception;
  const routes = Object.entries(redirects).map(
    ([origin, standIn]): Route => ({
      from: addressOf(origin),
      port: addressOf(standIn).port,
      isMail: origin.startsWith('smtp'),
    }),
  );
  let state: 'redirecting' | 'refusing' | 'undone' = 'redirecting';
  const isLeftAlone = (options: SocketOptions): boolean =>
    state === 'undone' || options[ownConnection] === true || Boolean(options.path);

  function connection(options: SocketOptions): net.TcpNetConnectOpts | undefined {
    const address = destinationOf(options);
    const route = routeTo(routes, address);
    if (route && state === 'refusing') return refused(address, 'the run is over');
    if (route) return toStandIn(route, options);
    if (isLoopback(address.host) || isAmong(address.host, allowed)) return undefined;
    onOther(nameOf(address));
    return deniesOthers ? refused(address, 'it is not under upstreams, and otherHosts is deny') : undefined;
  }

  const patches = [
    patchConnect(net.Socket.prototype, (original) => {
      return function (...args) {
        // `net.connect` passes its arguments as one list.
        const options = optionsOf(args.flat());
        const other = isLeftAlone(options) ? undefined : connection(options);
        return original.apply(this, other ? [other, callbackOf(args.flat())] : args);
      };
    }),
    patchConnect(tls, (original) => {
      return function (...args) {
        const options = optionsOf(args);
        const route = isLeftAlone(options) || state === 'refusing' ? undefined : secureRoute(routes, options);
        if (!route) return original.apply(this, args);
        if (route.isMail) return original.call(this, { ...options, rejectUnauthorized: false }, callbackOf(args));
        const socket = seemingTls(toStandIn(route, options), callbackOf(args));
        // The tunnel through a proxy is not needed.
        return socket.once('close', () => options.socket?.destroy());
      };
    }),
    watchRequests((origin) => {
      const address = addressOf(origin);
      const isStandIn = isLoopback(address.host) && routes.some(({ port }) => port === address.port);
      if (!isStandIn && !routeTo(routes, address) && !isAmong(address.host, allowed)) onOther(origin);
    }),
  ];
  const mailHosts = routes.flatMap(({ from, isMail }) => (isMail && !net.isIP(from.host) ? [from.host] : []));
  if (mailHosts.length > 0) patches.push(resolveToLoopback(mailHosts));
  return {
    refuse() {
      state = 'refusing';
    },
    undo() {
      state = 'undone';
      for (const undo of patches) undo();
    },
  };
}

/** Intercepts in a process that goldwire has started. */
export function interceptFor(variables: Record<string, string | undefined>): void {
  const given = variables[interceptionVariable];
  if (!given) return;
  const { notes, ...interception }: Interception & { notes: string } = JSON.parse(given);
  const told = new Set<string>();
  const tell = (note: string): void => {
    if (note === notes || told.size === told.add(note).size) return;
    get(notes, { headers: { [noteHeader]: note }, agent: false }, (reply) => reply.resume()).on('error', () => {});
  };
  intercept(interception, tell);
  // Only the process that serves counts: npm is a Node process too, and may start Python.
  subscribe('net.server.socket', () => tell(''));
}

function destinationOf({ host, port }: SocketOptions): Address {
  return { host: (host || 'localhost').toLowerCase().replace(/\.$/, ''), port: Number(port) };
}

/** nodemailer looks its host up itself, so any IP address at the port of a mail upstream is taken for that. */
function routeTo(routes: readonly Route[], { host, port }: Address): Route | undefined {
  const atPort = routes.filter(({ from }) => from.port === port);
  return atPort.find(({ from }) => from.host === host) ?? atPort.find(({ isMail }) => isMail && net.isIP(host));
}

/** TLS may begin on a socket that is open: after STARTTLS, or in a tunnel through a proxy. */
function secureRoute(routes: readonly Route[], options: SocketOptions): Route | undefined {
  const { socket, servername } = options;
  const peer = socket?.remotePort ? { host: socket.remoteAddress, port: socket.remotePort } : options;
  const { host, port } = destinationOf(peer);
  const mail = routes.find((route) => route.isMail && route.port === port && isLoopback(host));
  const named = socket ? { host: options.host ?? servername, port: options.port ?? 443 } : options;
  return mail ?? routeTo(routes, destinationOf(named));
}

function toStandIn({ port }: Route, { timeout }: SocketOptions): net.TcpNetConnectOpts {
  return { host: '127.0.0.1', port, timeout };
}

/** Fails as a look-up does, which every client copes with. No name is really looked up. */
function refused(address: Address, reason: string): net.TcpNetConnectOpts {
  const message = `goldwire refused a connection to ${nameOf(address)}: ${reason}`;
  const error = Object.assign(new Error(message), { code: 'ECONNREFUSED' });
  return {
    host: 'refused.invalid',
    port: address.port,
    lookup: (_host, _options, done) => process.nextTick(done, error),
  };
}

/** Both take `(options)`, `(port, host)` and `(path)`, and `tls.connect` takes options after the last two. */
function optionsOf(args: unknown[]): SocketOptions {
  const [first, second] = args;
  const isPath = typeof first === 'string' && Number.isNaN(Number(first));
  const address = isPath ? { path: first } : { port: first, host: typeof second === 'string' ? second : undefined };
  return Object.assign(typeof first === 'object' ? {} : address, ...args.filter((arg) => typeof arg === 'object'));
}

function callbackOf(args: unknown[]): (() => void) | undefined {
  return args.find((arg): arg is () => void => typeof arg === 'function');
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
    const url = 'origin' in request ? String(request.origin) : urlOf(request);
    if (URL.canParse(url)) onRequest(new URL(url).origin);
  };
  const channels = ['undici:request:create', 'http.client.request.start'];
  for (const channel of channels) subscribe(channel, listener);
  return () => {
    for (const channel of channels) unsubscribe(channel, listener);
  };
}

/** A request to a proxy has the whole URL as its path. */
function urlOf(request: ClientRequest): string {
  return /^https?:/i.test(request.path) ? request.path : `${request.protocol}//${request.getHeader('host') ?? ''}`;
}
