import { createServer, type IncomingMessage, type Server, type ServerResponse } from 'node:http';
import { type Duplex, duplexPair } from 'node:stream';
import type * as Undici from 'undici';
import { messageOf } from '../../base/errors.js';
import { lazy } from '../../base/lazy.js';
import { closeServer, listen, maxHeaderSize } from '../../http/listen.js';
import {
  BodyBuffer,
  decodeHeaders,
  type HeaderList,
  type HttpRequest,
  type HttpResponse,
  headerValue,
  noBytes,
} from '../../http/message.js';
import { holdBack, sendResponse } from '../../http/respond.js';

const undici = lazy<typeof Undici>('undici');
const loopbackHost = /^(?:(?:[\w-]+\.)*localhost|127\.0\.0\.1|\[::1\])(?::\d+)?$/i;
const anyHost = /^(?:[\w.-]+|\[[\da-f:.]+\])(?::\d+)?$/i;

export interface Handler {
  /** `delay` is how many milliseconds the answer is held back. */
  respond(request: HttpRequest, origin: string): HttpResponse & { delay?: number };
  /** Answers a request that could not be read or matched at all. */
  refuse(method: string, reason: string): HttpResponse;
}

export interface ServerOptions {
  host: string | undefined;
  cors: boolean;
  maxBodySize: number;
}

/** The mock's HTTP side: a port, and connections in memory for the dispatcher. */
export class MockServer {
  readonly #server: Server;
  readonly #handler: Handler;
  readonly #options: ServerOptions;
  /** The origin that each connection in memory was opened to. */
  readonly #origins = new WeakMap<object, string>();
  #agent: Undici.Agent | undefined;
  #url = '';

  constructor(handler: Handler, options: ServerOptions) {
    this.#handler = handler;
    this.#options = options;
    this.#server = createServer({ maxHeaderSize }, (incoming, outgoing) => {
      // All that is left to fail here is a client that went away.
      this.#handle(incoming, outgoing).catch(() => outgoing.destroy());
    });
  }

  async listen(port: number): Promise<string> {
    this.#url = await listen(this.#server, port, this.#options.host);
    return this.#url;
  }

  /** undici's own agent, whose every connection ends here. It resolves no name and opens no socket. */
  dispatcher(): Undici.Agent {
    this.#agent ??= new (undici().Agent)({
      connect: ({ protocol, host }, done) => {
        if (!this.#server.listening) return done(new Error('the mock is closed'), null);
        const [near, far] = duplexPair();
        near.on('close', () => far.destroy());
        far.on('close', () => near.push(null));
        this.#origins.set(far, `${protocol}//${host}`);
        this.#server.emit('connection', far);
        queueMicrotask(() => done(null, asSocket(near)));
      },
    });
    return this.#agent;
  }

  async close(): Promise<void> {
    await Promise.all([this.#agent?.destroy(), closeServer(this.#server)]);
  }

  async #handle(incoming: IncomingMessage, outgoing: ServerResponse): Promise<void> {
    const { method = 'GET', url: path = '/', rawHeaders, socket } = incoming;
    const headers = decodeHeaders(rawHeaders);
    const { cors, maxBodySize } = this.#options;
    const received = new BodyBuffer(maxBodySize);
    // A body that is too large is read to its end all the same, so that the client gets an answer.
    for await (const chunk of incoming) received.add(chunk);
    const body = received.isTooLarge ? undefined : received.bytes();
    const host = headerValue(headers, 'host') ?? '';
    // On an address of the user's choice, clients know the mock by names that it cannot tell, such as a container's.
    const isOwnHost = (this.#options.host === undefined ? loopbackHost : anyHost).test(host);
    const origin = this.#origins.get(socket) ?? (isOwnHost ? `http://${host}` : this.#url);
    let response: ReturnType<Handler['respond']>;
    try {
      if (cors && method === 'OPTIONS' && headerValue(headers, 'access-control-request-method'))
        response = preflight(headers);
      else if (body) response = this.#handler.respond({ method, path, headers, body }, origin);
      else response = this.#handler.refuse(method, `its body exceeds limits.responseSize (${maxBodySize})`);
    } catch (error) {
      response = this.#handler.refuse(method, messageOf(error));
    }
    if (response.delay) await holdBack(outgoing, response.delay);
    sendResponse(cors ? withCors(response, headers) : response, method, outgoing);
  }
}

function asSocket(stream: Duplex): never {
  const itself = (): Duplex => stream;
  return Object.assign(stream, { ref: itself, unref: itself }) as never;
}

function preflight(request: HeaderList): HttpResponse {
  const allowed = (what: string, asked: string): HeaderList => {
    const value = headerValue(request, `access-control-request-${asked}`);
    return value ? [[`Access-Control-Allow-${what}`, value]] : [];
  };
  return { status: 204, headers: [...allowed('Methods', 'method'), ...allowed('Headers', 'headers')], body: noBytes };
}

/** Credentials rule out `*`, so the origin and the headers are named. */
function withCors(response: HttpResponse, request: HeaderList): HttpResponse {
  const origin = headerValue(request, 'origin');
  if (origin === undefined) return response;
  const headers = response.headers.filter(
    ([name]) => !/^access-control-(?:allow-(?:origin|credentials)|expose)/i.test(name),
  );
  const added: HeaderList = [
    ['Access-Control-Allow-Origin', origin],
    ['Access-Control-Allow-Credentials', 'true'],
    ['Access-Control-Expose-Headers', [...new Set(headers.map(([name]) => name))].join(', ')],
    ['Vary', 'Origin'],
  ];
  return { ...response, headers: [...headers, ...added] };
}
