import { applySplices } from '../../base/text.js';
import type { Path } from '../../base/value/path.js';
import type { Value } from '../../base/value/value.js';
import { toText } from '../../base/value/value.js';
import { isCredential, isCredentialAt, type MessageSide, splitScheme } from './credentials.js';
import { Finder, type FoundSecret } from './finder.js';
import type { CredentialNames } from './names.js';

export const masked = '***';
/** What stands after a credential's name and is none: no value, or the selector of a capture. */
const notSecret = /^(?:|null|undefined|true|false|\$[.[].*|(?:header|cookie|link) [\w.-]+|(?:css|regex) .*|final url)$/;

/** The secret values that a run has seen, and where they stand in a text. */
export class Secrets {
  readonly names: CredentialNames;
  /** For each value, the environment variable that `secret` read it from. */
  readonly #values = new Map<string, string | undefined>();
  #finder: Finder | undefined;

  constructor(names: CredentialNames) {
    this.names = names;
  }

  add(value: string, environmentName?: string): void {
    // A password of "password" is no secret, and masking it would mask the key as well.
    if (
      value.length < (environmentName ? 1 : 4) ||
      (!environmentName && /^[a-z]+$/i.test(value) && this.names.has(value) && value.length <= 8)
    )
      return;
    this.#values.set(value, environmentName ?? this.#values.get(value));
    this.#finder = undefined;
    // HTML is recorded with its white space folded.
    const folded = value.trim().replace(/\s+/g, ' ');
    if (folded !== value && folded.length >= 4) this.#values.set(folded, this.#values.get(folded));
    // Text is compared and shown by the line, so each line of a key counts too.
    for (const line of value.includes('\n') ? value.split(/\r?\n/) : []) if (line.length >= 8) this.add(line);
  }

  /** Adds what a rewriting of the text, such as `scrub`, leaves of each secret. */
  addRewritten(rewrite: (secret: string) => string): void {
    for (const secret of [...this.#values.keys()]) {
      const left = rewrite(secret);
      if (left.length >= 8 && !this.#values.has(left) && hasRunOf(secret, left)) this.add(left);
    }
  }

  has(secret: string): boolean {
    return this.#values.has(secret);
  }

  environmentName(secret: string): string | undefined {
    return this.#values.get(secret);
  }

  /** The places of secrets in a text, in order, none overlapping. */
  find(text: string): FoundSecret[] {
    if (this.#values.size === 0) return [];
    this.#finder ??= new Finder([...this.#values.keys()]);
    return this.#finder.find(text);
  }

  mask(text: string): string {
    const splices = this.find(text).map(({ start, end }) => ({ start, end, text: masked }));
    return applySplices(text, splices);
  }

  /** Masks text that shows data, where a value may also be told by the name before it. Templates stay readable. */
  maskData(text: string): string {
    const pair = /([\w-]{2,64})(\\?["']?[ \t]*[:=][ \t]*)/g;
    const following = /(\\?["'])((?:(?!\1)(?:[^\\\n]|\\.))*)|([^\s"'{[|>][^\n]*)/y;
    let result = '';
    let done = 0;
    for (let found = pair.exec(text); found; found = pair.exec(text)) {
      const [, name, gap] = found;
      // A bare value runs to the end of its line, and a body may be one line. So it is read only after a credential's name.
      following.lastIndex = pair.lastIndex;
      const [all, quote = '', quoted, bare] = (this.names.has(name) && following.exec(text)) || [];
      if (all === undefined) continue;
      const start = found.index + name.length + gap.length + quote.length;
      const isHeader = /(?:authorization|cookie)$/i.test(name);
      const value = quoted ?? (isHeader ? bare : bare.split(gap.includes('=') ? /[\s&"'<;]/ : /[,}]|\s#|['"]$/, 1)[0]);
      pair.lastIndex = start;
      if (value.includes('{{') || notSecret.test(value.trim())) continue;
      // In a sentence, only the word after the name can be the credential.
      const hidden =
        isHeader || quote || this.names.kindOf(name) !== 'weak'
          ? value
          : (/^(?:Bearer |Basic )?\S*/.exec(value) as RegExpExecArray)[0];
      // The text may be that of a request, where even joined words are a credential.
      if (
        !isHeader &&
        !isCredential(this.names, name, hidden, /^\S*[a-z][-_.]\S*$/i.test(hidden) ? 'request' : 'response')
      )
        continue;
      result += text.slice(done, start) + (isHeader ? maskHeader(name, value) : masked);
      done = pair.lastIndex = start + hidden.length;
    }
    return this.mask(result + text.slice(done));
  }

  /** Data with every credential masked. `path` is where it stands. */
  maskValue(value: Value, side: MessageSide, path?: Path): Value {
    if (Array.isArray(value)) return value.map((item, key) => this.maskValue(item, side, { parent: path, key }));
    if (value instanceof Map)
      return new Map(Array.from(value, ([key, item]) => [key, this.maskValue(item, side, { parent: path, key })]));
    const text = value === null || typeof value === 'boolean' ? '' : toText(value);
    return text !== '' && !text.includes('{{') && isCredentialAt(this.names, text, path, side) ? masked : value;
  }

  maskHeader(name: string, value: string): string {
    return this.maskData(this.names.has(name) && value !== '' ? maskHeader(name, value) : value);
  }
}

/** Keeps what helps to read a failure: the scheme, and the names and attributes of cookies. */
function maskHeader(name: string, value: string): string {
  if (/^set-cookie$/i.test(name) && value.includes('=')) return value.replace(/^([^=;]*)=(?!"")[^;]+/, `$1=${masked}`);
  if (/^cookie$/i.test(name) && value.includes('=')) return value.replace(/=[^;]+/g, `=${masked}`);
  const [scheme, credential] = splitScheme(value);
  return credential === 'undefined' ? value : scheme + masked;
}

/** Whether some six characters of a secret still stand together in a text. */
function hasRunOf(secret: string, text: string): boolean {
  for (let at = 0; at + 6 <= text.length; at++) if (secret.includes(text.slice(at, at + 6))) return true;
  return false;
}
