import { createServer, type IncomingMessage } from 'node:http';
import type { Duplex } from 'node:stream';
import { GoldenInputError } from '../../../base/errors.js';
import type { Limits } from '../../../base/limits.js';
import { listen, maxHeaderSize } from '../../../http/listen.js';
import { pairsOf } from '../../../http/message.js';
import type { CapturedExchange } from '../scenario/exchange.js';
import { keepsHost, type ProxyTarget, pathInFile } from './addresses.js';
import { forward, tunnel } from './forward.js';
import { Tap } from './tap.js';

export interface Passage {
  /** Counts from 1, in the order in which the requests came. */
  number: number;
  method: string;
  path: string;
  /** The exchange, or why it cannot be recorded. */
  result: CapturedExchange | string;
}

export interface RunningProxy {
  url: string;
  /** Reports what is still under way, and ends every connection. */
  stop(): void;
}

interface ProxyOptions {
  upstream: ProxyTarget;
  port: number;
  limits: Limits;
  onPassage(passage: Passage): void;
}

export async function startProxy({ upstream, port, limits, onPassage }: ProxyOptions): Promise<RunningProxy> {
  const underWay = new Set<() => void>();
  const sockets = new Set<Duplex>();
  let count = 0;
  const describe = (incoming: IncomingMessage): Omit<Passage, 'result'> => ({
    number: ++count,
    method: incoming.method as string,
    path: pathInFile(incoming, upstream),
  });

  const server = createServer({ maxHeaderSize, requestTimeout: 0, requireHostHeader: false }, (incoming, outgoing) => {
    const passage = describe(incoming);
    const tap = new Tap(incoming, upstream, limits);
    const report = (): void => {
      if (underWay.delete(report)) onPassage({ ...passage, result: tap.result(`request ${passage.number}`) });
    };
    underWay.add(report);
    // The answer may come before the request has ended.
    outgoing.on('close', () =>
      incoming.readableEnded || incoming.destroyed ? report() : incoming.on('close', report),
    );
    forward(incoming, outgoing, upstream, tap);
  });

  server.on('connection', (socket) => sockets.add(socket.on('close', () => sockets.delete(socket))));
  server.on('connect', (_, socket) => {
    socket.on('error', () => socket.destroy()).end('HTTP/1.1 405 Method Not Allowed\r\nConnection: close\r\n\r\n');
  });
  server.on('upgrade', (incoming, socket, head) => {
    socket.on('error', () => socket.destroy());
    if (/^h2c$/i.test(incoming.headers.upgrade ?? '')) {
      // Java and curl offer HTTP/2 with an ordinary request. Without the offer, it is read again as one.
      socket.unshift(Buffer.concat([headWithoutUpgrade(incoming), head]));
      server.emit('connection', socket);
      return;
    }
    onPassage({ ...describe(incoming), result: 'it is an upgrade to another protocol' });
    try {
      tunnel(incoming, socket, head, upstream);
    } catch {
      socket.end('HTTP/1.1 400 Bad Request\r\nConnection: close\r\n\r\n');
    }
  });

  const url = await listen(server, port);
  if (keepsHost(upstream) && !upstream.connect.socketPath && new URL(upstream.origin).port === new URL(url).port) {
    server.close();
    throw new GoldenInputError('the proxy would be its own upstream; give it another --port');
  }
  return {
    url,
    stop() {
      server.close();
      for (const report of underWay) report();
      for (const socket of sockets) socket.destroy();
    },
  };
}

function headWithoutUpgrade({ method, url, httpVersion, rawHeaders }: IncomingMessage): Buffer {
  const lines = pairsOf(rawHeaders)
    .filter(([name]) => !/^upgrade$/i.test(name))
    .map((pair) => `${pair.join(': ')}\r\n`);
  return Buffer.from(`${method} ${url} HTTP/${httpVersion}\r\n${lines.join('')}\r\n`, 'latin1');
}
