import { createSecureServer } from 'node:http2';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { certificate, passphrase, serverTls } from '../support/certificates.js';
import { repository, tempProject } from '../support/project.js';
import { nodeProxy, withLogin } from '../support/proxy.js';
import { listen } from '../support/server.js';
import { goldwireIn } from './support.js';

const goldwire = goldwireIn(join(repository, 'testdata/v3/connections'));
const who = (req, res) => res.end(`${req.socket.getPeerCertificate().subject?.CN} over ${req.httpVersion}`);

test.each(['goldwire.config.yaml', 'pfx.config.yaml'])('%s connects as it says', async (config) => {
  const options = { ...serverTls(), allowHTTP1: true, requestCert: true, rejectUnauthorized: false };
  const [url, proxy] = [await listen(createSecureServer(options, who)), await nodeProxy()];
  const as = ({ cert, lockedKey, pfx }) =>
    goldwire(['--config', config], {
      ...{ FROZEN_URL: url, FROZEN_PROXY: withLogin(proxy.url), FROZEN_PASSPHRASE: passphrase },
      ...{ FROZEN_CERT: cert, FROZEN_KEY: lockedKey, FROZEN_PFX: tempProject({ pfx }).path('pfx') },
      ...{ https_proxy: withLogin(proxy.url), no_proxy: '', NO_PROXY: '' },
    });
  const { code, output } = await as(certificate('ada'));
  expect([code, output]).toEqual([0, expect.stringContaining('Files: 1 passed, 0 failed')]);
  expect(proxy.log()).toBe(`CONNECT ${new URL(url).host}`);
  expect((await as(certificate('eve'))).output).toContain('Files: 0 passed, 1 failed');
});
