import type { Socket } from 'node:net';
import type * as Tls from 'node:tls';
import { codeOf, GoldenRequestError } from '../../base/errors.js';
import type { HttpProxy, ProxyChoice } from './proxy.js';
import { dial, secure, tls } from './sockets.js';

export type ClientCertificate = Pick<Tls.SecureContextOptions, 'cert' | 'key' | 'pfx' | 'passphrase'>;

export interface ConnectOptions {
  socketPath?: string;
  ca?: string | Buffer;
  insecure?: boolean;
  /** Insists on HTTP/2, also in clear text. */
  http2?: boolean;
  certificate?: ClientCertificate;
  proxy?: ProxyChoice;
}

/** An open connection. `raw` is the socket below its TLS, or else the same one. */
export interface Link {
  socket: Socket;
  raw: Socket;
}

/** The server turned out to need HTTP/2. Nothing has been sent. */
export class NeedsHttp2 extends Error {}

const noProtocolInCommon = 'ERR_SSL_TLSV1_ALERT_NO_APPLICATION_PROTOCOL';

/** Opens connections to one origin. The certificate is checked against the URL's host, whatever a Host header says. */
export class Dialer {
  readonly options: ConnectOptions;
  readonly url: URL;
  readonly isSecure: boolean;
  readonly proxy: HttpProxy | undefined;
  /** HTTP/1.1 is preferred, and the first TLS handshake shows whether the server has it. */
  #version: 'http/1.1' | 'h2' | undefined;
  #context: Tls.SecureContext | undefined;
  #session: Buffer | undefined;
  readonly #opening = new Set<Socket>();

  constructor(origin: string, options: ConnectOptions) {
    this.options = options;
    this.url = new URL(origin);
    this.isSecure = this.url.protocol === 'https:';
    this.proxy = options.socketPath ? undefined : options.proxy?.(this.url);
    this.#version = options.http2 ? 'h2' : undefined;
  }

  get usesHttp2(): boolean {
    return this.#version === 'h2';
  }

  /** The proxy that is handed each request. Anything but plain HTTP/1.1 goes through a tunnel instead. */
  get forwardingProxy(): HttpProxy | undefined {
    return this.isSecure || this.usesHttp2 ? undefined : this.proxy;
  }

  async openHttp1(): Promise<Link> {
    const link = await this.#open(['http/1.1']).catch(this.#unlessNoProtocol);
    if (link && (!this.isSecure || this.#version === 'http/1.1' || protocolOf(link))) return link;
    // A server with only HTTP/2 either refuses the offer, or ignores it as an old server does.
    link?.socket.destroy();
    const second = await this.#open(['h2', 'http/1.1']);
    this.#version = protocolOf(second) === 'h2' ? 'h2' : 'http/1.1';
    if (!this.usesHttp2) return second;
    second.socket.destroy();
    throw new NeedsHttp2('it speaks only HTTP/2');
  }

  async openHttp2(): Promise<Link> {
    const link = await this.#open(['h2']).catch(this.#unlessNoProtocol);
    if (link && (!this.isSecure || protocolOf(link) === 'h2')) return link;
    link?.socket.destroy();
    throw new GoldenRequestError(`${this.url.origin}: the server does not offer HTTP/2, which http2 asks for`);
  }

  /** Gives up the connections that are still being opened. */
  close(): void {
    for (const socket of this.#opening) socket.destroy(new Error('the connection was given up'));
  }

  readonly #unlessNoProtocol = (error: unknown): undefined => {
    if (codeOf(error) !== noProtocolInCommon) throw error;
  };

  async #open(protocols: string[]): Promise<Link> {
    const { socketPath, ca, insecure, certificate } = this.options;
    const { proxy, url } = this;
    const raw = proxy
      ? await proxy.open(this.forwardingProxy ? undefined : url, (socket, event) => this.#until(socket, event))
      : await this.#until(dial(url, socketPath), 'connect');
    if (!this.isSecure) return { socket: raw, raw };
    this.#context ??= tls().createSecureContext({ ...(ca && { ca }), ...certificate });
    const socket = secure(raw, url, {
      secureContext: this.#context,
      session: this.#session,
      ALPNProtocols: protocols,
      ...(insecure && { rejectUnauthorized: false }),
    }).on('session', (session) => {
      this.#session = session;
    });
    return { socket: await this.#until(socket, 'secureConnect'), raw };
  }

  #until(socket: Socket, event: string): Promise<Socket> {
    this.#opening.add(socket);
    // The listener stays, so that an error before the socket's next owner listens is not thrown.
    return new Promise<Socket>((resolve, reject) =>
      socket.on('error', reject).once(event, () => resolve(socket)),
    ).finally(() => this.#opening.delete(socket));
  }
}

function protocolOf({ socket }: Link): string | false | null {
  return (socket as Tls.TLSSocket).alpnProtocol;
}
