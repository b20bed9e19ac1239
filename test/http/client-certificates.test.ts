import { createSecureServer } from 'node:http2';
import { createServer } from 'node:https';
import { describe, expect, test } from 'vitest';
import { certificate, passphrase, serverTls } from '../support/certificates.js';
import { golden, onlyRequest } from '../support/golden.js';
import { nginx } from '../support/peers.js';
import { lacks } from '../support/programs.js';
import { tempProject } from '../support/project.js';
import { listen } from '../support/server.js';

const [ada, eve] = [certificate('ada'), certificate('eve')];
const asks = { ...serverTls(), requestCert: true, ca: ada.cert };
const greet = (req, res) => res.end(`CN=${req.socket.getPeerCertificate().subject?.CN}`);
const greeted = `${onlyRequest}response: { status: 200, body: CN=ada }\n`;
const trust = { ca: certificate().cert };

test.each([
  ['PEM text', { cert: ada.cert, key: ada.key }],
  ['one text with both', { cert: ada.key + ada.cert }],
  ['an encrypted key', { cert: Buffer.from(ada.cert), key: Buffer.from(ada.lockedKey), passphrase }],
  ['pfx', { pfx: ada.pfx, passphrase }],
])('the library takes %s', async (_name, options) => {
  const target = await listen(createServer(asks, greet));
  expect(await golden(greeted, { target, ...trust, ...options }).verdict()).toBe('passed');
});

test.each([
  [{ cert: ada.cert, key: ada.lockedKey, passphrase: 'wrong' }, 'passphrase is wrong for key'],
  [{ cert: ada.cert, key: ada.lockedKey }, 'key is encrypted; set passphrase'],
  [{ pfx: ada.pfx, passphrase: 'wrong' }, 'passphrase is wrong for pfx'],
  [{ pfx: ada.pfx }, 'pfx is encrypted; set passphrase'],
  [{ pfx: Buffer.from(ada.cert) }, 'pfx is no PKCS #12 file'],
  [{ cert: ada.cert, key: eve.key }, 'key does not belong to cert'],
  [{ cert: ada.key, key: ada.key }, 'cert holds no certificate'],
  [{ cert: ada.cert, key: ada.cert }, 'key holds no private key'],
  [{ cert: ada.cert, key: btoa(ada.key) }, /^key must be PEM text or the path of a file$/],
  [{ cert: ada.cert, key: 'missing.pem' }, /^key: .*missing\.pem/],
  [{ cert: ada.cert }, 'cert needs key'],
  [{ key: ada.key }, 'key needs cert'],
  [{ cert: ada.cert, pfx: ada.pfx }, 'give either cert and key, or pfx'],
  [{ cert: {} }, 'cert must be text or a Buffer'],
])('a fault in the certificate is named before anything is sent (%#)', async (options, message) => {
  await expect((async () => golden(greeted, options).run())()).rejects.toThrow(message);
});

const block = 'ssl_certificate cert; ssl_certificate_key key; ssl_client_certificate ca; ssl_verify_client on;';
const servers = {
  Node: () => listen(createSecureServer({ ...asks, allowHTTP1: true }, greet)),
  'Node with TLS 1.2': () => listen(createSecureServer({ ...asks, allowHTTP1: true, maxVersion: 'TLSv1.2' }, greet)),
  nginx: () => nginx('ssl http2', `${block} return 200 $ssl_client_s_dn;`, { ...serverTls(), ca: ada.cert }),
};

describe.each(Object.keys(servers))('%s', (name) => {
  test.skipIf(name === 'nginx' && lacks('nginx'))(
    'takes one certificate, and its refusal of another is not recorded',
    async () => {
      const target = await servers[name]();
      for (const http2 of [false, true]) {
        const as = (text, { cert, key }) => golden(text, { target, http2, cert, key, ...trust });
        expect(await as(greeted.replace('body:', 'bodyType: text, body:'), ada).verdict()).toBe('passed');
        const refused = as(onlyRequest, eve);
        expect(await refused.verdict({}, { update: 'all' })).toMatch(/refuses? the client certificate/);
        expect(refused.text()).toBe(onlyRequest);
        expect(await as(greeted, {}).verdict()).toMatch(name === 'nginx' ? /got 400/ : /needs? a client certificate/);
      }
    },
  );
});

test('the certificate does not follow a redirect to another origin', async () => {
  const elsewhere = await listen(createServer({ ...asks, rejectUnauthorized: false }, greet));
  const target = await listen(createServer(asks, (_req, res) => res.writeHead(302, { Location: elsewhere }).end()));
  const step = 'request: { followRedirects: true }\nresponse: { status: 200, body: CN=undefined }\n';
  expect(await golden(step, { target, ...trust, cert: ada.cert, key: ada.key }).verdict()).toBe('passed');
});

test('the command gives the certificate to both instances of an app, and keeps the secrets out', async () => {
  const project = tempProject({
    'goldwire.config.yaml': `app: app.js\npfx: missing.pfx\npassphrase: ${passphrase}\n`,
    'ada.crt': ada.cert,
    'ada.key': ada.lockedKey,
    'testdata/a.yaml': onlyRequest,
    'app.js': `import { createServer } from 'node:https';
      const told = ${JSON.stringify(`${passphrase} ${ada.lockedKey.split('\n')[2]}`)};
      export default createServer(${JSON.stringify(asks)}, (req, res) => res.end([process.env.DRIFT, req.socket.authorized, told].join(' ')));`,
  });
  const flags = [
    '--cert',
    'ada.crt',
    '--key',
    'ada.key',
    '--verbose',
    '--reporter',
    'pretty',
    '--reporter',
    'json=r.json',
  ];
  const recorded = await project.goldwire(['-u', ...flags]);
  expect([recorded.code, recorded.output]).toEqual([0, expect.not.stringMatching(/second|one run/)]);
  const drifted = await project.goldwire(flags, { env: { DRIFT: '1' } });
  expect([drifted.code, drifted.output]).toEqual([1, expect.stringContaining('-u --cert ada.crt --key ada.key')]);
  const all = [recorded.output, drifted.output, project.read('testdata/a.yaml'), project.read('r.json')].join();
  expect(all).toContain(' true ');
  for (const secret of [passphrase, ada.lockedKey.split('\n')[2]]) expect(all).not.toContain(secret);
});
