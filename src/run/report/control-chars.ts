import { unicodeEscape } from '../../base/text.js';

// biome-ignore lint/suspicious/noControlCharactersInRegex: a terminal would obey them
const controls = /[\x00-\x08\x0a-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ufffe\uffff]|\p{Surrogate}/gu;

/** One line of someone else's text, with control characters spelled out so that it stays text. */
export function escapeControlChars(text: string): string {
  return text.replace(controls, (char) => (char === '\n' ? '\\n' : char === '\r' ? '\\r' : unicodeEscape(char)));
}
