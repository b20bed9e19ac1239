import { createServer } from 'node:https';
import { expect, test } from 'vitest';
import { certificate, serverTls } from '../support/certificates.js';
import { golden } from '../support/golden.js';
import { listen } from '../support/server.js';

test('a Host header changes neither the name that is asked for nor the one that is checked', async () => {
  const verdict = async (name, host) => {
    const server = createServer(serverTls(name), (req, res) => res.end(`${req.socket.servername} ${req.headers.host}`));
    const target = (await listen(server)).replace('127.0.0.1', host);
    const sni = host === 'localhost' && host;
    const step = `request: { headers: { Host: tenant.test } }\nresponse: { status: 200, body: ${sni} tenant.test }\n`;
    return golden(step, { target, ca: certificate(name).cert }).verdict();
  };
  expect(await verdict('localhost', 'localhost')).toBe('passed');
  expect(await verdict('localhost', '127.0.0.1')).toBe('passed');
  expect(await verdict('tenant.test', 'localhost')).toContain("Host: localhost. is not in the cert's altnames");
  expect(await verdict('tenant.test', '127.0.0.1')).toContain("IP: 127.0.0.1 is not in the cert's list");
});
