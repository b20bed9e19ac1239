import { codeOf } from '../../base/errors.js';
import type { Link } from './dialer.js';

type Written = (error?: Error | null) => void;

/**
 * A server may refuse an upload at once, and close. Node would end the socket at the next write, with the answer still
 * unread. So a write to a closed connection is let pass, and the reading side tells how it ended.
 */
export function readPastFailedWrites({ socket, raw }: Link, onReset: (error: Error) => void = () => {}): void {
  for (const each of new Set([socket, raw])) {
    const passing =
      (done: Written): Written =>
      (error) => {
        const code = error && codeOf(error);
        if (code === 'ECONNRESET') onReset(error as Error);
        done(code === 'ECONNRESET' || code === 'EPIPE' ? null : error);
      };
    const { _write: write, _writev: writeAll } = each;
    each._write = (chunk, encoding, done) => write.call(each, chunk, encoding, passing(done));
    if (writeAll) each._writev = (chunks, done) => writeAll.call(each, chunks, passing(done));
  }
}

/**
 * A body with no length ends with its connection, and is only whole if that was closed in order (RFC 9112, section 8).
 * undici takes a reset for such an end too.
 */
export class Ending {
  readonly #link: Link;
  #hasEnded = false;
  #fault: Error | undefined;
  #passesFailedWrites = false;

  constructor(link: Link) {
    this.#link = link;
    link.socket.on('error', (error) => {
      this.#hasEnded = true;
      this.#fault ??= error;
    });
    link.socket.on('end', () => {
      this.#hasEnded = true;
    });
  }

  /** Call it before a body is sent. */
  passFailedWrites(): void {
    if (this.#passesFailedWrites) return;
    this.#passesFailedWrites = true;
    readPastFailedWrites(this.#link, (error) => {
      this.#fault = error;
    });
  }

  /** The error that broke the connection, if it has just ended. */
  fault(): Error | undefined {
    if (!this.#hasEnded) return undefined;
    this.passFailedWrites();
    // Node reports a reset that comes along with the last bytes as an end. An empty write still gets the error.
    if (this.#link.raw.writable) this.#link.raw.write('');
    return this.#fault;
  }
}
