import { request as httpRequest } from 'node:http';
import { BlockList, isIP, type Socket } from 'node:net';
import { codeOf, GoldenInputError, GoldenRequestError, messageOf } from '../../base/errors.js';
import { percentDecoded } from '../../base/text.js';
import { type HeaderList, type HttpRequest, headerValue } from '../message.js';
import { dial, hostOf, portOf, secure } from './sockets.js';

/** The proxy on the way to an origin, if there is one. */
export type ProxyChoice = (origin: URL) => HttpProxy | undefined;

/** Resolves with the socket when it emits the event, and rejects on its error. */
type Until = (socket: Socket, event: string) => Promise<Socket>;

/** A proxy that is reached by HTTP or HTTPS. */
export class HttpProxy {
  /** Its origin, which holds no password. */
  readonly name: string;
  /** Its password in each form, to be masked. */
  readonly secrets: string[] = [];
  readonly #url: URL;
  readonly #login: HeaderList = [];

  /** `source` is where the URL comes from. No message repeats the URL, since it may hold a password. */
  constructor(text: string, source: string) {
    const url = URL.canParse(text) ? new URL(text) : undefined;
    if (url?.protocol.startsWith('socks'))
      throw new GoldenInputError(`${source} names a SOCKS proxy, and only http:// and https:// are supported`);
    if (!url || !/^https?:$/.test(url.protocol) || url.pathname + url.search + url.hash !== '/')
      throw new GoldenInputError(
        `${source} must be ${source === 'proxy' ? 'env, or ' : ''}a URL such as http://proxy.example.com:3128; percent-encode any / ? # in its password`,
      );
    this.#url = url;
    this.name = url.origin;
    if (!url.username && !url.password) return;
    const token = Buffer.from(`${percentDecoded(url.username)}:${percentDecoded(url.password)}`).toString('base64');
    this.#login.push(['Proxy-Authorization', `Basic ${token}`]);
    // Some proxies take their key as the user name, with no password.
    const password = url.password || url.username;
    this.secrets.push(password, percentDecoded(password), token);
  }

  get hasLogin(): boolean {
    return this.#login.length > 0;
  }

  /** Connects to the proxy, and with `target` through it. */
  async open(target: URL | undefined, until: Until): Promise<Socket> {
    try {
      const raw = await until(dial(this.#url), 'connect');
      const socket = this.#url.protocol === 'https:' ? await until(secure(raw, this.#url), 'secureConnect') : raw;
      return target ? await until(this.#tunnel(socket, target), 'tunnel') : socket;
    } catch (error) {
      if (error instanceof GoldenRequestError) throw error;
      const code = codeOf(error) ?? '';
      const hint = /CERT|SIGNATURE/.test(code) ? '; set NODE_EXTRA_CA_CERTS to trust it' : '';
      const reason = code === 'ECONNREFUSED' ? 'the connection was refused' : messageOf(error);
      throw new GoldenRequestError(`the proxy ${this.name} cannot be reached: ${reason}${hint}`, { cause: error });
    }
  }

  /** A plain request as the proxy takes it: with its whole URL, and with the login. */
  address<R extends Pick<HttpRequest, 'path' | 'headers'>>({ origin }: URL, request: R): R {
    return { ...request, path: origin + request.path, headers: [...request.headers, ...this.#login] };
  }

  /** The error for a response that the proxy made itself, where it says so. It must not be taken for the server's. */
  refusalIn({ origin }: URL, status: number, headers: HeaderList): GoldenRequestError | undefined {
    const reason =
      headerValue(headers, 'x-squid-error')?.split(' ')[0] ??
      /;\s*error=([\w-]+)/.exec(headerValue(headers, 'proxy-status') ?? '')?.[1];
    return status === 407 || (status >= 400 && reason) ? this.#refusal(origin, status, reason) : undefined;
  }

  #refusal(target: string, status: number, reason?: string): GoldenRequestError {
    const login = this.hasLogin
      ? 'it refuses the user name or password'
      : 'it needs a user name and password in its URL';
    const why = status === 407 ? login : reason;
    return new GoldenRequestError(`the proxy ${this.name} answers ${status} for ${target}${why ? `: ${why}` : ''}`);
  }

  /** The socket emits `tunnel` once the proxy has joined it to the target. */
  #tunnel(socket: Socket, target: URL): Socket {
    const path = `${target.hostname}:${portOf(target)}`;
    const headers = Object.fromEntries([['Host', path], ['Connection', 'keep-alive'], ...this.#login]);
    httpRequest({ method: 'CONNECT', path, headers, createConnection: () => socket })
      .on('error', (error) => socket.emit('error', error))
      .on('connect', ({ statusCode = 0, statusMessage }, _socket, early) => {
        if (statusCode >= 300) return socket.destroy(this.#refusal(path, statusCode, statusMessage));
        if (early.length > 0) socket.unshift(early);
        return socket.emit('tunnel');
      })
      .end();
    return socket;
  }
}

/** `setting` is a URL, or `env`. `onSecret` is told each form of a password. */
export function chooseProxy(
  setting: string,
  variable: (name: string) => string | undefined,
  onSecret: (secret: string) => void,
): ProxyChoice {
  const proxyAt = (text: string, source: string): HttpProxy => {
    const proxy = new HttpProxy(text, source);
    for (const secret of proxy.secrets) onSecret(secret);
    return proxy;
  };
  if (setting !== 'env') {
    const proxy = proxyAt(setting, 'proxy');
    return () => proxy;
  }
  // As in curl, the lower-case name wins, and `proxy.example.com:3128` stands for http.
  const read = (name: string): string | undefined => variable(name.toLowerCase()) || variable(name);
  const [plain, secured] = ['HTTP_PROXY', 'HTTPS_PROXY'].map((name) => {
    const text = read(name);
    return text ? proxyAt(text.includes('://') ? text : `http://${text}`, name) : undefined;
  });
  const exceptions = (read('NO_PROXY') ?? '').toLowerCase().match(/[^\s,]+/g) ?? [];
  return (origin) => {
    if (exceptions.some((entry) => covers(entry, origin))) return undefined;
    return origin.protocol === 'https:' ? secured : plain;
  };
}

/** An entry of NO_PROXY: `*`, `example.com` with its subdomains, `example.com:8080`, `::1` or `10.0.0.0/8`. */
function covers(entry: string, origin: URL): boolean {
  const host = hostOf(origin).replace(/\.$/, '');
  const [, name = entry, port] = isIP(entry.split('/')[0]) ? [] : (/^\[?(.*?)\]?(?::(\d+))?$/.exec(entry) ?? []);
  if (port && Number(port) !== portOf(origin)) return false;
  if (name === '*') return true;
  const family = isIP(host);
  if (!family) return `.${host}`.endsWith(`.${name.replace(/^\*?\.|\.$/g, '')}`);
  const length = family === 4 ? 32 : 128;
  const [address, bits = String(length)] = name.split('/');
  if (isIP(address) !== family || !/^\d+$/.test(bits) || Number(bits) > length) return false;
  const type = family === 4 ? 'ipv4' : 'ipv6';
  const range = new BlockList();
  range.addSubnet(address, Number(bits), type);
  return range.check(host, type);
}
