/** Under these, even a plain word is a secret. */
const strongName =
  /(?:passwords?\d?|passwordconfirm(?:ation)?|secretkeybase|passwd|passphrase|secret|apikeys?|privatekey(?:pem)?|(?:secret|access|auth|subscription|application|functions|signing|encryption|master)key|(?:recovery|backup)codes?|authorization|amzsignature)$|^(?:xauth|pwd|otp|password(?:hash|digest))$/;
/** These name a kind or a setting as often as a credential. */
const weakName = /(?:token|cookie|sess(?:ion)?id|credentials?|csrf|xsrf|jwt)$|^(?:pass|sid)$/;
const setting = /^(?:min|max|requires?|has|is|needs|show|allow|use|forgot|reset|change)(?:password|secret)$/;
/** A token for paging only says where a list goes on. */
const noCredential = /^accesscontrol|(?:page|paging|pagination|next|continuation|sync)token$/;

function squash(name: string): string {
  return name.toLowerCase().replace(/[^\p{L}\d]/gu, '');
}

/** Tells the names that credentials stand under, in any spelling: `X-Api-Key`, `api_key`, `refreshToken`. */
export class CredentialNames {
  readonly #extra: Set<string>;
  /** A large body asks about the same few keys a million times. */
  readonly #ordinary = new Set<string>();

  constructor(extra: Iterable<string>) {
    this.#extra = new Set(Array.from(extra, squash));
  }

  add(names: Iterable<string>): void {
    for (const name of names) this.#extra.add(squash(name));
    this.#ordinary.clear();
  }

  has(name: string): boolean {
    return this.kindOf(name) !== undefined;
  }

  /** `configured` is a name that the option `secrets` adds. */
  kindOf(name: string): 'configured' | 'strong' | 'weak' | undefined {
    if (this.#ordinary.has(name)) return undefined;
    const squashed = squash(name);
    if (this.#extra.has(squashed)) return 'configured';
    if (strongName.test(squashed)) return setting.test(squashed) ? 'weak' : 'strong';
    if (weakName.test(squashed) && !noCredential.test(squashed)) return 'weak';
    if (this.#ordinary.size < 1000) this.#ordinary.add(name);
    return undefined;
  }

  /** A name that may stand above several credentials, but just as well above a count or a list of words. */
  isGroup(name: string): boolean {
    return /(?:tokens|secrets|cookies)$/i.test(name);
  }

  /** In a query, a long value under `key` or `signature` is a credential too, unless it is a file's name. */
  inQuery(name: string, value: string): boolean {
    return (
      this.has(name) ||
      (/^(?:key|sig|signature|auth)$/i.test(name) && value.length >= 12 && !/\w\.[a-z]{2,4}$/.test(value))
    );
  }
}
