import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Http2ServerRequest } from 'node:http2';
import { buffer } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { pairsOf } from './message.js';

/** `env` is what @hono/node-server gives a Hono app as `c.env`. */
type FetchHandler = (request: Request, env: { incoming: IncomingMessage; outgoing: ServerResponse }) => unknown;

/** By shape, since a Response may come from another realm or another copy of undici. */
export function isFetchResponse(value: unknown): value is Response {
  const response = value as Response | null | undefined;
  return typeof response?.arrayBuffer === 'function' && typeof response.status === 'number';
}

/** Read only when the handler asks for it, since it may read `incoming` instead. */
function lazyBody(incoming: IncomingMessage): ReadableStream<Uint8Array> {
  const pull = async (controller: ReadableStreamDefaultController<Uint8Array>): Promise<void> => {
    controller.enqueue(await buffer(incoming));
    controller.close();
  };
  return new ReadableStream({ pull }, { highWaterMark: 0 });
}

/** Serves a fetch-style handler over real HTTP, so that it is tested the same way as every other target. */
export function bridgeFetch(
  handler: FetchHandler,
): (incoming: IncomingMessage, outgoing: ServerResponse) => Promise<void> {
  return async (incoming, outgoing) => {
    const { rawHeaders, method = 'GET' } = incoming;
    const host = incoming.headers.host ?? incoming.headers[':authority'];
    // HTTP/2 has pseudo-headers for the first line and the host, and needs no header to frame a body.
    const headers = pairsOf(rawHeaders)
      .map(([name, value]): [string, string] => [name === ':authority' ? 'host' : name, value])
      .filter(([name]) => name[0] !== ':');
    const { stream } = incoming as Partial<Pick<Http2ServerRequest, 'stream'>>;
    const isUnsized = stream ? !stream.endAfterHeaders : 'transfer-encoding' in incoming.headers;
    const hasBody = Number(incoming.headers['content-length']) > 0 || isUnsized;
    // A Request cannot hold a body with GET or HEAD.
    const body = hasBody && method !== 'GET' && method !== 'HEAD' ? lazyBody(incoming) : undefined;
    const gone = new AbortController();
    outgoing.once('close', () => outgoing.writableFinished || gone.abort());
    const response = await handler(
      new Request(`http://${host}${incoming.url}`, {
        method,
        headers,
        body,
        signal: gone.signal,
        duplex: 'half',
      }),
      { incoming, outgoing },
    );
    // The handler has answered through `outgoing`.
    if (outgoing.headersSent || (isFetchResponse(response) && response.headers.has('x-hono-already-sent'))) return;
    if (!isFetchResponse(response)) {
      throw new Error(
        'a function of one parameter is taken for a fetch handler, and it returned no Response; pass a factory as () => build()',
      );
    }
    outgoing.writeHead(response.status, [...response.headers].flat());
    if (!response.body) return void outgoing.end();
    outgoing.flushHeaders();
    await pipeline(response.body, outgoing).catch((error) => {
      if (!gone.signal.aborted) throw error;
    });
  };
}
