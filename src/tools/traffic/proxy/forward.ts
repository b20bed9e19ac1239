import { type ClientRequest, type IncomingMessage, request as requestHttp, type ServerResponse } from 'node:http';
import type { Duplex } from 'node:stream';
import { codeOf, messageOf } from '../../../base/errors.js';
import { Dialer, NeedsHttp2 } from '../../../http/client/dialer.js';
import { maxHeaderSize } from '../../../http/listen.js';
import { type HeaderList, pairsOf } from '../../../http/message.js';
import { headersForClient, keepsHost, type ProxyTarget, pathAtUpstream } from './addresses.js';

// They are about one connection. Transfer-Encoding stays, since it tells Node to frame the body as it came.
const hopByHop = /^(?:connection|keep-alive|proxy-connection|proxy-authorization|te|upgrade|http2-settings|expect)$/i;

const dialers = new WeakMap<ProxyTarget, Dialer>();

function dialerFor(upstream: ProxyTarget): Dialer {
  if (!dialers.has(upstream)) dialers.set(upstream, new Dialer(upstream.origin, upstream.connect));
  return dialers.get(upstream) as Dialer;
}

function open(incoming: IncomingMessage, upstream: ProxyTarget, headers: HeaderList): ClientRequest {
  const dialer = dialerFor(upstream);
  if (dialer.usesHttp2) throw new NeedsHttp2();
  const { host } = dialer.url;
  const ownHost = keepsHost(upstream) ? (incoming.headers.host ?? host) : host;
  const named = headers.map(([name, value]): [string, string] => [name, /^host$/i.test(name) ? ownHost : value]);
  if (incoming.headers.host === undefined) named.unshift(['Host', host]);
  const direct = { path: pathAtUpstream(incoming, upstream), headers: named };
  const sent = dialer.forwardingProxy?.address(dialer.url, direct) ?? direct;
  return requestHttp({
    // A connection of its own cannot have been closed by the upstream while it idled.
    createConnection: (_options, done) =>
      void dialer.openHttp1().then(
        ({ socket }) => done(null, socket),
        (error) => done(error, undefined as never),
      ),
    maxHeaderSize,
    method: incoming.method,
    path: sent.path,
    // As a list, headers keep their order, case and repeats.
    headers: sent.headers.flat() as never,
  });
}

function upstreamProblem(error: unknown): string {
  if (error instanceof NeedsHttp2) return 'it takes only HTTP/2, and goldwire proxy speaks HTTP/1.1';
  const code = codeOf(error) ?? '';
  if (code === 'ECONNREFUSED') return 'the connection was refused; is the server running?';
  return messageOf(error) + (/CERT|SIGNATURE/.test(code) ? '; give --ca or --insecure to trust it' : '');
}

export interface ForwardObserver {
  response(message: IncomingMessage): void;
  failure(problem: string): void;
}

/** Passes a request to the upstream and its response back. Bodies go byte for byte, and as they come. */
export function forward(
  incoming: IncomingMessage,
  outgoing: ServerResponse,
  upstream: ProxyTarget,
  watch: ForwardObserver,
): void {
  const headers = pairsOf(incoming.rawHeaders).filter(([name]) => !hopByHop.test(name));
  const isFramed = 'content-length' in incoming.headers || 'transfer-encoding' in incoming.headers;
  // Node would send these as chunked.
  if (!isFramed && !/^(?:GET|HEAD|DELETE|OPTIONS|TRACE)$/.test(incoming.method as string))
    headers.push(['Content-Length', '0']);
  let answer: IncomingMessage | undefined;
  const fail = (error: unknown): void => {
    // An upstream may answer early and stop reading. The answer still stands.
    incoming.resume();
    if (answer?.complete || outgoing.destroyed) return;
    watch.failure(upstreamProblem(error));
    if (outgoing.headersSent) outgoing.destroy();
    else {
      outgoing.writeHead(502, 'Bad Gateway', { 'Content-Type': 'text/plain; charset=utf-8' });
      outgoing.end(`goldwire proxy: ${upstream.origin}: ${upstreamProblem(error)}\n`);
    }
  };
  const relay = (response: IncomingMessage): void => {
    const { forwardingProxy, url } = dialerFor(upstream);
    const refusal = forwardingProxy?.refusalIn(url, response.statusCode as number, pairsOf(response.rawHeaders));
    if (refusal) throw refusal;
    // A client that speaks HTTP/1.0 cannot read chunks.
    const isDropped = (name: string): boolean =>
      hopByHop.test(name) || (incoming.httpVersion === '1.0' && /^transfer-encoding$/i.test(name));
    const passed = pairsOf(response.rawHeaders).filter(([name]) => !isDropped(name));
    outgoing.sendDate = false;
    outgoing.writeHead(
      response.statusCode as number,
      response.statusMessage,
      headersForClient(passed, incoming, upstream).flat(),
    );
    // A stream may say nothing for a long time. Unlike flushHeaders, this keeps bytes above 127 as they are.
    outgoing.write('', 'latin1');
    answer = response;
    watch.response(response);
    response.on('error', fail).on('end', () => outgoing.addTrailers(pairsOf(response.rawTrailers)));
    response.pipe(outgoing);
  };
  try {
    const request = open(incoming, upstream, headers);
    request.on('error', fail).on('response', (response) => {
      try {
        relay(response);
      } catch (error) {
        fail(error);
      }
    });
    outgoing.on('close', () => {
      incoming.unpipe(request).resume();
      request.destroy();
    });
    incoming.pipe(request);
  } catch (error) {
    fail(error);
  }
}

/** Joins the client to the upstream once that has agreed to another protocol, such as WebSocket. */
export function tunnel(incoming: IncomingMessage, client: Duplex, head: Buffer, upstream: ProxyTarget): void {
  const headOf = ({ statusCode, statusMessage }: IncomingMessage, headers: HeaderList): Buffer => {
    const lines = [`HTTP/1.1 ${statusCode} ${statusMessage}`, ...headers.map((pair) => pair.join(': '))];
    return Buffer.from(`${lines.join('\r\n')}\r\n\r\n`, 'latin1');
  };
  const request = open(incoming, upstream, pairsOf(incoming.rawHeaders));
  client.on('close', () => request.destroy());
  request.on('error', () => client.end('HTTP/1.1 502 Bad Gateway\r\nConnection: close\r\n\r\n'));
  request.on('upgrade', (response, server, serverHead) => {
    client.write(Buffer.concat([headOf(response, pairsOf(response.rawHeaders)), serverHead]));
    server.write(head);
    server.on('error', () => client.destroy());
    client.on('close', () => server.destroy());
    server.pipe(client).pipe(server);
  });
  request.on('response', (response) => {
    // The body of a refusal arrives without its chunks, so the end of the connection has to end it.
    const headers = pairsOf(response.rawHeaders).filter(([name]) => !/^(?:transfer-encoding|connection)$/i.test(name));
    client.write(headOf(response, [...headers, ['Connection', 'close']]));
    response.on('error', () => client.destroy()).pipe(client);
  });
  request.end();
}
