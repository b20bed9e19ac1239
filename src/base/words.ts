// Tells words from generated text by how often neighbouring characters are unusual together.

/** For each letter from a to z, the letters that often follow it in English and in code. */
const followers = (
  'bcdfgiklmnprstuvwxyz abeijlorsuy acehiklorstuy adegilmorsuvy abcdefgilmnopqrstvwxy aefilortuy aeghilnorsu aeiortuy ' +
  'abcdefgklmnoprstvxz aeosu aeinsy adefilopstuvy abeimopsuy acdefgiklnopstuvy abcdefgiklmnoprstuvwxy adehiloprstuy u ' +
  'acdefgiklmnoprstuvy acehiklmopstuwy acehilmoprstuwy abcdefgilmnprst aeio aehinors aceipt eilmnopst aeio'
).split(' ');

const isDigit = (char: string): boolean => char <= '9';
const isUpper = (char: string): boolean => char >= 'A' && char <= 'Z';
const follows = (a: string, b: string): boolean => followers[(a.charCodeAt(0) | 32) - 97].includes(b.toLowerCase());

function oddness(run: string, at: number, isMixedCase: boolean): number {
  const [a, b] = [run[at], run[at + 1]];
  if (isDigit(a) || isDigit(b)) return isDigit(a) && isDigit(b) ? 0.3 : 1;
  if (!isMixedCase || !isUpper(b)) return follows(a, b) ? 0 : 1;
  // In camel case, a capital starts a word.
  const startsWord = /^[a-z]{2}/.test(run.slice(at + 2, at + 4)) && follows(b, run[at + 2]);
  return startsWord ? 0.1 : isUpper(a) ? 0.7 : 1;
}

/** From 0 to 1. Words and identifiers are mostly under 0.2, and random letters or digits over 0.5. */
export function randomness(text: string): number {
  let [sum, pairs] = [0, 0];
  for (const run of text.slice(0, 200).match(/[A-Za-z0-9]{2,}/g) ?? []) {
    const isMixedCase = /[a-z]/.test(run) && /[A-Z]/.test(run);
    for (let at = 0; at < run.length - 1; at++) sum += oddness(run, at, isMixedCase);
    pairs += run.length - 1;
  }
  return pairs === 0 ? 0 : sum / pairs;
}

/** Words in any joined form, such as `same-origin`, `tooShort` or `USD`. */
export function isPlainWords(text: string): boolean {
  return /^[A-Z]{1,5}$/.test(text) || (/^[A-Za-z]+(?:[-_.:/ ][A-Za-z]+)*$/.test(text) && randomness(text) < 0.3);
}

/** Whether one value by itself seems generated: hex, base64, a nanoid, a cuid. */
export function isRandomLike(text: string, minLength = 16): boolean {
  if (text.length < minLength || !/^[\w+/=.~%:|-]+$/.test(text) || !/[A-Za-z]/.test(text)) return false;
  // Escaped blanks, quotes and brackets belong to text or markup.
  if (/%(?:2[02]|3[CE])/i.test(text)) return false;
  if (/^[0-9a-f]+$/i.test(text)) return /\d/.test(text);
  return /[A-Za-z0-9]{6}/.test(text) && randomness(text) >= 0.36;
}
