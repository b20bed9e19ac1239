import { append } from '../../base/collections.js';
import { escapeRegExp, longestWord, type Range } from '../../base/text.js';
import { urlEncode } from '../../http/path.js';

export interface FoundSecret extends Range {
  /** The secret that stands there, perhaps encoded. */
  secret: string;
}

const namedEntities: Record<string, string> = { '&': 'amp', '<': 'lt', '>': 'gt', '"': 'quot', "'": 'apos' };
const base64Character = /[\w+/-]/;

/** Finds secrets as they are, percent-encoded, escaped for JSON or HTML, and inside base64. */
export class Finder {
  /** Secrets of letters and digits need no pattern, so that a response full of tokens stays cheap. */
  readonly #byPrefix = new Map<string, { text: string; secret: string; isBase64: boolean }[]>();
  /** The others, by the end of their longest word. A pattern is only tried on a text that holds that. */
  readonly #patterns = new Map<string, { pattern?: RegExp; secret: string }[]>();
  static readonly #prefixLength = 6;

  constructor(secrets: string[]) {
    for (const secret of secrets) {
      if (/^[\w.-]{6,}$/.test(secret) || secret.length > 4000) this.#index(secret, secret, false);
      else {
        const word = longestWord(secret).slice(-Finder.#prefixLength);
        append(this.#patterns, word.length < Finder.#prefixLength ? '' : word, { secret });
      }
      for (const core of base64Cores(secret)) this.#index(core, secret, true);
    }
  }

  #index(text: string, secret: string, isBase64: boolean): void {
    if (text.length < Finder.#prefixLength) return;
    append(this.#byPrefix, text.slice(0, Finder.#prefixLength), { text, secret, isBase64 });
  }

  find(text: string): FoundSecret[] {
    const found: FoundSecret[] = [];
    const words = new Set(['']);
    for (let at = 0; at + Finder.#prefixLength <= text.length; at++) {
      const piece = text.slice(at, at + Finder.#prefixLength);
      if (this.#patterns.has(piece)) words.add(piece);
      for (const entry of this.#byPrefix.get(piece) ?? []) {
        if (!text.startsWith(entry.text, at)) continue;
        let [start, end] = [at, at + entry.text.length];
        // The characters around the core hold the rest of the secret's bits.
        while (entry.isBase64 && start > 0 && base64Character.test(text[start - 1])) start--;
        while (entry.isBase64 && end < text.length && (base64Character.test(text[end]) || text[end] === '=')) end++;
        found.push({ start, end, secret: entry.secret });
      }
    }
    for (const entry of [...words].flatMap((word) => this.#patterns.get(word) ?? [])) {
      entry.pattern ??= patternFor(entry.secret);
      for (const { index, 0: match } of text.matchAll(entry.pattern))
        found.push({ start: index, end: index + match.length, secret: entry.secret });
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

function patternFor(secret: string): RegExp {
  // A short one only counts as a word of its own.
  const [before, after] = secret.length < 6 ? ['(?<![A-Za-z0-9])', '(?![A-Za-z0-9])'] : ['', ''];
  return new RegExp(before + Array.from(secret, spellings).join('') + after, 'g');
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
