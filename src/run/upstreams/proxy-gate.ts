// A client may have read HTTP_PROXY before goldwire could add to NO_PROXY, as Node does with NODE_USE_ENV_PROXY.
// Through the proxy, its calls would get past the stand-ins. So a Node app's connections to that proxy come here.

import { createServer, type IncomingMessage, request, type Server, type ServerResponse } from 'node:http';
import net from 'node:net';
import tls from 'node:tls';
import { ownConnection } from '../../http/client/own-connection.js';
import { type Address, addressOf, nameOf } from '../../http/hosts.js';
import { maxHeaderSize } from '../../http/listen.js';
import { pairsOf } from '../../http/message.js';

/** The stand-in for a host, or what else becomes of a connection to it. */
export type Passage = Address | 'through the proxy' | 'denied';

const denial = 'HTTP/1.1 403 Denied by otherHosts\r\nConnection: close\r\nContent-Length: 0\r\n\r\n';

/** A proxy that sends what is meant for an upstream to its stand-in, and all else on to the real `proxy`. */
export function proxyGate(proxy: string, passageTo: (address: Address) => Passage): Server {
  function open(passage: Exclude<Passage, 'denied'>): net.Socket {
    const isProxied = passage === 'through the proxy';
    const options = { ...(isProxied ? addressOf(proxy) : passage), [ownConnection]: true };
    return (isProxied && proxy.startsWith('https:') ? tls.connect(options) : net.connect(options)).unref();
  }

  function relay(incoming: IncomingMessage, outgoing: ServerResponse): void {
    const { method, url = '/', rawHeaders } = incoming;
    const [origin] = /^https?:\/\/[^/?]+/i.exec(url) ?? [];
    const passage = origin && URL.canParse(origin) ? passageTo(addressOf(origin)) : 'through the proxy';
    if (passage === 'denied') return void incoming.socket.end(denial);
    const isProxied = passage === 'through the proxy';
    const headers = pairsOf(rawHeaders).filter(([name]) => isProxied || !/^proxy-/i.test(name));
    const path = isProxied ? url : url.slice(origin?.length) || '/';
    const socket = open(passage);
    const onward = request({ method, path, headers: headers.flat(), createConnection: () => socket }, (reply) => {
      outgoing.writeHead(reply.statusCode as number, reply.statusMessage, reply.rawHeaders).flushHeaders();
      reply.on('error', () => outgoing.destroy()).pipe(outgoing);
    });
    incoming.pipe(onward.on('error', () => outgoing.destroy()));
    outgoing.on('close', () => socket.destroy());
  }

  function tunnel({ url = '', rawHeaders }: IncomingMessage, client: net.Socket, head: Buffer): void {
    client.on('error', () => {});
    const passage = URL.canParse(`tcp://${url}`) ? passageTo(addressOf(url)) : 'denied';
    if (passage === 'denied') return void client.end(denial);
    const onward = open(passage);
    if (passage === 'through the proxy') {
      const lines = pairsOf(rawHeaders).map(([name, value]) => `${name}: ${value}\r\n`);
      onward.write(`CONNECT ${nameOf(addressOf(url))} HTTP/1.1\r\n${lines.join('')}\r\n`, 'latin1');
    } else client.write('HTTP/1.1 200 OK\r\n\r\n');
    onward.write(head);
    client.pipe(onward).pipe(client);
    const end = (): void => {
      for (const socket of [client, onward]) socket.destroy();
    };
    onward.on('error', end);
    client.on('close', end);
    tunnels.add(client);
    client.on('close', () => tunnels.delete(client));
  }

  const tunnels = new Set<net.Socket>();
  const server = createServer({ maxHeaderSize }, relay).on('connect', tunnel);
  // A server forgets a connection that has become a tunnel, and would wait for it to end.
  const closeOthers = server.closeAllConnections.bind(server);
  server.closeAllConnections = () => {
    closeOthers();
    for (const socket of tunnels) socket.destroy();
  };
  return server;
}
