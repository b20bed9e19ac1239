import type { Socket } from 'node:net';
import type * as Undici from 'undici';
import { lazy } from '../../base/lazy.js';
import { maxHeaderSize } from '../listen.js';
import { type HeaderList, type HttpRequest, headerBytes, noBytes } from '../message.js';
import type { Connection, Receiver } from './connection.js';
import type { Dialer, Link } from './dialer.js';
import { Ending } from './endings.js';
import { continueTimeout, HeldRequest, waitsForContinue } from './expect.js';

const clientModule = lazy<typeof Undici.Client>('undici/lib/dispatcher/client.js');
const wholeModule = lazy<typeof Undici>('undici');

/** This part loads in a third of the time of all of undici, but its path is no promise of undici's. */
function undiciClient(): typeof Undici.Client {
  try {
    return clientModule();
  } catch {
    return wholeModule().Client;
  }
}

const interimStatus = /^HTTP\/1\.\d 1(?!01)\d\d/;
const statusLength = 'HTTP/1.1 100'.length;

export class Http1Connection implements Connection {
  readonly isHttp2 = false;
  mayBeStale = false;
  readonly #dialer: Dialer;
  readonly #client: Undici.Client;
  #socket: Socket | undefined;
  #ending: Ending | undefined;
  /** What has arrived while it is not known yet whether the final response has begun. */
  #head: Buffer | undefined;
  #held: HeldRequest | undefined;

  constructor(dialer: Dialer) {
    this.#dialer = dialer;
    // One timer of the caller's covers the whole exchange, so undici's are off.
    this.#client = new (undiciClient())(dialer.url.origin, {
      headersTimeout: 0,
      bodyTimeout: 0,
      maxHeaderSize,
      connect: (_options, callback) => {
        this.mayBeStale = false;
        dialer.openHttp1().then(
          (link) => callback(null, this.#watch(link)),
          (error) => callback(error, null),
        );
      },
    });
  }

  dispatch(request: HttpRequest, receiver: Receiver): void {
    this.mayBeStale = true;
    this.#head = noBytes;
    this.#held = undefined;
    const { method, path, headers, body } = this.#dialer.forwardingProxy?.address(this.#dialer.url, request) ?? request;
    const flat: string[] = [];
    const refused: HeaderList = [];
    let isChunked = false;
    for (const line of headers) {
      // undici refuses to be handed these, and frames the request itself. `Expect: ""` is curl's way to send none.
      if (/^transfer-encoding$/i.test(line[0])) isChunked = true;
      else if (!/^(?:expect|keep-alive)$/i.test(line[0])) flat.push(line[0], headerBytes(line));
      else if (line[1] !== '') refused.push(line);
    }
    const content = body.length === 0 ? null : isChunked ? [body].values() : body;
    // With no server name, undici would connect anew whenever the Host header changes.
    const servername = this.#dialer.url.hostname;
    const options = { method, path, headers: flat, body: content as Buffer | null, idempotent: false, servername };
    this.#client.dispatch(options, {
      onConnect: (abort) => {
        if (content) this.#ending?.passFailedWrites();
        if (refused.length > 0)
          this.#held = new HeldRequest(
            this.#socket as Socket,
            refused,
            waitsForContinue(request) ? continueTimeout : 0,
          );
        receiver.onConnect(abort);
      },
      onHeaders: (status, raw, _resume, statusText) => {
        receiver.onHeaders(status, raw, statusText);
        return true;
      },
      onData: (chunk) => {
        receiver.onData(chunk);
        return true;
      },
      onComplete: () => {
        const fault = this.#ending?.fault();
        this.#held?.end();
        if (fault) receiver.onError(fault);
        else receiver.onComplete();
      },
      onError: (error) => {
        this.#held?.end();
        receiver.onError(error);
      },
    });
  }

  destroy(): Promise<void> {
    return this.#client.destroy();
  }

  /** Hides interim responses from undici, which takes any 100 as a fault. */
  #watch(link: Link): Socket {
    const { socket } = link;
    this.#socket = socket;
    this.#ending = new Ending(link);
    const read = socket.read.bind(socket);
    socket.read = (size) => {
      for (;;) {
        const chunk: Buffer | null = read(size);
        if (chunk === null || !this.#head) return chunk;
        this.mayBeStale = false;
        const rest = this.#withoutInterim(this.#head.length > 0 ? Buffer.concat([this.#head, chunk]) : chunk);
        const isUndecided = rest.length < statusLength || (isInterim(rest) && rest.length < maxHeaderSize);
        this.#head = isUndecided ? rest : undefined;
        if (isSettingsFrame(rest))
          socket.destroy(new Error('the server speaks only HTTP/2; set http2: true, or give --http2'));
        else if (!isUndecided) return rest;
      }
    };
    return socket;
  }

  /** Takes the complete interim responses, such as 103 Early Hints, off the start. */
  #withoutInterim(bytes: Buffer): Buffer {
    let rest = bytes;
    while (isInterim(rest) && rest.includes('\r\n\r\n')) {
      if (rest.toString('latin1', 0, statusLength).endsWith('100')) this.#held?.release();
      rest = rest.subarray(rest.indexOf('\r\n\r\n') + 4);
    }
    return rest;
  }
}

function isInterim(bytes: Buffer): boolean {
  return interimStatus.test(bytes.toString('latin1', 0, statusLength));
}

/** What an HTTP/2 server sends first: a length of three bytes, and the type 4. */
function isSettingsFrame(bytes: Buffer): boolean {
  return bytes[0] === 0 && bytes[3] === 4;
}
