// The server is another process here, so that its bytes and its reset can arrive while the client is busy.
import { describe, expect, test } from 'vitest';
import { serverTls } from '../support/certificates.js';
import { golden } from '../support/golden.js';
import { start } from '../support/project.js';

const script = `
const tls = JSON.parse(process.env.TLS);
const refuse = (req, res) => res.writeHead(401, { connection: 'close' }).end('log in');
const head = 'HTTP/1.1 200 OK\\r\\nConnection: close\\r\\n';
net.createServer((raw) => {
  const socket = tls ? new (require('tls').TLSSocket)(raw, { isServer: true, ...tls }) : raw;
  socket.on('error', () => {}).once('data', (data) => {
    const [, framing, ending, delay] = String(data).split(' ')[1].split('/');
    const text = { sized: head + 'Content-Length: 5\\r\\n\\r\\nrow 1', unsized: head + '\\r\\nrow 1' }[framing];
    const end = () => (ending === 'reset' ? raw.resetAndDestroy() : socket.end());
    socket.pause().write(text, () => (delay ? setTimeout(end, Number(delay)) : end()));
  });
}).listen(0, '127.0.0.1', function () {
  (tls ? https.createServer(tls, refuse) : http.createServer(refuse))
    .listen(0, '127.0.0.1')
    .on('listening', ((first) => function () { console.log(first, this.address().port); })(this.address().port));
});`;

describe.each(['http', 'https'])('over %s', (scheme) => {
  async function servers() {
    const env = { TLS: JSON.stringify(scheme === 'https' && serverTls()) };
    const [, ...ports] = await start(process.execPath, ['-e', script], { env }).until(/(\d+) (\d+)\n/);
    return ports.map((port) => ({ target: `${scheme}://127.0.0.1:${port}`, insecure: true }));
  }
  const rows = (request, response) => `request: ${request}\ncases:\n${`  - response: ${response}\n`.repeat(10)}`;
  const outcomes = async (file) => [...new Set((await file.run()).steps.map(({ reason, status }) => reason ?? status))];

  test('a body that ends with its connection is whole only if that was not reset', async () => {
    const [raw] = await servers();
    const run = (path) => outcomes(golden(rows(`{ path: ${path} }`, '{ status: 200, body: row 1 }'), raw));
    const broken = [expect.stringContaining('the connection closed before the response was complete')];
    expect(await run('/unsized/close')).toEqual(['passed']);
    expect(await run('/unsized/reset/20')).toEqual(broken);
    expect(await run('/unsized/reset')).toEqual(broken);
    expect(await run('/sized/reset')).toEqual(['passed']);
  });

  test('the answer of a server that refuses an upload at once, and closes, is read', async () => {
    const [raw, node] = await servers();
    const files = { 'big.bin': Buffer.alloc(10_000_000) };
    const upload = (path) => `{ method: POST, path: ${path}, bodyType: binary, bodyFile: ./big.bin }`;
    const refused = golden(rows(upload('/'), '{ status: 401, body: log in }'), { ...node, files });
    const reset = golden(rows(upload('/sized/reset'), '{ status: 200, body: row 1 }'), { ...raw, files });
    expect([await outcomes(refused), await outcomes(reset)]).toEqual([['passed'], ['passed']]);
  });
});
