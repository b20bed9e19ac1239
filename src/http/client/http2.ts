// On node:http2 itself. undici's HTTP/2 drops the body of a GET, joins repeated headers and changes their bytes.

import { type ClientHttp2Session, connect, constants, type OutgoingHttpHeaders } from 'node:http2';
import { Duplex } from 'node:stream';
import { codeOf } from '../../base/errors.js';
import { maxHeaderSize } from '../listen.js';
import { type HttpRequest, headerBytes, headerValue, noBytes, pairsOf } from '../message.js';
import type { Connection, Receiver } from './connection.js';
import type { Dialer, Link } from './dialer.js';
import { readPastFailedWrites } from './endings.js';
import { continueTimeout, waitsForContinue } from './expect.js';

/** HTTP/2 has no place for these (RFC 9113, section 8.2.2). They are left out, so that one file serves both versions. */
const connectionHeader = /^(?:host|connection|keep-alive|proxy-connection|transfer-encoding)$/;
const frameHeaderSize = 9;
const frameTypes = { data: 0, headers: 1, settings: 4 };

/** The socket of a session. Node ends a stream that was reset just as one that is complete, so this reads the frames. */
class Wire extends Duplex {
  /** The last stream that the server has ended in order. */
  completed = 0;
  /** Why the connection ended. */
  fault: Error | undefined;
  readonly #link: Link;
  #hasSettings = false;
  #header: Buffer = noBytes;
  #payloadLeft = 0;

