// The app behind the frozen golden files. With DRIFT set, every body that it echoes or makes is another.
import { randomUUID } from 'node:crypto';
import { buffer } from 'node:stream/consumers';

const drifted = (bytes) => (process.env.DRIFT ? Buffer.concat([Buffer.from('x'), bytes]) : bytes);
let polls = 0;

export default async function app(req, res) {
  const { pathname, searchParams } = new URL(req.url, 'http://localhost');
  const send = (status, type, body, headers) =>
    res.writeHead(status, { 'Content-Type': type, ...headers }).end(drifted(Buffer.from(body)));
  const json = (status, data, headers) => send(status, 'application/json', JSON.stringify(data), headers);
  res.setHeader('X-Node', randomUUID()).setHeader('X-Debug', '1');
  for (const [name, value] of Object.entries(req.headers)) if (name.startsWith('x-echo-')) res.setHeader(name, value);

  if (pathname === '/echo') return send(200, req.headers['content-type'], await buffer(req));
  if (pathname === '/request')
    return json(200, { url: req.url, cookie: req.headers.cookie, client: req.headers['x-client'] });
  if (pathname === '/redirect') return res.writeHead(302, { Location: '/nothing' }).end();
  if (pathname === '/job') return send(200, 'text/plain', ++polls < 3 ? 'busy' : 'done');
  if (pathname === '/events')
    return res
      .writeHead(200, { 'Content-Type': 'text/event-stream' })
      .write('retry: 50\nevent: tick\nid: 1\ndata: {"n":1}\n\n');
  if (pathname !== '/login') return res.writeHead(204).end();
  const id = randomUUID();
  return json(
    201,
    { id, user: searchParams.get('user'), roles: ['a', 'b'] },
    {
      'Set-Cookie': [`sid=${randomUUID()}; Path=/; Secure`, 'theme=dark'],
      Link: `<http://${req.headers.host}/request?page=2>; rel="next"`,
      'X-Session': id,
    },
  );
}
