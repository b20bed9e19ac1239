import type { IncomingMessage, ServerResponse } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { pairsOf } from './message.js';

export type FetchHandler = (request: Request) => unknown;

/** By shape, since a Response may come from another realm or another copy of undici. */
export function isFetchResponse(value: unknown): value is Response {
  const response = value as Response | null | undefined;
  return typeof response?.arrayBuffer === 'function' && typeof response.status === 'number';
}

/** Serves a fetch-style handler over real HTTP, so that it is tested the same way as every other target. */
export function bridgeFetch(
  handler: FetchHandler,
): (incoming: IncomingMessage, outgoing: ServerResponse) => Promise<void> {
  return async (incoming, outgoing) => {
    const { rawHeaders, method = 'GET' } = incoming;
    const headers = pairsOf(rawHeaders);
    const bytes = await buffer(incoming);
    // A Request cannot hold a body with GET or HEAD.
    const body = bytes.length > 0 && method !== 'GET' && method !== 'HEAD' ? bytes : undefined;
    const gone = new AbortController();
    outgoing.once('close', () => outgoing.writableFinished || gone.abort());
    const response = await handler(
      new Request(`http://${incoming.headers.host}${incoming.url}`, { method, headers, body, signal: gone.signal }),
    );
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
