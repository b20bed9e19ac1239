// Writing a long scenario, at two lengths ten times apart. Linear work takes at most ten times as long.
import { randomBytes, randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { cli, cpuTime, milliseconds, printTable, project, ratio } from './measure.js';

const random = (encoding) => randomBytes(24).toString(encoding);

/** Every login gives a new token and cookie, and every order a new id. */
function shop() {
  let count = 0;
  return createServer(async (req, res) => {
    const sent = JSON.parse((await text(req)) || '{}');
    const [, kind, id] = req.url.split('/');
    const answers = {
      'POST login': () => res.setHeader('Set-Cookie', `sid=${random('base64')}; Path=/`) && { token: random('hex') },
      'POST orders': () => ({ id: randomUUID(), ...sent, createdAt: new Date() }),
      'GET orders': () => ({ id, state: 'open' }),
      'POST items': () => res.setHeader('Location', `/items/${++count}`) && { id: count, ...sent },
      'GET items': () => ({ id: Number(id), name: `Item ${id}` }),
    };
    res.setHeader('Content-Type', 'application/json').end(JSON.stringify(answers[`${req.method} ${kind}`]()));
  });
}

/** A client that sends back what it is given. It gives its exchanges as HAR entries. */
async function visit(url, length) {
  const entries = [];
  let session = {};
  const pairs = (headers) => Array.from(headers, ([name, value]) => ({ name, value }));
  async function call(method, path, data) {
    const headers = new Headers({ ...session, ...(data && { 'Content-Type': 'application/json' }) });
    const body = JSON.stringify(data);
    const answer = await fetch(url + path, { method, headers, body });
    const content = { mimeType: 'application/json', text: await answer.text() };
    entries.push({
      startedDateTime: new Date().toISOString(),
      time: 0,
      request: { method, url: url + path, headers: pairs(headers), postData: data && { ...content, text: body } },
      response: { status: answer.status, headers: pairs(answer.headers), content },
    });
    return { ...JSON.parse(content.text), cookie: answer.headers.get('set-cookie')?.split(';')[0] };
  }
  while (entries.length < length) {
    const { token, cookie } = await call('POST', '/login', { user: 'ada', password: 'open sesame' });
    session = { Authorization: `Bearer ${token}`, Cookie: cookie };
    const order = await call('POST', '/orders', { note: `Order ${entries.length}` });
    const item = await call('POST', '/items', { orderId: order.id });
    await call('GET', `/items/${item.id}`);
    await call('GET', `/orders/${order.id}`);
  }
  return entries;
}

async function timesFor(length) {
  const server = shop();
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const url = `http://127.0.0.1:${server.address().port}`;
  const { dir, write, read } = project('scenario');
  const times = {};

  let entries = [];
  const proxy = [cli, 'proxy', '--url', url, '--out', 'proxied', '--name', 'a'];
  async function drive(child) {
    const [line] = await once(child.stdout, 'data');
    entries = await visit(/Recording at (\S+)/.exec(line)[1], length);
    child.kill('SIGINT');
  }
  times.proxy = await cpuTime(dir, proxy, { drive });
  write('a.har', JSON.stringify({ log: { version: '1.2', entries } }));
  times['HAR import'] = await cpuTime(dir, [cli, 'import', 'a.har', '--out', 'imported']);
  write('testdata/a.yaml', read('proxied/a.yaml').replace(/^response:\n(?: .*\n)+/gm, ''));
  times['`-u`'] = await cpuTime(dir, [cli, '--url', url, '-u'], { env: { PASSWORD: 'open sesame' } });
  server.close();
  return times;
}

export async function scenarios() {
  const [short, long] = [await timesFor(200), await timesFor(2000)];
  const rows = Object.keys(short).map((name) => [
    name,
    milliseconds(short[name]),
    milliseconds(long[name]),
    ratio(long[name], short[name]),
  ]);
  printTable('CPU time to write a scenario', ['by', '200 exchanges', '2,000 exchanges', 'ratio'], rows);
}