  constructor(link: Link) {
    super();
    this.#link = link;
    readPastFailedWrites(link);
    // The timer of a request keeps the process alive.
    link.socket.unref();
    link.socket.on('data', (chunk) => this.#receive(chunk)).on('error', (error) => this.#end(error));
    link.socket.on('end', () => this.#end()).on('close', () => this.#end());
  }

  override _read(): void {}

  override _write(chunk: Buffer, _encoding: string, done: () => void): void {
    this.#link.socket.write(chunk, () => done());
  }

  override _destroy(_error: Error | null, done: () => void): void {
    this.#link.socket.destroy();
    done();
  }

  #end(error?: Error): void {
    const isUnanswered = !this.#hasSettings && !('encrypted' in this.#link.socket);
    this.fault ??= isUnanswered ? new Error('the server does not speak HTTP/2, which http2 asks for') : error;
    // What has arrived is handed on first.
    setImmediate(() => this.destroy());
  }

  #receive(chunk: Buffer): void {
    for (let at = 0; at < chunk.length; ) {
      const isInHeader = this.#header.length < frameHeaderSize;
      const part = chunk.subarray(at, at + (isInHeader ? frameHeaderSize - this.#header.length : this.#payloadLeft));
      at += part.length;
      if (isInHeader) this.#header = Buffer.concat([this.#header, part]);
      if (this.#header.length < frameHeaderSize) break;
      const [type, flags] = this.#header.subarray(3);
      this.#hasSettings ||= type === frameTypes.settings;
      if (!this.#hasSettings) break;
      this.#payloadLeft = isInHeader ? this.#header.readUIntBE(0, 3) : this.#payloadLeft - part.length;
      if (this.#payloadLeft > 0) continue;
      if ((type === frameTypes.data || type === frameTypes.headers) && flags & constants.NGHTTP2_FLAG_END_STREAM)
        this.completed = this.#header.readUInt32BE(5);
      this.#header = noBytes;
    }
    if (this.#hasSettings || this.#header.length < frameHeaderSize) this.push(chunk);
    else this.#end();
  }
}

export class Http2Connection implements Connection {
  readonly isHttp2 = true;
  mayBeStale = false;
  readonly #dialer: Dialer;
  #open: { session: ClientHttp2Session; wire: Wire } | undefined;
  #isDestroyed = false;

  constructor(dialer: Dialer) {
    this.#dialer = dialer;
  }

  dispatch(request: HttpRequest, receiver: Receiver): void {
    this.#send(request, receiver).catch(receiver.onError);
  }

  async destroy(): Promise<void> {
    this.#isDestroyed = true;
    this.#close();
  }

  #close(): void {
    this.#open?.session.destroy();
    this.#open?.wire.destroy();
    this.#open = undefined;
  }

  async #connect(): Promise<{ session: ClientHttp2Session; wire: Wire }> {
    this.#close();
    const wire = new Wire(await this.#dialer.openHttp2());
    const session = connect(this.#dialer.url.origin, {
      createConnection: () => wire,
      settings: { enablePush: false, maxHeaderListSize: maxHeaderSize, initialWindowSize: 1 << 20 },
      // Node would fail a response of over 128 lines.
      maxHeaderListPairs: 10_000,
      maxSendHeaderBlockLength: maxHeaderSize,
      // In megabytes. A request body counts, and Node refuses the response once it is over 10.
      maxSessionMemory: 4096,
    });
    // The stream under way is told too.
    session.on('error', () => {});
    this.#open = { session, wire };
    return this.#open;
  }

  async #send(request: HttpRequest, receiver: Receiver): Promise<void> {
    const open = this.#open?.session.closed || this.#open?.session.destroyed ? undefined : this.#open;
    this.mayBeStale = open !== undefined;
    const { session, wire } = open ?? (await this.#connect());
    let isOver = this.#isDestroyed;
    receiver.onConnect(() => {
      isOver = true;
      // Not from within one of the session's own events.
      if (this.#open?.session === session) this.#open = undefined;
      setImmediate(() => wire.destroy());
    });
    if (isOver) return this.#close();

    const { body } = request;
    const stream = session.request(this.#headersOf(request), { endStream: body.length === 0 });
    const sendBody = (): void => void (stream.writableEnded || stream.destroyed || stream.end(body));
    const timer = waitsForContinue(request) ? setTimeout(sendBody, continueTimeout) : void sendBody();
    let fault: Error | undefined;
    const finish = (isComplete: boolean): void => {
      clearTimeout(timer);
      if (isOver) return;
      isOver = true;
      // The server has answered before the body was sent.
      if (!stream.closed && !stream.writableFinished) stream.close(constants.NGHTTP2_CANCEL);
      if (isComplete) receiver.onComplete();
      else receiver.onError(wire.fault ?? brokenStream(fault));
    };
    stream.on('continue', sendBody).on('close', () => finish(false));
    stream.on('error', (error) => {
      fault = error;
    });
    stream.on('response', (headers, _flags, raw: string[] = []) => {
      this.mayBeStale = false;
      const lines = pairsOf(raw).filter(([name]) => name[0] !== ':');
      receiver.onHeaders(Number(headers[':status']), lines.flat(), '');
      // Node would hand on the first data before the headers, if anything listened for it.
      stream
        .on('data', receiver.onData)
        .on('end', () => wire.completed === stream.id && !stream.rstCode && finish(true));
    });
  }

  #headersOf({ method, path, headers, body }: HttpRequest): OutgoingHttpHeaders {
    const { protocol, host } = this.#dialer.url;
    const fields: Record<string, string | string[]> = Object.create(null);
    for (const line of headers) {
      const name = line[0].toLowerCase();
      if (connectionHeader.test(name) || (name === 'expect' && line[1] === '')) continue;
      fields[name] = name in fields ? [fields[name], headerBytes(line)].flat() : headerBytes(line);
    }
    const hasLength = body.length > 0 || ['POST', 'PUT', 'PATCH'].includes(method);
    if (hasLength && headerValue(headers, 'transfer-encoding') === undefined)
      fields['content-length'] = `${body.length}`;
    const authority = headerValue(headers, 'host') ?? host;
    return { ':method': method, ':scheme': protocol.slice(0, -1), ':authority': authority, ':path': path, ...fields };
  }
}

/** A reset with no reason, or one that asks to try again, is what a closed connection is in HTTP/1.1. */
function brokenStream(fault: Error | undefined): Error {
  const hasReason = fault && /^ERR_HTTP2_(?:STREAM_|SESSION_)?ERROR/.test(codeOf(fault) ?? '');
  if (!hasReason || /REFUSED_STREAM/.test(fault.message))
    return Object.assign(new Error('the stream was closed', { cause: fault }), { code: 'ECONNRESET' });
  return new Error(`the HTTP/2 stream broke before the response was complete: ${fault.message}`, { cause: fault });
}
