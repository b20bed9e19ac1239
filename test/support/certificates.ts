import { execFileSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

export const passphrase = 'open-sesame-4711';
const made = new Map();

/**
 * A self-signed certificate for `name` and its key, as PEM text. The key also comes under `passphrase`, as `lockedKey`
 * and in `pfx`. The one for localhost also holds for 127.0.0.1.
 */
export function certificate(name = 'localhost') {
  if (!made.has(name)) made.set(name, make(name));
  return made.get(name);
}

function make(name) {
  const cwd = mkdtempSync(join(tmpdir(), 'goldwire-'));
  const openssl = (line) => execFileSync('openssl', line.split(' '), { cwd, stdio: ['ignore', 'pipe', 'ignore'] });
  const names = `subjectAltName=DNS:${name}${name === 'localhost' ? ',IP:127.0.0.1' : ''}`;
  try {
    openssl(
      `req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -keyout key.pem -subj /CN=${name} -addext ${names} -out cert.pem`,
    );
    return {
      cert: readFileSync(join(cwd, 'cert.pem'), 'utf8'),
      key: readFileSync(join(cwd, 'key.pem'), 'utf8'),
      lockedKey: `${openssl(`pkey -in key.pem -aes256 -passout pass:${passphrase}`)}`,
      pfx: openssl(`pkcs12 -export -in cert.pem -inkey key.pem -passout pass:${passphrase}`),
    };
  } finally {
    rmSync(cwd, { recursive: true });
  }
}

/** The options of a server with the certificate for `name`. */
export function serverTls(name) {
  const { cert, key } = certificate(name);
  return { cert, key };
}
