import { createServer, request } from 'node:http';
import { connect } from 'node:net';
import { pipeline } from 'node:stream';
import { listen } from './server.js';

export const password = 'p@ss/w0rd-4711';
export const withLogin = (url, secret = password) => url.replace('://', `://ada:${encodeURIComponent(secret)}@`);

/** A proxy in Node that asks for the login. `log` gives what it has passed on. */
export async function nodeProxy(server = createServer()) {
  const passed = [];
  const admits = ({ headers, method, url }) =>
    headers['proxy-authorization'] === `Basic ${btoa(`ada:${password}`)}` && passed.push(`${method} ${url}`);
  server.on('request', (req, res) => {
    if (!admits(req)) return res.writeHead(407).end();
    const { 'proxy-authorization': _login, ...headers } = req.headers;
    const relay = (reply) => reply.pipe(res.writeHead(reply.statusCode, reply.headers));
    return req.pipe(request(req.url, { method: req.method, headers }, relay));
  });
  server.on('connect', (req, socket) => {
    if (!admits(req)) return socket.end('HTTP/1.1 407 Who\r\n\r\n');
    socket.write('HTTP/1.1 200 OK\r\n\r\n');
    return pipeline(socket, connect(req.url.split(':')[1], '127.0.0.1'), socket, () => undefined);
  });
  return { url: await listen(server), log: () => passed.join('\n') };
}
