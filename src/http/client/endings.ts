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
 * undici takes a reset for such an end too. Once the connection has ended, the result gives the error if it broke.
 */
export function watchEnding(link: Link): () => Error | undefined {
  let hasEnded = false;
  let fault: Error | undefined;
  readPastFailedWrites(link, (error) => {
    fault = error;
  });
  link.socket.on('error', (error) => {
    hasEnded = true;
    fault ??= error;
  });
  link.socket.on('end', () => {
    hasEnded = true;
    // Node reports a reset that comes along with the last bytes as an end. An empty write still gets the error.
    if (link.raw.writable) link.raw.write('');
  });
  return () => (hasEnded ? fault : undefined);
}
