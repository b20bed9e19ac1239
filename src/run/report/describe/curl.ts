import { displayName } from '../../../base/files/source.js';
import { splitScheme } from '../../../golden/secrets/credentials.js';
import type { Secrets } from '../../../golden/secrets/secrets.js';
import { decodeText } from '../../../http/charset.js';
import type { ConnectOptions } from '../../../http/client/client.js';
import { type HttpRequest, headerValue } from '../../../http/message.js';
import { isPrintable, printf, shellWord, type WordPart } from '../shell.js';
import { References } from './references.js';

export interface CurlContext extends ConnectOptions {
  origin: string;
  followsRedirects: boolean;
  /** What `secret` has handed out. */
  fromEnvironment: Secrets;
  /** Every secret that the file's run has seen. */
  secrets: Secrets;
}

const maxBodySize = 16 * 1024;

/** One line for a POSIX shell that sends the request again. There is none for a body that cannot be shown. */
export function curlLine(request: HttpRequest, context: CurlContext): string | undefined {
  const references = new References(context.fromEnvironment, context.secrets);
  const body = bodyPieces(request, context.secrets, references);
  if (!body) return undefined;
  const isPiped = !isPrintable(body);
  const words = [
    'curl -i',
    ...connectionFlags(request, context, references),
    ...methodFlags(request),
    shellWord([context.origin, ...references.within(request.path)]),
    ...headerPieces(request, context.secrets, references).map((pieces) => `-H ${shellWord(pieces)}`),
    ...(body.length === 0 ? [] : [isPiped ? '--data-binary @-' : `--data-raw ${shellWord(body)}`]),
  ];
  return `${isPiped ? `${printf(body)} | ` : ''}${words.join(' ')}`;
}

function connectionFlags({ path, headers }: HttpRequest, context: CurlContext, references: References): string[] {
  const { origin, socketPath, ca, insecure, http2, certificate, proxy, followsRedirects } = context;
  const via = socketPath ? undefined : proxy?.(new URL(origin));
  const isCaFile = typeof ca === 'string' && !ca.includes('-----BEGIN');
  return [
    /[[\]{}]/.test(origin + path) && '--globoff',
    /\/\.\.?(?:[/?]|$)/.test(path) && '--path-as-is',
    followsRedirects && '--location',
    headerValue(headers, 'accept-encoding') !== undefined && '--compressed',
    socketPath && `--unix-socket ${shellWord([socketPath])}`,
    ca && `--cacert ${shellWord([isCaFile ? displayName(ca) : references.madeUp('ca file')])}`,
    insecure && '--insecure',
    http2 && '--http2-prior-knowledge',
    certificate?.pfx && '--cert-type P12',
    certificate && `--cert ${shellWord([references.madeUp('cert file')])}`,
    certificate?.key && `--key ${shellWord([references.madeUp('key file')])}`,
    certificate?.passphrase && `--pass ${shellWord([references.madeUp('passphrase')])}`,
    via && `--proxy ${shellWord([via.name])}`,
    via?.hasLogin && `--proxy-user ${shellWord([references.madeUp('proxy login')])}`,
    via && http2 && '--proxytunnel',
  ].filter((flag) => typeof flag === 'string');
}

// With -X curl keeps the method across redirects, so it is only given where curl would choose another.
function methodFlags({ method, body }: HttpRequest): string[] {
  if (method === 'HEAD' && body.length === 0) return ['--head'];
  return method === (body.length > 0 ? 'POST' : 'GET') ? [] : [`-X ${shellWord([method])}`];
}

function headerPieces({ method, headers, body }: HttpRequest, secrets: Secrets, references: References): WordPart[][] {
  const sent = headers
    .filter(([name]) => !/^content-length$/i.test(name))
    .map(([name, value]): WordPart[] => {
      if (value === '') return [`${name};`];
      const pieces = secrets.names.has(name)
        ? credentialPieces(name, value, references)
        : references.within(value, name);
      // The client sends a value as Latin-1 if it can.
      const isLatin1 = /[\x80-\xff]/.test(value) && !/[^\0-\xff]/.test(value);
      const encoded = (piece: WordPart): WordPart =>
        isLatin1 && typeof piece === 'string' && /[\x80-\xff]/.test(piece) ? Buffer.from(piece, 'latin1') : piece;
      return [`${name}: `, ...pieces.map(encoded)];
    });
  // A name with no value stops curl from adding a header of its own, which could change the answer.
  const unwanted = ['Accept', 'User-Agent', ...(body.length > 0 ? ['Content-Type'] : [])]
    .filter((name) => headerValue(headers, name) === undefined)
    .map((name) => [`${name}:`]);
  const isEmptyUpload = body.length === 0 && ['POST', 'PUT', 'PATCH'].includes(method);
  return [...sent, ...(isEmptyUpload ? [['Content-Length: 0']] : []), ...unwanted];
}

function credentialPieces(name: string, value: string, references: References): WordPart[] {
  if (/^cookie$/i.test(name)) {
    return value.split(/(?=;)/).flatMap((pair) => {
      const [, lead = '', cookie] = /^([^=]*=)?(.*)$/s.exec(pair) as RegExpExecArray;
      return [lead, ...references.credential(cookie, `cookie ${lead}`)];
    });
  }
  const [scheme, credential] = splitScheme(value);
  return [scheme, ...references.credential(credential, /^bearer/i.test(scheme) ? 'token' : name)];
}

function bodyPieces({ headers, body }: HttpRequest, secrets: Secrets, references: References): WordPart[] | undefined {
  if (body.length === 0) return [];
  if (body.length > maxBodySize) return undefined;
  const text = decodeText(body, headerValue(headers, 'content-type'));
  if (text !== undefined && Buffer.from(text).equals(body)) return references.within(text);
  // A variable cannot stand in for a secret among bytes of another encoding.
  const holdsSecret = [text ?? '', body.toString()].some((reading) => secrets.maskData(reading) !== reading);
  return holdsSecret ? undefined : [body];
}
