import type { ServerResponse } from 'node:http';
import { encodeContent } from './codings/decode.js';
import { encodeHeaderValue, type HttpResponse, headerValue, withoutHeader } from './message.js';

/** Answers with a response that was made from a golden file. */
export function sendResponse(response: HttpResponse, method: string, outgoing: ServerResponse): void {
  const body = encodeContent(response.body, response.headers);
  const hasNoBody = method === 'HEAD' || response.status === 204 || response.status === 304;
  // The body is printed anew, so a length in the file need not be its length.
  const headers = hasNoBody ? response.headers : withoutHeader(response.headers, 'content-length');
  const isFramed = hasNoBody || headerValue(headers, 'transfer-encoding') !== undefined;
  const all = isFramed ? headers : [...headers, ['Content-Length', String(body.length)]];
  outgoing.writeHead(response.status, all.flat().map(encodeHeaderValue));
  outgoing.end(hasNoBody ? undefined : body);
}

/** Waits before an answer, but no longer than the client does. */
export function holdBack(outgoing: ServerResponse, delay: number): Promise<void> {
  return new Promise((done) => {
    const timer = setTimeout(done, outgoing.destroyed ? 0 : delay);
    outgoing.once('close', () => {
      clearTimeout(timer);
      done();
    });
  });
}
