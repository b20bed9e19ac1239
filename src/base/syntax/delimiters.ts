import { verbatim } from '../text.js';

/** Where the next template opens. In a longer run of braces the last two open it, so `{{{ .x }}` starts with `{`. */
export function findOpening(text: string, from: number): number {
  let at = text.indexOf('{{', from);
  if (at < 0) return -1;
  while (text[at + 2] === '{') at++;
  return at;
}

/**
 * The offset after the `}}` that closes the template at `opening`, or -1 if its line has none.
 * Strings may be written `"a"` or, as inside JSON and double-quoted YAML, `\"a\"`.
 */
export function findClosing(text: string, opening: number): number {
  let quote = '';
  for (let at = opening + 2; at < text.length && text[at] !== '\n'; at++) {
    const char = text[at];
    if (quote === '') {
      if (char === '}' && text[at + 1] === '}') return at + 2;
      if (char === '{') return -1;
      if (char === '`' || char === '"') quote = char;
      else if (text.startsWith('\\"', at)) [quote, at] = ['\\"', at + 1];
    } else if (text.startsWith(quote, at)) {
      at += quote.length - 1;
      quote = '';
    } else if (quote === '"' && char === '\\') at++;
    else if (quote === '\\"' && text.startsWith('\\\\', at)) at += text[at + 2] === '\\' ? 3 : 2;
  }
  return -1;
}

/** Rewrites the templates of a text and the text between them. Braces that never close count as text. */
export function mapTemplates(
  text: string,
  template: (source: string) => string,
  between: (text: string) => string = verbatim,
): string {
  let result = '';
  let done = 0;
  for (let opening = findOpening(text, 0); opening >= 0; ) {
    const closing = findClosing(text, opening);
    if (closing >= 0) {
      result += between(text.slice(done, opening)) + template(text.slice(opening, closing));
      done = closing;
    }
    opening = findOpening(text, Math.max(closing, opening + 2));
  }
  return result + between(text.slice(done));
}

/** Template source that reads as exactly this text. */
export function escapeTemplate(text: string): string {
  return text.includes('{{') ? text.replaceAll('{{', '{{ "{{" }}') : text;
}

export interface Disguise {
  /** As long as the original, so offsets still hold. */
  text: string;
  reveal(parsed: string): string;
}

/**
 * Hides from another format's parser the characters inside templates that it would take for its own syntax,
 * by swapping each for an unused private-use character. `special` may match more than a character to leave it alone.
 */
export function disguiseTemplates(text: string, special: RegExp): Disguise {
  if (!text.includes('{{')) return { text, reveal: (parsed) => parsed };
  const base = unusedBlock(text);
  const hidden = new RegExp(`[${String.fromCharCode(base)}-${String.fromCharCode(base + 0x7f)}]`, 'g');
  const hide = (found: string): string => (found.length > 1 ? found : String.fromCharCode(base + found.charCodeAt(0)));
  return {
    text: mapTemplates(text, (source) => source.replace(special, hide)),
    reveal: (parsed) => parsed.replace(hidden, (char) => String.fromCharCode(char.charCodeAt(0) - base)),
  };
}

function unusedBlock(text: string): number {
  const used = new Set<number>();
  for (const [found, hex, decimal] of text.matchAll(/[\ue000-\uf8ff]|(?:\\u0*|&#x0*)([ef][0-9a-f]{3})|&#0*(\d{5})/gi)) {
    used.add((hex ? Number.parseInt(hex, 16) : decimal ? Number(decimal) : found.charCodeAt(0)) >> 7);
  }
  let block = 0xe000 >> 7;
  while (used.has(block)) block++;
  return block << 7;
}

export const neverClosed = 'this {{ is never closed; write {{ "{{" }} for literal braces';
