import type { HttpRequest } from '../message.js';

/** Is told how one exchange goes. These are the names of undici's handlers. */
export interface Receiver {
  /** The request is about to be sent. */
  onConnect(abort: (error: Error) => void): void;
  /** `raw` has names and values by turns, as bytes or as Latin-1. HTTP/2 has no status text. */
  onHeaders(status: number, raw: readonly (string | Buffer)[], statusText: string): void;
  onData(chunk: Buffer): void;
  onComplete(): void;
  onError(error: Error): void;
}

/** One kept-alive connection, which connects again when its socket has closed. It takes one request at a time. */
export interface Connection {
  readonly isHttp2: boolean;
  /** Nothing has arrived for this request on a socket that an earlier one used, so that one may have closed it. */
  readonly mayBeStale: boolean;
  dispatch(request: HttpRequest, receiver: Receiver): void;
  destroy(): Promise<void>;
}
