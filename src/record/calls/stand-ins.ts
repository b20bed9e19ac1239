import { createHash } from 'node:crypto';
import { applySplices } from '../../base/text.js';
import type { Path } from '../../base/value/path.js';
import { isPrimitive, toText, type Value } from '../../base/value/value.js';
import { isCredentialAt, sideOf, splitScheme } from '../../golden/secrets/credentials.js';
import type { Secrets } from '../../golden/secrets/secrets.js';
import { formats, whole } from '../../golden/template/formats.js';
import { type HttpResponse, mapText } from '../../http/message.js';
import type { Received } from '../../match/received.js';
import { collectFromMessage } from '../secrets.js';

const alphabets: [RegExp, string][] = [
  [/^[\d-]+$/, '123456789'],
  [/^[\da-f-]+$/, '0123456789abcdef'],
  [/^[\dA-Z_-]+$/, '0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ'],
  [/^/, '0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ'],
];

/** A text of the same length, prefix and alphabet. It follows from `seed`, so recording again changes nothing. */
export function standInFor(secret: string, seed: string): string {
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
export class SecretStandIns {
  /** The secret behind each stand-in. */
  readonly #secrets = new Map<string, string>();

  /** The response with a stand-in for each of these secrets. `seed` tells it from other responses. */
  conceal(response: HttpResponse, secrets: Secrets, seed: string): HttpResponse {
    const standInOf = (secret: string): string => {
      let standIn = [...this.#secrets].find((each) => each.includes(secret))?.[0];
      for (let count = 0; standIn === undefined; count++) {
        const candidate = standInFor(secret, `${seed} ${count}`);
        if (!this.#secrets.has(candidate) || count > 1000) standIn = candidate;
      }
      if (standIn !== secret) this.#secrets.set(standIn, secret);
      return standIn;
    };
    return mapText(response, (text) =>
      applySplices(
        text,
        secrets.find(text).map(({ start, end, secret }) => ({ start, end, text: standInOf(secret) })),
      ),
    );
  }

  /** For each stand-in, what its upstream must get in its place. */
  get originals(): ReadonlyMap<string, string> {
    return this.#secrets;
  }
}

export function collectFromFixture(secrets: Secrets, received: Received<HttpResponse>): void {
  collectFromMessage(secrets, received);
  if (received.typeIfParsable()) addShort(secrets, received.parsed()?.value ?? null, received.message.status);
}

/** Masking passes over a short credential, such as a one-time code. A fixture must not hold it. */
function addShort(secrets: Secrets, value: Value, status: number, path?: Path): void {
  if (!isPrimitive(value))
    for (const [key, item] of value.entries()) addShort(secrets, item, status, { parent: path, key });
  else if (value !== null && typeof value !== 'boolean') {
    const text = toText(value);
    if (isCredentialAt(secrets.names, text, path, sideOf(status))) secrets.add(splitScheme(text)[1]);
  }
}
