import { createPrivateKey, X509Certificate } from 'node:crypto';
import { resolve } from 'node:path';
import { createSecureContext } from 'node:tls';
import { GoldenInputError, messageOf } from '../../base/errors.js';
import { readBytes } from '../../base/files/files.js';
import type { Project } from '../../golden/project.js';
import type { ClientCertificate } from '../../http/client/dialer.js';

/** A text this long that is no PEM is rather a key in another form than a path, and must not be shown as one. */
const longestPath = 160;
const privateKey = /PRIVATE KEY-----\s+([^-]+)-----END/;

/** Reads the client certificate of the config. OpenSSL's own errors do not say which part is at fault. */
export function readCertificate(project: Project): ClientCertificate {
  const { connection } = project.settings;
  const passphrase = connection.passphrase && project.environment.render(connection.passphrase);
  if (passphrase) project.keepSecret(passphrase);
  const [cert, givenKey, pfx] = (['cert', 'key', 'pfx'] as const).map((name) => read(project, name));
  const locked = (name: string): string =>
    passphrase === undefined ? `${name} is encrypted; set passphrase` : `passphrase is wrong for ${name}`;

  if (pfx) {
    attempt(
      () => createSecureContext({ pfx, passphrase }),
      (reason) => (/mac verify/.test(reason) ? locked('pfx') : `pfx is no PKCS #12 file that Node can read: ${reason}`),
    );
    return { pfx, passphrase };
  }
  if (!cert) throw new GoldenInputError('key needs cert');
  // One file may hold both.
  const key = givenKey ?? cert;
  if (!givenKey && !key.includes('PRIVATE KEY-----')) throw new GoldenInputError('cert needs key');
  project.keepSecret(privateKey.exec(key.toString())?.[1].trim() ?? '');
  const parsed = attempt(
    () => new X509Certificate(cert),
    () => 'cert holds no certificate in PEM form',
  );
  const parsedKey = attempt(
    () => createPrivateKey({ key, passphrase }),
    () => (key.includes('ENCRYPTED') ? locked('key') : 'key holds no private key in PEM form'),
  );
  if (!parsed.checkPrivateKey(parsedKey)) throw new GoldenInputError('key does not belong to cert');
  attempt(
    () => createSecureContext({ cert, key, passphrase }),
    (reason) => `cert cannot be used: ${reason}`,
  );
  return { cert, key, passphrase };
}

function read({ settings, environment }: Project, name: 'cert' | 'key' | 'pfx'): Buffer | undefined {
  const source = settings.connection[name];
  if (source === undefined || !('template' in source)) return source;
  const text = environment.render(source.template);
  if (text.includes('-----BEGIN')) return Buffer.from(text);
  const isPath = text !== '' && !text.includes('\n') && (text.length < longestPath || text.includes('.'));
  if (!isPath) throw new GoldenInputError(`${name} must be ${name === 'pfx' ? '' : 'PEM text or '}the path of a file`);
  return attempt(
    () => readBytes(resolve(source.folder, text), settings.limits),
    (reason) => `${name}: ${reason}`,
  );
}

function attempt<T>(work: () => T, explain: (reason: string) => string): T {
  try {
    return work();
  } catch (error) {
    throw new GoldenInputError(explain(messageOf(error)));
  }
}
