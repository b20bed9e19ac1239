import type { Socket } from 'node:net';
import { type HeaderList, type HttpRequest, headerBytes, headerValue } from '../message.js';

/** How long a body waits for 100 Continue, in milliseconds. curl waits as long. */
export const continueTimeout = 1000;

export function waitsForContinue({ headers, body }: HttpRequest): boolean {
  return body.length > 0 && /^100-continue$/i.test(headerValue(headers, 'expect') ?? '');
}

/** The next request on a socket, with header lines that undici refuses to send. Its body waits for `release`. */
export class HeldRequest {
  readonly #socket: Socket;
  readonly #write: Socket['write'];
  #held: Buffer[] | undefined = [];
  #timer: NodeJS.Timeout | undefined;

  constructor(socket: Socket, lines: HeaderList, wait: number) {
    this.#socket = socket;
    this.#write = socket.write;
    let head: string | undefined = '';
    // undici writes a head as Latin-1 text, and ends it before the first byte of the body.
    socket.write = (chunk: string | Uint8Array): boolean => {
      const bytes = typeof chunk === 'string' ? Buffer.from(chunk, 'latin1') : (chunk as Buffer);
      if (head === undefined) return Boolean(this.#held?.push(bytes));
      head += chunk;
      const end = head.indexOf('\r\n\r\n');
      if (end < 0) return true;
      const added = lines.map((line) => `\r\n${line[0]}: ${headerBytes(line)}`).join('');
      this.#write.call(socket, Buffer.from(`${head.slice(0, end)}${added}\r\n\r\n`, 'latin1'));
      this.#held?.push(Buffer.from(head.slice(end + 4), 'latin1'));
      head = undefined;
      if (wait > 0) this.#timer = setTimeout(() => this.release(), wait);
      else this.release();
      return true;
    };
  }

  release(): void {
    for (const chunk of this.#stop()) this.#write.call(this.#socket, chunk);
  }

  /** The exchange is over. If the body was never sent, the server would take the next request for it. */
  end(): void {
    if (this.#stop().length > 0) this.#socket.destroy();
  }

  #stop(): Buffer[] {
    const held = this.#held ?? [];
    clearTimeout(this.#timer);
    this.#held = undefined;
    this.#socket.write = this.#write;
    return held;
  }
}
