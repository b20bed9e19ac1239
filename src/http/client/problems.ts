import { codeOf, messageOf } from '../../base/errors.js';
import type { HttpResponse } from '../message.js';
import type { Dialer } from './dialer.js';

const closedCodes = ['ECONNRESET', 'EPIPE', 'UND_ERR_SOCKET', 'UND_ERR_RES_CONTENT_LENGTH_MISMATCH'];
const problems: Record<string, string> = {
  ECONNREFUSED: 'the connection was refused; is the server running?',
  ENOENT: 'there is no such socket; is the server running?',
  ENOTFOUND: 'the host name is unknown',
};
const setCertificate = 'set cert and key, or pfx';

export function isClosedEarly(error: unknown): boolean {
  return closedCodes.includes(codeOf(error) ?? '');
}

/** Says why an exchange failed. `hasAnswered` is whether the server has ever begun a response to this client. */
export function problemOf(error: unknown, { isSecure, options }: Dialer, hasAnswered: boolean): string {
  const code = codeOf(error) ?? '';
  if (isClosedEarly(error)) {
    const closed = 'the connection closed before the response was complete';
    // Node's own server gives no reason when it refuses a certificate.
    const cause = options.certificate ? 'refuses the client certificate' : 'needs a client certificate';
    return isSecure && !hasAnswered ? `${closed}, as it also does when the server ${cause}` : closed;
  }
  // An alert is the server's word, as in ERR_SSL_TLSV1_ALERT_UNKNOWN_CA.
  const alert = /^ERR_SSL_.*ALERT_(.*(?:CERTIFICATE.*|UNKNOWN_CA|ACCESS_DENIED|DECRYPT_ERROR|HANDSHAKE_FAILURE))$/
    .exec(code)?.[1]
    .toLowerCase()
    .replaceAll('_', ' ');
  if (alert === 'handshake failure')
    return `the server ended the TLS handshake; it may ${options.certificate ? 'refuse the client certificate' : `need a client certificate: ${setCertificate}`}`;
  if (alert)
    return options.certificate
      ? `the server refuses the client certificate (${alert})`
      : `the server needs a client certificate; ${setCertificate}`;
  return (
    (problems[code] ?? messageOf(error)) + (/CERT|SIGNATURE/.test(code) ? '; set ca, or insecure, to trust it' : '')
  );
}

/** nginx completes the handshake with any certificate, and refuses it with a page, which must not be recorded. */
export function refusesCertificate({ status, body }: HttpResponse): boolean {
  return (
    (status === 400 || status === 495) && /<title>\d+ (?:The SSL certificate error|No required SSL)/.test(`${body}`)
  );
}
