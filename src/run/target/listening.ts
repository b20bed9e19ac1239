import { AsyncLocalStorage } from 'node:async_hooks';
import type { Server as HttpServer } from 'node:http';
import { type AddressInfo, createServer, Server } from 'node:net';

/** What every form of `listen` ends in, with its arguments sorted out. Node keeps the name for code that wraps it. */
type Bind = (this: Server, host: string | null, port: number, family: number, ...rest: unknown[]) => void;
const prototype = Server.prototype as unknown as { _listen2: Bind };

export interface CaughtServer {
  server: HttpServer;
  /** The port and host that it asked for. */
  port: number;
  host: string | null;
}

/** How long after a first server further ones are still caught. */
const afterFirst = 2000;

const current = new AsyncLocalStorage<ListenCatcher>();
const active = new Set<ListenCatcher>();
let original: Bind;

/** A server of node:http, node:https or node:http2. */
const speaksHttp = (server: Server): boolean => 'headersTimeout' in server || 'updateSettings' in server;

/** Moves the HTTP servers that some code starts to free loopback ports. Other code's servers are left alone. */
export class ListenCatcher {
  readonly caught: CaughtServer[] = [];
  /** Resolves when the first one listens. */
  readonly listening: Promise<void>;
  /** Called for each server as it is caught. */
  onCatch: ((caught: CaughtServer) => void) | undefined;
  #resolve = (): void => {};

  constructor() {
    this.listening = new Promise((done) => {
      this.#resolve = done;
    });
  }

  /** Catches what `work` starts, also later: until `stop`, or until shortly after its first server. */
  run<T>(work: () => T): T {
    if (active.size === 0) {
      const bind = prototype._listen2;
      original = bind;
      prototype._listen2 = function (...args) {
        const catcher = current.getStore();
        if (catcher && active.has(catcher) && speaksHttp(this)) catcher.#catch(this as HttpServer, bind, args);
        else bind.apply(this, args);
      };
    }
    active.add(this);
    return current.run(this, work);
  }

  stop(): void {
    if (!active.delete(this) || active.size > 0) return;
    prototype._listen2 = original;
    // While it is on, every promise of the process is slower.
    current.disable();
  }

  #catch(server: HttpServer, bind: Bind, args: Parameters<Bind>): void {
    const [host, port, , ...rest] = args;
    // For `localhost`, Fastify opens a second server on the port of its first, at the other loopback address.
    const isTwin = this.caught.some((each) => (each.server.address() as AddressInfo | null)?.port === port);
    // A port of -1 stands for a Unix socket.
    bind.apply(server, isTwin || port < 0 ? args : ['127.0.0.1', 0, 4, ...rest]);
    // A module runs once, so its server stays for the next harness. It must not keep the process alive.
    server.once('listening', () => {
      server.unref().on('connection', (socket) => socket.unref());
      this.#resolve();
    });
    if (isTwin) return;
    if (this.caught.push({ server, port, host }) === 1) setTimeout(() => this.stop(), afterFirst).unref();
    this.onCatch?.({ server, port, host });
  }
}

/** Makes a server answer on the port that it asked for as well, if that is free. */
export function answerWhereAsked({ server, port, host }: CaughtServer): void {
  if (!(port > 0)) return;
  const front = createServer((socket) => server.emit('connection', socket)).on('error', () => {});
  front.listen(port, host ?? undefined).unref();
  server.once('close', () => front.close());
}
