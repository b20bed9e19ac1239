import type { Range } from '../../base/text.js';
import { applySplices, escapeRegExp } from '../../base/text.js';
import type { Path } from '../../base/value/path.js';
import type { Value } from '../../base/value/value.js';
import { toText } from '../../base/value/value.js';
import { urlEncode } from '../../http/path.js';
import { isCredential, isCredentialAt, type MessageSide, splitScheme } from './credentials.js';
import type { CredentialNames } from './names.js';

export interface FoundSecret extends Range {
  /** The secret that stands there, perhaps encoded. */
  secret: string;
}

export const masked = '***';
/** What stands after a credential's name and is none: no value, or the selector of a capture. */
const notSecret = /^(?:|null|true|false|\$[.[].*|(?:header|cookie|link) [\w.-]+|(?:css|regex) .*|final url)$/;
const namedEntities: Record<string, string> = { '&': 'amp', '<': 'lt', '>': 'gt', '"': 'quot', "'": 'apos' };
const base64Character = /[\w+/-]/;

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
    const pair =
      /([\w-]{2,64})(\\?["']?[ \t]*[:=][ \t]*)(?:(\\?["'])((?:(?!\3)(?:[^\\\n]|\\.))*)|([^\s"'{[|>][^\n]*))/g;
    let result = '';
    let done = 0;
    for (let found = pair.exec(text); found; found = pair.exec(text)) {
      const [, name, gap, quote = '', quoted, bare] = found;
      const start = found.index + name.length + gap.length + quote.length;
      const isHeader = /(?:authorization|cookie)$/i.test(name);
      const value = quoted ?? (isHeader ? bare : bare.split(gap.includes('=') ? /[\s&"'<;]/ : /[,}]|\s#|['"]$/, 1)[0]);
      pair.lastIndex = start;
      if (!this.names.has(name) || value.includes('{{') || notSecret.test(value.trim())) continue;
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
  return splitScheme(value)[0] + masked;
}

/** Finds secrets as they are, percent-encoded, escaped for JSON or HTML, and inside base64. */
class Finder {
  /** Secrets of letters and digits need no pattern, so that a response full of tokens stays cheap. */
  readonly #byPrefix = new Map<string, { text: string; secret: string; isBase64: boolean }[]>();
  readonly #patterns: { pattern: RegExp; secret: string }[] = [];
  static readonly #prefixLength = 6;

  constructor(secrets: string[]) {
    for (const secret of secrets) {
      if (/^[\w.-]{6,}$/.test(secret) || secret.length > 4000) this.#index(secret, secret, false);
      else {
        // A short one only counts as a word of its own.
        const [before, after] = secret.length < 6 ? ['(?<![A-Za-z0-9])', '(?![A-Za-z0-9])'] : ['', ''];
        this.#patterns.push({
          pattern: new RegExp(before + Array.from(secret, spellings).join('') + after, 'g'),
          secret,
        });
      }
      for (const core of base64Cores(secret)) this.#index(core, secret, true);
    }
  }

  #index(text: string, secret: string, isBase64: boolean): void {
    if (text.length < Finder.#prefixLength) return;
    const prefix = text.slice(0, Finder.#prefixLength);
    this.#byPrefix.set(prefix, [...(this.#byPrefix.get(prefix) ?? []), { text, secret, isBase64 }]);
  }

  find(text: string): FoundSecret[] {
    const found: FoundSecret[] = [];
    for (let at = 0; at + Finder.#prefixLength <= text.length; at++) {
      for (const entry of this.#byPrefix.get(text.slice(at, at + Finder.#prefixLength)) ?? []) {
        if (!text.startsWith(entry.text, at)) continue;
        let [start, end] = [at, at + entry.text.length];
        // The characters around the core hold the rest of the secret's bits.
        while (entry.isBase64 && start > 0 && base64Character.test(text[start - 1])) start--;
        while (entry.isBase64 && end < text.length && (base64Character.test(text[end]) || text[end] === '=')) end++;
        found.push({ start, end, secret: entry.secret });
      }
    }
    for (const { pattern, secret } of this.#patterns) {
      for (const { index, 0: match } of text.matchAll(pattern))
        found.push({ start: index, end: index + match.length, secret });
    }
    const joined: FoundSecret[] = [];
    for (const each of found.sort((a, b) => a.start - b.start || b.end - a.end)) {
      const last = joined.at(-1);
      if (last && each.start < last.end) last.end = Math.max(last.end, each.end);
      else joined.push(each);
    }
    return joined;
  }
}

/** A pattern for the ways in which one character of a secret gets written. */
function spellings(char: string): string {
  if (/[A-Za-z0-9]/.test(char)) return char;
  const anyCase = (hex: string): string =>
    hex.replace(/[a-f]/gi, (letter) => `[${letter.toLowerCase()}${letter.toUpperCase()}]`);
  const code = char.codePointAt(0) as number;
  const percent = code < 0x80 ? `%${code.toString(16).padStart(2, '0')}` : urlEncode(char);
  const units = char.split('').map((unit) => `\\\\{1,2}u${anyCase(unit.charCodeAt(0).toString(16).padStart(4, '0'))}`);
  const forms = [
    anyCase(percent).replaceAll('%', '%(?:25)?'),
    units.join(''),
    `&(?:#0*${code}|#[xX]0*${anyCase(code.toString(16))}${namedEntities[char] ? `|${namedEntities[char]}` : ''});`,
    char === ' ' ? '\\+' : char === "'" ? "''" : `\\\\{1,3}${escapeRegExp(JSON.stringify(char).at(-2) as string)}`,
    escapeRegExp(char),
  ];
  return `(?:${forms.join('|')})`;
}

/** The base64 that a secret yields whatever surrounds it, at each of the three offsets that it can start at. */
function base64Cores(secret: string): string[] {
  const bytes = Buffer.from(secret);
  const cores = [0, 1, 2].map((offset) =>
    Buffer.concat([Buffer.alloc(offset), bytes])
      .toString('base64')
      .slice(Math.ceil((offset * 4) / 3), Math.floor(((offset + bytes.length) * 4) / 3)),
  );
  return [...new Set([...cores, ...cores.map((core) => core.replaceAll('+', '-').replaceAll('/', '_'))])];
}

/** Whether some six characters of a secret still stand together in a text. */
function hasRunOf(secret: string, text: string): boolean {
  for (let at = 0; at + 6 <= text.length; at++) if (secret.includes(text.slice(at, at + 6))) return true;
  return false;
}
