import { createHash } from 'node:crypto';
import { defaultLimits } from '../../base/limits.js';
import { parseJson } from '../../base/syntax/json-data.js';
import { applySplices } from '../../base/text.js';
import type { Key, Path } from '../../base/value/path.js';
import { isPrimitive, toText, type Value } from '../../base/value/value.js';
import { isCredentialAt, isSecretLike, sideOf, splitScheme } from '../../golden/secrets/credentials.js';
import type { FoundSecret } from '../../golden/secrets/finder.js';
import type { Secrets } from '../../golden/secrets/secrets.js';
import { formats, whole } from '../../golden/template/formats.js';
import { rewriteMessage } from '../../match/calls/checksums.js';
import type { Answer } from '../../match/calls/fixture.js';
import type { Received } from '../../match/received.js';
import { distinctiveLength } from '../detect/known.js';
import { collectFromMessage } from '../secrets.js';

const alphabets: [RegExp, string][] = [
  [/^[\d-]+$/, '123456789'],
  [/^[\da-f-]+$/, '0123456789abcdef'],
  [/^[\dA-Z_-]+$/, '0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ'],
  [/^/, '0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ'],
];

/** A text of the same length, prefix and alphabet. It follows from `seed`, and not from the secret. */
function fakeFor(secret: string, seed: string): string {
  // An app may read the claims of a JWT, which is worthless without its signature.
  const [prefix = ''] = /^eyJ[\w-]+\.[\w-]+\.(?=.)|^(?:[a-z]{2,6}[_-]){1,2}(?=.{12})/.exec(secret) ?? [];
  const isUuid = whole(formats.uuid).test(secret);
  const rest = secret.slice(prefix.length);
  const [, alphabet] = alphabets.find(([pattern]) => pattern.test(rest)) as [RegExp, string];
  const bytes = createHash('shake256', { outputLength: rest.length }).update(seed).digest();
  const scrambled = rest.replace(
    isUuid ? /[^-]/g : /[^.:=]/g,
    (_, at: number) => alphabet[bytes[at] % alphabet.length],
  );
  return isUuid ? `${scrambled.slice(0, 14)}4${scrambled.slice(15, 19)}8${scrambled.slice(20)}` : prefix + scrambled;
}

/** Keeps the secrets that upstreams return from the app, and so from all that is recorded. */
export class FakeSecrets {
  /** The secret behind each fake, which its upstream must get back. */
  readonly originals = new Map<string, string>();
  readonly #counts = new Map<string, number>();

  /** The response with a fake for each of its own secrets, and of these. `seed` tells it from other responses. */
  conceal(received: Received<Answer>, secrets: Secrets, seed: string, spared: readonly string[] = []): Answer {
    const { message } = received;
    collectFromMessage(secrets, received);
    const own = received.typeIfParsable()
      ? credentialsIn(received.parsed()?.value ?? null, secrets, message.status)
      : [];
    for (const secret of own) secrets.add(secret);
    // A key such as `test` is also a word that the app may need.
    const isWorthIt = ({ secret }: FoundSecret): boolean => secret.length >= distinctiveLength || own.includes(secret);
    return rewriteMessage(message, (text) => {
      const isSpared = ({ start, end }: FoundSecret): boolean => spared.includes(text.slice(start, end));
      const found = secrets.find(text).filter((each) => isWorthIt(each) && !isSpared(each));
      return applySplices(
        text,
        found.map(({ start, end, secret }) => ({ start, end, text: this.#fake(secret, seed) })),
      );
    });
  }

  #fake(secret: string, seed: string): string {
    const known = [...this.originals].find((pair) => pair.includes(secret));
    if (known) return known[0];
    const count = this.#counts.get(seed) ?? 0;
    this.#counts.set(seed, count + 1);
    const fake = fakeFor(secret, `${seed} ${count}`);
    this.originals.set(fake, secret);
    return fake;
  }
}

/** Also the short ones, such as a one-time code, which masking passes over. */
function credentialsIn(value: Value, secrets: Secrets, status: number, path?: Path, isStored = false): string[] {
  if (!isPrimitive(value))
    return [...value.entries()].flatMap(([key, item]) =>
      credentialsIn(item, secrets, status, { parent: path, key }, isStored || holdsStoredSecret(value, key)),
    );
  const text = value === null || typeof value === 'boolean' ? '' : toText(value);
  // The body of a queue's message and a stored secret are often JSON, which must still parse.
  const inner = typeof value === 'string' ? dataIn(value) : undefined;
  if (inner) return credentialsIn(inner, secrets, status, undefined, isStored);
  const isSetting = typeof value !== 'string' || storedSetting.test(String(path?.key)) || /^(?:true|false)$/.test(text);
  if (isStored && !isSetting) return secretPartsOf(text);
  return isCredentialAt(secrets.names, text, path, sideOf(status)) ? secretPartsOf(splitScheme(text)[1], true) : [];
}

/** Where Secrets Manager, KMS and the Parameter Store of AWS give a secret, under a name that does not say so. */
function holdsStoredSecret(parent: Value, key: Key): boolean {
  if (key === 'Value') return parent instanceof Map && parent.get('Type') === 'SecureString';
  return key === 'SecretString' || key === 'SecretBinary' || key === 'Plaintext';
}

/** What stands beside the password of a database, and must stay for the app to work. */
const storedSetting = /^(?:engine|host|port|region|dbname|database)$/i;

function dataIn(text: string): Value | undefined {
  try {
    return /^\s*[{[]/.test(text) ? parseJson(text, defaultLimits.nesting) : undefined;
  } catch {
    return undefined;
  }
}

/** A fake must keep the form of a URL or a PEM, so only their secret parts are replaced. */
function secretPartsOf(text: string, keepsUrlWhole = false): string[] {
  if (text.startsWith('-----BEGIN')) return text.split(/\r?\n/).filter((line) => !line.startsWith('-----'));
  const [isUrl, password, rest] = /^[a-z][\w+.-]*:\/\/(?:[^\s/:@]*:?([^\s/@]*)@)?[^\s/?]*(\S*)$/i.exec(text) ?? [];
  if (!isUrl || keepsUrlWhole) return [text];
  const keys = rest.split(/[/?&=]/).filter(isSecretLike);
  return password ? [password, ...keys] : keys.length > 0 ? keys : [rest.slice(1)];
}
