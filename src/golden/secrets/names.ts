const credentialEnding =
  /(?:passwords?|passwd|passphrase|secret|token|apikeys?|privatekey(?:pem)?|secretkey|accesskey|(?:auth|subscription|application|functions)key|authorization|cookie|sessionid|credentials?|csrf|xsrf|amzsignature|jwt)$|^(?:xauth|pass|pwd|sid|otp|password(?:hash|digest|confirm(?:ation)?))$/;

function squash(name: string): string {
  return name.toLowerCase().replace(/[^\p{L}\d]/gu, '');
}

/** Tells the names that credentials stand under, in any spelling: `X-Api-Key`, `api_key`, `refreshToken`. */
export class CredentialNames {
  readonly #extra: Set<string>;

  constructor(extra: Iterable<string>) {
    this.#extra = new Set(Array.from(extra, squash));
  }

  add(names: Iterable<string>): void {
    for (const name of names) this.#extra.add(squash(name));
  }

  has(name: string): boolean {
    const squashed = squash(name);
    return this.#extra.has(squashed) || (credentialEnding.test(squashed) && !squashed.startsWith('accesscontrol'));
  }

  /** A name that may stand above several credentials, but just as well above a count or a list of words. */
  isGroup(name: string): boolean {
    return /(?:tokens|secrets)$/i.test(name);
  }

  /** In a query, a long value under `key` or `signature` is a credential too. */
  inQuery(name: string, value: string): boolean {
    return this.has(name) || (/^(?:key|sig|signature|auth)$/i.test(name) && value.length >= 12);
  }
}
